"""Making a finished figure's text fit its size: lines are broken, legends narrowed and ticks thinned."""

import re
import warnings
from collections.abc import Iterator
from itertools import pairwise

from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.text import Text
from matplotlib.ticker import FixedLocator, MaxNLocator

from . import panel_legend
from .paper_figure import PaperFigure

_WORD = re.compile(r"(?:\\\$|\$[^$]*\$|[^ ])+")  # a formula may hold spaces
# The least width and height of a panel that can be read, in heights of its text.
LEAST_PANEL = 3.0


def make_text_fit(figure: Figure) -> bool:
    """Lay a figure out so that its text fits. Returns whether that leaves its panels enough room."""
    assert isinstance(figure, PaperFigure)
    width = 0.98 * figure.bbox.width
    for text in figure.texts:
        _wrap(text, 0.9 * figure.bbox.height if text.get_rotation() else width)
    figure.narrow_legends(width)
    _narrow_panel_legends(figure)
    for _ in range(3):  # broken lines leave the panels less room
        has_room = _lay_out(figure)
        if not any([_fit_panel(ax) for ax in _panels(figure)]):  # noqa: C419 (every panel must be fitted)
            break
    else:
        has_room = _lay_out(figure)
    return has_room and all(map(_is_readable, _panels(figure)))


def _panels(figure: Figure) -> list[Axes]:
    return [each for ax in figure.axes for each in (ax, *ax.child_axes) if isinstance(each, Axes)]


def _narrow_panel_legends(figure: Figure) -> None:
    """Narrow each legend to its panel's width without it, as one that juts out shrinks the panel."""
    legends = {ax: legend for ax in figure.axes if (legend := panel_legend.find(ax))}
    if not legends:
        return
    for legend in legends.values():
        legend.set_in_layout(False)
    _lay_out(figure)
    for ax in legends:
        letter = max(title.get_window_extent().width for title in _titles(ax))
        panel_legend.narrow(ax, ax.bbox.width - letter)


def _lay_out(figure: Figure) -> bool:
    engine = figure.get_layout_engine()
    assert engine
    with warnings.catch_warnings():
        warnings.filterwarnings("error", "constrained_layout not applied")
        try:
            engine.execute(figure)
        except UserWarning:
            return False
    return True


def _fit_panel(ax: Axes) -> bool:
    """Wrap a panel's texts and thin its ticks. Returns whether anything has changed."""
    box, em = ax.bbox, _em(ax.xaxis.label)
    changes = [
        _wrap(ax.xaxis.label, box.width + 2 * em),
        _wrap(ax.yaxis.label, box.height + 2 * em),
        *(_wrap(title, box.width) for title in _titles(ax)),
        *(_wrap(text, box.width) for text in ax.texts if text.get_transform() is ax.transAxes),
        _thin_ticks(ax.xaxis),
        _thin_ticks(ax.yaxis),
    ]
    return any(changes)


def _titles(ax: Axes) -> list[Text]:
    return [child for child in ax.get_children() if isinstance(child, Text) and child not in ax.texts]


def _is_readable(ax: Axes) -> bool:
    """Whether a panel is large enough. One that lacks ticks on a side, as a colour bar, may be narrow."""
    least = LEAST_PANEL * _em(ax.xaxis.label)
    is_plot = len(ax.get_xticks()) and len(ax.get_yticks())
    legend = ax.get_legend()
    if legend and legend.get_window_extent().width > ax.bbox.width + least:
        return False
    return not is_plot or min(ax.bbox.size) >= least


def _em(text: Text) -> float:
    """The size of a text's letters, in pixels."""
    assert text.figure
    return float(text.get_fontsize()) * text.figure.dpi / 72


def _wrap(text: Text, room: float) -> bool:
    """Break a text into lines of `room` pixels, if needed. Matplotlib's own wrapping breaks formulas."""
    whole = text.get_text()

    def fits(line: str) -> bool:
        text.set_text(line)
        box = text.get_window_extent()
        return bool((box.height if text.get_rotation() else box.width) <= room)

    if not whole or fits(whole):
        return False
    lines: list[str] = []
    for line in whole.splitlines():
        # An equation or a quantity with its unit stays in one piece, if it can.
        phrases = re.split(r"(?<=[,;:]) (?=(?:[^$]*\$[^$]*\$)*[^$]*$)", line)
        words = [word for each in phrases for word in ([each] if fits(each) else _WORD.findall(each))]
        lines.append("")
        for word in (piece for each in words for piece in ([each] if fits(each) else _terms(each))):
            if lines[-1] and not fits(f"{lines[-1]} {word}"):
                lines.append("")
            lines[-1] = f"{lines[-1]} {word}".lstrip()
    text.set_text("\n".join(lines))
    return text.get_text() != whole


def _terms(word: str) -> Iterator[str]:
    """A long formula as several, cut before the signs that stand outside all braces."""
    start = 0
    for sign in re.finditer(r"[-+/]", word) if word.startswith("$") else ():
        before = word[: sign.start()]
        if sign.start() > start + 12 and before.count("$") == 1 and before.count("{") == before.count("}"):
            yield ("$" if start else "") + before[start:] + "$"
            start = sign.start()
    yield ("$" if start else "") + word[start:]


def _thin_ticks(axis: Axis) -> bool:
    """Drop ticks until their labels stand apart. Names cannot be guessed, so they are slanted instead."""
    has_changed = False
    while _is_crowded(axis):
        locator, labels = axis.get_major_locator(), _shown_labels(axis)
        is_numeric = all(re.fullmatch(r"[-−+\d.e]+", label.get_text()) for label in labels)
        if isinstance(locator, MaxNLocator):
            axis.set_ticks([label.get_position()[axis is axis.axes.yaxis] for label in labels[::2]])
        elif isinstance(locator, FixedLocator) and is_numeric and len(labels) > 2:
            axis.set_ticks(axis.get_ticklocs()[::2], [each.get_text() for each in axis.get_ticklabels()[::2]])
        elif isinstance(locator, FixedLocator) and axis is axis.axes.xaxis:
            for label in labels:
                label.set(rotation=45, ha="right", rotation_mode="anchor")
        else:
            break
        has_changed = True
    return has_changed


def _shown_labels(axis: Axis) -> list[Text]:
    low, high = sorted(axis.get_view_interval())
    labels, margin = axis.get_ticklabels(), 1e-9 * (high - low)
    along = axis is axis.axes.yaxis
    return [each for each in labels if low - margin <= each.get_position()[along] <= high + margin]


def _is_crowded(axis: Axis) -> bool:
    labels = [label for label in _shown_labels(axis) if label.get_text() and not label.get_rotation()]
    gap = 0.3 if axis is axis.axes.xaxis else 0
    boxes = [label.get_window_extent().padded(gap * _em(label)) for label in labels]
    return any(first.overlaps(second) for first, second in pairwise(boxes))
