"""The final size of the disturbance against D."""

import xarray as xr
from matplotlib.figure import Figure

from ..analysis.prediction import FAILED, classify
from . import style
from .maps import LOOKS

SMALLEST = 1e-10


def draw_prediction(runs: xr.Dataset) -> Figure:
    figure, axes = style.panels(1, 1, height=3.6)
    ax, classes = axes[0, 0], classify(runs)
    for name, (label, colour, marker) in LOOKS.items():
        some = runs.isel(run=classes.values == name)
        if name != FAILED:
            ax.scatter(
                some.D,
                some.I_end.clip(SMALLEST),
                s=14,
                marker=marker.strip(".") or "o",
                facecolor=colour,
                edgecolor="0.25",
                linewidth=0.3,
                label=f"{label} ({some.sizes['run']:,})",
            )
    ax.axvline(0, zorder=0, **style.REFERENCE)
    ax.set(xlabel="Chapman–Enskog term $D$ at the mean density", yscale="log", ylim=(SMALLEST / 3, None))
    ax.set_ylabel(r"$I(t_\mathrm{end})$, or $10^{-10}$ if smaller")
    style.legend_above(figure, ax, columns=3)
    return figure
