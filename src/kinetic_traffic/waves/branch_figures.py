"""An experiment's exact travelling waves: their branches, where they exist, and the flows that they fill."""

from itertools import cycle
from typing import Any, NamedTuple

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Rectangle

from ..cases.case import Case
from ..drawing import layout, style
from ..models.kinetic.stability import diffusion
from ..models.model import ZERO
from ..reading.road import scale_of
from ..runs.datasets import load_dataset
from ..studies import figure_layout
from ..studies.theory import Theory
from .lookup import each_branch, stretches, wave_axes, waves_of

MOST_PANELS = 6
NO_WAVES = "No smooth travelling waves found.\nwaves.csv says why."
_RHO = np.linspace(0, 1, 1001)
_UNSTABLE_DENSITIES: dict[str, Any] = {"color": "0.92", "linewidth": 0, "zorder": 0, "label": "$D < 0$"}
_STABLE: dict[str, Any] = {"linewidth": 1.3}
_UNSTABLE: dict[str, Any] = {"linewidth": 0.9, "linestyle": (0, (2, 1.2))}
_FOLD: dict[str, Any] = {"linestyle": "", "marker": "D", "mec": "0.1", "mew": 0.5, "markersize": 3.5}
_RUN: dict[str, Any] = {"linestyle": "", "marker": "o", "mfc": "none", "mew": 0.7, "markersize": 4}


class Panel(NamedTuple):
    ax: Axes
    runs: xr.Dataset
    waves: xr.Dataset
    case: Case

    @property
    def has_waves(self) -> bool:
        return self.waves.sizes["point"] > 0


def draw_bifurcation(summary: xr.Dataset, waves: xr.Dataset) -> Figure:
    """Draw amplitude against mean density, for the initial wavelength and those that runs end with."""
    labels = style.with_unit("mean density", waves.rho), style.with_unit("wave amplitude", waves.rho)
    figure, panels = _panels(summary, waves, *labels)
    colours = dict(zip(np.unique(waves["count"]), cycle(style.COLOURS), strict=False))
    drawn = set()
    for ax, runs, found, case in panels:
        travelling = ((runs.regime == "travelling") & runs.resolved).values
        wanted = found.is_initial | found["count"].isin(runs.wave_count.values[travelling])
        for count in np.unique(found["count"].values[wanted.values]):
            _branches(ax, found.isel(point=found["count"] == count), colours[count])
            _runs(ax, runs, travelling & (runs.wave_count.values == count), color=colours[count])
            drawn.add(count)
        others = travelling & ~np.isin(runs.wave_count, found["count"])
        _runs(ax, runs, others, color="0.4", marker="x", markersize=3, label="runs with other counts")
        decayed = (runs.outcome == "decays").values
        _runs(ax, runs.assign(wave_amplitude=xr.zeros_like(runs.D)), decayed, color="0.2", label="runs")
        _shade_unstable(ax, case)
    legend: style.Legend = {
        "1 wave" if count == 1 else f"{count} waves": Line2D([], [], color=colours[count], **_STABLE)
        for count in sorted(drawn)
    }
    if drawn:
        legend["unstable"] = Line2D([], [], color="0.2", **_UNSTABLE)
        legend["fold"] = Line2D([], [], color="0.6", **_FOLD)
        legend["runs"] = Line2D([], [], color="0.2", **_RUN)
    largest_possible = scale_of(panels[0].case.road, "density") / 2
    panels[0].ax.set_ylim(0, None if drawn else largest_possible)
    return _finished(figure, panels, legend)


def _branches(ax: Axes, waves: xr.Dataset, colour: str) -> None:
    for branch in each_branch(waves):
        for is_stable, piece in stretches(branch):
            line = _STABLE if is_stable else _UNSTABLE
            ax.plot(piece.mean_density, piece.amplitude, color=colour, **line)
    folds = waves.isel(point=waves.kind == "fold")
    ax.plot(folds.mean_density, folds.amplitude, color=colour, **_FOLD)


def _runs(ax: Axes, runs: xr.Dataset, chosen: np.ndarray, **look: Any) -> None:
    if chosen.any():  # an unclipped line without points would collapse the layout
        means, amplitudes = runs.mean_density.values[chosen], runs.wave_amplitude.values[chosen]
        ax.plot(means, amplitudes, clip_on=False, **_RUN | look)


def draw_wave_region(summary: xr.Dataset, waves: xr.Dataset) -> Figure:
    """For each wavelength, the mean densities at which a wave exists and is stable."""
    labels = style.with_unit("mean density", waves.rho), style.with_unit("wavelength", waves.wavelength)
    figure, panels = _panels(summary, waves, *labels)
    lengths = np.unique(waves.wavelength)
    for ax, _, found, case in panels:
        _region(ax, found)
        _shade_unstable(ax, case)
    ax = panels[0].ax
    ax.set_yscale("log")
    margin = max(1.2, (lengths[-1] / lengths[0]) ** 0.05)
    ax.set_ylim(lengths[0] / margin, lengths[-1] * margin)
    ticks = layout.thinned(list(lengths), 10)
    ax.set_yticks(ticks, [f"{tick:.4g}" for tick in ticks])
    ax.set_yticks([], minor=True)
    return _finished(figure, panels, {})


def _region(ax: Axes, waves: xr.Dataset) -> None:
    def bar(piece: xr.Dataset, length: float, **look: Any) -> None:
        ax.hlines(length, piece.mean_density.min(), piece.mean_density.max(), **look)

    means = waves.mean_density.to_series().groupby(waves.wavelength.values).agg(["min", "max"])
    if len(means) > 1:
        ax.fill_betweenx(means.index, means["min"], means["max"], color=style.SKY, alpha=0.25, linewidth=0)
    for branch in each_branch(waves):
        length = branch.wavelength.values[0]
        bar(branch, length, color=style.SKY, linewidth=5, label="a wave exists")
        for is_stable, piece in stretches(branch):
            if is_stable:
                bar(piece, length, color=style.BLUE, linewidth=5, label="stable by itself")
        for is_stable, piece in stretches(branch, on_ring=True):
            if is_stable:
                bar(piece, length, color=style.YELLOW, linewidth=1.5, label="and on the ring")


def draw_wave_diagram(summary: xr.Dataset, waves: xr.Dataset) -> Figure:
    """The waves' states in the flow-density plane, beside the stretch of F that they span."""
    labels = style.with_unit(r"density $\rho$", waves.rho), style.with_unit("flow $q$", waves.q)
    figure, panels = _panels(summary, waves, *labels)
    with_waves = [panel for panel in panels if panel.has_waves]
    for ax, _, found, case in with_waves:
        _states(ax, found)
        rho = found.rho.values / scale_of(case.road, "density")
        _equilibrium_flow(ax, case, np.linspace(rho.min() - 0.04, rho.max() + 0.04, 300).clip(0, 1))
    if not with_waves:  # beside waves, all of F would dwarf them
        for panel in panels:
            _equilibrium_flow(panel.ax, panel.case, _RHO)
        panels[0].ax.set_ylim(0, 1.3 * panels[0].ax.get_ylim()[1])  # room for the note
    return _finished(figure, panels, {})


def _equilibrium_flow(ax: Axes, case: Case, rho: np.ndarray) -> None:
    flow = case.built_closure().F(rho) * scale_of(case.road, "flow")
    ax.plot(rho * scale_of(case.road, "density"), flow, label=r"$F(\rho)$", **style.REFERENCE)


def _states(ax: Axes, waves: xr.Dataset) -> None:
    """Draw each wave's states in the flow-density plane: a segment, as q - c rho is constant."""
    rho = xr.concat([waves.rho.min("phase"), waves.rho.max("phase")], "end").transpose("point", "end")
    q = waves.flow + waves.speed * (rho - waves.mean_density)
    segments, stable = np.stack([rho, q], axis=-1), waves.stable.values
    kinds = {"states of unstable waves": (~stable, "0.75"), "of stable waves": (stable, style.SKY)}
    for label, (chosen, colour) in kinds.items():
        ax.add_collection(LineCollection(list(segments[chosen]), colors=colour, linewidths=0.5, label=label))
    means = waves.isel(point=stable)
    ax.plot(means.mean_density, means.flow, ".", color=style.VERMILION, markersize=2, label="their means")


def _panels(summary: xr.Dataset, waves: xr.Dataset, xlabel: str, ylabel: str) -> tuple[Figure, list[Panel]]:
    """A figure with one panel for each model. Those without waves say so."""
    places = layout.thinned(figure_layout.places(summary, list(wave_axes(waves))), MOST_PANELS)
    figure, boxes = layout.facets(len(places), 3.4 if len(places) <= 2 else 2.3, xlabel, ylabel)
    panels = []
    for ax, place in zip(boxes, places, strict=True):
        runs = summary.isel(place)
        first_run = runs.isel(dict.fromkeys(runs.I_end.dims, 0))
        panel = Panel(ax, runs, waves_of(waves, runs), Theory(summary).case_at(first_run, {}))
        ax.set_title(figure_layout.place_label(summary, place))
        if not panel.has_waves:
            paper = {"facecolor": "white", "edgecolor": "0.8"}
            ax.text(0.5, 0.87, NO_WAVES, ha="center", va="center", transform=ax.transAxes, bbox=paper)
        panels.append(panel)
    if not any(panel.has_waves for panel in panels):
        boxes[0].set_xlim(0, scale_of(panels[0].case.road, "density"))
    figure.suptitle(figure_layout.title(summary, sum(panel.runs.I_end.size for panel in panels)))
    return figure, panels


def _shade_unstable(ax: Axes, case: Case) -> None:
    """Shade the densities at which D < 0, without widening the axes."""
    is_unstable = diffusion(case.built_closure(), _RHO) < -1e3 * ZERO
    edges = np.flatnonzero(np.diff(is_unstable, prepend=False, append=False)).clip(0, len(_RHO) - 1)
    for low, high in scale_of(case.road, "density") * _RHO[edges].reshape(-1, 2):
        ax.add_artist(
            Rectangle((low, 0), high - low, 1, transform=ax.get_xaxis_transform(), **_UNSTABLE_DENSITIES)
        )


def _finished(figure: Figure, panels: list[Panel], legend: style.Legend) -> Figure:
    """The figure with a legend below it: these entries, and then whatever has a label."""
    for panel in panels:
        handles, labels = panel.ax.get_legend_handles_labels()
        legend = legend | dict(zip(labels, handles, strict=True))
    style.legend_below(figure, legend, 5)
    return figure


@style.styled()
def save_branches(summary: str, waves: str, figures: dict[str, str]) -> None:
    arguments = load_dataset(summary), load_dataset(waves)
    style.save(draw_bifurcation(*arguments), figures["bifurcation"])
    style.save(draw_wave_region(*arguments), figures["wave_region"])
    style.save(draw_wave_diagram(*arguments), figures["wave_diagram"])
