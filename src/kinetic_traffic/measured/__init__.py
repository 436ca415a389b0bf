"""Measured traffic, from its files to a field of density and speed."""
