"""The constant state on one side of a Riemann problem, or at an end of the road."""

import numpy as np

from ..arrays import Array
from ..closures.transforms import N_from_f
from ..closures.velocities import index_of
from .initial_spec import Moments, Side
from .start import ROUNDING, Start, check_density, spread


def side_state(start: Start, side: Side, factor: float = 1) -> Array:
    """The state N on one side of a jump, or at an end. `factor` turns its densities into one lane's."""
    closure = start.closure
    if isinstance(side, tuple):
        f = factor * np.array(side)
        if len(f) != len(closure.v):
            raise ValueError(
                f"a list here is f_0 .. f_N and needs {len(closure.v)} values, not {len(f)}; "
                "for an axis of densities write {rho: [...]}"
            )
        return _from_f(start, f)
    rho, speeds = (side.rho, side.speeds) if isinstance(side, Moments) else (side, None)
    rho *= factor
    check_density(start, np.array([rho]))
    if speeds is None:
        return spread(start, np.array([rho]).clip(0, 1))[:, 0]
    i, j = (index_of(closure.v, speed) for speed in speeds)
    if i == j:
        raise ValueError("the two speeds must differ")
    f = np.zeros(len(closure.v))
    f[i] = (closure.F(rho) - closure.v[j] * rho) / (closure.v[i] - closure.v[j])
    f[j] = rho - f[i]
    return _from_f(start, f)


def _from_f(start: Start, f: Array) -> Array:
    rho = f.sum()
    if not -ROUNDING <= rho <= 1 + ROUNDING:
        raise ValueError(f"the f_i add up to {rho:g}, outside the range 0 <= rho <= 1")
    if f.min() < -ROUNDING and not start.allow_unphysical:
        raise ValueError(
            f"f_{f.argmin()} = {f.min():.6g} is a negative density; "
            "set allow_unphysical: true to run it all the same"
        )
    if rho >= 1 - ROUNDING:
        if np.abs(f[1:]).max() > ROUNDING:
            raise ValueError("moving cars in a full jam (rho = 1) give an infinite wave speed")
        return start.closure.equilibrium_N(1.0)
    if np.cumsum(f).max() >= 1:
        raise ValueError("a partial sum f_0 + ... + f_k reaches 1, where the model has no solution")
    return N_from_f(f)
