"""The fitted models and their rivals on both periods, as one Dataset."""

import json
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from ..arrays import Array
from ..cases.case import to_json
from ..cases.loading import case_with_tables
from ..measured.field import FIELD_VARIABLES
from ..reading.quantities import UNITS
from ..runs.datasets import described
from ..runs.variables import Variable
from . import rivals
from .blend import blend
from .estimates import Estimate, cautions, estimates
from .keys import Fit
from .period_case import ROAD_KEYS, PeriodCase
from .periods import Period, split
from .predicting import predict
from .scores import PAST, QUANTITIES, WHOLE_PERIOD, errors_with_intervals
from .search import Found, Search
from .varied_case import Values
from .what_if import what_if_keys

NO_ARZ = "ARZ is left out, as it needs a closure whose speed never rises with the density"
_ERRORS = {
    "error": "mean absolute error of the {} between the ends",
    "error_low": "lower end of the 95 % interval of the {}'s error",
    "error_high": "upper end of the 95 % interval of the {}'s error",
}
FIT_VARIABLES = FIELD_VARIABLES | {
    **{name: Variable(name, long_name=f"predicted {name}") for name in QUANTITIES},
    **{f"measured_{name}": Variable(name, long_name=f"measured {name}") for name in QUANTITIES},
    **{
        f"{name}_{word}": Variable(name, long_name=text.format(name))
        for name in QUANTITIES
        for word, text in _ERRORS.items()
    },
    "sees": Variable(long_name="whether an estimate sees only the past of the ends, or their whole period"),
    "value": Variable(long_name="fitted value, in the parameter's unit"),
    "uncertainty": Variable(long_name="standard error of the value"),
    "status": Variable(long_name="whether the data determine the value"),
    "unit": Variable(long_name="unit of the parameter"),
}


class Fitted(NamedTuple):
    values: Values
    estimates: list[Estimate]


def best_of(fit: Fit, train: Period, searches: Mapping[str, Sequence[Found]]) -> dict[str, Fitted]:
    solved = {model: found for model, found in searches.items() if found}
    return {model: Fitted(*estimates(Search(model, fit, train), found)) for model, found in solved.items()}


def model_cautions(fitted: Mapping[str, Fitted]) -> list[str]:
    """Warns of doubtful parameters, and of a model that is missing."""
    lines = [line for model, each in fitted.items() for line in cautions(model, each.estimates)]
    return lines if "ARZ" in fitted else [NO_ARZ, *lines]


def unit_of(fit: Fit, parameter: str) -> str:
    return UNITS.get(fit.kinds.get(parameter, ""), "1")


def judged(fit: Fit, field: xr.Dataset, fitted: Mapping[str, Fitted]) -> xr.Dataset:
    """The measured field, each estimate of it with its errors, and the parameters."""
    periods = split(field, fit.train)
    by_sight = _estimates_of_field(fit, periods, fitted)
    fields = by_sight[PAST] | by_sight[WHOLE_PERIOD]
    joined = np.array([np.concatenate(parts, axis=1) for parts in fields.values()])
    errors = np.array([list(map(errors_with_intervals, periods, parts)) for parts in fields.values()])
    measured = np.concatenate([period.measured for period in periods], axis=1)
    variables: dict[str, Any] = {"sees": ("model", [sees for sees, each in by_sight.items() for _ in each])}
    for i, name in enumerate(QUANTITIES):
        variables[name] = ("model", "time", "x"), joined[:, i]
        variables[f"measured_{name}"] = ("time", "x"), measured[i]
        for j, word in enumerate(_ERRORS):
            variables[f"{name}_{word}"] = ("model", "period"), errors[:, :, i, j]
    names = list(dict.fromkeys(row.parameter for each in fitted.values() for row in each.estimates))
    rows = {(model, row.parameter): row for model, each in fitted.items() for row in each.estimates}
    for column, missing in (("value", np.nan), ("uncertainty", np.nan), ("status", "")):
        table = [[getattr(rows.get((model, name)), column, missing) for name in names] for model in fields]
        variables[column] = ("model", "parameter"), np.array(table, type(missing))
    coordinates = {
        "model": list(fields),
        "period": [period.name for period in periods],
        "time": np.concatenate([period.t for period in periods]),
        "x": periods[0].x,
        "parameter": np.array(names, str),
        "unit": ("parameter", np.array([unit_of(fit, name) for name in names], str)),
    }
    cases = {
        model: PeriodCase(model, fit, periods[1]).keys_in_units(each.values) for model, each in fitted.items()
    }
    roads = {model: {key: keys[key] for key in ROAD_KEYS if key in keys} for model, keys in cases.items()}
    attributes = {"test_starts": periods[1].t[0], "fitted": to_json(roads), "credit": field.credit}
    attributes["what_if"] = json.dumps(what_if_keys(fit, fitted["kinetic"].values, periods[1]))
    result = xr.Dataset(variables, coordinates, attributes)
    result.time.attrs, result.x.attrs = field.time.attrs, field.x.attrs  # its clock and mileposts
    return described(result, physical=True, own=FIT_VARIABLES)


def prediction(case: PeriodCase, values: Values) -> Array:
    """Solves a fitted case just as it is written for the user, at the measured times and positions."""
    written = case_with_tables(case.keys_in_units(values), case.tables(values))
    return predict(written, case.times, case.period.x)


def _estimates_of_field(
    fit: Fit, periods: tuple[Period, Period], fitted: Mapping[str, Fitted]
) -> dict[str, dict[str, Sequence[Array]]]:
    """Makes every estimate of both periods, grouped by whether it sees only the past."""
    past: dict[str, Sequence[Array]] = {
        model: [prediction(PeriodCase(model, fit, period), each.values) for period in periods]
        for model, each in fitted.items()
    }
    past["interpolation"] = [rivals.interpolation(period) for period in periods]
    past["carried"] = [rivals.carried(period) for period in periods]
    smoothed = [rivals.smoothing(period) for period in periods]
    offsets = rivals.offsets(periods[0], smoothed[0])
    whole_period: dict[str, Sequence[Array]] = {
        "smoothing": smoothed,
        "calibrated smoothing": [(each + offsets).clip(0) for each in smoothed],
        "blend": blend(*periods, *past["kinetic"]),
    }
    return {PAST: past, WHOLE_PERIOD: whole_period}
