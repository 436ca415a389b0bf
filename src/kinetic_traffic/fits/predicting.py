"""What each model predicts for a period, from its first state and its two ends."""

from collections.abc import Mapping

import numpy as np

from ..cases.case import DEFAULT_CFL
from ..cases.closure_spec import ClosureSpec, build_closure
from ..cases.ends import states_over_time
from ..cases.mesh import Mesh
from ..model import Array
from ..model.speed_states import admissible, state_with_speed
from ..runs.models import MODELS
from ..solver.end_cells import End
from ..solver.simulation import Problem
from .keys import Fit
from .periods import Period

Values = Mapping[str, float]  # of the parameters, in the units of the results


def cells_of(fit: Fit, period: Period) -> int:
    return fit.cells or min(max(3 * (len(period.x) - 1), 48), 300)


def closure_of(model: str, fit: Fit, values: Values) -> tuple[ClosureSpec, tuple[float, ...]]:
    """With its velocities. The baselines take its F alone."""
    spec = fit.closure_at(values)
    if MODELS[model].has_velocities or spec.equilibrium:
        return spec, fit.v
    return spec.model_copy(update={"E": "F", "weights": None}), (0.0, 1.0)


def scaled(measured: Array, values: Values) -> Array:
    return np.array([measured[0] / values["jam_density"], measured[1] / values["top_speed"]])


def predict(model: str, fit: Fit, values: Values, period: Period) -> Array:
    """Shaped like `period.measured`. Raises ValueError for a closure that is not realizable."""
    closure = build_closure(*closure_of(model, fit, values))
    mesh = Mesh(period.x[0], period.x[-1], cells_of(fit, period), False, values["top_speed"] / 3.6)
    start, ends = (np.array(admissible(*scaled(each, values))) for each in (period.start, period.ends))
    initial = state_with_speed(closure, *admissible(*(np.interp(mesh.x, period.x, each) for each in start)))
    times = period.t - period.t[0]
    left, right = (
        End(*states_over_time(closure, times, {"rho": rho, "u": u})) for rho, u in np.moveaxis(ends, -1, 0)
    )
    problem = Problem(
        closure, initial, values["epsilon"], mesh.dx, False, DEFAULT_CFL["godunov"], "godunov", (left, right)
    )
    fields = np.array(MODELS[model].simulation(problem).sample(times)[1:3])
    weights = np.array([np.interp(period.x, mesh.x, unit) for unit in np.eye(mesh.cells)])
    rho, q = fields @ weights
    return np.array([rho * values["jam_density"], q / np.maximum(rho, 1e-9) * values["top_speed"]])
