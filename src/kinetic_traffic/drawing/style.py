"""The one style of all figures: seaborn's theme and colour-blind palette, at the width of a journal page."""

import textwrap
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import matplotlib.style
import numpy as np
import seaborn as sns
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.rcsetup import cycler

from ..writing import atomic
from .paper_figure import PaperFigure
from .text_layout import make_text_fit

WIDTH = 7.0  # inches
BLUE, ORANGE, GREEN, VERMILION, PURPLE, BROWN, _, GREY, YELLOW, SKY = sns.color_palette("colorblind").as_hex()
COLOURS = (BLUE, VERMILION, GREEN, PURPLE, ORANGE, SKY, BROWN, GREY)
# Seaborn's colour maps. Dense and slow traffic are dark.
DENSITY, SPEED, DISTURBANCE = "rocket_r", "rocket", "crest"
PATTERN_COLOURS = {
    "free": "#e3f1e0",
    "congested": "#4f9d8f",
    "stop_and_go": "#f0a030",
    "gridlock": "#4a1c2a",
    "unknown": "#c4c4c4",
}
# Curves differ in their dashes too, for print without colour.
DASHES = ("-", (0, (4, 1.5)), (0, (1, 1)), (0, (5, 1.5, 1, 1.5)))
REFERENCE: dict[str, Any] = {"color": "0.1", "linewidth": 0.8}

Legend = dict[str, Any]  # each label, and the artist or the tuple of artists that it explains

SETTINGS = {
    **sns.axes_style("ticks"),
    **sns.plotting_context("paper", font_scale=0.92),
    "font.sans-serif": ["DejaVu Sans"],  # comes with Matplotlib, so it is the same on every machine
    "xtick.major.size": 3,
    "ytick.major.size": 3,
    "patch.force_edgecolor": False,
    "axes.prop_cycle": cycler(color=COLOURS),
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.titlelocation": "left",
    "axes.titley": 1.0,  # searching for a free height is slow
    "legend.frameon": False,
    "figure.titlesize": "medium",
    "savefig.dpi": 200,
}


@contextmanager
def styled(changes: Mapping[str, Any] | None = None) -> Iterator[None]:
    """A context with our style, for building and saving figures. A user's own settings play no part."""
    with matplotlib.style.context(["default", SETTINGS, dict(changes or {})]):
        yield


def blank(height: float) -> Figure:
    return PaperFigure(figsize=(WIDTH, height), layout="constrained")


def panels(rows: int, columns: int, height: float = 2.6, **options: Any) -> tuple[Figure, np.ndarray]:
    """A figure and its axes[row, column]."""
    figure = blank(rows * height + 0.3)
    return figure, figure.subplots(rows, columns, squeeze=False, **options)


def line(i: int) -> dict[str, Any]:
    return {"color": COLOURS[i % len(COLOURS)], "linestyle": DASHES[i % len(DASHES)]}


def letter(axes: np.ndarray) -> None:
    ax: Axes
    for i, ax in enumerate(axes.flat):
        ax.set_title(f"({chr(ord('a') + i)}) {ax.get_title('left')}")


def legend_above(figure: Figure, ax: Axes, columns: int = 5) -> None:
    figure.legend(*ax.get_legend_handles_labels(), loc="outside upper center", ncols=columns)


def legend_below(figure: Figure, entries: Legend, columns: int, **options: Any) -> None:
    if entries:
        figure.legend(entries.values(), entries.keys(), loc="outside lower center", ncols=columns, **options)


def plain(value: Any, width: int = 60) -> str:
    """Users' text or a number as a label that Matplotlib shows as it is, and does not read as mathtext."""
    text = (
        format(value, ".0f" if 1e3 < abs(value) < 1e7 else ".4g") if isinstance(value, float) else str(value)
    )
    wrapped = textwrap.fill(text, width, max_lines=3, placeholder=" ...").replace("$", r"\$")
    return f" {wrapped}" if wrapped.startswith("_") else wrapped  # a legend hides labels that begin with _


def with_unit(text: str, values: Any) -> str:
    """A label followed by the unit of the DataArray `values`, if it has one."""
    unit = values.attrs.get("units", "1")
    return text if unit == "1" else f"{text} ({plain(unit)})"


def save(figure: Figure, png: Path | str) -> None:
    """Write the PNG and a PDF beside it, without dates, so that the same figure is the same file."""
    figure.set_dpi(matplotlib.rcParams["savefig.dpi"])  # text is measured as it will be drawn
    make_text_fit(figure)
    figure.set_layout_engine(None)  # the layout takes as long as the drawing, and is the same for both
    with atomic(Path(png)) as temporary:
        figure.savefig(temporary, format="png", pil_kwargs={"compress_level": 3})
    with atomic(Path(png).with_suffix(".pdf")) as temporary:
        figure.savefig(temporary, format="pdf", metadata={"CreationDate": None})
