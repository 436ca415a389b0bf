"""The kinetic model of Borsche and Klar (arXiv:2305.19433), whose equations are cited by their numbers.

Arrays of states have the velocity index first: shape (N + 1, ...).
"""
