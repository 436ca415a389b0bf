"""The traffic models, each with its parameters and its solver."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..cases.ends import states_over_time
from ..model import Array
from ..model.closures import Closure
from ..model.speed_states import admissible, state_with_speed
from ..solver.end_cells import End
from ..solver.macroscopic import CFL, diagram_of, solve_macroscopic
from ..solver.simulation import Problem, Simulation


class Stretch(NamedTuple):
    """An open road whose first state and two ends are known, in scaled variables."""

    start: Array  # [(rho, u), cell]
    ends: Array  # [(rho, u), time, (left, right)], linear between the times
    times: Array
    dx: float


class TrafficModel(NamedTuple):
    name: str
    has_velocities: bool  # if not, it takes only F from a closure
    has_epsilon: bool
    admissible: Callable[[Array], Array]  # the nearest [(rho, u), ...] that it can take
    solve: Callable[[Closure, float, Stretch], Array]  # gives [(rho, q), time, cell]


def _solve_kinetic(closure: Closure, epsilon: float, road: Stretch) -> Array:
    left, right = (
        End(*states_over_time(closure, road.times, {"rho": rho, "u": u}))
        for rho, u in np.moveaxis(road.ends, -1, 0)
    )
    initial = state_with_speed(closure, *admissible(*road.start))
    simulation = Simulation(Problem(closure, initial, epsilon, road.dx, False, CFL, "godunov", (left, right)))
    return np.concatenate(list(simulation.sample(road.times)), axis=1)


def _solve_lwr(closure: Closure, epsilon: float, road: Stretch) -> Array:
    return solve_macroscopic(diagram_of(closure), *road, tau=None)


def _solve_arz(closure: Closure, epsilon: float, road: Stretch) -> Array:
    return solve_macroscopic(diagram_of(closure), *road, tau=epsilon)


KINETIC = TrafficModel("kinetic", True, True, lambda state: np.array(admissible(*state)), _solve_kinetic)
LWR = TrafficModel("LWR", False, False, lambda state: state.clip(0, 1), _solve_lwr)
ARZ = TrafficModel("ARZ", False, True, lambda state: state.clip(0, 1), _solve_arz)
MODELS = {model.name: model for model in (KINETIC, LWR, ARZ)}
