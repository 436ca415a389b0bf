"""Arranging a figure: how many curves and panels, where they stand, and on what scale."""

import math
from collections.abc import Sequence
from typing import Any, TypeVar

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import NullLocator

from . import style

Item = TypeVar("Item")


def thinned(items: Sequence[Item], most: int) -> list[Item]:
    """An evenly spread selection of at most `most` items."""
    return [items[round(i)] for i in np.linspace(0, len(items) - 1, min(most, len(items)))]


def facets(count: int, height: float, xlabel: str, ylabel: str, columns: int = 2) -> tuple[Figure, list[Any]]:
    """A figure of `count` panels with shared axes, which are labelled on the outer ones."""
    columns = min(count, columns)
    figure, axes = style.panels(math.ceil(count / columns), columns, height, sharex=True, sharey=True)
    for spare in range(count, axes.size):
        axes.flat[spare].remove()
        axes.flat[spare - columns].tick_params(labelbottom=True)
    figure.set_figheight(figure.get_figheight() + 0.3)  # for the title
    boxes = list(axes.flat[:count])
    for ax in boxes[-columns:]:
        ax.set_xlabel(xlabel)
    if len(axes) > 1:
        figure.supylabel(ylabel, fontsize="medium")
    else:
        boxes[0].set_ylabel(ylabel)
    return figure, boxes


def scale_disturbance(ax: Axes, I: np.ndarray) -> None:
    """Make the axis of the disturbance I logarithmic, over up to eight decades, if I changes much."""
    if len(I) and I.max() > 30 * I.min():
        ax.set_yscale("log")
        ax.set_ylim(max(I.min() / 2, I.max() * 1e-8), 2 * I.max())
        ax.yaxis.set_minor_locator(NullLocator())
    else:
        ax.ticklabel_format(axis="y", useOffset=False)
