"""The figures of a fit: each estimate beside the measured field, the scores, and the fitted roads."""

from typing import Any

import matplotlib as mpl
import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure, SubFigure

from ..drawing import style, units
from ..errors import InputError
from ..runs.datasets import load_dataset
from .fit_style import LINES, groups, name_of
from .road_panels import draw_closures, draw_sections, has_sections
from .score_panels import draw_differences, draw_errors
from .scores import QUANTITIES

# In inches
_SPEEDS_HEIGHT, _ERRORS_HEIGHT, _SECTIONS_HEIGHT = 6.2, 2.5, 1.8
# The width of two panels with the estimates' names beside them, in heights of the text.
_WIDTH_FOR_ERRORS = 42
_NOTE = "Fitted before the blue line. Numbers: mean absolute errors after it, in veh/km and km/h."


def draw_fit(prediction: xr.Dataset, size: tuple[float, float] | None = None) -> Figure:
    """Draws a fit's speeds, errors and sections, or the speeds alone if `size`, in inches, is too small."""
    if not {"model", "period", "time", "x"} <= {*prediction.dims}:
        raise InputError("a fit is drawn with all its dimensions; select with lists, as in model=['blend']")
    heights = [_SPEEDS_HEIGHT, _ERRORS_HEIGHT, *([_SECTIONS_HEIGHT] if has_sections(prediction) else [])]
    points = mpl.rcParams["font.size"]  # the heights are those for text of 11 pt
    is_small = size and (size[0] < _WIDTH_FOR_ERRORS * points / 72 or size[1] < sum(heights) * points / 11)
    if is_small or "speed_error_low" not in prediction:  # format 2 has no intervals
        return draw_speeds(prediction, "")
    figure, legend = style.blank(sum(heights)), dict[str, Any]()
    parts = figure.subfigures(len(heights), squeeze=False, height_ratios=heights)[:, 0]
    axes = _speeds(parts[0], prediction)
    for part, draw in zip(parts[1:], (draw_errors, draw_sections), strict=False):
        pair = part.subplots(1, 2, sharey=draw is draw_errors)
        legend |= draw(pair, prediction)
        axes += list(pair)
    style.legend_below(figure, legend, columns=3)
    style.letter(np.array(axes))
    return _credited(figure, prediction, "", _NOTE)


def draw_speeds(prediction: xr.Dataset, name: str) -> Figure:
    figure = style.blank(_SPEEDS_HEIGHT)
    style.letter(np.array(_speeds(figure, prediction)))
    return _credited(figure, prediction, name, _NOTE)


def _speeds(figure: Figure | SubFigure, prediction: xr.Dataset) -> list[Axes]:
    """Draws each estimate's speeds, in a column for each group. The first also has the measured ones."""
    columns = list(groups(prediction).items())[::-1]
    rows = max(len(models) + 2 * (column == 0) for column, (_, models) in enumerate(columns))
    grid = figure.add_gridspec(rows, len(columns))
    (seconds, time), (metres, length) = units.rescaled(prediction.time), units.rescaled(prediction.x)
    t, x = prediction.time.values / seconds, prediction.x.values / metres
    fastest = float(prediction.measured_speed.quantile(0.995))
    label = length.label("position").replace(" ", "\n")

    def panel(row: int, column: int, speed: xr.DataArray, title: str) -> Axes:
        ax = figure.add_subplot(grid[row, column], facecolor="0.72")
        values = speed.transpose("x", "time")
        ax.pcolormesh(t, x, values, cmap=style.SPEED, vmin=0, vmax=fastest, rasterized=True)
        ax.axvline(prediction.test_starts / seconds, color=style.SKY, linewidth=1.2)
        ax.set(title=title, xlim=t[[0, -1]], ylim=x[[0, -1]], ylabel="" if column else label)
        time.put_on(ax.xaxis)
        length.put_on(ax.yaxis)
        ax.locator_params(axis="y", nbins=3)
        ax.tick_params(labelbottom=False, labelleft=not column)
        return ax

    axes = [panel(0, 0, prediction.measured_speed, "measured")]
    spare = figure.add_subplot(grid[1, 0])
    spare.set_axis_off()
    bar = spare.inset_axes((0.3, 0.85, 0.68, 0.2))
    figure.colorbar(axes[0].collections[0], bar, orientation="horizontal", extend="max")
    bar.set_ylabel("speed\n(km/h)", rotation=0, ha="right", va="center")
    for column, (heading, models) in enumerate(columns):
        for row, model in enumerate(models, start=0 if column else 2):
            at = prediction.sel(model=model, period="test")
            errors = f"{at.density_error:.1f},\N{NO-BREAK SPACE}{at.speed_error:.2f}"
            axes.append(panel(row, column, at.speed, f"{name_of(model)}: {errors}"))
        first = axes[-len(models)]
        title = first.set_title(first.get_title("left"))
        text = first.annotate(heading, (0, 1), (0, 0.3), title, "offset fontsize", weight="bold", va="bottom")
        text.set_in_layout(column > 0)  # the first has room below the colour bar
        axes[-1].tick_params(labelbottom=True)
        axes[-1].set_xlabel(time.label("time"))
    return axes


def draw_detector(prediction: xr.Dataset, name: str) -> Figure:
    """Draws the measurements and estimates at the middle position, over the test period."""
    inner = prediction.isel(x=slice(1, -1)).sel(time=slice(prediction.test_starts, None))
    inner = inner.isel(x=inner.measured_speed.notnull().any("time"))
    detector = inner.sel(x=prediction.x[[0, -1]].mean(), method="nearest")
    (seconds, time), grouped = units.rescaled(prediction.time), groups(prediction)
    t, place = detector.time / seconds, units.of(prediction.x).quantity(float(detector.x))
    figure, axes = style.panels(2 * len(grouped), 1, height=1.75, sharex=True)
    for pair, (heading, models) in zip(axes.reshape(-1, 2), grouped.items(), strict=True):
        for ax, kind in zip(pair, QUANTITIES, strict=True):
            ax.plot(t, detector[f"measured_{kind}"], color="0.75", linewidth=2.4, label="measured")
            for model in models:
                estimate = detector[kind].sel(model=model)
                ax.plot(t, estimate, label=name_of(model), linewidth=0.9, **LINES[model])
            ax.set(ylabel=f"{kind} ({detector[kind].units})", title=f"{heading.lower()}: {kind}")
            ax.margins(x=0)
        pair[0].legend(loc="lower center", bbox_to_anchor=(0.5, 1.12), ncols=6, columnspacing=1.2)
    for i in range(2, len(axes)):
        axes[i, 0].sharey(axes[i - 2, 0])
        axes[i, 0].autoscale(axis="y")
    time.put_on(axes[-1, 0].xaxis)
    axes[-1, 0].set_xlabel(f"{time.label('time')}; at {place}, in the test period")
    style.letter(axes)
    return _credited(figure, prediction, name)


def draw_scores(prediction: xr.Dataset, name: str) -> Figure:
    figure, axes = style.panels(2, 2, height=2.4, sharey="row", height_ratios=[10, 7])
    style.legend_below(figure, draw_errors(axes[0], prediction), columns=2)
    draw_differences(axes[1], prediction)
    style.letter(axes)
    return _credited(figure, prediction, name)


def draw_diagram(prediction: xr.Dataset, name: str) -> Figure:
    figure, axes = style.panels(1 + has_sections(prediction), 2, height=2.8)
    legend = draw_closures(axes[0], prediction)
    if has_sections(prediction):
        legend |= draw_sections(axes[1], prediction)
    style.legend_below(figure, legend, columns=3 if has_sections(prediction) else 5)
    style.letter(axes)
    return _credited(figure, prediction, name)


def _credited(figure: Figure, prediction: xr.Dataset, name: str, note: str = "") -> Figure:
    credit = style.plain(f"Data: {prediction.credit}", 110) if prediction.credit else ""
    if lines := [line for line in (style.plain(name, 90), credit, note) if line]:
        figure.suptitle("\n".join(lines))
    return figure


@style.styled()
def save_fit(name: str, prediction: str, figures: dict[str, str]) -> None:
    dataset = load_dataset(prediction)
    style.save(draw_speeds(dataset, name), figures["fit_speed"])
    style.save(draw_scores(dataset, name), figures["fit_scores"])
    style.save(draw_detector(dataset, name), figures["fit_detector"])
    style.save(draw_diagram(dataset, name), figures["fit_diagram"])
