"""The final size of the disturbance against D."""

import xarray as xr
from matplotlib.figure import Figure

from ..drawing import style
from .looks import LOOKS, looks_of
from .prediction import FAILED, UNRESOLVED


def draw_prediction(runs: xr.Dataset) -> Figure:
    figure, axes = style.panels(1, 1, height=3.9)
    ax, looks = axes[0, 0], looks_of(runs)
    for key, look in LOOKS.items():
        some = runs.isel(run=looks == key)
        if key not in (FAILED, UNRESOLVED) and some.sizes["run"]:
            ax.scatter(
                some.D,
                some.I_end.where(some.outcome != "decays", 0),
                s=14,
                marker=look.marker.strip("._") or "o",
                facecolor=look.colour,
                edgecolor="0.25",
                linewidth=0.3,
                label=f"{look.label} ({some.sizes['run']:,})",
            )
    ax.axvline(0, zorder=0, **style.REFERENCE)
    ax.set(xlabel="Chapman–Enskog term $D$ at the mean density", ylabel="final $I$, or 0 if it decays")
    style.legend_above(figure, ax, columns=3)
    return figure
