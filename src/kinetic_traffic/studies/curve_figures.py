"""I(t) and the final profiles of any experiment."""

import numpy as np
import xarray as xr
from matplotlib.colors import Normalize
from matplotlib.figure import Figure

from ..drawing import layout, style
from ..runs.datasets import load_dataset
from . import figure_layout
from .stored_grid import Grid, in_order, ranked_axes

MOST_CURVES = 6
MOST_PANELS = 6
MOST_PROFILES = 12  # each in a panel of its own; more make an image


def draw_history(summary: xr.Dataset, name: str) -> Figure:
    """Few runs share a panel. Otherwise the main axis makes the curves, and the others the panels."""
    summary = in_order(summary)
    axes = ranked_axes(summary)
    split = len(axes) if summary.run_id.size <= 4 else 1
    curves = layout.thinned(figure_layout.places(summary, axes[:split]), MOST_CURVES)
    panels = layout.thinned(figure_layout.places(summary, axes[split:][::-1]), MOST_PANELS)
    labels = style.with_unit("time $t$", summary.time), style.with_unit("disturbance $I$", summary.I)
    figure, boxes = layout.facets(len(panels), 3 if len(panels) <= 2 else 1.8, *labels)
    drawn, names = [], [figure_layout.place_label(summary, curve) for curve in curves]
    for ax, panel in zip(boxes, panels, strict=True):
        for i, curve in enumerate(curves):
            I = summary.I.isel(panel | curve).values
            drawn.append(I[~np.isnan(I)])
            ax.plot(summary.time.values[~np.isnan(I)], drawn[-1], label=names[i], **style.line(i))
        failed = sum(summary.failure.isel(panel | curve).item() != "" for curve in curves)
        ax.set_title(figure_layout.place_label(summary, panel) + (f" ({failed} failed)" if failed else ""))
        ax.margins(x=0)
    layout.scale_disturbance(boxes[0], np.concatenate(drawn))
    figure.suptitle(figure_layout.title(summary, name, len(curves) * len(panels)))
    if axes:
        figure.legend(
            boxes[0].lines, names, loc="outside lower center", ncols=3 if max(map(len, names)) < 30 else 2
        )
    return figure


def draw_profiles(summary: xr.Dataset, name: str) -> Figure:
    summary = in_order(summary)
    if summary.run_id.size > MOST_PROFILES:
        return _profile_images(summary, name)
    runs = figure_layout.places(summary, ranked_axes(summary)[::-1])
    labels = style.with_unit("$x$", summary.x), _density_label(summary)
    figure, boxes = layout.facets(len(runs), 2.6 if len(runs) <= 2 else 1.5, *labels)
    for ax, run in zip(boxes, runs, strict=True):
        rho = summary.rho_final.isel(run).dropna("x")
        ax.plot(rho.x, rho, linewidth=1.1)
        ax.set_title(figure_layout.place_label(summary, run) + ("" if len(rho) else " (failed)"))
        ax.margins(x=0)
        ax.ticklabel_format(axis="y", useOffset=False)
    figure.suptitle(figure_layout.title(summary, name, len(runs)))
    return figure


def _profile_images(summary: xr.Dataset, name: str) -> Figure:
    """One row for each run along the main axis."""
    main, *others = ranked_axes(summary)
    panels = layout.thinned(figure_layout.places(summary, others[::-1]), MOST_PANELS)
    labels = style.with_unit("$x$", summary.x), figure_layout.axis_label(summary, main)
    figure, boxes = layout.facets(
        len(panels), 3.2 if len(panels) <= 3 else 2.1, *labels, columns=2 if len(panels) == 4 else 3
    )
    rows = [summary.rho_final.isel(panel).transpose(main, "x").values for panel in panels]
    has_values = ~np.isnan(rows).all(axis=(0, 1))
    x = summary.x.values[has_values] if has_values.any() else summary.x.values
    even = np.linspace(x[0], x[-1], 600)
    images = np.array([[_resampled(even, summary.x.values, row) for row in each] for each in rows])
    norm = Normalize(*(np.nanquantile(images, [0, 1]) if np.isfinite(images).any() else (0, 1)))
    for ax, panel, image in zip(boxes, panels, images, strict=True):
        extent = (x[0], x[-1], -0.5, len(image) - 0.5)
        shown = ax.imshow(
            image, style.DENSITY, norm, aspect="auto", interpolation="none", origin="lower", extent=extent
        )
        ax.set_title(figure_layout.place_label(summary, panel))
    figure_layout.label_indices(boxes[0].yaxis, summary, main)
    figure.colorbar(shown, ax=boxes, label=_density_label(summary), aspect=30)
    figure.suptitle(figure_layout.title(summary, name, len(panels) * summary.sizes[main]))
    return figure


def _density_label(summary: xr.Dataset) -> str:
    """A run that stops early has not yet flattened when its decay is certain."""
    stops_early = Grid(summary).keys.get("stop", "t_end") != "t_end"
    return style.with_unit(r"$\rho$ when decided" if stops_early else r"final $\rho$", summary.rho_final)


def _resampled(even: np.ndarray, x: np.ndarray, rho: np.ndarray) -> np.ndarray:
    own = ~np.isnan(rho)
    if not own.any():
        return np.full_like(even, np.nan)
    return np.interp(even, x[own], rho[own], left=np.nan, right=np.nan)


@style.styled()
def save_curves(name: str, summary: str, figures: dict[str, str]) -> None:
    dataset = load_dataset(summary)
    style.save(draw_history(dataset, name), figures["history"])
    style.save(draw_profiles(dataset, name), figures["profiles"])
