"""Maps of an experiment over two of its axes."""

from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from ..analysis.prediction import (
    CLASSES,
    DAMPED,
    FAILED,
    METASTABLE,
    STABLE,
    UNDECIDED,
    UNSTABLE,
    ZERO,
    classify,
)
from . import layout, style

MOST_PANELS = 12
# Label, colour and marker. The lightness differs too, and where theory fails a marker says so.
LOOKS: dict[str, tuple[str, Any, str]] = {
    STABLE: (r"stable: $D \geq 0$, decays", "#b9dcf2", ""),
    UNSTABLE: ("unstable: $D < 0$, persists", style.VERMILION, ""),
    METASTABLE: (r"metastable: $D \geq 0$, yet persists", style.YELLOW, "^"),
    DAMPED: ("$D < 0$, yet decays", style.BLUE, "v"),
    UNDECIDED: ("undecided", "0.68", "."),
    FAILED: ("run failed", "white", "x"),
}
_D_LINE: dict[str, Any] = {"color": "0.05", "linewidth": 1.5, "linestyle": "-"}
_GROWTH_LINE: dict[str, Any] = {"color": "0.05", "linewidth": 1.1, "linestyle": "--"}
_FINE = 10  # points per cell on which boundaries are drawn


def draw_map(summary: xr.Dataset, name: str) -> Figure:
    """Outcomes under the predicted boundaries or, with no periodic run, the final I."""
    summary = layout.in_order(summary)
    x, y, *others = layout.ranked_axes(summary)
    panels = layout.thinned(layout.places(summary, others), MOST_PANELS)
    height = 3.3 if len(panels) <= 2 else 2.3
    figure, boxes = layout.facets(len(panels), height, style.axis_label(x), style.axis_label(y))
    differs = False
    for ax, panel in zip(boxes, panels, strict=True):
        plane = summary.isel(panel).transpose(y, x, ...)
        if "outcome" in summary:
            _outcomes(ax, classify(plane).values)
            differs |= _boundaries(ax, plane)
        else:
            colours = {"vmin": 0, "vmax": np.fmax(float(summary.I_end.max()), ZERO), "cmap": "viridis"}
            image = ax.imshow(plane.I_end, origin="lower", aspect="auto", interpolation="none", **colours)
        layout.label_indices(ax.xaxis, summary[x].values)
        layout.label_indices(ax.yaxis, summary[y].values)
        ax.set(xlim=(-0.5, summary.sizes[x] - 0.5), ylim=(-0.5, summary.sizes[y] - 0.5))
        ax.set_title(layout.place_label(summary, panel))
    figure.suptitle(layout.title(summary, name, len(panels) * summary.sizes[x] * summary.sizes[y]))
    if "outcome" in summary:
        _legend(figure, any_failed=bool((summary.failure != "").any()), growth_differs=differs)
    else:
        figure.colorbar(image, ax=boxes, label="final disturbance $I$")
    return figure


def _outcomes(ax: Axes, classes: np.ndarray) -> None:
    codes = np.select([classes == name for name in CLASSES], range(len(CLASSES)), default=np.nan)
    colours = ListedColormap([LOOKS[name][1] for name in CLASSES])
    rows, columns = (np.arange(size + 1) - 0.5 for size in classes.shape)
    seams: dict[str, Any] = {"edgecolor": "white", "linewidth": 0.25} if max(classes.shape) <= 60 else {}
    ax.pcolormesh(columns, rows, codes, cmap=colours, vmin=-0.5, vmax=len(CLASSES) - 0.5, **seams)
    for name, (_, _, marker) in LOOKS.items():
        if marker and seams:
            ax.plot(*np.nonzero(classes == name)[::-1], **_marks(name))


def _marks(name: str) -> dict[str, Any]:
    colour = "white" if name == DAMPED else "0.15"
    return {"marker": LOOKS[name][2], "linestyle": "", "markersize": 2.6, "color": colour}


def _boundaries(ax: Axes, plane: xr.Dataset) -> bool:
    """Draw D = 0, and zero growth if that is visibly elsewhere. Returns whether it is."""
    D, rows, columns = _refined(plane.D + ZERO)
    damping, _, _ = _refined(ZERO - plane.growth_rate)
    apart = D * damping < 0
    differs = _changes_sign(damping) and bool((apart[1:, 1:] & apart[:-1, 1:] & apart[1:, :-1]).any())
    for field, line, is_drawn in ((D, _D_LINE, _changes_sign(D)), (damping, _GROWTH_LINE, differs)):
        if is_drawn:
            ax.contour(columns, rows, field, [0], **{key + "s": value for key, value in line.items()})
    return differs


def _changes_sign(field: np.ndarray) -> bool:
    return bool((field < 0).any() and (field > 0).any())


def _refined(field: xr.DataArray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Linear between the runs along a numeric axis, and in steps from cell to cell along any other."""
    values, positions = field.values, []
    for axis, dim in enumerate(field.dims):
        size = field.sizes[dim]
        is_linear = layout.is_numeric(field[dim].values) and size > 2
        margin = 0 if is_linear else 0.499
        positions.append(np.linspace(-margin, size - 1 + margin, _FINE * size + 1))
        at = positions[-1] if is_linear else positions[-1].round()
        below, above = (values.take(side(at).astype(int), axis) for side in (np.floor, np.ceil))
        values = below + np.expand_dims(at % 1, 1 - axis) * (above - below)
    return values, positions[0], positions[1]


def _legend(figure: Figure, any_failed: bool, growth_differs: bool) -> None:
    entries: dict[str, Any] = {
        label: (Patch(facecolor=colour, edgecolor="0.6", linewidth=0.3), Line2D([], [], **_marks(name)))
        for name, (label, colour, _) in LOOKS.items()
        if name != FAILED or any_failed
    }
    entries["$D = 0$"] = Line2D([], [], **_D_LINE)
    if growth_differs:
        entries["zero growth of the initial wave"] = Line2D([], [], **_GROWTH_LINE)
    figure.legend(entries.values(), entries.keys(), loc="outside lower center", ncols=3, handlelength=1.8)
