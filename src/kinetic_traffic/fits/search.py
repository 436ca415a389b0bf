"""Fit one model to the training period, and say how well the data determine its parameters.

The loss is the mean absolute error of the density plus that of the speed, each over its mean.
"""

import json
from collections.abc import Sequence
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import least_squares

from ..errors import InputError
from ..model import Array
from ..reading.validation import validated
from ..runs.datasets import load_dataset
from ..runs.models import MODELS
from ..writing import write_text
from .keys import PHYSICAL, Fit
from .periods import Period, split
from .predicting import Values, closure_of, predict

# The absolute value is rounded off below this relative error, for the optimiser.
ROUNDING = 0.03
# The loss has local minima, so a search descends from the best few of many random points.
DRAWS, DESCENTS = 40, 2
# Errors are correlated, so the uncertainty counts whole blocks of time, and not single values.
BLOCKS = 10
# Two searches are equally good if their losses differ by less than this fraction.
SAME_LOSS = 0.002
_FAILED = 10.0  # each residual, where the model cannot be solved


class Estimate(NamedTuple):
    parameter: str
    value: float
    uncertainty: float  # one standard error
    least: float
    most: float
    status: str


class Search:
    """A point has each varied parameter from 1 to 2, on a logarithmic scale if its bounds are positive."""

    def __init__(self, model: str, fit: Fit, period: Period) -> None:
        self.model, self.fit, self.period = model, fit, period
        self.fixed = {name: getattr(fit, name) for name in PHYSICAL if getattr(fit, name)}
        bounds = _default_bounds(period) | fit.bounds
        self._middle = {name: sum(ends) / 2 for name, ends in bounds.items()}
        used = closure_of(model, fit, self._middle)[0].names_in_use | {*PHYSICAL} - self.fixed.keys()
        if not MODELS[model].has_epsilon:
            used -= {"epsilon"}
        self.bounds = {name: bounds[name] for name in bounds if name in used}
        self._cause = ""

    def values(self, point: Array) -> Values:
        found = {
            name: float(least * (most / least) ** share if least > 0 else least + share * (most - least))
            for (name, (least, most)), share in zip(self.bounds.items(), point - 1, strict=True)
        }
        return self._middle | self.fixed | found

    def residuals(self, point: Array) -> Array:
        try:
            misfit = self.period.misfit(predict(self.model, self.fit, self.values(point), self.period))
        except (ValueError, FloatingPointError) as error:
            self._cause = str(error)
            return np.full(self._is_measured.sum(), _FAILED)
        return (misfit / np.nanmean(self.period.judged, axis=(1, 2), keepdims=True))[self._is_measured]

    def run(self, start: int) -> dict[str, Any]:
        rng, drawn = np.random.default_rng([self.fit.seed, start]), []
        for _ in range(10 * DRAWS):
            point = 1 + rng.random(len(self.bounds))
            if (loss := self._loss(point)) < _FAILED:
                drawn.append((loss, point.tolist()))
            if len(drawn) == DRAWS:
                break
        if not drawn:
            raise InputError(f"the {self.model} model cannot be solved anywhere within `vary`: {self._cause}")
        ends = [self._descend(np.array(point)) for _, point in sorted(drawn)[:DESCENTS]]
        return min(
            ({"point": end.tolist(), "loss": self._loss(end)} for end in ends), key=lambda each: each["loss"]
        )

    def _descend(self, point: Array) -> Array:
        options = {
            "loss": "soft_l1",
            "f_scale": ROUNDING,
            "diff_step": 1e-3,
            "ftol": 1e-5,
            "xtol": 1e-4,
            "max_nfev": 40,
        }
        return least_squares(self.residuals, point, bounds=(1, 2), **options).x if len(point) else point

    def estimates(self, searches: Sequence[dict[str, Any]]) -> tuple[Values, list[Estimate]]:
        """From the best of several searches."""
        best = min(searches, key=lambda each: each["loss"])
        point = np.array(best["point"])
        equally_good = np.array(
            [each["point"] for each in searches if each["loss"] <= (1 + SAME_LOSS) * best["loss"]]
        )
        errors, values, rows = self._standard_errors(point), self.values(point), []
        for i, (name, (least, most)) in enumerate(self.bounds.items()):
            slope = values[name] * np.log(most / least) if least > 0 else most - least
            remarks = {
                "on its lower bound": point[i] < 1.01,
                "on its upper bound": point[i] > 1.99,
                "not determined": not errors[i] < 0.125 or np.ptp(equally_good[:, i]) > 0.25,
            }
            status = ", ".join(remark for remark, holds in remarks.items() if holds) or "determined"
            rows.append(Estimate(name, values[name], float(errors[i] * slope), least, most, status))
        return values, rows

    def _standard_errors(self, point: Array) -> Array:
        """Huber's sandwich estimate for the rounded absolute error, with blocks of time as its units."""
        if not len(point):
            return point
        r, slopes = self.residuals(point), []
        for step in 0.005 * np.eye(len(point)):
            sides = [
                (at, self.residuals(at)) for at in ((point + step).clip(1, 2), (point - step).clip(1, 2))
            ]
            (a, above), (b, below) = ((at, each) if each[0] != _FAILED else (point, r) for at, each in sides)
            slopes.append((above - below) / max((a - b).sum(), 1e-12))
        jacobian, size = np.array(slopes).T, np.hypot(r, ROUNDING)
        curvature = jacobian.T @ (jacobian * (ROUNDING**2 / size**3)[:, None])
        block = np.nonzero(self._is_measured)[1] * BLOCKS // self._is_measured.shape[1]
        gradients = np.array([(r / size)[block == each] @ jacobian[block == each] for each in range(BLOCKS)])
        shifts = np.linalg.solve(curvature + 1e-9 * np.eye(len(point)), gradients.T)
        errors = np.sqrt((shifts**2).sum(axis=1) * BLOCKS / (BLOCKS - 1))
        # A change across the whole range that moves no prediction by a thousandth says nothing.
        return np.where(np.abs(jacobian).mean(axis=0) < 1e-3, np.inf, errors)

    def _loss(self, point: Array) -> float:
        return float(np.abs(self.residuals(point)).mean())

    @cached_property
    def _is_measured(self) -> np.ndarray:
        return ~np.isnan(self.period.judged)


def _default_bounds(period: Period) -> dict[str, tuple[float, float]]:
    density, speed = (float(f"{np.nanquantile(each, 0.95):.2g}") for each in period.measured)
    return {
        "epsilon": (0.1, 120),
        "top_speed": (speed, max(160, 1.5 * speed)),
        "jam_density": (density, max(5 * density, 1000)),
    }


def search_fit(keys: dict[str, Any], field: str, start: int, files: dict[str, str]) -> None:
    """Each model's parameters, from one start."""
    fit = validated(Fit, keys)
    train, _ = split(load_dataset(field), fit.train)
    found = {model: Search(model, fit, train).run(start) for model in MODELS}
    print(found)
    write_text(json.dumps(found), Path(files["record"]))
