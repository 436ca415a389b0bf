"""What a fit varies: each parameter with its bounds, and its place in the cube that is searched."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..arrays import Array
from ..models.registry import model_class
from .keys import DEFAULT_CLOSURE, PHYSICAL, Fit
from .periods import Period
from .rivals import JAM_WAVE
from .varied_case import Values

# The default closure's w, in km/h. Light traffic says little about it, and yet it decides how a jam moves.
USUAL_W = 20
# A section's lanes as a share of the road's, and its limit as a share of the top speed.
LANES, SPEED_LIMIT = (0.5, 2.0), (0.25, 1.0)


class Parameter(NamedTuple):
    """A value that a fit varies. Its coordinate runs from 1 to 2, in logarithms if its bounds allow."""

    name: str
    least: float
    most: float
    guess: float
    usual: float | None = None  # the loss pulls towards it
    is_lanes: bool = False  # of a section
    is_limit: bool = False

    def value(self, coordinate: float) -> float:
        if self.least > 0:
            return float(self.least * (self.most / self.least) ** (coordinate - 1))
        return float(self.least + (coordinate - 1) * (self.most - self.least))

    def coordinate(self, value: float) -> float:
        ends, value = np.array([self.least, self.most]), np.clip(value, self.least, self.most)
        if self.least > 0:
            ends, value = np.log(ends), np.log(value)
        return float(np.interp(value, ends, [1.02, 1.98]))

    def slope(self, value: float) -> float:
        """Returns the derivative of the value with respect to the coordinate."""
        return value * np.log(self.most / self.least) if self.least > 0 else self.most - self.least


def model_parameters(model: str, fit: Fit, period: Period) -> tuple[list[Parameter], Values]:
    """Returns the parameters that a fit varies for this model, and a first value for every parameter."""
    bounds, guesses = _default_bounds(period) | fit.bounds, _guesses(fit, period)
    usual = {"w": USUAL_W} if fit.closure == DEFAULT_CLOSURE and "w" not in fit.vary else {}
    every = [
        Parameter(name, *ends, guesses.get(name, sum(ends) / 2), usual.get(name))
        for name, ends in bounds.items()
    ]
    given = {name: getattr(fit, name) for name in PHYSICAL if getattr(fit, name)}
    values = {each.name: each.value(each.coordinate(each.guess)) for each in every} | given
    used = fit.closure_parameters(model_class(model).has_velocities) | {*PHYSICAL} - given.keys()
    if not model_class(model).has_epsilon:
        used -= {"epsilon"}
    return [each for each in every if each.name in used], values


def section_parameters(period: Period, edges: Array, top_speed: float) -> list[Parameter]:
    """Makes each section's lanes and speed limit, guessed from its share of the flow and its top speeds."""
    density, speed = period.measured
    usual_flow = np.nanmean(density * speed)
    section_of = np.searchsorted(edges[1:-1], period.x)
    lanes, limits = [], []
    for i in range(len(edges) - 1):
        flows, speeds = (_known(each[:, section_of == i]) for each in (density * speed, speed))
        share = flows.mean() / usual_flow if flows.size and usual_flow > 0 else 1
        highest = np.quantile(speeds, 0.9) / top_speed if speeds.size else 1
        lanes.append(Parameter(f"lanes_{i + 1}", *LANES, float(share), is_lanes=True))
        limits.append(Parameter(f"speed_limit_{i + 1}", *SPEED_LIMIT, float(highest), is_limit=True))
    return lanes + limits


def values_at(parameters: Sequence[Parameter], point: Array) -> dict[str, float]:
    return {each.name: each.value(at) for each, at in zip(parameters, point, strict=True)}


def _default_bounds(period: Period) -> dict[str, tuple[float, float]]:
    """Chooses bounds from the data. They reach below the highest measurements, which noise has lifted."""
    density, speed = (max(np.nanquantile(each, 0.95), 1) for each in period.measured)
    bounds = {
        "epsilon": (0.1, 120),
        "top_speed": (0.75 * speed, max(160, 1.5 * speed)),
        "jam_density": (0.75 * density, max(12 * density, 1000)),
    }
    return {name: (float(f"{a:.2g}"), float(f"{b:.2g}")) for name, (a, b) in bounds.items()}


def _guesses(fit: Fit, period: Period) -> dict[str, float]:
    """Guesses a triangular diagram with the usual wave speed, which most measurements stay below."""
    density, speed = period.measured
    top_speed = fit.top_speed or max(np.nanquantile(speed, 0.9), 90)
    jam_density = np.nanquantile(density * (1 + speed / -JAM_WAVE), 0.8)
    wave = -JAM_WAVE if fit.kinds.get("w") == "speed" else -JAM_WAVE / top_speed
    return {"epsilon": 5, "top_speed": top_speed, "jam_density": jam_density, "w": wave}


def _known(values: Array) -> Array:
    return values[~np.isnan(values)]
