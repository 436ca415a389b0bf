"""Solve a case, and read its density and speed at the times and positions of a measured field."""

from dataclasses import replace
from functools import lru_cache

import numpy as np

from ..arrays import Array
from ..cases.case import Case
from ..cases.mesh import Mesh
from ..simulation.driver import Driver, Sampler
from ..simulation.solver import Snapshots


def predict(case: Case, times: Array, positions: Array, rough: bool = False) -> Array:
    """Returns [(density, speed), time, position] of a case with a `road`, in veh/km and km/h.

    A `rough` prediction takes the closure to about six digits, which is all that a search needs.
    """
    assert case.road
    problem = replace(case.problem, rough_closure=rough)
    # A uniform road's corridor would only count queues, which a search has no time for.
    if rough and case.is_uniform and case.most_lanes == 1:
        problem = replace(problem, corridor=None)
    solver, weights = (
        case.equations.solver(problem),
        _interpolation(case.mesh._replace(unit=1), tuple(positions)),
    )
    blocks: list[list[Array]] = []

    def take(road: Snapshots) -> None:
        blocks.append([(road.lanes * road.rho) @ weights, (road.lanes * road.q) @ weights])

    Driver(solver, [Sampler(solver, times, take)], times[-1]).advance()
    rho, q = np.concatenate(blocks, axis=1)
    return np.array([rho * case.road.jam_density, q / np.maximum(rho, 1e-9) * case.road.top_speed])


@lru_cache(maxsize=4)
def _interpolation(mesh: Mesh, positions: tuple[float, ...]) -> Array:
    """Returns the weights [cell, position] that interpolate linearly between the cells' centres."""
    centres = mesh.x
    return np.array([np.interp(positions, centres, np.arange(mesh.cells) == i) for i in range(mesh.cells)])
