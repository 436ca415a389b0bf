"""An experiment's exact travelling waves: their branches, where they exist, and the flows that they fill."""

from collections.abc import Iterator
from itertools import groupby
from typing import Any, NamedTuple

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle

from ..cases.case import Case
from ..cases.road import scale_of
from ..drawing import layout, style
from ..model.stability import ZERO, diffusion
from ..studies import figure_layout
from ..studies.theory import Theory
from .lookup import each_branch, stretches, wave_axes, waves_of

MOST_PANELS = 6
_RHO = np.linspace(0, 1, 1001)
_UNSTABLE_DENSITIES: dict[str, Any] = {"color": "0.92", "linewidth": 0, "zorder": 0, "label": "$D < 0$"}
_STABLE_BARS: dict[tuple[str, str], dict[str, Any]] = {
    ("stable", "growth_rate"): {"color": style.BLUE, "linewidth": 5, "label": "stable by itself"},
    ("stable_on_ring", "ring_growth_rate"): {
        "color": style.YELLOW,
        "linewidth": 1.5,
        "label": "and on the ring",
    },
}


class Panel(NamedTuple):
    ax: Axes
    runs: xr.Dataset
    waves: xr.Dataset
    case: Case


def draw_bifurcation(summary: xr.Dataset, waves: xr.Dataset, name: str) -> Figure:
    """The initial data's wavelength, and those that runs end with."""
    figure, panels = _panels(
        summary, waves, name, *(style.with_unit(text, waves.rho) for text in ("mean density", "amplitude"))
    )
    for ax, runs, found, case in panels:
        travelling = (runs.regime == "travelling") & runs.resolved
        ended = set(runs.wave_count.values[travelling.values]) | set(
            found["count"].values[found.is_initial.values]
        )
        for i, count in enumerate(np.unique(waves["count"])):
            if count not in ended:
                continue
            colour = style.COLOURS[i % len(style.COLOURS)]
            for branch in each_branch(found.isel(point=found["count"] == count)):
                for stable, at in _stretches(branch, "stable", "growth_rate"):
                    line: dict[str, Any] = {
                        "linestyle": "-" if stable else (0, (2, 1.2)),
                        "linewidth": 1.3 if stable else 0.9,
                    }
                    label = f"{count} wave" + ("s" if count > 1 else "") if stable else None
                    ax.plot(
                        _along(branch.mean_density, at),
                        _along(branch.amplitude, at),
                        color=colour,
                        label=label,
                        **line,
                    )
                folds = branch.isel(point=branch.kind == "fold")
                ax.plot(
                    folds.mean_density, folds.amplitude, "D", color=colour, mec="0.1", mew=0.5, markersize=3.5
                )
            some = (travelling & (runs.wave_count == count)).values
            ax.plot(
                runs.mean_density.values[some],
                runs.wave_amplitude.values[some],
                "o",
                mfc="none",
                mec=colour,
                mew=0.7,
            )
        others = (travelling & ~runs.wave_count.isin(found["count"].values)).values
        if others.any():
            label = "runs with other counts"
            ax.plot(
                runs.mean_density.values[others],
                runs.wave_amplitude.values[others],
                "x",
                color="0.4",
                mew=0.6,
                markersize=3,
                label=label,
            )
        decayed = runs.mean_density.values[(runs.outcome == "decays").values]
        ax.plot(decayed, 0 * decayed, "o", mfc="none", mec="0.2", mew=0.7, label="runs", clip_on=False)
        ax.plot([], [], color="0.2", linestyle=(0, (2, 1.2)), linewidth=0.9, label="unstable")
        ax.plot([], [], "D", color="0.6", mec="0.1", mew=0.5, markersize=3.5, label="fold")
        _shade_unstable(ax, case)
    panels[0].ax.set_ylim(0, None)
    return _finished(figure, panels)


def draw_wave_region(summary: xr.Dataset, waves: xr.Dataset, name: str) -> Figure:
    figure, panels = _panels(
        summary,
        waves,
        name,
        style.with_unit("mean density", waves.rho),
        style.with_unit("wavelength", waves.wavelength),
    )
    for ax, _, found, case in panels:
        lengths = np.unique(found.wavelength)
        means = [found.mean_density.values[found.wavelength.values == length] for length in lengths]
        if len(lengths) > 1:
            ends = [min(each) for each in means], [max(each) for each in means]
            ax.fill_betweenx(lengths, *ends, color=style.SKY, alpha=0.25, linewidth=0)
        for branch in each_branch(found):
            length, mean = branch.wavelength.values[0], branch.mean_density
            ax.hlines(length, mean.min(), mean.max(), color=style.SKY, linewidth=5, label="a wave exists")
            for names, look in _STABLE_BARS.items():
                for stable, at in _stretches(branch, *names):
                    if stable:
                        ax.hlines(length, _along(mean, at).min(), _along(mean, at).max(), **look)
        _shade_unstable(ax, case)
    lengths = np.unique(waves.wavelength)
    panels[0].ax.set_yscale("log")
    panels[0].ax.set_yticks(ticks := layout.thinned(list(lengths), 10), [f"{each:.3g}" for each in ticks])
    panels[0].ax.set_yticks([], minor=True)
    return _finished(figure, panels)


def draw_wave_diagram(summary: xr.Dataset, waves: xr.Dataset, name: str) -> Figure:
    """In a wave q - c rho is constant, so its states lie on a straight segment."""
    figure, panels = _panels(
        summary,
        waves,
        name,
        style.with_unit(r"density $\rho$", waves.rho),
        style.with_unit("flow $q$", waves.q),
    )
    for ax, _, found, case in panels:
        ends = np.stack([found.rho.min("phase"), found.rho.max("phase")], axis=1)
        flows = found.flow.values[:, None] + found.speed.values[:, None] * (
            ends - found.mean_density.values[:, None]
        )
        segments, stable = np.stack([ends, flows], axis=-1), found.stable.values
        for chosen, colour, label in [
            (~stable, "0.75", "states of unstable waves"),
            (stable, style.SKY, "of stable waves"),
        ]:
            ax.add_collection(
                LineCollection(list(segments[chosen]), colors=colour, linewidths=0.5, label=label)
            )
        ax.plot(
            found.mean_density[stable],
            found.flow[stable],
            ".",
            color=style.VERMILION,
            markersize=2,
            label="their means",
        )
        jam = scale_of(case.road, "density")
        near = (
            np.linspace(ends.min() / jam - 0.04, ends.max() / jam + 0.04, 300).clip(0, 1)
            if len(ends)
            else _RHO
        )
        ax.plot(
            near * jam,
            case.built_closure().F(near) * scale_of(case.road, "flow"),
            label=r"$F(\rho)$",
            **style.REFERENCE,
        )
    return _finished(figure, panels)


def _panels(
    summary: xr.Dataset, waves: xr.Dataset, name: str, xlabel: str, ylabel: str
) -> tuple[Figure, list[Panel]]:
    places = layout.thinned(figure_layout.places(summary, list(wave_axes(waves))), MOST_PANELS)
    figure, boxes = layout.facets(len(places), 3.4 if len(places) <= 2 else 2.3, xlabel, ylabel)
    panels = []
    for ax, place in zip(boxes, places, strict=True):
        runs = summary.isel(place)
        case = Theory(summary).case_at(runs.isel(dict.fromkeys(runs.I_end.dims, 0)), {})
        panels.append(Panel(ax, runs, waves_of(waves, runs), case))
        ax.set_title(figure_layout.place_label(summary, place))
        if not panels[-1].waves.sizes["point"]:
            ax.text(0.5, 0.5, "no smooth wave: waves.csv says why", ha="center", transform=ax.transAxes)
    figure.suptitle(figure_layout.title(summary, name, sum(panel.runs.I_end.size for panel in panels)))
    return figure, panels


def _stretches(branch: xr.Dataset, stable: str, rate: str) -> Iterator[tuple[bool, np.ndarray]]:
    for is_stable, parts in groupby(
        stretches(branch, branch[stable].values, branch[rate].values), lambda each: each[0]
    ):
        yield is_stable, np.unique([at for _, at in parts])


def _along(values: xr.DataArray, at: np.ndarray) -> np.ndarray:
    return np.interp(at, np.arange(len(values)), values.values)


def _shade_unstable(ax: Axes, case: Case) -> None:
    """Without widening the axes."""
    is_unstable = diffusion(case.built_closure(), _RHO) < -1e3 * ZERO
    edges = np.flatnonzero(np.diff(is_unstable, prepend=False, append=False)).clip(0, len(_RHO) - 1)
    for low, high in scale_of(case.road, "density") * _RHO[edges].reshape(-1, 2):
        ax.add_artist(
            Rectangle((low, 0), high - low, 1, transform=ax.get_xaxis_transform(), **_UNSTABLE_DENSITIES)
        )


def _finished(figure: Figure, panels: list[Panel]) -> Figure:
    entries = {
        label: handle
        for ax, *_ in panels
        for handle, label in zip(*ax.get_legend_handles_labels(), strict=True)
    }
    entries = dict(
        sorted(entries.items(), key=lambda entry: entry[0].zfill(9) if entry[0][0].isdigit() else "_")
    )
    figure.legend(entries.values(), entries.keys(), loc="outside lower center", ncols=min(len(entries), 5))
    return figure
