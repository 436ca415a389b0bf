"""What a model predicts for a period, from its first state and its two ends."""

from functools import lru_cache

import numpy as np

from ..arrays import Array
from ..cases.case_keys import DEFAULT_CFL
from ..cases.closure_spec import build_closure
from ..cases.ends import states_over_time
from ..cases.mesh import Mesh
from ..closures.equilibria import Closure
from ..closures.speed_states import admissible, state_with_speed
from ..models.registry import model_class
from ..simulation.corridor import Corridor, Section
from ..simulation.driver import Driver, Sampler
from ..simulation.problem import End, Problem
from ..simulation.solver import Snapshots
from .keys import Fit
from .parameters import Values, closure_of, section_edges
from .periods import Period


def cells_of(fit: Fit, period: Period) -> int:
    return fit.cells_for(len(period.x))


def sections_of(values: Values) -> list[tuple[float, float]]:
    """The lanes and the speed limit of each, from upstream. Empty for a uniform road."""
    numbers = range(1, 1 + sum(name.startswith("speed_limit_") for name in values))
    return [(values[f"lanes_{i}"], values[f"speed_limit_{i}"]) for i in numbers]


def driving(measured: Array, jam_density: float, top_speed: float) -> Array:
    """[(density, speed), ...] as fractions, lowered to what a model can take."""
    return np.array(admissible(measured[0] / jam_density, measured[1] / top_speed))


class Predictor:
    """Of one model and period, for many values of the parameters.

    A `rough` one takes the closure to about six digits, which is all that a search needs.
    """

    def __init__(self, model: str, fit: Fit, period: Period, cells: int = 0, rough: bool = False) -> None:
        self._model, self._fit, self._period, self._rough = model, fit, period, rough
        self._mesh = Mesh(period.x[0], period.x[-1], cells or cells_of(fit, period), False)
        self._times = period.t - period.t[0]
        self._weights = np.array([np.interp(period.x, self._mesh.x, row) for row in np.eye(self._mesh.cells)])
        self._first_cells = np.searchsorted(self._mesh.x, section_edges(period, cells_of(fit, period)))
        self._end = lru_cache(maxsize=8)(self._new_end)  # most parameters leave the ends as they are

    def __call__(self, values: Values) -> Array:
        """Shaped like `period.measured`. Raises ValueError for a closure that is not realizable."""
        problem = self._problem(values)
        solver, blocks = (
            model_class(self._model)(problem.closure, problem.epsilon).solver(problem),
            list[Snapshots](),
        )
        Driver(solver, [Sampler(solver, self._times, blocks.append)], self._times[-1]).advance()
        weights = solver.lanes[:, None] * self._weights
        rho, q = (np.vstack([getattr(block, name) @ weights for block in blocks]) for name in ("rho", "q"))
        return np.array([rho * values["jam_density"], q / np.maximum(rho, 1e-9) * values["top_speed"]])

    def _problem(self, values: Values) -> Problem:
        closure = build_closure(*closure_of(self._model, self._fit, values))
        jam_density, top_speed, mesh = values["jam_density"], values["top_speed"], self._mesh
        sections = [
            Section(slice(*self._first_cells[i : i + 2]), *each) for i, each in enumerate(sections_of(values))
        ]
        corridor = Corridor(sections=sections)
        lanes = corridor.lanes_and_limits(mesh.cells, 0)[0]
        start = driving(self._period.start, jam_density * lanes.max(), top_speed)
        rho, u = (np.interp(mesh.x, self._period.x, each) for each in start)
        left, right = (self._end(end, closure, jam_density * lanes[end], top_speed) for end in (0, -1))
        return Problem(
            closure,
            state_with_speed(closure, *admissible(rho * lanes.max() / lanes, u)),
            values["epsilon"],
            mesh.dx / (top_speed / 3.6),
            periodic=False,
            cfl=DEFAULT_CFL["godunov"],
            scheme="godunov",
            ends=(left, right),
            corridor=corridor if sections else None,
            rough_closure=self._rough,
        )

    def _new_end(self, end: int, closure: Closure, jam_density: float, top_speed: float) -> End:
        rho, u = driving(self._period.ends[..., end], jam_density, top_speed)
        return End(*states_over_time(closure, self._times, {"rho": rho, "u": u}))
