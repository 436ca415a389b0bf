"""One sheet that shows how near a run comes to measured traffic."""

from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.colors import BoundaryNorm, ListedColormap
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from ..arrays import Array
from ..drawing import style, units
from ..errors import InputError
from ..measured.field_figure import UNMEASURED, paint
from ..outcomes.queue_waves import QUEUE_SPEED
from .compare import flow_of
from .compare_scores import GOOD_GEH, GOOD_TRIP, INTERVAL, interval_means, reading_ends

# The queue's tail is found from means over so many seconds.
TAIL_INTERVAL = 300
_MEASURED: dict[str, Any] = {"color": "0.1", "linewidth": 1.3}
_SIMULATED: dict[str, Any] = {"color": style.VERMILION, "linestyle": style.DASHES[1], "linewidth": 1.3}
_RANGE: dict[str, Any] = {"color": style.VERMILION, "alpha": 0.25, "linewidth": 0}
_GEH_COLOURS = ListedColormap(["#e3f1e0", style.ORANGE, "#7a2e00"])
_WAVES = {
    "speed_in_queue": "mean speed",
    "wave_size": "wave size",
    "wave_speed": "wave speed",
    "wave_period": "wave period",
}


def draw_sheet(found: xr.Dataset, title: str = "") -> Figure:
    """Draws a comparison. Of replicates it shows the first one's speeds, and otherwise means and ranges."""
    if not {"time", "x", "interval"} <= {*found.dims}:
        raise InputError("a comparison is drawn with all its times, positions and intervals")
    found = found if "replicate" in found.dims else _as_one_replicate(found)
    found = found.transpose("replicate", "interval", "time", "x", ...)
    count = found.sizes["replicate"]
    figure = style.blank(9.2)
    above, middle, below = figure.subfigures(3, squeeze=False, height_ratios=[1.15, 1, 1]).flat
    speeds = above.subplots(1, 2, sharey=True)
    (tail, trips), (flows, waves) = middle.subplots(1, 2), below.subplots(1, 2)
    _speeds(speeds, found)
    _tail(tail, found)
    _trips(trips, found)
    _flows(flows, found)
    _waves(waves, found)
    for ax in (*speeds, tail, trips, flows):
        ax.set_xlim(found.time.values[0], reading_ends(found.time.values)[-1])
        units.label(ax.xaxis, "time", found.time)
    for ax in (speeds[0], tail, flows):
        ax.set_ylim(found.x.values[[0, -1]])
        units.label(ax.yaxis, "position", found.x)
        ax.set_ylabel(ax.get_ylabel() + ", driving →")
    style.letter(np.array([*speeds, tail, trips, flows, waves]))
    legend: style.Legend = {"measured": tail.lines[0], "simulated": tail.lines[1]}
    if count > 1:
        legend[f"range of {count} runs"] = Patch(**_RANGE)
    legend[f"±{100 * GOOD_TRIP:.0f} %"] = trips.collections[0]
    if found.measured_speed.isnull().any():
        legend["no reading"] = Patch(color=UNMEASURED)
    style.legend_below(figure, legend, columns=5, columnspacing=1)
    figure.suptitle("\n".join(_heading(found, title)), fontsize="small")
    return figure


def _as_one_replicate(found: xr.Dataset) -> xr.Dataset:
    own = [name for name in found.data_vars if not str(name).startswith("measured_")]
    return found.drop_vars("replicate", errors="ignore").assign(
        {name: found[name].drop_vars("replicate", errors="ignore").expand_dims("replicate") for name in own}
    )


def _heading(found: xr.Dataset, title: str) -> list[str]:
    unit, count = units.of(found.speed), found.sizes["replicate"]
    rmse, flows, trips = (float(found[name].mean()) for name in ("speed_rmse", "geh_share", "trip_share"))
    lines = [
        style.plain(title or found.attrs.get("title", "Simulated against measured traffic"), 100),
        f"Speed error {rmse / unit.size:.1f} {unit.name} (RMSE); {100 * flows:.0f} % of flows have GEH < "
        f"{GOOD_GEH}; {100 * trips:.0f} % of travel times are within {100 * GOOD_TRIP:.0f} %",
        f"Over {found.interval.size} intervals of 15 min at {found.x.size} stations"
        + (f"; means of {count} runs" if count > 1 else ""),
    ]
    notes = [f"Note: {doubt}" for doubt in found.attrs.get("doubts", "").splitlines()[:3]]
    credit = [f"Data: {found.credit}"] if found.attrs.get("credit") else []
    return lines + [style.plain(line, 100) for line in (*notes, *credit)]


def _speeds(axes: np.ndarray, found: xr.Dataset) -> None:
    both = np.array([found.measured_speed, found.speed[0]])
    fastest = float(np.nanquantile(both, 0.995)) if np.isfinite(both).any() else 1
    times = found.time.values
    middles = (times + reading_ends(times)) / 2
    titles = "measured speed", "simulated speed" + ", first run" * (found.sizes["replicate"] > 1)
    for ax, speed, title in zip(axes, both, titles, strict=True):
        image = paint(ax, middles, found.x.values, speed, cmap=style.SPEED, vmin=0, vmax=fastest)
        ax.set(title=title, facecolor=UNMEASURED)
    bar = axes[0].figure.colorbar(image, ax=axes, pad=0.02, extend="max")
    units.label(bar.ax.yaxis, "speed", found.speed)


def queue_tails(x: Array, speed: Array) -> Array:
    """Where the speed [..., time, x] first falls below that of a queue, going downstream, or NaN."""
    tails = np.full(speed.shape[:-1], np.nan)
    for row in map(tuple, np.argwhere((speed < QUEUE_SPEED).any(axis=-1))):
        is_read = np.isfinite(speed[row])
        at, u = x[is_read], speed[row][is_read]
        first = int((u < QUEUE_SPEED).argmax())
        pair = [first, max(first - 1, 0)]
        tails[row] = np.interp(QUEUE_SPEED, u[pair], at[pair])
    return tails


def _tail(ax: Axes, found: xr.Dataset) -> None:
    times, gaps = found.time.values, found.measured_speed.isnull().values
    real, tails = (
        queue_tails(found.x.values, interval_means(times, rho, flow_of(rho, u), gaps, TAIL_INTERVAL).speed)
        for rho, u in (
            (found.measured_density.values, found.measured_speed.values),
            (found.density.values, found.speed.values),
        )
    )
    _curves(ax, times[0] + TAIL_INTERVAL * (np.arange(len(real)) + 0.5), real, tails)
    unit = units.of(found.speed)
    ax.set_title(f"tail of the queue, < {QUEUE_SPEED / unit.size:.0f} {unit.name}")
    lacking = [name for name, each in (("measured", real), ("simulated", tails)) if np.isnan(each).all()]
    if lacking:
        ax.text(0.5, 0.93, f"no {' or '.join(lacking)} queue", ha="center", transform=ax.transAxes)


def _trips(ax: Axes, found: xr.Dataset) -> None:
    middles, real = found.interval.values + INTERVAL / 2, found.measured_trip_time.values
    ax.fill_between(middles, (1 - GOOD_TRIP) * real, (1 + GOOD_TRIP) * real, color="0.88", linewidth=0)
    _curves(ax, middles, real, found.trip_time.values)
    unit = units.of(found.x)
    length = style.plain(float(f"{np.ptp(found.x.values) / unit.size:.3g}"))
    ax.set(title=f"travel time over {length} {unit.name}", ylim=(0, None))
    units.label(ax.yaxis, "travel time", found.measured_trip_time)


def _curves(ax: Axes, times: Array, measured: Array, runs: Array) -> None:
    """Draws the measured curve, and the mean and range of the runs where at least half have a value."""
    counts = np.isfinite(runs).sum(axis=0)
    mean = np.nansum(runs, axis=0) / np.where(2 * counts >= len(runs), counts, np.nan)
    ax.plot(times, measured, marker="o", markersize=2, mew=0, clip_on=False, **_MEASURED)
    ax.plot(times, mean, marker="o", markersize=2, mew=0, clip_on=False, **_SIMULATED)
    if len(runs) > 1:
        ax.fill_between(times, np.fmin.reduce(runs), np.fmax.reduce(runs), **_RANGE)


def _flows(ax: Axes, found: xr.Dataset) -> None:
    norm = BoundaryNorm([0, GOOD_GEH, 2 * GOOD_GEH], 3, extend="max")
    middles, geh = found.interval.values + INTERVAL / 2, found.geh.values.mean(axis=0)
    image = paint(ax, middles, found.x.values, geh, INTERVAL, cmap=_GEH_COLOURS, norm=norm)
    ax.figure.colorbar(image, ax=ax, pad=0.03, label="mean GEH" if found.sizes["replicate"] > 1 else "GEH")
    ax.set(title="error of the flows", facecolor=UNMEASURED)


def _waves(ax: Axes, found: xr.Dataset) -> None:
    rows: list[tuple[str, ...]] = [("", "measured", "simulated")]
    for name, words in _WAVES.items():
        unit = units.Unit("min", 60) if name == "wave_period" else units.of(found.speed)
        cells = (_cell(found[each].values.ravel() / unit.size) for each in (f"measured_{name}", name))
        rows.append((unit.label(words), *cells))
    for i, row in enumerate(rows):
        for text, at, side in zip(row, (0, 0.7, 1), ("left", "right", "right"), strict=True):
            ax.text(at, 0.92 - 0.14 * i, text, ha=side, va="center", fontsize="small", transform=ax.transAxes)
    ax.plot([0, 1], [0.85, 0.85], transform=ax.transAxes, **style.REFERENCE)
    note = "Size: the speed's standard deviation from its trend. Negative speeds run upstream."
    if any("–" in row for row in rows):
        note += " A dash: the readings do not show it."
    ax.text(0, 0.24, style.plain(note, 46), va="top", fontsize="x-small", transform=ax.transAxes)
    ax.set_title("waves in the queue")
    ax.set_axis_off()


def _cell(values: Array) -> str:
    known = values[np.isfinite(values)]
    if not len(known):
        return "–"
    return f"{known.mean():.1f}".replace("-", "−") + f"\n({len(known)} runs)" * (len(known) < len(values))
