"""The hyperbolic part f_t + A(f) f_x = 0: its matrix, eigenpairs, flux and exact Riemann solution."""

import numpy as np

from ...arrays import Array
from ...closures.transforms import N_from_w, tail_sum, w_from_N
from ...closures.velocities import along_velocity


def system_matrix(v: Array, f: Array) -> Array:
    """The matrix A(f) of the paper's (3.1).

    A_ij = (v_i - v_j) f_i / (1 - rho) for j < i, and A_ii = v_i - sum_{j > i} (v_j - v_i) f_j / (1 - rho).
    """
    below = np.tril(v[:, None] - v) * f[:, None] / (1 - f.sum())
    return below + np.diag(v - below.sum(axis=0))


def eigenvalues(v: Array, N: Array) -> Array:
    """The wave speeds of the paper's diagonal form (5.1), which increase from -q/(1 - rho) to 1.

    lambda_k = 1 - sum_{j > k} (v_j - v_{j-1}) / N_j.
    """
    slowing = tail_sum(along_velocity(np.diff(v), N) / N[1:])
    return 1 - np.concatenate([slowing, np.zeros_like(N[:1])])


def eigenvectors(f: Array) -> Array:
    """The eigenvectors of A(f).

    Column i belongs to lambda_i, and has 1 in row i and -f_k / (1 - sum_{j <= i} f_j) in the rows k > i.
    """
    return np.eye(len(f)) - np.tril(f[:, None] / (1 - np.cumsum(f)), -1)


def flux(v: Array, N: Array) -> Array:
    """The flux lambda_k N_k of the conservative form, which follows from the paper's (5.3)."""
    return eigenvalues(v, N) * N


def riemann_solution(v: Array, left: Array, right: Array, speed: Array | float) -> Array:
    """The exact solution of a Riemann problem at x/t = speed, in the N variables (the paper's section 7.1).

    Wave k is a contact that carries w_k alone. Its speed depends only on the w_j with j > k, which still
    have their left values there, so every wave moves at an eigenvalue of the left state.
    """
    return N_from_w(np.where(eigenvalues(v, left) > speed, w_from_N(left), w_from_N(right)))
