"""What the state at t = 0 depends on, and how a density becomes a state."""

from collections.abc import Mapping
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ..arrays import Array
from ..closures.equilibria import Closure
from ..closures.transforms import N_from_f
from ..reading.road import Road
from .initial_spec import Initial
from .mesh import Mesh

ROUNDING = 1e-14
GIVE_A_SPEED = "give a density, or a table with the density and the speed"


class Start(NamedTuple):
    initial: Initial
    mesh: Mesh
    closure: Closure
    allow_unphysical: bool
    epsilon: float
    road: Road | None
    lanes: Array  # in each cell, or one number for all
    # By key of `initial`: what turns a density that was written over all lanes into that of one lane.
    per_lane: Mapping[str, Array]
    has_velocities: bool  # if not, a state is only a density and a speed

    def density(self, key: str) -> Array:
        return getattr(self.initial, key) * self.per_lane.get(key, np.ones(1))


def check_density(start: Start, rho: Array) -> None:
    if not np.isfinite(rho).all():
        raise ValueError(f"the density is NaN or infinite at x = {start.mesh.x[~np.isfinite(rho)][0]:g}")
    for extreme in (rho.min(), rho.max()):
        if not -ROUNDING <= extreme <= 1 + ROUNDING:
            raise ValueError(f"the density reaches {extreme:.10g}, outside the range 0 <= rho <= 1")
    if start.initial.distribution == "uniform" and rho.max() >= 1 - ROUNDING:
        raise ValueError(
            "a uniform distribution at rho = 1 has moving cars in a full jam, so an infinite wave speed; "
            "use distribution: equilibrium"
        )


def spread(start: Start, rho: Array) -> Array:
    if start.initial.distribution != "equilibrium":
        return N_from_f(np.tile(rho / len(start.closure.v), (len(start.closure.v), 1)), 1 - rho)
    if (rho == rho[0]).all():
        return _uniform_equilibrium(start.closure, float(rho[0])).repeat(len(rho), axis=1)
    return start.closure.equilibrium_N(rho)


@lru_cache(maxsize=64)
def _uniform_equilibrium(closure: Closure, rho: float) -> Array:
    return closure.equilibrium_N(np.array([rho]))
