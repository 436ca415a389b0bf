"""What a replay takes from a field: the stations that it can trust, and their traffic in each interval."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import xarray as xr

from ..arrays import Array
from ..measured.doubts import LONE_IMBALANCE, stuck_detectors
from ..reading.quantities import to_quantity
from ..reading.shown import CLOCK_START, COUNTS_BACK_FROM, SHOWN_IN, size_of
from ..reading.validation import KeyedError
from .compare import flow_of
from .compare_scores import INTERVAL, interval_means, interval_starts, reading_ends

QUEUE_SPEED = 60  # km/h
FEWEST_STATIONS, MOST_STATIONS, FEWEST_INTERVALS = 4, 100, 3
# A queue comes in from beyond if it covers the last station for this share of the time with any queue.
FROM_BEYOND = 1 / 3
NEAR = 20  # m, within which a position names a station


class Counts(NamedTuple):
    """The means of whole intervals as [interval, station], with gaps bridged."""

    x: Array
    t_end: float
    start: str | None  # the clock time of time 0
    flow: Array
    speed: Array
    edge_density: Array  # at the start of each interval, and at the end of the last

    @property
    def in_queue(self) -> np.ndarray:
        return self.speed < QUEUE_SPEED


class Stations(NamedTuple):
    field: xr.Dataset  # with gaps in place of the stations that are left out
    counts: Counts  # of the others
    left_out: list[str]
    doubts: list[str]


def trusted_stations(field: xr.Dataset, leave_out: Sequence[float | str], is_drafted: bool) -> Stations:
    """Leaves out the doubtful stations of a field. Raises KeyedError if the rest cannot be replayed."""
    times = field.time.values
    if (
        len(times) < 2
        or np.median(np.diff(times)) > INTERVAL
        or len(interval_starts(times)) < FEWEST_INTERVALS
    ):
        raise KeyedError(
            ["data"], "a replay needs 45 minutes or more, with a reading at least every 15 minutes"
        )
    reasons = _doubtful(field, [_station_at(field, place) for place in leave_out])
    left_out = [f"{station_name(field, i)} ({reason})" for i, reason in sorted(reasons.items())]
    is_kept = ~np.isin(np.arange(field.sizes["x"]), list(reasons))
    if (kept := is_kept.sum()) < FEWEST_STATIONS:
        without = f" without {', '.join(left_out)}" if left_out else ""
        raise KeyedError(
            ["data"],
            f"too few stations: a replay needs {FEWEST_STATIONS}, from before the queue to beyond it, and "
            f"this has {kept}{without}; take a longer stretch, or make a fit, which needs three",
        )
    if kept > MOST_STATIONS:
        raise KeyedError(
            ["data"], f"a replay takes {MOST_STATIONS} stations, and this has {kept}; use `merge`"
        )
    counts = _counts_of(field.isel(x=is_kept))
    doubts = _about_queues(counts, is_drafted)
    return Stations(field.where(xr.DataArray(is_kept, dims="x")), counts, left_out, doubts)


def _in_data(field: xr.Dataset) -> Array:
    back_from = field.x.attrs.get(COUNTS_BACK_FROM)
    return field.x.values if back_from is None else back_from - field.x.values


def station_name(field: xr.Dataset, index: int) -> str:
    metres = _in_data(field)[index]
    return (
        f"{metres / size_of('mi', 'm'):.6g} mi" if field.x.attrs.get(SHOWN_IN) == "mi" else f"{metres:.0f} m"
    )


def _station_at(field: xr.Dataset, place: float | str) -> int:
    if not isinstance(place, str):
        raise KeyedError(["leave_out"], f"{place:g} needs its unit, such as km or mi")
    distances = abs(_in_data(field) - to_quantity(place, "length"))
    if distances.min() > NEAR:
        nearest = station_name(field, int(distances.argmin()))
        raise KeyedError(["leave_out"], f"no station stands at {place}; the nearest is at {nearest}")
    return int(distances.argmin())


def _doubtful(field: xr.Dataset, asked: list[int]) -> dict[int, str]:
    """Why to leave out a station, by its index."""
    flow = flow_of(field.density.values, field.speed.values)
    reasons = dict.fromkeys(stuck_detectors(field), "it seems stuck")
    reasons |= dict.fromkeys(np.flatnonzero(np.nansum(flow, axis=0) == 0).tolist(), "it counts no car")
    reasons |= dict.fromkeys(np.flatnonzero(np.isnan(flow).mean(axis=0) > 0.5).tolist(), "it is mostly gaps")
    reasons |= dict.fromkeys(asked, "as asked")
    while len(kept := [i for i in range(flow.shape[1]) if i not in reasons]) > 2:
        levels = np.log(np.nanmean(flow[:, kept], axis=0))
        beyond = levels[1:-1] - levels[1:-1].clip(*np.sort([levels[:-2], levels[2:]], axis=0))
        if abs(beyond[worst := abs(beyond).argmax()]) < np.log(LONE_IMBALANCE):
            break
        more = "more" if beyond[worst] > 0 else "fewer"
        reasons[kept[worst + 1]] = f"it counts far {more} cars than both of its neighbours"
    return reasons


def _about_queues(counts: Counts, is_drafted: bool) -> list[str]:
    in_queue, doubts = counts.in_queue, []
    if not in_queue.any():
        raise KeyedError(
            ["data"],
            f"there is no queue: no station is below {QUEUE_SPEED} km/h for 15 minutes, so nothing shows the "
            "road's capacity; choose a `period` and a `stretch` with a queue",
        )
    first, last = in_queue[:, [0, -1]].sum(axis=0)
    if last:
        words = (
            f"a queue comes in from beyond the end, and covers the last station for {15 * last} minutes. No "
            "demand on this road causes it; extend `stretch` downstream, beyond the queue's head"
        )
        if is_drafted and last >= FROM_BEYOND * in_queue.any(axis=1).sum():
            raise KeyedError(["data"], f"{words}, or make a fit, which is given both ends")
        doubts.append(words)
    if first:
        doubts.append(
            f"the queue covers the first station for {15 * first} minutes, so its counts are not the demand, "
            "and the delay is too small; extend `stretch` upstream"
        )
    return doubts


def _counts_of(field: xr.Dataset) -> Counts:
    times, density = field.time.values, field.density.values
    means = interval_means(times, density, flow_of(density, field.speed.values))
    middles = (times + reading_ends(times)) / 2
    edges = INTERVAL * np.arange(len(interval_starts(times)) + 1)
    is_near = abs(middles - edges[:, None]) <= max(INTERVAL / 6, np.median(np.diff(times)) / 2) + 1e-6
    readings = is_near @ np.isfinite(density).astype(float)
    at_edges = is_near @ np.nan_to_num(density) / np.where(readings > 0, readings, np.nan)
    return Counts(
        field.x.values,
        float(reading_ends(times)[-1]),
        field.time.attrs.get(CLOCK_START),
        *map(_bridged, (*means, at_edges)),
    )


def _bridged(values: Array) -> Array:
    rows = np.arange(len(values))
    filled = [
        np.interp(rows, rows[read], each[read])
        for each, read in zip(values.T, np.isfinite(values.T), strict=True)
    ]
    return np.transpose(filled)
