"""I(t) and the final profiles of any experiment."""

import xarray as xr
from matplotlib.figure import Figure

from . import layout, style

MOST_CURVES = 6
MOST_PANELS = 6


def draw_history(summary: xr.Dataset, name: str) -> Figure:
    figure = _curves(summary, name, "I", "time", "time $t$", "disturbance $I$")
    largest = float(summary.I.max())
    if largest > 30 * float(summary.I.min()):
        ax = figure.axes[0]
        ax.set_yscale("log")
        ax.set_ylim(max(float(summary.I.min()) / 2, largest * 1e-8), 2 * largest)
    return figure


def draw_profiles(summary: xr.Dataset, name: str) -> Figure:
    return _curves(summary, name, "rho_final", "x", "$x$", r"final density $\rho$")


def _curves(summary: xr.Dataset, name: str, variable: str, along: str, xlabel: str, ylabel: str) -> Figure:
    """Few runs share a panel. Otherwise the main axis makes the curves, and the others the panels."""
    summary = layout.in_order(summary)
    axes = layout.ranked_axes(summary)
    split = len(axes) if summary.run_id.size <= 4 else 1
    curves = layout.thinned(layout.places(summary, axes[:split]), MOST_CURVES)
    panels = layout.thinned(layout.places(summary, axes[split:][::-1]), MOST_PANELS)
    figure, boxes = layout.facets(len(panels), 3 if len(panels) == 1 else 2, xlabel, ylabel)
    for ax, panel in zip(boxes, panels, strict=True):
        for i, curve in enumerate(curves):
            values = summary[variable].isel(panel | curve).dropna(along)
            ax.plot(values[along], values, label=layout.place_label(summary, curve), **style.line(i))
        failed = sum(summary.failure.isel(panel | curve).item() != "" for curve in curves)
        ax.set_title(layout.place_label(summary, panel) + f" ({failed} failed)" * bool(failed))
        ax.margins(x=0)
        ax.ticklabel_format(axis="y", useOffset=False)
    figure.suptitle(layout.title(summary, name, len(curves) * len(panels)))
    if axes:
        handles, labels = boxes[0].get_legend_handles_labels()
        figure.legend(
            handles, labels, loc="outside lower center", ncols=3 if max(map(len, labels)) < 30 else 2
        )
    return figure
