"""Finite-volume schemes for the relaxation system. Knows no files."""
