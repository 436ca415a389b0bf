"""The paper's figures 2 to 6. Each takes an experiment whose one axis is `closure`, and its cases."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..cases.case import Case
from ..closures.realizability import lower_bounds
from ..drawing import style, words
from ..models.kinetic.stability import diffusion
from ..studies.summary import load_with_cases
from .riemann_figure import draw_riemann

_RHO = np.linspace(0, 1, 1001)
_LABELS = {
    "greenshields": "$E = F$",
    "greenshields_spread": r"$E = F\,(1 - \rho/2)$",
    "cubic": "$E = F$",
    "cubic_spread": r"$E = F\,(1 - \rho/3)$",
    "blend_E1": "$E_1$",
    "blend_E2": "$E_2$",
}


def closure_label(name: str) -> str:
    return _LABELS.get(name) or words.closure(name)


def _curves(summary: xr.Dataset) -> Iterator[tuple[xr.Dataset, dict[str, Any]]]:
    for i, name in enumerate(summary.closure.values):
        yield summary.isel(closure=i), {"label": closure_label(name), **style.line(i)}


def draw_decay(summary: xr.Dataset, cases: Sequence[Case]) -> Figure:
    figure, axes = style.panels(1, 2)
    _diffusion(axes[0, 0], summary, cases)
    _history(axes[0, 1], summary)
    axes[0, 1].set_yscale("log")
    return _finished(figure, axes)


def draw_closures(summary: xr.Dataset, cases: Sequence[Case]) -> Figure:
    figure, axes = style.panels(1, 2)
    ax, closure = axes[0, 0], cases[0].built_closure()
    F = closure.F(_RHO)
    lowest = np.max(list(lower_bounds(closure.v, cases[0].closure.weights, _RHO, F).values()), axis=0)
    ax.fill_between(_RHO, lowest, F, color="0.9", linewidth=0, label="realizable")
    for case, (_, line) in zip(cases, _curves(summary), strict=True):
        ax.plot(_RHO, case.built_closure().E(_RHO), linewidth=1.8, **line)
    ax.plot(_RHO, F, label="$F$", **style.REFERENCE)
    ax.plot(_RHO, lowest, linestyle=":", label="lower bound", **style.REFERENCE)
    ax.set(xlabel=r"density $\rho$", ylabel="moments $F$ and $E$", xlim=(0, 1), ylim=(0, None))
    _diffusion(axes[0, 1], summary, cases)
    return _finished(figure, axes)


def draw_persistence(summary: xr.Dataset, cases: Sequence[Case]) -> Figure:
    figure, axes = style.panels(1, 2)
    _history(axes[0, 0], summary)
    axes[0, 0].set_ylim(0, None)
    ax = axes[0, 1]
    for run, line in _curves(summary):
        ax.plot(run.x, run.rho_final, **line)
    ax.axhline(float(summary.mean_density.mean()), label="mean density", **style.REFERENCE)
    ax.set(xlabel=words.POSITION, ylabel=rf"density $\rho$ at $t = {cases[0].t_end:g}$", xlim=cases[0].domain)
    return _finished(figure, axes, legend_from=1)


def _diffusion(ax: Axes, summary: xr.Dataset, cases: Sequence[Case]) -> None:
    for case, (run, line) in zip(cases, _curves(summary), strict=True):
        ax.plot(_RHO, diffusion(case.built_closure(), _RHO), **line)
        ax.plot(run.mean_density, run.D, "o", color=line["color"])
    ax.axhline(0, **style.REFERENCE)
    ax.set(xlabel=r"density $\rho$", ylabel="diffusion coefficient $D$", xlim=(0, 1))


def _history(ax: Axes, summary: xr.Dataset) -> None:
    for run, line in _curves(summary):
        ax.plot(run.time, run.I, **line)
    ax.set(xlabel="time $t$", ylabel="disturbance $I$", xlim=(0, float(summary.time[-1])))
    ax.locator_params(axis="x", nbins=5, steps=[1, 2, 5, 10])


def _finished(figure: Figure, axes: np.ndarray, legend_from: int = 0) -> Figure:
    style.legend_above(figure, axes[0, legend_from])
    style.letter(axes)
    return figure


@style.styled()
def save_paper(summaries: dict[str, str], figures: dict[str, str]) -> None:
    contents = {
        "figure_1": (draw_riemann, "test1"),
        "figure_2": (draw_decay, "test2"),
        "figure_3": (draw_closures, "test3"),
        "figure_4": (draw_persistence, "test3"),
        "figure_5": (draw_closures, "test4"),
        "figure_6": (draw_persistence, "test4"),
    }
    for figure, (draw, test) in contents.items():
        style.save(draw(*load_with_cases(summaries[test])), figures[figure])
