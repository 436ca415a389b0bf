"""The figures of a fit: each estimate beside the measured field, the scores, and the fitted roads."""

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure, SubFigure

from ..drawing import style
from ..errors import InputError
from ..runs.datasets import load_dataset
from .fit_style import LINES, groups, length_scale, name_of, time_scale
from .road_panels import draw_closures, draw_sections, has_sections
from .score_panels import draw_differences, draw_errors
from .scores import QUANTITIES

_SPEEDS_HEIGHT = 6.0  # inches


def draw_fit(prediction: xr.Dataset) -> Figure:
    """All in one: the speeds, the errors, and the sections. Older files have no intervals."""
    if not {"model", "period", "time", "x"} <= {*prediction.dims}:
        raise InputError("a fit is drawn with all its dimensions; select with lists, as in model=['blend']")
    if "speed_error_low" not in prediction:
        return draw_speeds(prediction, "")
    heights = [_SPEEDS_HEIGHT, 2.5, *([1.9] if has_sections(prediction) else [])]
    figure = style.blank(sum(heights))
    parts = figure.subfigures(len(heights), squeeze=False, height_ratios=heights)[:, 0]
    axes = _speeds(parts[0], prediction)
    for part, draw in zip(parts[1:], (draw_errors, draw_sections), strict=False):
        pair = part.subplots(1, 2, sharey=draw is draw_errors)
        legend = draw(pair, prediction)
        part.legend(legend.values(), legend.keys(), loc="outside lower center", ncols=4)
        axes += list(pair)
    style.letter(np.array(axes))
    return _credited(figure, prediction, "")


def draw_speeds(prediction: xr.Dataset, name: str) -> Figure:
    figure = style.blank(_SPEEDS_HEIGHT)
    style.letter(np.array(_speeds(figure, prediction)))
    return _credited(figure, prediction, name)


def _speeds(figure: Figure | SubFigure, prediction: xr.Dataset) -> list[Axes]:
    """A column for each group. The first also has the measured speed, and the colour bar below that."""
    columns = list(groups(prediction).items())[::-1]
    rows = max(len(models) + 2 * (column == 0) for column, (_, models) in enumerate(columns))
    grid = figure.add_gridspec(rows, len(columns))
    time, length = time_scale(prediction), length_scale(prediction)
    t, x = prediction.time.values / time.size, prediction.x.values / length.size
    fastest = float(prediction.measured_speed.quantile(0.995))

    def panel(row: int, column: int, speed: xr.DataArray, title: str) -> Axes:
        ax = figure.add_subplot(grid[row, column], facecolor="0.72")
        values = speed.transpose("x", "time")
        ax.pcolormesh(t, x, values, cmap=style.SPEED, vmin=0, vmax=fastest, rasterized=True)
        ax.axvline(prediction.test_starts / time.size, color=style.SKY, linewidth=1.2)
        ax.set(title=title, xlim=t[[0, -1]], ylim=x[[0, -1]], ylabel="" if column else length.label)
        ax.locator_params(axis="y", nbins=3)
        ax.tick_params(labelbottom=False, labelleft=not column)
        return ax

    axes = [panel(0, 0, prediction.measured_speed, "measured")]
    spare = figure.add_subplot(grid[1, 0])
    spare.set_axis_off()
    bar = spare.inset_axes((0.1, 0.9, 0.8, 0.15))
    figure.colorbar(axes[0].collections[0], bar, orientation="horizontal", label="speed (km/h)", extend="max")
    for column, (heading, models) in enumerate(columns):
        for row, model in enumerate(models, start=0 if column else 2):
            at = prediction.sel(model=model, period="test")
            axes.append(panel(row, column, at.speed, name_of(model)))
            axes[-1].set_title(f"{at.density_error:.1f}, {at.speed_error:.2f}", loc="right")
        above = (0, 1), (0, 1.9), "axes fraction", "offset fontsize"
        text = axes[-len(models)].annotate(heading, *above, fontweight="bold", va="bottom")
        text.set_in_layout(column > 0)  # the first has room below the colour bar
        axes[-1].tick_params(labelbottom=True)
        axes[-1].set_xlabel(time.label)
    note = (
        "Fitted before the blue line. The numbers are the mean absolute errors after it, in veh/km and km/h."
    )
    figure.supxlabel(note, fontsize="small")
    return axes


def draw_detector(prediction: xr.Dataset, name: str) -> Figure:
    """The middle position, in the test period."""
    inner = prediction.isel(x=slice(1, -1)).sel(time=slice(prediction.test_starts, None))
    inner = inner.isel(x=inner.measured_speed.notnull().any("time"))
    detector = inner.sel(x=prediction.x[[0, -1]].mean(), method="nearest")
    time, grouped = time_scale(prediction), groups(prediction)
    t = detector.time / time.size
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
    axes[-1, 0].set_xlabel(f"{time.label}; at $x$ = {detector.x:,.0f} m, in the test period")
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


def _credited(figure: Figure, prediction: xr.Dataset, name: str) -> Figure:
    credit = style.plain(f"Data: {prediction.credit}", 110) if prediction.credit else ""
    if lines := [line for line in (style.plain(name, 90), credit) if line]:
        figure.suptitle("\n".join(lines))
    return figure


@style.styled()
def save_fit(name: str, prediction: str, figures: dict[str, str]) -> None:
    dataset = load_dataset(prediction)
    style.save(draw_speeds(dataset, name), figures["fit_speed"])
    style.save(draw_scores(dataset, name), figures["fit_scores"])
    style.save(draw_detector(dataset, name), figures["fit_detector"])
    style.save(draw_diagram(dataset, name), figures["fit_diagram"])
