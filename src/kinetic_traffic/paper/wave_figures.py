"""Waves that persist: in space and time, in the flow-density plane, and against the mean density."""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from ..closures.equilibria import Closure
from ..drawing import style, words
from ..folders import run_file
from ..runs.csv_tables import as_csv
from ..runs.datasets import load_dataset
from ..studies.summary import load_with_cases
from ..writing import write_text
from .beside_exact import COLUMNS, beside_exact
from .ring_figures import closure_label

_MARKERS = "os^Dv<>P"
_MEASURES = {
    "wave_amplitude": "wave amplitude",
    "wave_count": "number of waves",
    "wave_speed": "wave speed",
    "capacity_loss": r"capacity lost, $1 - \bar q / F(\bar\rho)$",
}


class Wave(NamedTuple):
    title: str
    closure: Closure
    run: xr.Dataset


def wave_title(experiment: str, closure: str) -> str:
    return f"test {experiment[-1]}, {closure_label(closure)}"


def draw_space_time(rows: Sequence[Sequence[Wave]]) -> Figure:
    figure, axes = style.panels(len(rows), max(map(len, rows)), sharex=True, sharey=True)
    for boxes, waves in zip(axes, rows, strict=True):
        low, high = min(wave.run.rho.min() for wave in waves), max(wave.run.rho.max() for wave in waves)
        for ax, (title, _, run) in zip(boxes, waves, strict=False):
            half_cell = float(run.x[1] - run.x[0]) / 2
            extent = (run.x.values[0] - half_cell, run.x.values[-1] + half_cell, 0, run.time.values[-1])
            colours = {"cmap": style.DENSITY, "vmin": round(float(low), 2), "vmax": round(float(high), 2)}
            image = ax.imshow(run.rho, origin="lower", aspect="auto", extent=extent, **colours)
            ax.set_title(title)
            ax.locator_params(nbins=5, steps=[1, 2, 5, 10], prune="upper")
        boxes[0].set_ylabel("time $t$")
        figure.colorbar(image, ax=boxes, label=r"density $\rho$", pad=0.02)
    for ax in axes[-1]:
        ax.set_xlabel(words.POSITION)
    style.letter(axes)
    return figure


def draw_flow_density(rows: Sequence[Sequence[Wave]]) -> Figure:
    figure, axes = style.panels(len(rows), max(map(len, rows)), height=2.3, sharex="row", sharey="row")
    for boxes, waves in zip(axes, rows, strict=True):
        for ax, (title, closure, run) in zip(boxes, waves, strict=False):
            rho, q = run.rho[-1].values, run.q[-1].values
            margin = np.ptp(rho) / 4
            near = np.linspace(max(rho.min() - margin, 0), min(rho.max() + margin, 1), 300)
            ax.plot(near, closure.F(near), label=r"$F(\rho)$", **style.REFERENCE)
            ax.plot(
                np.append(rho, rho[0]), np.append(q, q[0]), color=style.VERMILION, lw=0.9, label="final state"
            )
            ax.plot(rho.mean(), closure.F(rho.mean()), "o", color="0.1", mfc="white", label="uniform traffic")
            ax.plot(rho.mean(), q.mean(), "s", color=style.BLUE, label="mean over the road")
            ax.set(title=title, xlabel=r"density $\rho$")
        boxes[0].set_ylabel("flow $q$")
    style.legend_above(figure, axes[0, 0])
    style.letter(axes)
    return figure


def draw_wave_measures(maps: dict[str, xr.Dataset]) -> Figure:
    """Draw the waves' measures against the mean density, at the largest amplitude of each map."""
    figure, axes = style.panels(2, 2, height=2.2, sharex=True)
    curves = [
        (wave_title(name, closure), summary.sel(closure=closure, amplitude=summary.amplitude.max()))
        for name, summary in maps.items()
        for closure in summary.closure.values
    ]
    for ax, (measure, label) in zip(axes.flat, _MEASURES.items(), strict=True):
        for i, (title, runs) in enumerate(curves):
            marks = {"marker": _MARKERS[i % len(_MARKERS)], "markersize": 3, "mfc": "none", **style.line(i)}
            ax.plot(runs["mean"], runs[measure].where(runs.resolved), label=title, linewidth=1, **marks)
        ax.set_ylabel(label)
    axes[0, 1].locator_params(axis="y", integer=True, min_n_ticks=1)
    for ax in axes[0]:
        ax.set_ylim(0, 1.1 * ax.get_ylim()[1])
    for ax in axes[-1]:
        ax.set_xlabel("mean density")
    style.legend_above(figure, axes[0, 0])
    style.letter(axes)
    return figure


def draw_exact(waves: Sequence[Wave], exact: Sequence[np.ndarray | None]) -> Figure:
    figure, axes = style.panels(len(waves), 1, height=1.9, sharex=True)
    for ax, (title, _, run), profile in zip(axes[:, 0], waves, exact, strict=True):
        label = f"the paper's run at $t = {run.time.values[-1]:g}$"
        ax.plot(run.x, run.rho[-1], color=style.SKY, linewidth=3, label=label)
        if profile is not None:
            ax.plot(run.x, profile, label="exact travelling wave, shifted to fit", **style.REFERENCE)
        ax.set(title=title, ylabel=r"density $\rho$")
        ax.margins(x=0)
    axes[-1, 0].set_xlabel(words.POSITION)
    style.legend_above(figure, axes[0, 0])
    style.letter(axes)
    return figure


@style.styled()
def save_waves(summaries: dict[str, str], figures: dict[str, str], tables: dict[str, str]) -> None:
    tests = [_waves_of(name, summaries[name]) for name in ("test3", "test4")]
    style.save(draw_space_time(tests), figures["space_time"])
    style.save(draw_flow_density(tests), figures["flow_density"])
    maps = {name: load_dataset(summaries[name]) for name in ("amplitude_test3", "amplitude_test4")}
    style.save(draw_wave_measures(maps), figures["wave_measures"])

    summary, cases = load_with_cases(summaries["test4"])
    table, profiles = [], []
    for closure, case, wave in zip(summary.closure.values, cases, tests[1], strict=True):
        rows, profile = beside_exact(case, wave.run.rho[-1].values)
        table += [[closure, *row] for row in rows]
        profiles.append(profile)
    style.save(draw_exact(tests[1], profiles), figures["exact_waves"])
    write_text(as_csv(["closure", *COLUMNS], table), Path(tables["exact_waves"]))


def _waves_of(test: str, path: str) -> list[Wave]:
    summary, cases = load_with_cases(path)
    return [
        Wave(wave_title(test, closure), case.built_closure(), load_dataset(run_file(run_id)))
        for closure, case, run_id in zip(summary.closure.values, cases, summary.run_id.values, strict=True)
    ]
