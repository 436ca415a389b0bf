"""Means and shares over an experiment's replicates: along one of its axes, or as maps over two."""

from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..drawing import layout, style, units
from ..runs.answers import ANSWERS, SHARES
from ..studies import figure_layout
from ..studies.axes import REPLICATE, SCENARIO
from ..studies.statistics import column_of, differences, sample_axis, samples, statistics
from ..studies.stored_grid import in_order, is_continuous, random_axes, ranked_axes

MOST_CURVES, MOST_ROWS, MOST_DOTS = 6, 6, 200
_WORDS = ANSWERS | SHARES | {"wave_amplitude": "amplitude of waves that persist"}


def draw_statistics(summary: xr.Dataset) -> Figure:
    """Draw means and shares with their intervals along the main axis, and the scenarios' differences."""
    summary = in_order(summary)
    along = sample_axis(summary)
    assert along
    axes = [name for name in ranked_axes(summary) if name != along]
    axes.sort(key=lambda name: (name in random_axes(summary), name == SCENARIO))
    x, others = (axes[0] if axes else None), axes[1:]
    # Each place on the other axes is shown with all its scenarios.
    scenarios = figure_layout.places(summary, [name for name in others if name == SCENARIO])[:MOST_CURVES]
    places = figure_layout.places(summary, [name for name in others if name != SCENARIO])
    curves = [each | at for at in layout.thinned(places, MOST_CURVES // len(scenarios)) for each in scenarios]
    runs, table = samples(summary), statistics(summary)
    panels = [(name, table, runs) for name in _shown(runs)]
    if summary.sizes.get(SCENARIO, 1) > 1:
        change = differences(summary).reindex({SCENARIO: summary[SCENARIO]})
        compared = [name for name, *_ in panels if change.runs.sel(variable=name).max() > 0]
        panels[1:1] = [(name, change, xr.Dataset()) for name in compared[:1]]
    if len(panels) % 3 == 2 and "mean_travel_time" in runs:  # there is room for it
        panels.append(("mean_travel_time", table, runs))
    columns = min(len(panels), 2 if len(panels) in (2, 4) else 3)
    figure, grid = style.panels(-(-len(panels) // columns), columns, 2.3 if len(panels) > 3 else 3)
    boxes, legend = grid.ravel()[: len(panels)], {}
    for spare in grid.ravel()[len(panels) :]:
        spare.remove()
    is_joined = x is not None and summary.sizes[x] > 2 and is_continuous(summary, x)
    # Numbers stand at their values, unless they span decades.
    positions = figure_layout.axis_values(summary, x).values if x else np.zeros(1)
    is_to_scale = is_joined and not 0 < 30 * positions[0] < positions[-1]
    positions = positions if is_to_scale else np.arange(len(positions))
    for ax, (name, found, each_run) in zip(boxes, panels, strict=True):
        is_share = "is_share" in runs[name].attrs
        for i, curve in enumerate(curves):
            at = {column_of(summary, axis): index for axis, index in curve.items()}
            shift = 0 if is_joined else 0.6 * ((i + 0.5) / len(curves) - 0.5)
            if name in each_run and not (is_joined or is_share):
                _dots(ax, shift, 0.2 / len(curves), each_run[name].isel(at).values)
            mark = _means(
                ax, positions + shift, found.sel(variable=name).isel(at), is_joined, is_share, style.line(i)
            )
            legend[figure_layout.place_label(summary, curve)] = mark
        _label(ax, runs[name], None if each_run else style.plain(summary[SCENARIO].values[0], 24))
        ax.set_xlabel(figure_layout.axis_label(summary, x) if x and x != SCENARIO else "")
        if not is_to_scale:
            ax.set(xticks=[], xlim=(-0.5, len(positions) - 0.5))
        if x and not is_to_scale:
            figure_layout.label_indices(ax.xaxis, summary, x)
            figure_layout.slant_long_ticks(ax, 64 // columns)
    style.letter(boxes)
    style.legend_below(figure, legend if others else {}, 3)
    drawn = len(curves) * summary.sizes[along] * (summary.sizes[x] if x else 1)
    dots = "" if is_joined else "; grey dots are runs"
    about = figure_layout.about_means(summary, along, f", with 95 % intervals{dots}")
    figure.suptitle(f"{figure_layout.title(summary, drawn)}\n{about}")
    figure.align_ylabels()
    return figure


def draw_mean_maps(summary: xr.Dataset) -> Figure:
    """Draw maps of shares and of the mean delay over two axes. Scenarios and further axes make rows."""
    summary = in_order(summary)
    axes = [name for name in ranked_axes(summary) if name != REPLICATE]
    x, y, *others = sorted(axes, key=lambda name: name == SCENARIO)
    places = layout.thinned(figure_layout.places(summary, others), MOST_ROWS)
    runs, table = samples(summary), statistics(summary)
    names = [name for name in _shown(runs) if name == "total_delay" or name in SHARES][:3]
    figure, boxes = style.panels(len(places), len(names), 1.9, sharex=True, sharey=True)
    figure.set_figheight(figure.get_figheight() + 1.4)
    for column, name in zip(boxes.T, names, strict=True):
        is_share = name in SHARES
        means = table["mean"].sel(variable=name) * (100 if is_share else 1)
        limits = 0, 100 if is_share else max(np.nan_to_num(float(means.max())), 1e-6)
        for ax, place in zip(column, places, strict=True):
            plane = means.isel({column_of(summary, axis): index for axis, index in place.items()})
            values = plane.transpose(column_of(summary, y), column_of(summary, x)).values
            image = ax.imshow(values, style.DISTURBANCE, aspect="auto", interpolation="none", origin="lower")
            image.set_clim(*limits)
        label = f"{_WORDS[name]} (% of runs)" if is_share else style.with_unit(_WORDS[name], runs[name])
        figure.colorbar(image, ax=column, label=label, location="bottom", aspect=36 // len(names), pad=0.02)
        figure_layout.label_indices(column[-1].xaxis, summary, x)
        column[-1].set(xlabel=figure_layout.axis_label(summary, x), xlim=(-0.5, summary.sizes[x] - 0.5))
        figure_layout.slant_long_ticks(column[-1], 64 // len(names))
    for ax, place in zip(boxes[:, 0], places, strict=True):
        figure_layout.label_indices(ax.yaxis, summary, y)
        ax.set(ylabel=figure_layout.axis_label(summary, y), ylim=(-0.5, summary.sizes[y] - 0.5))
        ax.set_title(figure_layout.place_label(summary, place))
    drawn = len(places) * summary.sizes[x] * summary.sizes[y] * summary.sizes[REPLICATE]
    figure.suptitle(
        f"{figure_layout.title(summary, drawn)}\n{figure_layout.about_means(summary, REPLICATE, '')}"
    )
    return figure


def _shown(runs: xr.Dataset) -> list[str]:
    """The variables to draw, the most telling first. A rare kind of traffic is left out if no run has it."""
    names = ["total_delay", "queue_forms", "max_queue", "throughput"] if "total_delay" in runs else []
    names += ["persists"] if "persists" in runs else []
    rare = ("undecided", "wave_amplitude", "stop_and_go", "gridlock")
    names += [name for name in rare if name in runs and (runs[name] > 0).any()]
    return [name for name in names if name in runs]


def _means(
    ax: Axes, at: np.ndarray, rows: xr.Dataset, is_joined: bool, is_share: bool, look: dict[str, Any]
) -> Any:
    """Draw means as a line, or as points, with their intervals as a band or as bars."""
    mean, low, high = (np.atleast_1d(rows[key]) * (100 if is_share else 1) for key in ("mean", "low", "high"))
    if is_joined:
        ax.fill_between(at, low, high, color=look["color"], alpha=0.25, linewidth=0)
    else:
        ax.vlines(at, low, high, color=look["color"], linewidth=1.5, zorder=3)
    marks = {"markersize": 3} if is_joined else {"markersize": 5, "linestyle": "", "zorder": 3}
    return ax.plot(at, mean, marker="o", clip_on=not is_share, **look | marks)[0]


def _dots(ax: Axes, shift: float, width: float, values: np.ndarray) -> None:
    values = np.atleast_2d(values)[:, :MOST_DOTS]
    spread = width * (2 * (0.618 * np.arange(values.shape[1]) % 1) - 1)
    at = np.arange(len(values))[:, None] + shift + spread
    ax.plot(at.ravel(), values.ravel(), ".", color="0.6", markersize=5, markeredgewidth=0)


def _label(ax: Axes, values: xr.DataArray, against: str | None) -> None:
    """Name a panel of means, or of their differences from the scenario `against`."""
    ax.set_title(_WORDS[str(values.name)] + ("" if against is None else f", less that of {against}"))
    if against is not None:
        ax.axhline(0, **style.REFERENCE)
    words = "mean" if against is None else "difference"
    if "is_share" not in values.attrs:
        units.label(ax.yaxis, words, values)
        ax.update_datalim([(0, 0)], updatex=False)
        ax.autoscale_view(scalex=False)
        ax.set_ylim(bottom=0 if against is None and values.min() >= 0 else None)
    elif against is None:
        ax.set(ylabel="share of the runs (%)", ylim=(0, 100))
    else:
        ax.set_ylabel(f"{words} (percentage points)")
