"""An experiment with one axis: every run's outcome, its waves and D along that axis."""

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..drawing import style
from ..drawing.scales import Scale
from ..runs.datasets import load_dataset
from ..studies import figure_layout
from ..studies.axes import REPLICATE
from ..studies.statistics import sample_axis
from ..studies.stored_grid import in_order, ranked_axes
from ..studies.theory import Theory
from .boundaries import NO_TRACES, Traces, read_traces
from .corridor_maps import draw_answers, is_of_corridors
from .looks import BAND, LINE, LOOKS, looks_of
from .run_marks import mark_runs
from .statistics_figures import draw_statistics

_OUTCOMES = ("decays", "undecided", "persists", "")


def draw_sweep(summary: xr.Dataset, traces: Traces = NO_TRACES) -> Figure:
    """Draw the runs along an experiment's one axis. An open road of format 1 or 2 shows the final I."""
    along = sample_axis(summary)
    if along == REPLICATE or (along and is_of_corridors(summary)):
        return draw_statistics(summary)
    if is_of_corridors(summary):
        return draw_answers(summary)
    theory, summary = Theory(summary), in_order(summary)
    (axis,) = ranked_axes(summary)
    at = np.arange(summary.sizes[axis])
    if "outcome" in summary:
        figure, axes = style.panels(3, 1, height=1.6, sharex=True, height_ratios=[2, 3, 3])
        legend = _runs(axes[:, 0], summary)
        _theory(axes[2, 0], summary, axis, theory)
        legend |= _boundaries(axes[0, 0], Scale(summary[axis].values), traces)
        style.legend_below(figure, legend, 3)
    else:
        figure, axes = style.panels(1, 1)
        axes[0, 0].plot(at, summary.I_end, "o")
        axes[0, 0].set_ylabel(style.with_unit("final disturbance $I$", summary.I_end))
    figure_layout.label_indices(axes[-1, 0].xaxis, summary, axis)
    axes[-1, 0].set(xlabel=figure_layout.axis_label(summary, axis), xlim=(-0.5, len(at) - 0.5))
    figure.suptitle(figure_layout.title(summary, len(at)))
    figure.align_ylabels()
    return figure


def _runs(axes: np.ndarray, summary: xr.Dataset) -> style.Legend:
    """Mark each run in three panels: at its outcome, at its waves' amplitude and at its D."""
    looks, outcomes = looks_of(summary), summary.outcome.values
    at = np.arange(len(looks))
    marks = mark_runs(axes[0], at, [_OUTCOMES.index(each) for each in outcomes], looks, size=25)
    has_no_waves = (summary.outcome == "decays") | (summary.regime == "neutral")
    mark_runs(axes[1], at, summary.wave_amplitude.where(~has_no_waves, 0), looks, size=25)
    mark_runs(axes[2], at, summary.D, looks, size=25)
    rows = 4 if "" in outcomes else 3
    axes[0].set_yticks(range(rows), [each or "none" for each in _OUTCOMES[:rows]])
    axes[0].set(ylabel="outcome", ylim=(-0.5, rows - 0.5))
    axes[1].set_ylabel(style.with_unit("wave amplitude", summary.wave_amplitude))
    return {LOOKS[key].label: mark for key, mark in marks.items()}


def _theory(ax: Axes, summary: xr.Dataset, axis: str, theory: Theory) -> None:
    for strip in Scale(summary[axis].values).strips(161 if theory.is_mean(axis) else 65):
        if strip.values is not None:
            D, _ = theory.along(summary.isel({axis: 0}), axis, strip.values, {})
            ax.plot(strip.positions, D, **style.REFERENCE)
    ax.axhline(0, color="0.6", linewidth=0.6)
    ax.set_ylabel("$D$ at the mean density")


def _boundaries(ax: Axes, scale: Scale, traces: Traces) -> style.Legend:
    legend = {}
    for row in traces.rows:
        low, middle, high = scale.position(row["value"] + np.array([-row["error"], 0, row["error"]]))
        if row["converged"]:
            legend["traced boundary, with its error"] = ax.axvspan(low, high, **BAND)
        else:
            legend["boundary, not converged"] = ax.axvspan(low, high, **BAND | {"alpha": 0.2})
        ax.axvline(float(middle), **LINE)
    return legend


@style.styled()
def save_sweep(summary: str, along: str | None, traces: list[str], figures: dict[str, str]) -> None:
    style.save(draw_sweep(load_dataset(summary), read_traces(along, traces)), figures["sweep"])
