"""What refinement does: in cells, in N and in epsilon. Every function takes finished numbers."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import NullLocator

from ..drawing import style, typeset, words
from ..runs.csv_tables import tidy_csv
from ..runs.datasets import load_dataset
from ..studies.summary import load_with_cases
from ..writing import write_text
from . import refinement
from .wave_figures import wave_title

_SCHEMES: dict[str, dict[str, Any]] = {
    "godunov": {"linestyle": "--", "marker": "o", "markerfacecolor": "white"},
    "muscl": {"linestyle": "-", "marker": "s"},
}


def draw_errors(smooth: xr.DataArray, decay: xr.DataArray, timing: xr.Dataset) -> Figure:
    """Errors against cells and against run time: of a smooth solution, and of a decay rate."""
    figure, axes = style.panels(2, 2, height=2.4, sharey="row")
    labels = [f"{words.EPSILON} = {typeset.formula(str(epsilon))}" for epsilon in smooth.epsilon.values]
    _by_scheme(axes[0, 0], smooth, "cells", "epsilon", labels)
    above, below = 4 * smooth.max().item(), smooth.isel(cells=0).min().item() / 4
    _slopes(axes[0, 0], smooth.cells.values, {1: above, 2: below})
    timed = list(smooth.epsilon.values).index(timing.epsilon.item())
    for scheme, look in _SCHEMES.items():
        seconds = timing.sel(scheme=scheme)
        error = smooth.isel(epsilon=timed).sel(scheme=scheme)
        axes[0, 1].plot(
            seconds.smooth.sel(cells=error.cells), error, color=style.line(timed)["color"], **look
        )
        error = decay.sel(scheme=scheme)
        axes[1, 0].plot(error.cells, error, color="0.15", **look)
        axes[1, 1].plot(seconds.decay.sel(cells=error.cells), error, color="0.15", **look)
    for row, label in zip(
        axes, ("$L^1$ error of the density", "relative error\nof the decay rate"), strict=True
    ):
        row[0].set(xscale="log", yscale="log", xlabel="cells", ylabel=label)
        row[1].set(xscale="log", xlabel="run time (s)")
    for ax in axes[1]:
        ax.axhline(0.01, zorder=0, color="0.6", linewidth=0.8)
    return _finished(figure, axes, axes[0, 0].get_legend_handles_labels()[0])


def draw_refined_tests(tests: Mapping[str, xr.Dataset]) -> Figure:
    """The final I and number of waves of tests 3 and 4."""
    figure, axes = style.panels(len(tests), 2, height=2.2, sharex=True)
    handles: list[Any] = []
    for row, (name, runs) in zip(axes, tests.items(), strict=True):
        labels = [wave_title(name, closure) for closure in runs.closure.values]
        for ax, values in zip(row, (runs.I_end, runs.waves), strict=True):
            _by_scheme(ax, values, "cells", "closure", labels, first_colour=len(handles))
            _tick_each(ax, runs.cells.values)
        handles += row[0].get_legend_handles_labels()[0]
        row[0].set(ylabel="final disturbance $I$")
        row[1].set(ylabel="number of waves", ylim=(0, np.fmax(runs.waves.max().item(), 1) * 1.15))
        row[1].locator_params(axis="y", integer=True)
    for ax in axes[-1]:
        ax.set_xlabel("cells")
    return _finished(figure, axes, handles)


def draw_limits(in_N: xr.DataArray, reference_N: int, in_epsilon: xr.DataArray) -> Figure:
    figure, axes = style.panels(1, 2)
    left, right = axes[0]
    left.plot(in_N.N, in_N, color="0.15", **_SCHEMES["muscl"])
    _slopes(left, in_N.N.values, {2: 0.4 * in_N.max().item()})
    left.set(yscale="log", xlabel=words.key(["N"]), ylabel=f"$L^1$ distance from $N = {reference_N}$")
    _tick_each(left, in_N.N.values)
    _by_scheme(right, in_epsilon, "epsilon", "initial", list(map(style.plain, in_epsilon.initial.values)))
    right.set(xscale="log", yscale="log", xlabel=words.key(["epsilon"]), ylabel="$L^1$ distance from LWR")
    return _finished(figure, axes, right.get_legend_handles_labels()[0])


def draw_onset(onset: xr.DataArray, spacing: float, predicted: float) -> Figure:
    """The boundary of one map, by scheme and cells."""
    figure, axes = style.panels(1, 1, height=3)
    ax = axes[0, 0]
    for i, cells in enumerate(onset.cells.values):
        for scheme, look in _SCHEMES.items():
            edge = onset.sel(cells=cells, scheme=scheme)
            looks = look | {"markersize": 7 - 3 * (i % 2), "color": style.line(i)["color"], "elinewidth": 0.6}
            label = f"{words.value(['scheme'], scheme)}, {cells} cells"
            ax.errorbar(edge, edge.amplitude, xerr=spacing / 2, label=label, **looks)
    ax.axvline(predicted, **style.REFERENCE)
    ax.annotate(" $D = 0$", (predicted, 0.95), xycoords=("data", "axes fraction"))
    ax.set(xlabel="mean density above which waves persist", ylabel="amplitude", ylim=(0, None))
    style.legend_above(figure, ax)
    return figure


def _by_scheme(
    ax: Axes, values: xr.DataArray, x: str, curves: str, labels: list[str], first_colour: int = 0
) -> None:
    for i, label in enumerate(labels):
        for scheme, look in _SCHEMES.items():
            curve = values.isel({curves: i}).sel(scheme=scheme)
            own = {"color": style.line(first_colour + i)["color"], "markersize": 5.5 - 2.5 * (i % 2)}
            once = label if scheme == "muscl" else ""
            ax.plot(curve[x], curve, label=once, linewidth=1.1, **look, **own)


def _tick_each(ax: Axes, x: np.ndarray) -> None:
    ax.set_xscale("log")
    ax.set_xticks(x, map(str, x))
    ax.xaxis.set_minor_locator(NullLocator())


def _slopes(ax: Axes, x: np.ndarray, heights: Mapping[int, float]) -> None:
    """Draw a guide line for each order of convergence, from its height at the first x."""
    for order, height in heights.items():
        y = height * (x / x[0]) ** -float(order)
        ax.plot(x, y, color="0.55", linewidth=0.7)
        middle = len(x) // 2
        place: dict[str, Any] = {"ha": "left", "va": "bottom"} if order == 1 else {"ha": "right", "va": "top"}
        ax.annotate(f"order {order}", (x[middle], y[middle]), color="0.35", fontsize="small", **place)


def _finished(figure: Figure, axes: np.ndarray, handles: list[Any]) -> Figure:
    schemes = [
        Line2D([], [], color="0.15", label=words.value(["scheme"], scheme), **look)
        for scheme, look in _SCHEMES.items()
    ]
    colours = [
        Line2D([], [], color=line.get_color(), linewidth=3, label=line.get_label()) for line in handles
    ]
    entries = schemes + colours
    figure.legend(handles=entries, loc="outside upper center", ncols=3 if len(entries) > 4 else 4)
    style.letter(axes)
    return figure


@style.styled()
def save_convergence(
    summaries: dict[str, str], timing: str, figures: dict[str, str], tables: dict[str, str]
) -> None:
    runs = {name: load_dataset(path) for name, path in summaries.items()}
    seconds = load_dataset(timing)
    tests = {name: refinement.final_waves(runs[name]) for name in ("refine_test3", "refine_test4")}
    found = {
        "order": refinement.order_in_cells(runs["refine_smooth"]),
        "decay_rate": refinement.decay_rate(runs["refine_decay"], seconds),
        "refined_tests": xr.concat(list(tests.values()), "closure", join="outer"),
        "limit_N": refinement.limit_in_N(runs["limit_N"]),
        "limit_epsilon": refinement.limit_in_epsilon(*load_with_cases(summaries["limit_epsilon"])),
        "onset": refinement.onset_by_cells(runs["refine_map"]),
    }
    for name, table in found.items():
        write_text(tidy_csv(table), Path(tables[name]))

    style.save(draw_errors(found["order"].error, found["decay_rate"].error, seconds), figures["convergence"])
    style.save(draw_refined_tests(tests), figures["refined_tests"])
    most_N = runs["limit_N"].N.max().item()
    style.save(
        draw_limits(found["limit_N"].distance, most_N, found["limit_epsilon"].distance), figures["limits"]
    )
    summary, cases = load_with_cases(summaries["refine_map"])
    means = np.sort(summary["mean"].values)
    predicted = refinement.zero_of_D(cases[0], means[0], means[-1])
    style.save(draw_onset(found["onset"].onset, np.diff(means).max(), predicted), figures["onset"])
