"""The panels of a corridor's picture: its road beside the speed, the queue and the travel time."""

from typing import Any

import numpy as np
import xarray as xr
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.colorbar import Colorbar
from matplotlib.figure import Figure
from matplotlib.image import AxesImage
from matplotlib.patches import Rectangle

from ..cases.case import Case
from ..drawing import style, units, words
from ..reading.road import scale_of
from ..reading.shown import in_shown_unit
from .road_layout import Item, RoadLayout, labels_of, lanes_text, road_layout
from .speed_sketch import EMPTY
from .variables import NO_CARS

ASPHALT, NO_TRAFFIC = "#8a8a8a", "#dfe7ee"
ITEM_COLOURS = {"section": style.ORANGE, "on-ramp": style.BLUE, "off-ramp": style.GREEN, "signal": "#e8000b"}
DURING = "#00b7eb"  # stands out from all colours of the speed


def draw_corridor(figure: Figure, run: xr.Dataset, case: Case, more: list[list[str]]) -> dict[str, Axes]:
    """Draws a corridor's run, and returns the panels by name.

    Those named in `more` stand below the others, and are left empty.
    """
    rows: list[Any] = [["queue", "travel"], *more]
    above, below = figure.subfigures(2, squeeze=False, height_ratios=[1.45, len(rows)]).flat
    road, field = above.subplots(1, 2, width_ratios=[1, 9])
    axes = {"field": field} | below.subplot_mosaic(rows)
    draw_road(road, case)
    image = draw_speed(field, run, case, scale_of(case.road, "speed"))
    label_speeds(above.colorbar(image, ax=field, pad=0.02), case)
    _queue(axes["queue"], run)
    _travel_time(axes["travel"], run)
    return axes


def draw_road(ax: Axes, case: Case) -> None:
    """Draws the road from above. Cars drive up the page, as they do in the speed beside it."""
    road = road_layout(case)
    width = max(road.lanes)
    outline: dict[str, Any] = {"orientation": "horizontal", "fill": True, "linewidth": 0}
    ax.stairs(road.lanes, road.edges, facecolor="0.88", hatch="/////", edgecolor=ASPHALT, **outline)
    ax.stairs(road.least_lanes, road.edges, facecolor=ASPHALT, **outline)
    for start, end, lanes in zip(road.edges, road.edges[1:], road.lanes, strict=False):
        ax.vlines(np.arange(1, min(lanes, 12)), start, end, "white", "--", linewidth=0.6)
    for item in road.items:
        _item(ax, item, road)
    _names(ax, road)
    ax.set(
        xlim=(-0.55 * width, 1.05 * width), ylim=case.domain, xticks=[], xlabel=lanes_text(case.lanes or 1)
    )
    ax.spines[["left", "bottom"]].set_visible(False)
    ax.tick_params(left=False, labelleft=False)


def _item(ax: Axes, item: Item, road: RoadLayout) -> None:
    colour, width, middle = ITEM_COLOURS[item.kind], max(road.lanes), (item.start + item.end) / 2
    if item.kind == "section":
        ax.fill_betweenx([item.start, item.end], -0.2 * width, -0.05 * width, color=colour, linewidth=0)
    elif item.kind == "signal":
        ax.plot([-0.3 * width, width], [middle] * 2, "-o", color=colour, markevery=[0], clip_on=False)
    else:
        slant = 0.04 * (road.edges[-1] - road.edges[0])
        if item.kind == "on-ramp":
            tail, head = (-0.55 * width, middle - slant), (0.0, middle)
        else:
            tail, head = (0, middle), (-0.55 * width, middle + slant)
        arrow = {"arrowstyle": "-|>", "color": colour, "linewidth": 1.3, "shrinkA": 0, "shrinkB": 0}
        ax.annotate("", head, tail, arrowprops=arrow, annotation_clip=False).set_in_layout(False)
        ax.vlines(0, item.start, item.end, colour, linewidth=2)


def _names(ax: Axes, road: RoadLayout) -> None:
    ink = {"arrowstyle": "-", "color": "0.5", "linewidth": 0.5, "relpos": (1, 0.5), "shrinkB": 0}
    for label in labels_of(road):
        text = "\n".join(style.plain(line) for line in label.lines)
        place = (0, label.at), (-0.25, label.height)
        ax.annotate(
            text, *place, "axes fraction", arrowprops=ink, ha="right", va="center", fontsize="x-small"
        )


def draw_speed(ax: Axes, run: xr.Dataset, case: Case, top_speed: float) -> AxesImage:
    """Draws the speed over time and position.

    `run` may be one point of a summary. Without the fields, its sketch stands in.
    """
    if "rho" in run.data_vars:  # in a summary it may be an axis
        some = run[["rho", "q"]].isel(
            time=slice(None, None, 1 + run.sizes["time"] // 1500),
            x=slice(None, None, 1 + run.sizes["x"] // 1000),
        )
        rho = some.rho.values / scale_of(case.road, "density")
        speed = some.q.values / scale_of(case.road, "flow") / np.where(rho > EMPTY, rho, np.nan)
        last = some.time.values[-1]
    else:
        speed, last = np.where(run.speed_sketch == NO_CARS, np.nan, run.speed_sketch / 100), case.t_end
    half = last / max(len(speed) - 1, 1) / 2
    image = ax.imshow(
        scale_of(case.road, "speed") * speed.T,
        colormaps[style.SPEED].with_extremes(bad=NO_TRAFFIC),
        vmin=0,
        vmax=top_speed,
        aspect="auto",
        origin="lower",
        extent=(-half, last + half, *case.domain),
    )
    for item in road_layout(case).items:
        for begin, end in item.times:
            if item.kind == "signal":
                ax.hlines(item.start, begin, end, ITEM_COLOURS["signal"], linewidth=1.5)
            else:
                size = end - begin, item.end - item.start
                ax.add_patch(Rectangle((begin, item.start), *size, fill=False, ec=DURING, ls="--", lw=0.9))
    ax.set(xlim=(0, case.t_end), ylim=case.domain)
    units.label(ax.xaxis, "time $t$", run.time)
    units.label(ax.yaxis, words.POSITION, run.x)
    return image


def label_speeds(bar: Colorbar, case: Case) -> None:
    units.Unit(*in_shown_unit(case.show, "km/h" if case.road else "1")).name_axis(bar.ax.yaxis, "speed")


def _queue(ax: Axes, run: xr.Dataset) -> None:
    """Draws the queue's length over time, with the cars that wait outside if any ever do."""
    queue = run.queue_length.dropna("time")
    _from_zero(ax, queue, run, "time $t$", "queue length")
    if run.cars_waiting.max() > 1e-6:
        waiting, twin = run.cars_waiting.dropna("time"), ax.twinx()
        twin.plot(waiting.time, waiting, **style.line(1))
        twin.set_ylabel(style.with_unit("waiting outside", waiting), color=style.line(1)["color"])
        twin.set_ylim(0)
        twin.spines["right"].set_visible(True)


def _travel_time(ax: Axes, run: xr.Dataset) -> None:
    travel = run.travel_time.dropna("time")
    _from_zero(ax, travel, run, "time of entry", "travel time")
    if not travel.size:
        ax.text(0.5, 0.5, "no car has driven the whole road", ha="center", transform=ax.transAxes)
        ax.set_yticks([])


def _from_zero(ax: Axes, values: xr.DataArray, run: xr.Dataset, xlabel: str, ylabel: str) -> None:
    ax.plot(values.time, values, clip_on=False)
    units.label(ax.xaxis, xlabel, run.time)
    units.label(ax.yaxis, ylabel, values)
    ax.set(xlim=run.time[[0, -1]])
    ax.set_ylim(0, 1.08 * values.values.max(initial=0) or 1)


def mark_items(ax: Axes, case: Case) -> None:
    """Shades the places of the corridor's items, on a panel whose horizontal axis is the road."""
    for item in road_layout(case).items:
        ax.axvspan(item.start, item.end, color=ITEM_COLOURS[item.kind], alpha=0.2, zorder=0)
