"""Runs as points or cells, in the colours and shapes of their outcomes."""

from typing import Any

import numpy as np
import pandas as pd
import seaborn as sns
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from numpy.typing import ArrayLike

from ..drawing.style import Legend
from .looks import LOOKS

_COLOURS = {key: look.colour for key, look in LOOKS.items()}
# A mark needs an inside to show its colour.
_SHAPES = {
    key: "o" if look.marker in ("", ".", "_", "+", "x") else look.marker for key, look in LOOKS.items()
}


def mark_runs(ax: Axes, x: ArrayLike, y: ArrayLike, looks: np.ndarray, size: float) -> Legend:
    """Draw runs as points, each with its key of LOOKS, and return their legend. Later looks lie on top."""
    order = [key for key in LOOKS if key in looks]
    runs = pd.DataFrame({"x": x, "y": y, "look": looks})[np.isin(looks, order)].dropna()
    if runs.empty:
        return {}
    runs = runs.sort_values("look", key=lambda column: column.map(order.index), kind="stable")
    by_look = {"hue": "look", "hue_order": order, "palette": _COLOURS, "style": "look", "markers": _SHAPES}
    sns.scatterplot(runs, x="x", y="y", **by_look, s=size, edgecolor="0.2", linewidth=0.4, zorder=3, ax=ax)
    ax.set(xlabel="", ylabel="")
    ax.legend().remove()
    return {str(line.get_label()): line for line in ax.lines if line.get_label() in order}


def legend_of(looks: set[str]) -> Legend:
    return {
        look.label: (Patch(facecolor=look.colour, ec="0.6", lw=0.3), Line2D([], [], **look.marks))
        for key, look in LOOKS.items()
        if key in looks
    }


def fill_runs(ax: Axes, looks: np.ndarray) -> set[str]:
    """Draw a coloured cell for each of looks[row, column]. Returns the looks that occur."""
    codes = np.select([looks == key for key in LOOKS], range(len(LOOKS)), default=np.nan)
    colours = ListedColormap([look.colour for look in LOOKS.values()])
    rows, columns = (np.arange(size + 1) - 0.5 for size in looks.shape)
    seams: dict[str, Any] = {"edgecolor": "white", "linewidth": 0.25} if max(looks.shape) <= 60 else {}
    ax.pcolormesh(columns, rows, codes, cmap=colours, vmin=-0.5, vmax=len(LOOKS) - 0.5, **seams)
    for key, look in LOOKS.items():
        if look.marker and seams and key in looks:
            y, x = np.nonzero(looks == key)
            ax.plot(x, y, **look.marks)
    return set(looks.flat)
