"""Our figures at a user's size, with the fonts and sizes that the user has set in Matplotlib."""

import re
import warnings
from collections.abc import Callable
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.axis import Tick
from matplotlib.collections import Collection, PathCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import StepPatch

from ..errors import InputError
from ..reading.text import quoted
from . import style
from .text_layout import make_text_fit

_OF_TEXT = re.compile(
    r"font\..*|mathtext\..*|.*(label|title|font)(size|weight)|axes\.formatter\.use_mathtext"
)
_OF_FRAME = re.compile(r"axes\.(linewidth|labelpad|titlepad)|[xy]tick\.m..or\.(size|width|pad)|figure\.dpi")
# Matplotlib's own are "large", which is for a few words. Our titles state a whole case.
_TITLES = ("axes.titlesize", "figure.titlesize", "figure.labelsize")
# In points: the largest text that the figures' own sizes have room for, and what default text may shrink to.
LARGEST_TEXT, SMALLER_TEXTS = 11, (8, 7, 6)


def in_users_style(draw: Callable[[tuple[float, float] | None], Figure], figsize: Any) -> Figure:
    size = None if figsize is None else _checked(figsize)
    settings = _users_settings()
    lines, markers = (_ratio(key) for key in ("lines.linewidth", "lines.markersize"))
    may_shrink = not any(_is_set(key) for key in settings if re.search(r"(font\.?|label|title)size", key))
    for points in [settings["font.size"], *(SMALLER_TEXTS if may_shrink else ())]:
        with style.styled(settings | {"font.size": points}):
            figure = draw(size)
            figure.set_size_inches(size or figure.get_size_inches() * max(1, points / LARGEST_TEXT))
            has_room = make_text_fit(figure)
        if has_room:
            break
    else:
        message = (
            f"the figure is too small for text of {points:g} pt; give a larger figsize or a smaller font"
        )
        warnings.warn(message, stacklevel=3)
    _scale_marks(figure, lines, markers)
    return figure


def _checked(figsize: Any) -> tuple[float, float]:
    try:
        width, height = np.asarray(figsize, float).tolist()
        if 0 < width <= 100 and 0 < height <= 100:
            return width, height
    except (TypeError, ValueError):
        pass
    raise InputError(
        f"figsize: must be a width and a height of up to 100 inches, such as (3.4, 4), not {quoted(figsize)}"
    )


def _users_settings() -> dict[str, Any]:
    """The user's Matplotlib settings for text, and those for titles and frames that they have changed."""
    keys = [key for key in mpl.rcParams if _OF_TEXT.fullmatch(key) and key not in _TITLES]
    keys += [key for key in mpl.rcParams if (key in _TITLES or _OF_FRAME.fullmatch(key)) and _is_set(key)]
    return dict.fromkeys(_TITLES, "medium") | {key: mpl.rcParams[key] for key in keys}


def _is_set(key: Any) -> bool:
    return bool(mpl.rcParams[key] != mpl.rcParamsDefault[key])


def _ratio(key: Any) -> float:
    return mpl.rcParams[key] / style.SETTINGS[key] if _is_set(key) else 1.0


def _scale_marks(figure: Figure, lines: float, markers: float) -> None:
    """Multiply a figure's line widths and marker sizes by these factors, to suit the user's style."""
    of_ticks = {line for tick in figure.findobj(Tick) for line in tick.get_children()}
    for artist in set(figure.findobj()) - of_ticks:
        if isinstance(artist, Line2D | Collection | StepPatch):
            artist.set_linewidth(lines * np.array(artist.get_linewidth()))
        if isinstance(artist, Line2D):
            artist.set_markersize(markers * artist.get_markersize())
        if isinstance(artist, PathCollection):
            artist.set_sizes(markers**2 * artist.get_sizes())
