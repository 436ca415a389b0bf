"""Maps of an experiment over two of its axes."""

from typing import Any

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from ..drawing import layout, style
from ..models.model import ZERO
from ..runs.datasets import load_dataset
from ..studies import figure_layout
from ..studies.axes import REPLICATE
from ..studies.statistics import sample_axis
from ..studies.stored_grid import in_order, ranked_axes
from ..studies.theory import Theory
from .boundaries import NO_TRACES, Traces, read_traces
from .corridor_maps import draw_answer_maps, is_of_corridors
from .looks import looks_of
from .map_lines import draw_folds, draw_theory, draw_traces
from .run_marks import fill_runs, legend_of
from .statistics_figures import draw_mean_maps

MOST_PANELS = 12


def draw_map(summary: xr.Dataset, traces: Traces = NO_TRACES, waves: xr.Dataset | None = None) -> Figure:
    """Draw outcomes and boundaries over two axes. An open road of format 1 or 2 shows the final I."""
    if sample_axis(summary) == REPLICATE:
        return draw_mean_maps(summary)
    if is_of_corridors(summary):
        return draw_answer_maps(summary)
    theory, summary = Theory(summary), in_order(summary)
    x, y, *others = ranked_axes(summary, first=traces.along)
    panels = layout.thinned(figure_layout.places(summary, others), MOST_PANELS)
    height = 3.6 if len(panels) <= 2 else 2.3
    figure, boxes = layout.facets(
        len(panels), height, figure_layout.axis_label(summary, x), figure_layout.axis_label(summary, y)
    )
    seen: set[str] = set()
    lines: style.Legend = {}
    for ax, panel in zip(boxes, panels, strict=True):
        plane = summary.isel(panel).transpose(y, x, ...)
        if "outcome" in summary:
            seen |= fill_runs(ax, looks_of(plane))
            lines |= draw_theory(ax, plane, x, y, theory) | draw_traces(ax, plane, x, y, traces)
            if waves is not None and theory.is_mean(x):
                lines |= draw_folds(ax, plane, x, y, waves)
        else:
            largest = np.fmax(float(summary.I_end.max()), ZERO)
            colours: dict[str, Any] = {"cmap": style.DISTURBANCE, "vmin": 0, "vmax": largest}
            image = ax.imshow(plane.I_end, origin="lower", aspect="auto", interpolation="none", **colours)
        figure_layout.label_indices(ax.xaxis, summary, x)
        figure_layout.label_indices(ax.yaxis, summary, y)
        ax.set(xlim=(-0.5, summary.sizes[x] - 0.5), ylim=(-0.5, summary.sizes[y] - 0.5))
        ax.set_title(figure_layout.place_label(summary, panel))
    figure.suptitle(figure_layout.title(summary, len(panels) * summary.sizes[x] * summary.sizes[y]))
    if "outcome" in summary:
        style.legend_below(figure, legend_of(seen) | lines, 3, handlelength=1.8, columnspacing=1)
    else:
        figure.colorbar(image, ax=boxes, label=style.with_unit("final disturbance $I$", summary.I_end))
    return figure


@style.styled()
def save_map(
    summary: str, along: str | None, traces: list[str], figures: dict[str, str], waves: str = ""
) -> None:
    exact_waves = load_dataset(waves) if waves else None
    style.save(draw_map(load_dataset(summary), read_traces(along, traces), exact_waves), figures["map"])
