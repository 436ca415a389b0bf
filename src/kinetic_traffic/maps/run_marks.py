"""Runs as points, in the colours and shapes of their outcomes."""

import numpy as np
import pandas as pd
import seaborn as sns
from matplotlib.axes import Axes
from numpy.typing import ArrayLike

from ..drawing.style import Legend
from .looks import LOOKS

_COLOURS = {key: look.colour for key, look in LOOKS.items()}
# A mark needs an inside to show its colour.
_SHAPES = {
    key: "o" if look.marker in ("", ".", "_", "+", "x") else look.marker for key, look in LOOKS.items()
}


def mark_runs(ax: Axes, x: ArrayLike, y: ArrayLike, looks: np.ndarray, size: float) -> Legend:
    """`looks` has a key of LOOKS for each run, and so has the legend. Later looks lie on top."""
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
