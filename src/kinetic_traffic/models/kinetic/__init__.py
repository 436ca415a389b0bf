"""The kinetic model of Borsche and Klar (arXiv:2305.19433). "(3.1)" is an equation of that paper.

Arrays of states have the velocity index first: shape (N + 1, ...).
"""
