"""The answers of an experiment on corridors: along one of its axes, or as maps over two."""

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from ..drawing import layout, style, units
from ..runs.answers import ANSWERS
from ..studies import figure_layout
from ..studies.stored_grid import in_order, is_continuous, ranked_axes
from .looks import LOOKS, looks_of
from .run_marks import fill_runs, legend_of, mark_runs

MOST_CURVES, MOST_ROWS = 6, 6
_MAPPED = ("total_delay", "max_queue", "throughput")


def is_of_corridors(summary: xr.Dataset) -> bool:
    """Whether a summary has answers of corridors, which formats 1 and 2 lack, and no ring's outcome."""
    return "pattern" in summary and not ("outcome" in summary and (summary.outcome != "").any())


def draw_answers(summary: xr.Dataset) -> Figure:
    """Draw corridors' answers along the main axis, with a curve for each place on the other axes."""
    summary = in_order(summary)
    axis, *others = ranked_axes(summary)
    curves = layout.thinned(figure_layout.places(summary, others), MOST_CURVES)
    at, is_joined = np.arange(summary.sizes[axis]), is_continuous(summary, axis)
    figure, boxes = style.panels(2, 2, 2.3, sharex=True)
    legend: style.Legend = {}
    marks: style.Legend = {}
    for ax, key in zip(
        boxes.flat, ("total_delay", "throughput", "max_queue", "mean_travel_time"), strict=True
    ):
        for i, curve in enumerate(curves):
            runs = summary.isel(curve)
            if others:
                rings = {"linestyle": "", "marker": "os^D"[i % 4], "markersize": 9, "fillstyle": "none"}
                look = style.line(i) | ({} if is_joined else rings)
                (legend[figure_layout.place_label(summary, curve)],) = ax.plot(at, runs[key], **look)
            elif is_joined:
                ax.plot(at, runs[key], **style.REFERENCE)
            marks |= mark_runs(ax, at, runs[key].values, looks_of(runs), size=25 if len(at) < 25 else 10)
        units.label(ax.yaxis, ANSWERS[key], summary[key])
        ax.set(xlim=(-0.5, len(at) - 0.5))
        ax.update_datalim([(0, 0), (0, 1.02 * np.nan_to_num(float(summary[key].max())))])
        ax.autoscale_view(scalex=False)
    for ax in boxes[-1]:
        figure_layout.label_indices(ax.xaxis, summary, axis)
        ax.set_xlabel(figure_layout.axis_label(summary, axis))
        figure_layout.slant_long_ticks(ax)
    style.letter(boxes)
    style.legend_below(figure, legend | {LOOKS[key].label: mark for key, mark in marks.items()}, 3)
    figure.suptitle(figure_layout.title(summary, len(at) * len(curves)))
    figure.align_ylabels()
    return figure


def draw_answer_maps(summary: xr.Dataset) -> Figure:
    """Draw maps of corridors' pattern and three answers over two axes. Further axes make rows."""
    summary = in_order(summary)
    x, y, *others = ranked_axes(summary)
    places = layout.thinned(figure_layout.places(summary, others), MOST_ROWS)
    shape, height = ((len(places), 4), 1.6) if others else ((2, 2), 2.5)
    figure, boxes = style.panels(*shape, height, sharex=True, sharey=True)
    figure.set_figheight(figure.get_figheight() + (1.3 if others else 0.4))
    rows, seen = boxes.reshape(-1, 4), set[str]()
    planes = [summary.isel(place).transpose(y, x, ...) for place in places]
    for ax, place, plane in zip(rows[:, 0], places, planes, strict=True):
        seen |= fill_runs(ax, looks_of(plane))
        ax.set_title(figure_layout.place_label(summary, place) or "pattern")
    for column, key in zip(rows.T[1:], _MAPPED, strict=True):
        unit = units.of(summary[key])
        values = np.array([plane[key].values for plane in planes]) / unit.size
        known = values[np.isfinite(values)]
        limits = known.min(initial=0), max(known.max(initial=0), 1e-6)
        for ax, each in zip(column, values, strict=True):
            image = ax.imshow(each, style.DISTURBANCE, aspect="auto", interpolation="none", origin="lower")
            image.set_clim(*limits)
        bar = {"location": "bottom", "aspect": 12, "pad": 0.02} if others else {}
        figure.colorbar(image, ax=column, label=unit.label(ANSWERS[key]), **bar)  # type: ignore[arg-type]
    for ax in boxes[-1]:
        figure_layout.label_indices(ax.xaxis, summary, x)
        ax.set(xlabel=figure_layout.axis_label(summary, x), xlim=(-0.5, summary.sizes[x] - 0.5))
        figure_layout.slant_long_ticks(ax, 14 if others else 32)
    for ax in boxes[:, 0]:
        figure_layout.label_indices(ax.yaxis, summary, y)
        ax.set(ylabel=figure_layout.axis_label(summary, y), ylim=(-0.5, summary.sizes[y] - 0.5))
    style.legend_below(figure, legend_of(seen), 5, handlelength=1.8, columnspacing=1)
    figure.suptitle(figure_layout.title(summary, len(places) * summary.sizes[x] * summary.sizes[y]))
    return figure
