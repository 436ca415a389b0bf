"""The runs of an experiment on corridors: their speed in space and time, queues and travel times."""

from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..cases.loading import stored_case
from ..drawing import layout, style, units
from ..reading.road import scale_of
from ..runs import corridor_panels
from ..runs.datasets import load_dataset
from . import figure_layout, intervals
from .axes import REPLICATE
from .stored_grid import Grid, in_order, ranked_axes

MOST_CURVES, MOST_ROWS = 6, 4


def draw_queues(summary: xr.Dataset) -> Figure:
    """Draw queues and travel times. Replicates give their mean, with its interval as a band."""
    summary = in_order(summary)
    curves, rows = figure_layout.curves_and_panels(summary, MOST_CURVES, MOST_ROWS)
    replicates = summary.sizes.get(REPLICATE, 1)
    columns = {"queue_length": "queue length", "travel_time": "travel time"}
    if summary.cars_waiting.max() > 1e-6:
        columns["cars_waiting"] = "waiting outside"
    height = 2.9 if len(rows) == 1 else 1.9
    figure, boxes = style.panels(len(rows), len(columns), height, sharex=True, sharey="col")
    for column, (key, words) in zip(boxes.T, columns.items(), strict=True):
        for ax, row in zip(column, rows, strict=True):
            for i, curve in enumerate(curves):
                _draw_mean(ax, summary[key].isel(row | curve), style.line(i))
            units.label(ax.yaxis, words, summary[key])
        column[0].set(xlim=summary.time[[0, -1]], ylim=(0, None))
        units.label(column[-1].xaxis, "time of entry" if key == "travel_time" else "time $t$", summary.time)
    for ax, row in zip(boxes[:, 0], rows, strict=True):
        ax.set_title(figure_layout.place_label(summary, row))
    title = figure_layout.title(summary, len(curves) * len(rows) * replicates)
    figure.suptitle(title + (f"\n{figure_layout.about_means(summary, REPLICATE)}" if replicates > 1 else ""))
    if curves[0]:
        names = [figure_layout.place_label(summary, curve) for curve in curves]
        columns_of_legend = 3 if max(map(len, names)) < 30 else 2
        figure.legend(boxes[0, 0].lines, names, loc="outside lower center", ncols=columns_of_legend)
    return figure


def _draw_mean(ax: Axes, values: xr.DataArray, look: dict[str, Any]) -> None:
    """Draw a run's curve, or the mean of replicates at those times at which every solved one has a value."""
    runs = values.transpose("time", ...).values.reshape(values.time.size, -1)
    runs = runs[:, ~np.isnan(runs).all(axis=0)]
    known = ~np.isnan(runs).any(axis=1)
    time, found = values.time.values[known], intervals.of_mean(runs[known])
    ax.plot(time, found.mean, **look)
    if runs.shape[1] > 1:
        ax.fill_between(time, found.low, found.high, color=look["color"], alpha=0.25, linewidth=0)


def draw_speeds(summary: xr.Dataset) -> Figure:
    """Draw one row for each run: its road beside its speed in space and time."""
    grid, summary = Grid(summary), in_order(summary)
    places = figure_layout.places(summary, ranked_axes(summary)[::-1])
    if summary.run_id.size > summary.sizes.get(REPLICATE, 1):  # compare under the same noise
        places = [place for place in places if not place.get(REPLICATE)]
    solved = [place for place in places if summary.pattern[place].item()]
    places = layout.thinned(solved or places, MOST_ROWS)
    runs = [summary.isel(place) for place in places]
    cases = [stored_case(grid.keys_of(run)) for run in runs]
    top_speed = np.max([scale_of(case.road, "speed") for case in cases])
    figure, boxes = style.panels(len(runs), 2, 3.2 if len(runs) == 1 else 2.45, width_ratios=[1, 9])
    for (road, ax), place, run, case in zip(boxes, places, runs, cases, strict=True):
        corridor_panels.draw_road(road, case)
        image = corridor_panels.draw_speed(ax, run, case, top_speed)
        label = figure_layout.place_label(summary, place).replace("\n", ", ")
        ax.set_title(label + ("" if solved else " (failed)"), fontsize="small", wrap=True)
    bar = figure.colorbar(image, ax=boxes[:, 1], pad=0.02, aspect=20 * len(runs))
    corridor_panels.label_speeds(bar, cases[0])
    figure.suptitle(figure_layout.title(summary, len(runs)))
    return figure


@style.styled()
def save_corridors(summary: str, figures: dict[str, str]) -> None:
    dataset = load_dataset(summary)
    style.save(draw_queues(dataset), figures["queues"])
    style.save(draw_speeds(dataset), figures["speed"])
