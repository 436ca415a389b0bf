"""A measured field as it was read: the speed in space and time, and the fundamental diagram."""

from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import QuadMesh
from matplotlib.colorbar import Colorbar
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.transforms import ScaledTranslation

from ..arrays import Array
from ..drawing import style, units, words

MOST_DOTS = 20_000
MOST_MARKS = 150  # more positions than this would merge into a line
# A step of so many times the usual one is a hole, and is not painted over.
HOLE_IN_TIME, HOLE_IN_SPACE = 1.5, 4
UNMEASURED, _NO_CARS = "0.72", style.SKY


def is_field(dataset: xr.Dataset) -> bool:
    return all(name in dataset and {*dataset[name].dims} == {"time", "x"} for name in ("density", "speed"))


def draw_field(field: xr.Dataset) -> Figure:
    field = field.transpose("time", "x")
    (seconds, time), (metres, length) = units.rescaled(field.time), units.rescaled(field.x)
    t, x = field.time.values / seconds, field.x.values / metres
    density, speed = field.density.values, field.speed.values

    figure, axes = style.panels(1, 2, height=3.3, width_ratios=[1.6, 1])
    road, diagram = axes[0]
    legend = _draw_speed(road, t, x, density, speed)
    time.name_axis(road.xaxis, "time $t$")
    length.name_axis(road.yaxis, words.POSITION)
    road.set_ylabel(f"{road.get_ylabel()}, in the direction of travel")
    road.locator_params(axis="y", nbins=6)  # else the ticks change after the layout, and push the label out
    _draw_diagram(diagram, x, density, speed, length)
    style.letter(axes)
    style.legend_below(figure, legend, columns=3)
    if credit := field.attrs.get("credit"):
        figure.suptitle(style.plain(f"Data: {credit}", 110))
    return figure


def _draw_speed(ax: Axes, t: Array, x: Array, density: Array, speed: Array) -> style.Legend:
    legend: style.Legend = {}
    ax.set(facecolor=UNMEASURED, title="speed")
    fastest = float(np.nanquantile(speed, 0.995)) if np.isfinite(speed).any() else 1
    image = paint(ax, t, x, speed, cmap=style.SPEED, vmin=0, vmax=fastest)
    _colour_bar(ax, image, "speed (km/h)", extend="max")
    if len(x) <= MOST_MARKS:
        beside = np.full(len(x), 1.02)
        (marks,) = ax.plot(beside, x, "k<", transform=ax.get_yaxis_transform(), clip_on=False, mew=0)
        marks.set_markersize(4 if len(x) < 40 else 2)
        legend["measured position"] = marks
    if np.ma.count_masked(image.get_array()) > (np.isnan(speed) & (density == 0)).sum():
        legend["not measured"] = Patch(color=UNMEASURED)
    if (density == 0).any():
        paint(ax, t, x, np.where(density == 0, 0, np.nan), cmap=ListedColormap([_NO_CARS]))
        legend["no cars"] = Patch(color=_NO_CARS)
    return legend


def paint(ax: Axes, t: Array, x: Array, values: Array, lone: float = 1, **look: Any) -> QuadMesh:
    """Colours values[time, position], and leaves holes in the record blank. A `lone` time lasts so long."""
    (t_edges, t_cells), (x_edges, x_cells) = _cells(t, HOLE_IN_TIME, lone), _cells(x, HOLE_IN_SPACE, 1)
    painted = np.full((len(x_edges) - 1, len(t_edges) - 1), np.nan)
    painted[np.ix_(x_cells, t_cells)] = values.T
    return ax.pcolormesh(t_edges, x_edges, painted, rasterized=True, **look)


def _cells(at: Array, hole: float, lone: float) -> tuple[Array, np.ndarray]:
    """The edges of cells, and each value's cell. A value reaches halfway to the next, but not into a hole."""
    steps = np.diff(at)
    usual = np.median(steps) if len(steps) else lone
    is_hole = steps > hole * usual
    middles = (at[:-1] + steps / 2)[~is_hole]
    starts, ends = at[np.r_[True, is_hole]] - usual / 2, at[np.r_[is_hole, True]] + usual / 2
    edges = np.sort(np.concatenate([starts, middles, ends]))
    return edges, np.searchsorted(edges, at) - 1


def _draw_diagram(ax: Axes, x: Array, density: Array, speed: Array, length: units.Unit) -> None:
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
    length.name_axis(_colour_bar(ax, cloud, "").ax.xaxis, words.POSITION)
    title = "fundamental diagram"
    ax.set(xlabel="density (veh/km)", ylabel="flow (veh/h)", xlim=(0, None), title=title)
    ax.set_ylim(0, 1.08 * flow.flat[dots].max(initial=1))
    if len(dots) < len(measured):
        sample = f"{len(dots):,} of {len(measured):,} points"
        ax.text(0.98, 0.99, sample, transform=ax.transAxes, ha="right", va="top", fontsize="small")


def _colour_bar(ax: Axes, colours: ScalarMappable, label: str, extend: str = "neither") -> Colorbar:
    inches = 4 * float(ax.xaxis.label.get_fontsize()) / 72  # for the ticks and the label between
    below = ax.transAxes + ScaledTranslation(0, -inches, ax.figure.dpi_scale_trans)
    bar = ax.inset_axes((0, -0.045, 1, 0.045), transform=below)
    return ax.figure.colorbar(colours, cax=bar, orientation="horizontal", label=label, extend=extend)
