"""A run beside a measured field: the run as the field's stations would have read it, and its scores."""

from typing import NamedTuple

import numpy as np
import xarray as xr

from ..arrays import Array
from ..errors import InputError
from ..measured.field import FIELD_VARIABLES
from ..measured.wave_dataset import wave_dataset
from ..outcomes.queue_waves import LONGEST_INTERVAL, MINUTE, QUEUE_WAVES
from ..reading.clock_times import DAY, clock_seconds, clock_text
from ..reading.shown import CLOCK_START, CLOCK_ZONE, SHOWN_IN
from ..runs.datasets import described
from ..runs.variables import VARIABLES, Variable
from .compare_scores import INTERVAL, geh, interval_means, interval_starts, reading_ends, scores, trip_times

COMPARISON = FIELD_VARIABLES | {
    "interval": Variable("time", long_name="start of the interval of 15 minutes"),
    "measured_density": Variable("density", long_name="measured density"),
    "measured_speed": Variable("speed", long_name="measured speed"),
    "speed_rmse": Variable("speed", long_name="root mean square error of the intervals' speeds"),
    "geh_share": Variable(long_name="share of flows whose GEH is below 5"),
    "trip_share": Variable(long_name="share of intervals whose travel time is within 15 %"),
    "geh": Variable(long_name="GEH of the flow"),
    "trip_time": Variable("time", long_name="travel time at the interval's speeds"),
    "measured_trip_time": Variable("time", long_name="travel time at the interval's measured speeds"),
    **{
        f"measured_{name}": Variable(VARIABLES[name].kind, long_name=f"measured {VARIABLES[name].long_name}")
        for name in QUEUE_WAVES
    },
}
SAME_PLACE = 1  # m


class _Record(NamedTuple):
    """A run's traffic at some positions, as means [..., step, position] between `starts` and `ends`."""

    starts: Array
    ends: Array
    density: Array
    flow: Array
    source: str
    step: float  # the longest time between two of the run's values


def compare(run: xr.Dataset, field: xr.Dataset) -> xr.Dataset:
    """Judges a run against a field. In place of a run it takes a field, which may have a `replicate`."""
    field = _checked_field(field)
    _require_units(run)
    doubts: list[str] = []
    field = _on_the_road(run, field, doubts)
    record = _record(run, field.x.values)
    shift = _clock_shift(run, field)
    record = record._replace(starts=record.starts + shift, ends=record.ends + shift)
    field = _during(record, field, doubts)
    times = field.time.values
    density, flow = (_resampled(record, each, times) for each in (record.density, record.flow))
    found = _judged(field, density, flow, doubts)
    found = _with_resolution(found, record, doubts)
    if "replicate" in found.dims and "replicate" in run.coords:
        found = found.assign_coords(replicate=run.replicate.values)
    found.attrs |= {
        "source": record.source,
        "doubts": "\n".join(doubts),
        "credit": field.attrs.get("credit", ""),
    }
    found = described(found, physical=True, own=COMPARISON)
    # Figures use the field's clock and mileposts. The run's `start` and `show` fill in the rest.
    for name in ("time", "interval"):
        found[name].attrs = run.time.attrs | field.time.attrs | found[name].attrs
    found.x.attrs = run.x.attrs | field.x.attrs | found.x.attrs
    if shown := run.get("v", run.get("speed", run)).attrs.get(SHOWN_IN):
        found.speed.attrs[SHOWN_IN] = shown
    return found


def flow_of(density: Array, speed: Array) -> Array:
    """Density times speed. An empty road has no speed, and no flow."""
    return np.where(density == 0, 0, density * speed)


def _judged(field: xr.Dataset, density: Array, flow: Array, doubts: list[str]) -> xr.Dataset:
    times, x = field.time.values, field.x.values
    real_flow = flow_of(field.density.values, field.speed.values)
    gaps = np.isnan(real_flow + density + flow)
    measured = interval_means(times, field.density.values, real_flow, gaps)
    simulated = interval_means(times, density, flow, gaps)
    if np.isnan(measured.flow).all():
        raise InputError("the field has only gaps where it overlaps the run")
    if is_empty := float((np.isfinite(measured.speed) & np.isnan(simulated.speed)).mean()):
        doubts.append(
            f"the run's road is empty in {100 * is_empty:.2g} % of the places and intervals, which "
            "therefore count in geh_share alone"
        )
    lead = ("replicate",) * (density.ndim - 2)
    real_trips, trips = trip_times(x, measured.speed, simulated.speed)
    found = xr.Dataset(
        {
            **{name: (lead, value) for name, value in scores(x, measured, simulated)._asdict().items()},
            "density": ((*lead, "time", "x"), density),
            "speed": ((*lead, "time", "x"), flow / np.where(density > 1e-6, density, np.nan)),
            "measured_density": (("time", "x"), field.density.values),
            "measured_speed": (("time", "x"), field.speed.values),
            "geh": ((*lead, "interval", "x"), geh(measured.flow, simulated.flow)),
            "trip_time": ((*lead, "interval"), trips),
            "measured_trip_time": ("interval", real_trips.reshape(-1, trips.shape[-1])[0]),
        },
        {"time": times, "x": x, "interval": interval_starts(times)},
    )
    return _with_waves(found, lead)


def _with_waves(found: xr.Dataset, lead: tuple[str, ...]) -> xr.Dataset:
    """Adds the waves of both, measured at the same places and times."""
    seen = found.speed.where(found.measured_speed.notnull())
    runs = [seen.isel(replicate=i) for i in range(seen.sizes["replicate"])] if lead else [seen]
    real, *waves = (
        wave_dataset(xr.Dataset({"speed": each}), None, None) for each in (found.measured_speed, *runs)
    )
    for name in QUEUE_WAVES:
        found[name] = lead, np.reshape([each[name] for each in waves], seen.shape[:-2])
        found[f"measured_{name}"] = real[name].item()
    reasons = "; ".join(dict.fromkeys(each.reason for each in waves if each.reason))
    return found.assign_attrs(waves_reason=reasons, measured_waves_reason=real.reason)


def _with_resolution(found: xr.Dataset, record: _Record, doubts: list[str]) -> xr.Dataset:
    """Drops or doubts the waves of a run that is known at fewer times than the field."""
    of_field = np.median(np.diff(found.time.values)) if "stored" not in record.source else 0
    if record.step <= max(of_field, MINUTE) + 1e-6:
        return found
    cause = f"the run is known only every {record.step / MINUTE:.3g} min"
    effect = "hides" if record.step > LONGEST_INTERVAL + 1e-6 else "flattens"
    doubts.append(
        f"{cause}, which {effect} its waves and can shift its scores; "
        "give it `detectors` at the field's positions with `every: 1 min`"
    )
    if effect == "flattens":
        return found
    hidden = {name: found[name] * np.nan for name in ("wave_size", "wave_speed", "wave_period")}
    return found.assign(hidden).assign_attrs(waves_reason=cause)


def _is_field(dataset: xr.Dataset) -> bool:
    return all(name in dataset and {"time", "x"} <= {*dataset[name].dims} for name in ("density", "speed"))


def _checked_field(field: xr.Dataset) -> xr.Dataset:
    if not _is_field(field) or field.speed.ndim > 2:
        hint = "; the run comes first" if "case" in field.attrs else ""
        raise InputError(
            f"the field needs `density` and `speed` over `time` and `x`, as read_field gives{hint}"
        )
    _require_units(field)
    return field[["density", "speed"]].transpose("time", "x").sortby(["time", "x"])


def _require_units(dataset: xr.Dataset) -> None:
    units = {"time": "s", "x": "m", "density": "veh/km", "speed": "km/h", "rho": "veh/km", "q": "veh/h"}
    for name in (name for name in units if name in dataset.variables):
        if (unit := dataset[name].attrs.get("units", units[name])) == "1":
            raise InputError("a field is in km/h and veh/h, so the run's case needs a `road`")
        if unit != units[name] or dataset[name].dtype.kind not in "fiu":
            raise InputError(f"`{name}` must be numbers in {units[name]}")
    if not {"time", "x"} <= {*dataset.coords} or min(dataset.time.size, dataset.x.size) < 2:
        raise InputError(
            "a run and a field each need the coordinates `time` and `x`, with two values or more"
        )


def _on_the_road(run: xr.Dataset, field: xr.Dataset, doubts: list[str]) -> xr.Dataset:
    """The field at the positions that the run has."""
    x, own = field.x.values, run.x.values
    if _is_field(run):
        inside, where = _nearest(own, x)[1], "positions"
    else:
        half = (own[1] - own[0]) / 2
        own = np.array([own[0] - half, own[-1] + half])
        inside, where = (x >= own[0] - SAME_PLACE) & (x <= own[1] + SAME_PLACE), "road"
    spans = (
        f"the run's {where}, from {own.min():.0f} to {own.max():.0f} m; "
        f"the field's lie from {x[0]:.0f} to {x[-1]:.0f} m"
    )
    if inside.sum() < 2:
        raise InputError(f"the run and the field do not overlap: fewer than two positions are on {spans}")
    if not inside.all():
        doubts.append(f"only {inside.sum()} of {len(x)} positions are compared, those on {spans}")
    return field.isel(x=inside)


def _nearest(own: Array, x: Array) -> tuple[np.ndarray, np.ndarray]:
    """Which of `own` is nearest to each of `x`, and whether it is at the same place."""
    index = abs(own - x[:, None]).argmin(axis=1)
    return index, abs(own[index] - x) <= SAME_PLACE


def _record(run: xr.Dataset, x: Array) -> _Record:
    if _is_field(run):
        run = run.sortby("time").isel(x=_nearest(run.x.values, x)[0])
        density, speed = (_values(run[name], "time", "x") for name in ("density", "speed"))
        times, ends = run.time.values, reading_ends(run.time.values)
        return _Record(times, ends, density, flow_of(density, speed), "field", (ends - times).max())
    has_fields = "rho" in run and "q" in run
    index, is_there = (
        _nearest(run.detector.values, x) if "detector_flow" in run else (None, np.zeros(1, bool))
    )
    if not is_there.all() and not has_fields:
        raise InputError(
            "the run has neither `detectors` at all of the field's positions nor stored fields; "
            "give its case the detectors, or `keep: full`"
        )
    if not is_there.any():
        return _from_samples(run, x)
    ends = run.detector_time.values
    names = ("detector_density", "detector_flow")
    density, flow = (_values(run[name], "detector_time", "detector")[..., index] for name in names)
    counted = _Record(
        np.append(0, ends[:-1]), ends, density, flow, "detectors", np.diff(ends, prepend=0).max()
    )
    if counted.step > INTERVAL + 1e-6:
        if not has_fields:
            raise InputError("the run's detectors must count at least every 15 min; lower `detectors.every`")
        return _from_samples(run, x)
    if is_there.all():
        return counted
    sampled = _from_samples(run, x)
    edges = np.union1d(np.append(0, ends), sampled.ends[sampled.ends < ends[-1]])
    edges = edges[np.append(True, np.diff(edges) > 1e-3)]
    density, flow = (
        np.where(
            is_there,
            *(_means(each, getattr(each, name), edges[:-1], edges[1:]) for each in (counted, sampled)),
        )
        for name in ("density", "flow")
    )
    return _Record(
        edges[:-1], edges[1:], density, flow, "detectors and stored fields", max(counted.step, sampled.step)
    )


def _from_samples(run: xr.Dataset, x: Array) -> _Record:
    """Linear between the cells' centres, and the mean of two samples for the time between them."""
    times, place = run.time.values, np.interp(x, run.x.values, np.arange(run.x.size))
    behind = place.astype(int).clip(max=run.x.size - 2)

    def means(name: str) -> Array:
        values = _values(run[name], "time", "x")
        at = values[..., behind] + (place - behind) * (values[..., behind + 1] - values[..., behind])
        return (at[..., 1:, :] + at[..., :-1, :]) / 2

    return _Record(times[:-1], times[1:], means("rho"), means("q"), "stored fields", np.diff(times).max())


def _values(variable: xr.DataArray, *dims: str) -> Array:
    others = [str(dim) for dim in variable.dims if dim not in (*dims, "replicate")]
    if several := [dim for dim in others if variable.sizes[dim] > 1]:
        raise InputError(f"this holds several runs; choose one with .sel({several[0]}=...)")
    return np.asarray(variable.squeeze(others).transpose(..., *dims), float)


def _clock_shift(run: xr.Dataset, field: xr.Dataset) -> float:
    """The field's time at the run's time 0."""
    own, other = (clock_seconds(each.time.attrs.get(CLOCK_START)) for each in (run, field))
    if own is None or other is None:
        return 0
    # Of the days on which the run could start, the one that overlaps the field most, or else the nearest.
    first, last = field.time.values[[0, -1]]
    shifts = own - other + DAY * np.arange(first // DAY - 1, last // DAY + 2)
    ends = shifts[:, None] + run.time.values[[0, -1]]
    return float(shifts[(np.minimum(ends[:, 1], last) - np.maximum(ends[:, 0], first)).argmax()])


def _during(record: _Record, field: xr.Dataset, doubts: list[str]) -> xr.Dataset:
    """The field's readings that the run covers."""
    times, ends = field.time.values, reading_ends(field.time.values)
    inside = (times >= record.starts[0] - 1e-3) & (ends <= record.ends[-1] + 1e-3)
    start = clock_seconds(field.time.attrs.get(CLOCK_START))
    moments = record.starts[0], record.ends[-1], times[0], ends[-1]
    texts = [f"{t / 60:.4g} min" if start is None else clock_text(start + t) for t in moments]
    spans = "the run lasts from {} to {}, and the field from {} to {}".format(*texts)
    if CLOCK_ZONE in field.time.attrs:
        spans += " UTC; for local times, give its data a `time_zone`"
    if inside.sum() < 2 or not (count := len(interval_starts(times[inside]))):
        raise InputError(f"the run and the field do not overlap for 15 minutes and two readings: {spans}")
    if count < len(interval_starts(times)):
        doubts.append(f"only {count} of {len(interval_starts(times))} intervals are compared: {spans}")
    if (step := np.median(np.diff(times))) > INTERVAL + 1e-6:
        doubts.append(f"the field has a reading every {step / 60:.3g} min, so the scores are over that time")
    return field.isel(time=inside)


def _resampled(record: _Record, values: Array, times: Array) -> Array:
    return _means(record, values, times, reading_ends(times))


def _means(record: _Record, values: Array, starts: Array, ends: Array) -> Array:
    """The mean of a record's values between each start and end, or NaN where it has none."""
    lengths, is_read = record.ends - record.starts, np.isfinite(values)
    parts = np.array([np.where(is_read, values, 0), is_read])
    before = np.cumsum(parts * lengths[:, None], axis=-2) - parts * lengths[:, None]

    def integral(until: Array) -> Array:
        step = (np.searchsorted(record.starts, until, "right") - 1).clip(0)
        within = (until - record.starts[step]).clip(0, lengths[step])
        return before[..., step, :] + parts[..., step, :] * within[:, None]

    total, seconds = integral(ends) - integral(starts)
    return total / np.where(seconds > 1e-4, seconds, np.nan)
