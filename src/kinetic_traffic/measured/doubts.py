"""Signs that a field, though read without fault, is not the road that its user has in mind.

Arrays are [time, position], in the units of the results, with NaN for gaps.
"""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np
import xarray as xr

from ..arrays import Array
from ..reading.quantities import UNITS

SHORT_ROAD, SHORT_STEP = 100, 1  # m

JAM_SPEED = 60  # km/h; slower traffic may be a jam
JAM_WAVE = 5  # m/s, the usual speed of a jam against the traffic
LEAST_DISTANCE = 250  # m between two compared detectors, so that a jam takes some time
WRONG_WAY = 1.5  # how many times better the onsets of jams must match downstream than upstream
WRONG_WAY_ERRORS = 2  # and by how many standard errors

STUCK_VALUES = 10  # equal values in a row
STUCK_SECONDS, STUCK_SHARE = 3600, 0.2  # they must last so long, or for this share of the record
# The relative change at its neighbours that a working detector would have noticed. Free speeds barely change.
NOTICEABLE = {"flow": 0.05, "speed": 0.3, "density": 0.05}

# The ratio of two neighbours' counts that ordinary ramps do not explain.
IMBALANCE = 1.5
# That for a single detector on a road whose others agree to within BALANCED.
LONE_IMBALANCE, BALANCED = 1.35, 1.1

SPELLED_OUT = 5  # findings of one kind


def doubts_about(field: xr.Dataset, x_in_file: Array | None = None) -> list[str]:
    """Warnings about a measured field. `x_in_file` names the detectors, if the field's x is mirrored."""
    t, x = field.time.values, field.x.values
    names = [f"x = {each:.8g} m" for each in (x if x_in_file is None else x_in_file)]
    if len(t) < 3 or len(x) < 2:
        return []
    # The tests go detector by detector, which is faster if each one's values lie together.
    density, speed = (np.asfortranarray(field[name].transpose("time", "x")) for name in ("density", "speed"))
    flow = density * speed
    flow[density == 0] = 0
    stuck = dict(_stuck_detectors(t, names, {"flow": flow, "speed": speed, "density": density}))
    measuring = np.flatnonzero(np.isfinite(flow).any(axis=0)).tolist()
    working = [i for i in measuring if i not in stuck]
    doubts = []
    if np.ptp(x) < SHORT_ROAD or np.median(np.diff(x)) < SHORT_STEP:
        doubts.append(
            f"the road is short, with {len(x):,} positions in {np.ptp(x):.3g} m; check the unit of the "
            "positions, which may be km or mi, as that of mileposts is"
        )
    if _jams_run_downstream(t, x, speed, flow, measuring):
        doubts.append(
            "the jams run downstream, which is the wrong way; check `direction`, which must be "
            "`decreasing` if the cars drive towards the file's smaller positions"
        )
    if stuck:
        doubts.append(f"a detector seems stuck: {_listed(list(stuck.values()))}")
    if imbalances := list(_imbalances(t, x, names, density, flow, working)):
        doubts.append(
            f"the flows do not balance: {_listed(imbalances)}; look for a large ramp, or a detector that "
            "misses lanes"
        )
    return doubts


def stuck_detectors(field: xr.Dataset) -> list[int]:
    """The indices of the detectors that repeat one value for long, while their neighbours change."""
    density, speed = field.density.values, field.speed.values
    quantities = {"flow": np.where(density == 0, 0, density * speed), "speed": speed, "density": density}
    return list(dict(_stuck_detectors(field.time.values, [""] * field.sizes["x"], quantities)))


def _listed(findings: list[str]) -> str:
    rest = f"; and {len(findings) - SPELLED_OUT:,} more" if len(findings) > SPELLED_OUT else ""
    return "; ".join(findings[:SPELLED_OUT]) + rest


def _jams_run_downstream(t: Array, x: Array, speed: Array, flow: Array, detectors: list[int]) -> bool:
    """Whether jams reach the upstream one of two detectors first.

    Only onsets count: a real queue grows upstream, but it may dissolve from either end.
    """
    step = np.median(np.diff(t))
    upstream = downstream = variance = 0.0
    for first, second in pairwise(_well_apart(x, detectors)):
        lag = max(1, round((x[second] - x[first]) / JAM_WAVE / step))  # in steps
        if len(t) <= 2 * lag:
            continue
        is_unbroken = t[lag:] - t[:-lag] < 1.5 * lag * step
        at_first, at_second = (is_unbroken * _onsets(speed[:, i], flow[:, i], lag) for i in (first, second))
        # Roots, so that no single jam outweighs all others.
        against = np.sqrt(at_second[:-lag] * at_first[lag:])
        along = np.sqrt(at_first[:-lag] * at_second[lag:])
        upstream += against.sum()
        downstream += along.sum()
        # Values within one lag of each other share their measurements, so they count as one.
        variance += (np.add.reduceat(along - against, np.arange(0, len(along), lag)) ** 2).sum()
    return downstream > WRONG_WAY * upstream and downstream - upstream > WRONG_WAY_ERRORS * variance**0.5


def _well_apart(x: Array, detectors: list[int]) -> list[int]:
    distance = min(LEAST_DISTANCE, (x[-1] - x[0]) / 3)
    chosen = detectors[:1]
    for i in detectors[1:]:
        if x[i] - x[chosen[-1]] >= distance:
            chosen.append(i)
    return chosen


def _onsets(speed: Array, flow: Array, lag: int) -> Array:
    """The share of its speed that traffic loses within `lag` steps, where it enters a jam, and else 0.

    The flow must fall too, there and on the whole: a platoon in free traffic is slow with a higher flow,
    and does run downstream.
    """
    before, after = speed[:-lag], speed[lag:]
    is_slowing = (after < before) & (after < JAM_SPEED)
    loss = np.divide(before - after, before, out=np.zeros(len(before)), where=is_slowing)
    flow_lost = flow[:-lag] - flow[lag:]
    is_jam = (flow_lost > 0) & (np.nansum(loss * flow_lost) > 0)
    return loss * is_jam


def _stuck_detectors(t: Array, names: list[str], quantities: dict[str, Array]) -> Iterator[tuple[int, str]]:
    """The index of each detector that repeats a value while most neighbours change, and a warning."""
    long_enough = min(STUCK_SECONDS, STUCK_SHARE * (t[-1] - t[0]))
    repeats = [_repeats(values) for values in quantities.values()]
    for i in np.flatnonzero(np.max(repeats, axis=0) >= STUCK_VALUES - 1).tolist():
        neighbours = [j for j in range(max(i - 2, 0), min(i + 3, len(names))) if j != i]
        spells = [
            (kind, first, last)
            for kind, values in quantities.items()
            for first, last in _constant_spells(values[:, i])
            if t[last] - t[first] >= long_enough
            and _most_change(values[first : last + 1, neighbours], NOTICEABLE[kind])
        ]
        if spells:
            kind, first, last = max(spells, key=lambda spell: t[spell[2]] - t[spell[1]])
            value, span = (
                f"{quantities[kind][first, i]:.5g} {UNITS[kind]}",
                f"{t[first]:.8g} to {t[last]:.8g}",
            )
            yield i, f"at {names[i]} the {kind} stays at {value} from t = {span} s"


def _repeats(values: Array) -> Array:
    """For each detector, at most how many of its values equal the one before."""
    return np.array([np.count_nonzero(~_is_change(detector)) for detector in values.T])


def _constant_spells(values: Array) -> Iterator[tuple[int, int]]:
    """The first and the last index of each long spell of equal values. A gap does not end one."""
    measured = np.flatnonzero(np.isfinite(values))
    edges = np.concatenate([[0], 1 + np.flatnonzero(_is_change(values[measured])), [len(measured)]])
    for i in np.flatnonzero(np.diff(edges) >= STUCK_VALUES):
        yield measured[edges[i]], measured[edges[i + 1] - 1]


def _is_change(values: Array) -> np.ndarray:
    """Whether each value differs from the next, beyond the rounding in a product of density and speed."""
    return abs(np.diff(values, axis=0)) > 1e-9 * values[1:]


def _most_change(neighbours: Array, noticeable: float) -> bool:
    changes = []
    for column in neighbours.T:
        if len(values := column[np.isfinite(column)]) > 1:
            is_lively = _is_change(values).mean() >= 0.5
            changes.append(is_lively and np.ptp(values) > noticeable * values.max())
    return sum(changes) > len(changes) / 2


def _imbalances(
    t: Array, x: Array, names: list[str], density: Array, flow: Array, detectors: list[int]
) -> Iterator[str]:
    """Warnings about neighbouring detectors whose counts differ by more than ramps and chance explain."""
    hours = np.median(np.diff(t)) / 3600
    ratios, findings = [], []
    for first, second in pairwise(detectors):
        both = np.isfinite(flow[:, first] + flow[:, second])
        if not (count := np.count_nonzero(both)):
            continue
        times = slice(None) if count == len(t) else both  # a slice copies nothing
        flows = flow[times, first].mean(), flow[times, second].mean()
        entering, leaving = (each * count * hours for each in flows)
        room = max(density[times, first].max(), density[times, second].max()) * (x[second] - x[first]) / 1000
        chance = 4 * (entering + leaving) ** 0.5
        ratios.append((leaving + 1) / (entering + 1))  # a count may be 0
        if abs(leaving - entering) > room + chance:
            means = f"{flows[0]:.0f} veh/h at {names[first]} but {flows[1]:.0f} at {names[second]}"
            findings.append((max(ratios[-1], 1 / ratios[-1]), means))
    levels = np.log(np.cumprod([1, *ratios]))
    outliers = (abs(levels - np.median(levels)) > np.log(BALANCED)).sum()
    limit = LONE_IMBALANCE if outliers <= 1 and len(levels) > 3 else IMBALANCE
    yield from (words for ratio, words in findings if ratio > limit)
