"""A measured field as it was read: the speed in space and time, and the fundamental diagram."""

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.transforms import ScaledTranslation

from ..arrays import Array
from ..drawing import style, words

MOST_DOTS = 20_000
MOST_MARKS = 150  # more positions than this would merge into a line
# A step of so many times the usual one is a hole, and is not painted over.
HOLE_IN_TIME, HOLE_IN_SPACE = 1.5, 4
_UNMEASURED, _NO_CARS = "0.72", style.SKY


def is_field(dataset: xr.Dataset) -> bool:
    return all(name in dataset and {*dataset[name].dims} == {"time", "x"} for name in ("density", "speed"))


def draw_field(field: xr.Dataset) -> Figure:
    field = field.transpose("time", "x")
    time_unit, seconds = ("h", 3600) if np.ptp(field.time.values) > 5 * 3600 else ("min", 60)
    length_unit, metres = ("km", 1000) if field.x.values.max() >= 3000 else ("m", 1)
    t, x, x_label = field.time.values / seconds, field.x.values / metres, f"{words.POSITION} ({length_unit})"
    density, speed = field.density.values, field.speed.values

    figure, axes = style.panels(1, 2, height=3.3, width_ratios=[1.6, 1])
    road, diagram = axes[0]
    legend = _draw_speed(road, t, x, density, speed)
    road.set(xlabel=f"time $t$ ({time_unit})", ylabel=f"{x_label}, in the direction of travel")
    road.locator_params(axis="y", nbins=6)  # else the ticks change after the layout, and push the label out
    _draw_diagram(diagram, x, density, speed, x_label)
    style.letter(axes)
    style.legend_below(figure, legend, columns=3)
    if credit := field.attrs.get("credit"):
        figure.suptitle(style.plain(f"Data: {credit}", 110))
    return figure


def _draw_speed(ax: Axes, t: Array, x: Array, density: Array, speed: Array) -> style.Legend:
    (t_edges, t_cells), (x_edges, x_cells) = _cells(t, HOLE_IN_TIME), _cells(x, HOLE_IN_SPACE)

    def in_cells(values: Array) -> Array:
        painted = np.full((len(x_edges) - 1, len(t_edges) - 1), np.nan)
        painted[np.ix_(x_cells, t_cells)] = values.T
        return painted

    legend: style.Legend = {}
    ax.set(facecolor=_UNMEASURED, title="speed")
    fastest = float(np.nanquantile(speed, 0.995)) if np.isfinite(speed).any() else 1
    image = ax.pcolormesh(
        t_edges, x_edges, in_cells(speed), cmap=style.SPEED, vmin=0, vmax=fastest, rasterized=True
    )
    _colour_bar(ax, image, "speed (km/h)", extend="max")
    if len(x) <= MOST_MARKS:
        beside = np.full(len(x), 1.02)
        (marks,) = ax.plot(beside, x, "k<", transform=ax.get_yaxis_transform(), clip_on=False, mew=0)
        marks.set_markersize(4 if len(x) < 40 else 2)
        legend["measured position"] = marks
    if np.isnan(in_cells(np.where(density == 0, 0, speed))).any():
        legend["not measured"] = Patch(color=_UNMEASURED)
    if (density == 0).any():
        empty = in_cells(np.where(density == 0, 0, np.nan))
        ax.pcolormesh(t_edges, x_edges, empty, cmap=ListedColormap([_NO_CARS]), rasterized=True)
        legend["no cars"] = Patch(color=_NO_CARS)
    return legend


def _cells(at: Array, hole: float) -> tuple[Array, np.ndarray]:
    """The edges of cells, and each value's cell. A value reaches halfway to the next, but not into a hole."""
    steps = np.diff(at)
    usual = np.median(steps) if len(steps) else 1.0
    is_hole = steps > hole * usual
    middles = (at[:-1] + steps / 2)[~is_hole]
    starts, ends = at[np.r_[True, is_hole]] - usual / 2, at[np.r_[is_hole, True]] + usual / 2
    edges = np.sort(np.concatenate([starts, middles, ends]))
    return edges, np.searchsorted(edges, at) - 1


def _draw_diagram(ax: Axes, x: Array, density: Array, speed: Array, x_label: str) -> None:
    flow = np.where(density == 0, 0, density * speed)
    measured = np.flatnonzero(np.isfinite(flow))
    # In random order, so that no position hides the others.
    dots = np.random.default_rng(0).choice(measured, min(len(measured), MOST_DOTS), replace=False)
    cloud = ax.scatter(
        density.flat[dots],
        flow.flat[dots],
        c=x[dots % len(x)],
        s=np.clip(6000 / max(len(dots), 1), 1.2, 12),
        cmap=style.DISTURBANCE,
        linewidths=0,
        rasterized=True,
    )
    _colour_bar(ax, cloud, x_label)
    title = "fundamental diagram"
    ax.set(xlabel="density (veh/km)", ylabel="flow (veh/h)", xlim=(0, None), title=title)
    ax.set_ylim(0, 1.08 * flow.flat[dots].max(initial=1))
    if len(dots) < len(measured):
        sample = f"{len(dots):,} of {len(measured):,} points"
        ax.text(0.98, 0.99, sample, transform=ax.transAxes, ha="right", va="top", fontsize="small")


def _colour_bar(ax: Axes, colours: ScalarMappable, label: str, extend: str = "neither") -> None:
    inches = 4 * float(ax.xaxis.label.get_fontsize()) / 72  # for the ticks and the label between
    below = ax.transAxes + ScaledTranslation(0, -inches, ax.figure.dpi_scale_trans)
    bar = ax.inset_axes((0, -0.045, 1, 0.045), transform=below)
    ax.figure.colorbar(colours, cax=bar, orientation="horizontal", label=label, extend=extend)
