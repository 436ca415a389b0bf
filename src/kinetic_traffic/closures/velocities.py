"""Velocity grids 0 = v_0 < v_1 < ... < v_N = 1."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from ..arrays import Array


def equidistant(N: int) -> Array:
    """The evenly spaced velocities v_i = i/N."""
    return np.arange(N + 1) / N


def check_velocities(v: Sequence[float]) -> None:
    for slower, faster in pairwise(v):
        if not slower < faster:
            raise ValueError(f"velocities must be strictly increasing, but {faster:g} follows {slower:g}")
    if len(v) < 2 or v[0] != 0 or v[-1] != 1:
        raise ValueError("velocities must start at 0 and end at 1")


def index_of(v: Array, speed: float) -> int:
    """The i with v_i = speed, to nine digits."""
    nearest = int(np.abs(v - speed).argmin())
    if abs(v[nearest] - speed) > 1e-9:
        raise ValueError(f"speed {speed:g} is not one of the velocities; the nearest is {v[nearest]:.10g}")
    return nearest


def along_velocity(values: Array, like: Array) -> Array:
    """One value per velocity, shaped to broadcast against the states `like`."""
    return values.reshape(-1, *[1] * (like.ndim - 1))
