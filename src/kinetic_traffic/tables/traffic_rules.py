"""The one set of rules for measured values: gaps, impossible values, empty roads, lanes, and q = rho u."""

from collections import Counter
from collections.abc import Mapping

import numpy as np

from ..arrays import Array
from ..reading.road import Road
from ..reading.units import UNITS
from .table_keys import KINDS

Values = dict[str, Array]  # some of rho, u and q, in units in which q = rho u, with NaN for gaps

# In the units of the results: a value above this is no measurement, and a field's median lies in the range.
CEILINGS = {"rho": 5000.0, "u": 250.0, "q": 50_000.0}
TYPICAL = {"rho": (1, 1500), "u": (3, 180), "q": (30, 25_000)}
# The ceiling of a fraction of the jam density or top speed, where there is no road to say more.
_SCALED_CEILING = 10.0
# Three columns contradict each other if rho u is this far from q in half of the rows.
CONTRADICTION = 0.1
_SAMPLE = 100_000  # values that suffice for a median


def scaled_ceilings(road: Road | None) -> dict[str, float]:
    if road is None:
        return dict.fromkeys(CEILINGS, _SCALED_CEILING)
    # A bare speed just above the top speed is lowered, however fast the road is.
    return {name: max(each / road.scale(KINDS[name]), 1.5) for name, each in CEILINGS.items()}


def mark_gaps(values: Values, ceilings: Mapping[str, float], repairs: Counter[str]) -> None:
    """Put NaN, in place, wherever a value is no measurement."""
    for name, each in values.items():
        each[each < 0] = np.nan
        is_impossible = each > ceilings[name]
        repairs[f"{KINDS[name]}: gaps and sentinel values"] += int(np.count_nonzero(np.isnan(each)))
        repairs[f"{KINDS[name]}: impossible values"] += int(np.count_nonzero(is_impossible))
        each[is_impossible] = np.nan
    for name in ("rho", "u"):
        if name in values and "q" in values and (is_zero := (values[name] == 0) & (values["q"] > 0)).any():
            repairs[f"{KINDS[name]}: zeros beside a flow"] += int(np.count_nonzero(is_zero))
            values[name][is_zero] = np.nan


def density_and_speed(values: Mapping[str, Array]) -> tuple[Array, Array]:
    """The density and speed from two or three of rho, u and q. NaN where unknown, as on an empty road."""
    rho, u, q = (values.get(name, np.nan) for name in ("rho", "u", "q"))
    if np.isfinite(rho).all() and np.isfinite(u).all():
        return np.array(rho), np.array(u)
    with np.errstate(all="ignore"):
        density = np.where(np.isnan(rho), np.where(q == 0, 0, np.divide(q, u)), rho)
        speed = np.where(np.isnan(u), np.divide(q, rho), u)
    density[np.isinf(density)] = np.nan
    speed[np.isinf(speed)] = np.nan
    return density, speed


def require_agreement(values: Mapping[str, Array]) -> None:
    if {"rho", "u", "q"} <= values.keys():
        with np.errstate(all="ignore"):
            ratio = _positive_sample(values["rho"] * values["u"] / values["q"])
        if ratio.size and np.median(abs(ratio - 1)) > CONTRADICTION:
            raise ValueError(
                f"the columns contradict q = rho u: rho u is typically {np.median(ratio):.3g} times "
                "the flow; check their units, and whether one is per lane"
            )


def require_typical(name: str, values: Array) -> None:
    """Refuse a field's quantity if no road has its median. Values are in the units of the results."""
    kind, (least, most), positive = KINDS[name], TYPICAL[name], _positive_sample(values)
    if not positive.size:
        raise ValueError(f"the {kind} has no positive value")
    if not least <= (median := np.median(positive)) <= most:
        raise ValueError(
            f"the {kind} is typically {median:.3g} {UNITS[kind]}, which no road has; check its unit, "
            "or list its sentinel under `missing`"
        )


def _positive_sample(values: Array) -> Array:
    if values.size > _SAMPLE:
        drawn = values.flat[np.random.default_rng(0).integers(values.size, size=_SAMPLE)]
        if (positive := _positive(drawn)).size > _SAMPLE / 10:
            return positive
    return _positive(values)


def _positive(values: Array) -> Array:
    return values[(values > 0) & (values < np.inf)]


def combined(values: Values, starts: np.ndarray, average: bool) -> Values:
    """Join neighbouring columns of [time, series], from each of `starts` to the next.

    Densities and flows add up, and a gap in one is a gap in the sum. With `average`, they are averaged
    over the columns that have values. The speed is the whole flow over the whole density.
    """
    if len(values) == 1:
        if "u" in values:
            raise ValueError("speeds of several lanes or stations need their flows or densities")
        parts = values
    else:
        rho, u = density_and_speed(values)
        q = np.where(rho == 0, 0, rho * u)
        parts = {"rho": rho, "q": np.where(np.isnan(q), values.get("q", np.nan), q)}
    if average:
        is_known = ~np.isnan(sum(parts.values()))
        parts = {name: np.where(is_known, each, 0) for name, each in parts.items()}
    with np.errstate(all="ignore"):
        count = np.add.reduceat(is_known, starts, axis=1, dtype=int) if average else 1
        sums = {name: np.add.reduceat(each, starts, axis=1) / count for name, each in parts.items()}
        if "u" in values:
            sums["u"] = sums["q"] / sums["rho"]
    return {name: sums[name] for name in values}
