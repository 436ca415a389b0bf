"""I(t) and the final profiles of any experiment."""

import math

import numpy as np
import xarray as xr
from matplotlib.colors import Normalize
from matplotlib.figure import Figure

from ..drawing import layout, style, units, words
from ..runs.datasets import load_dataset
from . import figure_layout
from .axes import REPLICATE
from .stored_grid import Grid, in_order, is_numeric, ranked_axes

MOST_CURVES = 6
MOST_PANELS = 6
MOST_PROFILES = 12  # each in a panel of its own; more make strips
MOST_STRIPS = 30
MOST_REPLICATES = 10
STRIP = 0.62  # its share of the height that a run has


def draw_history(summary: xr.Dataset) -> Figure:
    """Draw the disturbance I(t). The first replicates of a case are thin lines of one colour."""
    summary = in_order(summary)
    curves, panels = figure_layout.curves_and_panels(summary, MOST_CURVES, MOST_PANELS)
    replicates = min(summary.sizes.get(REPLICATE, 1), MOST_REPLICATES)
    labels = units.of(summary.time).label("time $t$"), style.with_unit("disturbance $I$", summary.I)
    figure, boxes = layout.facets(len(panels), 3 if len(panels) <= 2 else 1.8, *labels)
    units.of(summary.time).put_on(boxes[0].xaxis)
    drawn, names = [], [figure_layout.place_label(summary, curve) for curve in curves]
    for ax, panel in zip(boxes, panels, strict=True):
        for i, curve in enumerate(curves):
            look = style.line(i) | ({"linewidth": 0.6} if replicates > 1 else {})
            runs = summary.I.isel(panel | curve).transpose(..., "time").values
            for I in np.atleast_2d(runs)[:replicates]:
                drawn.append(I[~np.isnan(I)])
                ax.plot(summary.time.values[~np.isnan(I)], drawn[-1], label=names[i], **look)
        failed = sum(int((summary.failure.isel(panel | curve) != "").sum()) for curve in curves)
        ax.set_title(figure_layout.place_label(summary, panel) + (f" ({failed} failed)" if failed else ""))
        ax.margins(x=0)
    layout.scale_disturbance(boxes[0], np.concatenate(drawn))
    figure.suptitle(figure_layout.title(summary, len(curves) * len(panels) * replicates))
    if curves[0]:
        figure.legend(
            boxes[0].lines[::replicates],
            names,
            loc="outside lower center",
            ncols=3 if max(map(len, names)) < 30 else 2,
        )
    return figure


def draw_profiles(summary: xr.Dataset) -> Figure:
    summary = in_order(summary)
    if summary.run_id.size > MOST_PROFILES:
        return _profile_strips(summary)
    runs = figure_layout.places(summary, ranked_axes(summary)[::-1])
    labels = units.of(summary.x).label(words.POSITION), _density_label(summary)
    figure, boxes = layout.facets(len(runs), 2.6 if len(runs) <= 2 else 1.5, *labels)
    units.of(summary.x).put_on(boxes[0].xaxis)
    for ax, run in zip(boxes, runs, strict=True):
        rho = summary.rho_final.isel(run).dropna("x")
        ax.plot(rho.x, rho)
        ax.set_title(figure_layout.place_label(summary, run) + ("" if len(rho) else " (failed)"))
        ax.margins(x=0)
        ax.ticklabel_format(axis="y", useOffset=False)
    figure.suptitle(figure_layout.title(summary, len(runs)))
    return figure


def _profile_strips(summary: xr.Dataset) -> Figure:
    """Draw each run's final density as a strip. Gaps part them, as nothing is known between two runs."""
    main, *others = sorted(ranked_axes(summary), key=lambda name: name != REPLICATE)
    panels = layout.thinned(figure_layout.places(summary, others[::-1]), MOST_PANELS)
    strips = layout.thinned(range(summary.sizes[main]), MOST_STRIPS)
    labels = units.of(summary.x).label(words.POSITION), figure_layout.axis_label(summary, main)
    figure, boxes = layout.facets(
        len(panels), 3.4 if len(panels) <= 3 else 2.4, *labels, columns=2 if len(panels) == 4 else 3
    )
    units.of(summary.x).put_on(boxes[0].xaxis)
    rows = [summary.rho_final.isel(panel).transpose(main, "x").values[strips] for panel in panels]
    has_values = ~np.isnan(rows).all(axis=(0, 1))
    x = summary.x.values[has_values] if has_values.any() else summary.x.values
    edges = np.linspace(x[0], x[-1], 601)
    middles = (edges[1:] + edges[:-1]) / 2
    images = np.array([[_resampled(middles, summary.x.values, row) for row in each] for each in rows])
    norm = Normalize(*(np.nanquantile(images, [0, 1]) if np.isfinite(images).any() else (0, 1)))
    sides = np.add.outer(np.arange(len(strips)), [-STRIP / 2, STRIP / 2]).ravel()
    for ax, panel, image in zip(boxes, panels, images, strict=True):
        with_gaps = np.insert(image, range(1, len(image)), np.nan, axis=0)
        mesh = ax.pcolormesh(edges, sides, with_gaps, cmap=style.DENSITY, norm=norm, rasterized=True)
        ax.set(title=figure_layout.place_label(summary, panel), ylim=(-0.5, len(strips) - 0.5))
        ax.spines["left"].set_visible(False)
    names = figure_layout.value_labels(summary.isel({main: strips}), main, 22)
    ticks = range(0, len(strips), math.ceil(len(strips) / 9) if is_numeric(summary[main].values) else 1)
    boxes[0].set_yticks(ticks, [names[i] for i in ticks])
    figure.colorbar(mesh, ax=boxes, label=_density_label(summary), aspect=30)
    figure.suptitle(figure_layout.title(summary, len(panels) * len(strips)) + "\neach strip is one run")
    return figure


def _density_label(summary: xr.Dataset) -> str:
    """The label of the last density. It says if runs stop early, as they have not yet flattened then."""
    stops_early = Grid(summary).keys.get("stop", "t_end") != "t_end"
    return style.with_unit(
        r"density $\rho$ when decided" if stops_early else r"final density $\rho$", summary.rho_final
    )


def _resampled(even: np.ndarray, x: np.ndarray, rho: np.ndarray) -> np.ndarray:
    own = ~np.isnan(rho)
    if not own.any():
        return np.full_like(even, np.nan)
    return np.interp(even, x[own], rho[own], left=np.nan, right=np.nan)


@style.styled()
def save_curves(summary: str, figures: dict[str, str]) -> None:
    dataset = load_dataset(summary)
    style.save(draw_history(dataset), figures["history"])
    style.save(draw_profiles(dataset), figures["profiles"])
