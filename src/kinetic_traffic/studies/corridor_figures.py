"""The runs of an experiment on corridors: their speed in space and time, queues and travel times."""

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from ..cases.loading import stored_case
from ..drawing import layout, style, units
from ..reading.road import scale_of
from ..runs import corridor_panels
from ..runs.datasets import load_dataset
from . import figure_layout
from .stored_grid import Grid, in_order, ranked_axes

MOST_CURVES, MOST_ROWS = 6, 4


def draw_queues(summary: xr.Dataset) -> Figure:
    """Draw queues and travel times. Few runs share a row; otherwise the main axis makes the curves."""
    summary = in_order(summary)
    axes = ranked_axes(summary)
    split = len(axes) if summary.run_id.size <= 4 else 1
    curves = layout.thinned(figure_layout.places(summary, axes[:split]), MOST_CURVES)
    rows = layout.thinned(figure_layout.places(summary, axes[split:][::-1]), MOST_ROWS)
    columns = {"queue_length": "queue length", "travel_time": "travel time"}
    if summary.cars_waiting.max() > 1e-6:
        columns["cars_waiting"] = "waiting outside"
    height = 2.9 if len(rows) == 1 else 1.9
    figure, boxes = style.panels(len(rows), len(columns), height, sharex=True, sharey="col")
    for column, (key, words) in zip(boxes.T, columns.items(), strict=True):
        for ax, row in zip(column, rows, strict=True):
            for i, curve in enumerate(curves):
                values = summary[key].isel(row | curve).dropna("time")
                ax.plot(values.time, values, **style.line(i))
            units.label(ax.yaxis, words, summary[key])
        column[0].set(xlim=summary.time[[0, -1]], ylim=(0, None))
        units.label(column[-1].xaxis, "time of entry" if key == "travel_time" else "time $t$", summary.time)
    for ax, row in zip(boxes[:, 0], rows, strict=True):
        ax.set_title(figure_layout.place_label(summary, row))
    figure.suptitle(figure_layout.title(summary, len(curves) * len(rows)))
    if axes:
        names = [figure_layout.place_label(summary, curve) for curve in curves]
        columns_of_legend = 3 if max(map(len, names)) < 30 else 2
        figure.legend(boxes[0, 0].lines, names, loc="outside lower center", ncols=columns_of_legend)
    return figure


def draw_speeds(summary: xr.Dataset) -> Figure:
    """Draw one row for each run: its road beside its speed in space and time."""
    grid, summary = Grid(summary), in_order(summary)
    places = figure_layout.places(summary, ranked_axes(summary)[::-1])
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
    figure.colorbar(
        image, ax=boxes[:, 1], label=corridor_panels.speed_label(cases[0]), pad=0.02, aspect=20 * len(runs)
    )
    figure.suptitle(figure_layout.title(summary, len(runs)))
    return figure


@style.styled()
def save_corridors(summary: str, figures: dict[str, str]) -> None:
    dataset = load_dataset(summary)
    style.save(draw_queues(dataset), figures["queues"])
    style.save(draw_speeds(dataset), figures["speed"])
