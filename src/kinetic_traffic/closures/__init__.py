"""Closures: how cars spread over the velocities in equilibrium, from formulas or by name."""
