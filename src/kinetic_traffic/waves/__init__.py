"""Exact travelling waves, as solutions of a periodic boundary value problem in units of the wavelength."""
