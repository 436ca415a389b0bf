"""A legend that stands on its panel, to the right of the panel's letter."""

from matplotlib.axes import Axes
from matplotlib.legend import Legend

_MARK = "panel legend"
MOST_COLUMNS = 3


def add(ax: Axes, columns: int = MOST_COLUMNS) -> Legend:
    legend = ax.legend(
        loc="lower right",
        bbox_to_anchor=(1, 1),
        ncols=columns,
        borderaxespad=0,
        handlelength=1.3,
        columnspacing=0.8,
        handletextpad=0.4,
        labelspacing=0.2,
    )
    legend.set_label(_MARK)
    return legend


def find(ax: Axes) -> Legend | None:
    legend = ax.get_legend()
    return legend if legend and legend.get_label() == _MARK else None


def narrow(ax: Axes, width: float) -> Legend:
    """Make a panel's legend again, with as many columns as fit into `width` pixels."""
    for columns in range(MOST_COLUMNS, 0, -1):
        legend = add(ax, columns)
        if legend.get_window_extent().width <= width:
            break
    return legend
