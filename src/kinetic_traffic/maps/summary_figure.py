"""The standard picture of a summary, or of a selection of one."""

import xarray as xr
from matplotlib.figure import Figure

from ..cases.loading import stored_case
from ..drawing import layout, style, units, words
from ..runs import corridor_panels
from ..runs.datasets import axes_of
from ..studies import figure_layout
from ..studies.axes import REPLICATE, SCENARIO
from ..studies.statistics import sample_axis
from ..studies.stored_grid import Grid, is_numeric, ranked_axes
from .corridor_maps import is_of_corridors
from .map_figure import draw_map
from .sweep_figure import draw_sweep


def draw_summary(summary: xr.Dataset) -> Figure:
    summary = summary.squeeze([name for name in axes_of(summary) if summary.sizes[name] == 1])
    axes = ranked_axes(summary)
    along = sample_axis(summary)
    if along == REPLICATE or (along and is_of_corridors(summary)):
        return (draw_map if along == REPLICATE and len({*axes} - {SCENARIO, along}) > 1 else draw_sweep)(
            summary
        )
    if is_of_corridors(summary) and not axes:
        return _one_corridor(summary)
    if is_of_corridors(summary) and len(axes) == 2 and not is_numeric(summary[axes[1]].values):
        return draw_sweep(summary)  # curves compare models or closures better than a map does
    if axes:
        return (draw_map if len(axes) > 1 else draw_sweep)(summary)
    figure, boxes = style.panels(1, 2, height=3)
    I, rho = summary.I.dropna("time"), summary.rho_final.dropna("x")
    boxes[0, 0].plot(I.time, I)
    units.label(boxes[0, 0].xaxis, "time $t$", I.time)
    units.label(boxes[0, 0].yaxis, "disturbance $I$", I)
    layout.scale_disturbance(boxes[0, 0], I.values)
    boxes[0, 1].plot(rho.x, rho)
    units.label(boxes[0, 1].xaxis, words.POSITION, rho.x)
    units.label(boxes[0, 1].yaxis, r"final density $\rho$", rho)
    figure.suptitle(figure_layout.title(summary, 1))
    return figure


def _one_corridor(run: xr.Dataset) -> Figure:
    figure = style.blank(5.8)
    corridor_panels.draw_corridor(figure, run, stored_case(Grid(run).keys_of(run)), [])
    figure.suptitle(figure_layout.title(run, 1))
    return figure
