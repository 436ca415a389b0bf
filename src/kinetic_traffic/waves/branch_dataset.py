"""Travelling waves as a dataset."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr

from ..arrays import Array
from ..closures.equilibria import Closure
from ..closures.transforms import f_from_N
from ..models.kinetic.model import Kinetic
from ..models.ring_theory import ring_growth_rate
from ..reading.road import Road, scale_of
from ..runs.datasets import described
from ..runs.variables import VARIABLES, Variable
from .branches import Point, at_mean, find_branches
from .equations import Equations
from .spectrum import NEUTRAL, growth_rates

# One value for each wave.
SCALARS = {
    "branch": Variable(missing=-1, long_name="number of the branch"),
    "mean_density": VARIABLES["mean_density"],
    "speed": Variable("speed", long_name="speed of the wave"),
    "amplitude": VARIABLES["amplitude"],
    "I": Variable("density", long_name="mean of |rho - mean density|"),
    "flow": VARIABLES["mean_flow"],
    "stable": Variable(missing=False, long_name="whether the wave is stable on a ring of one wavelength"),
    "kind": Variable(missing="", long_name="onset, fold or empty"),
    "growth_rate": Variable(
        "rate", long_name="largest growth rate of disturbances on a ring of one wavelength"
    ),
    "stable_on_ring": Variable(
        missing=False, long_name="whether no disturbance grows on a ring of several wavelengths"
    ),
    "ring_growth_rate": Variable(
        "rate", long_name="largest growth rate of disturbances on a ring of several wavelengths"
    ),
    "error": Variable(long_name="largest change in the profile or a measure when the elements are halved"),
}


def waves_dataset(
    closure: Closure,
    epsilon: float,
    wavelength: float,
    copies: int,
    samples: int,
    mean: float | None = None,
    road: Road | None = None,
) -> xr.Dataset:
    """The exact waves of one wavelength, or those of one mean density, with profiles at `samples` points.

    With a `road`, the wavelength is in metres and the results have units.
    """
    scaled_length = wavelength / scale_of(road, "length")
    equations = Equations(closure, epsilon / scaled_length)
    branches, note = find_branches(equations)
    points = [
        (number, point)
        for number, branch in enumerate(branches)
        for point in (branch.points if mean is None else at_mean(equations, branch, mean))
    ]
    if branches and not points:
        note = f"no wave has the mean density {mean:g}: {note}"
    if road and branches:
        note += " (densities as fractions of the jam density)"
    rows = [{"branch": number} | _row(equations, point, scaled_length, copies) for number, point in points]
    variables: dict[str, Any] = {
        name: ("point", np.array([row[name] for row in rows], variable.dtype))
        for name, variable in SCALARS.items()
    }
    phase = (np.arange(samples) + 0.5) / samples
    f = _distributions(equations, [point for _, point in points], phase)
    variables |= {
        "rho": (("point", "x"), f.sum(axis=1)),
        "q": (("point", "x"), closure.v @ f),
        "f": (("point", "v", "x"), f),
    }
    declared = SCALARS | {"rho": VARIABLES["rho"], "q": VARIABLES["q"], "f": VARIABLES["distribution"]}
    variables |= {
        name: xr.Variable(*variables[name]) * scale_of(road, each.kind)
        for name, each in declared.items()
        if each.kind
    }
    coordinates = {"x": wavelength * phase, "v": closure.v * scale_of(road, "speed")}
    attributes = {"note": note, "epsilon": epsilon, "wavelength": wavelength, "copies": copies}
    return described(xr.Dataset(variables, coordinates, attributes), bool(road), declared)


def _row(equations: Equations, point: Point, wavelength: float, copies: int) -> dict[str, Any]:
    wave = point.wave
    if point.kind == "onset":
        alone, together = (
            ring_growth_rate(Kinetic(equations.closure, equations.epsilon), wave.mean, n) for n in (1, copies)
        )
    else:
        alone, together = growth_rates(equations, wave, copies)
    stable = alone < 0 and not point.kind
    return wave.measures | {
        "kind": point.kind,
        "error": point.error,
        "stable": stable,
        "growth_rate": alone / wavelength,
        "stable_on_ring": stable and together * equations.epsilon < NEUTRAL,
        "ring_growth_rate": together / wavelength,
    }


def _distributions(equations: Equations, points: Sequence[Point], phase: Array) -> Array:
    f = [f_from_N(point.wave.state(equations, phase)).clip(0) for point in points]
    return np.reshape(f, (len(points), len(equations.closure.v), len(phase)))
