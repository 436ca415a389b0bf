"""The standard picture of a summary, or of a selection of one."""

import xarray as xr
from matplotlib.figure import Figure

from ..drawing import layout, style
from ..runs.datasets import axes_of
from ..studies import figure_layout
from .map_figure import draw_map
from .sweep_figure import draw_sweep


def draw_summary(summary: xr.Dataset) -> Figure:
    summary = summary.squeeze([name for name in axes_of(summary) if summary.sizes[name] == 1])
    if axes := axes_of(summary):
        return (draw_map if len(axes) > 1 else draw_sweep)(summary, "")
    figure, boxes = style.panels(1, 2, height=3)
    I, rho = summary.I.dropna("time"), summary.rho_final.dropna("x")
    boxes[0, 0].plot(I.time, I)
    boxes[0, 0].set(xlabel=style.with_unit("time $t$", I.time), ylabel=style.with_unit("disturbance $I$", I))
    layout.scale_disturbance(boxes[0, 0], I.values)
    boxes[0, 1].plot(rho.x, rho)
    boxes[0, 1].set(
        xlabel=style.with_unit("$x$", rho.x), ylabel=style.with_unit(r"final density $\rho$", rho)
    )
    figure.suptitle(figure_layout.title(summary, "", 1))
    return figure
