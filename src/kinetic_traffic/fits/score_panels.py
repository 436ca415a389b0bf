"""A fit's errors and their paired differences, with intervals."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes

from ..drawing import style
from .fit_style import LINES, groups, name_of
from .scores import QUANTITIES, differences


def draw_errors(axes: np.ndarray, prediction: xr.Dataset) -> style.Legend:
    """Draws each estimate's errors, on a panel for density and one for speed."""
    grouped = groups(prediction)
    for ax, quantity in zip(axes, QUANTITIES, strict=True):
        rows = _rows(ax, {heading: [*map(name_of, models)] for heading, models in grouped.items()})
        for model, row in zip((m for models in grouped.values() for m in models), rows, strict=True):
            error, low, high = (
                prediction[f"{quantity}_error{end}"].sel(model=model) for end in ("", "_low", "_high")
            )
            colour = LINES[model]["color"] if model in ("kinetic", "blend") else "0.2"
            (trained,) = ax.plot(error.sel(period="train"), row, "x", color="0.55", markersize=4, mew=0.8)
            error, low, high = (each.sel(period="test") for each in (error, low, high))
            tested = _interval(ax, row, error, low, high, colour)
        ax.set(xlabel=f"mean absolute error ({prediction[quantity].units})", title=quantity, xlim=(0, None))
    return {"test period, with its 95 % interval": tested, "training period": trained}


def draw_differences(axes: np.ndarray, prediction: xr.Dataset) -> None:
    """Draws how the kinetic model and the blend differ from their rivals, in density and in speed."""
    compared = [each for each in differences(prediction) if each.model in ("kinetic", "blend")]
    for ax, quantity in zip(axes, QUANTITIES, strict=True):
        on_panel = [each for each in compared if each.quantity == quantity]
        names: dict[str, list[str]] = {}
        for each in on_panel:
            names.setdefault(f"{name_of(each.model).capitalize()} against", []).append(each.rival)
        for each, row in zip(on_panel, _rows(ax, names), strict=True):
            _interval(ax, row, each.difference, each.low, each.high, LINES[each.model]["color"])
        ax.axvline(0, **style.REFERENCE)
        ax.set_title(f"{quantity}: better to the left of 0")
        ax.set_xlabel(f"difference in error ({prediction[quantity].units})")


def _interval(ax: Axes, row: int, middle: Any, low: Any, high: Any, colour: str) -> tuple[Any, ...]:
    line = ax.plot([low, high], [row, row], "-", color=colour, linewidth=1.2)
    return *line, *ax.plot(middle, row, "o", color=colour, markersize=4.5)


def _rows(ax: Axes, names: Mapping[str, Sequence[str]]) -> list[int]:
    """Write each heading in bold, with its names below it. Returns the rows of the names."""
    labels = [label for heading, members in names.items() for label in (heading, *members)]
    ax.set_yticks(range(len(labels)), labels)
    ax.set_ylim(len(labels) - 0.4, -0.5)
    ax.tick_params(axis="y", length=0)
    for text in ax.get_yticklabels():
        text.set_fontweight("bold" if text.get_text() in names else "normal")
    rows = [row for row, label in enumerate(labels) if label not in names]
    for row in rows:
        ax.axhline(row, color="0.92", linewidth=0.6, zorder=0)
    return rows
