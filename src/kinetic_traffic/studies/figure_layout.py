"""How the axes of any experiment become the axes, curves and panels of a figure."""

import itertools
import math
import re
from collections.abc import Iterator, Mapping, Sequence
from pathlib import PurePath

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.ticker import MaxNLocator

from ..drawing import layout, style, typeset, units, words
from .axes import REPLICATE, SCENARIO
from .stored_grid import Grid, is_numeric, ranked_axes

Place = dict[str, int]

_LABEL_WIDTH = 44


def places(summary: xr.Dataset, names: Sequence[str]) -> list[Place]:
    indices = itertools.product(*(range(summary.sizes[name]) for name in names))
    return [dict(zip(names, index, strict=True)) for index in indices]


def curves_and_panels(
    summary: xr.Dataset, most_curves: int, most_panels: int
) -> tuple[list[Place], list[Place]]:
    """Few cases share a panel; otherwise scenarios or the main axis make the curves. Replicates do not."""
    axes = [name for name in ranked_axes(summary) if name != REPLICATE]
    axes.sort(key=lambda name: name != SCENARIO)
    split = len(axes) if len(places(summary, axes)) <= 4 else 1
    curves, panels = places(summary, axes[:split]), places(summary, axes[split:][::-1])
    return layout.thinned(curves, most_curves), layout.thinned(panels, most_panels)


def axis_label(summary: xr.Dataset, name: str) -> str:
    return units.of(summary[name]).label(_axis_name(summary, name))


def axis_values(summary: xr.Dataset, name: str) -> xr.DataArray:
    """The values of a summary's axis, in the unit that its label shows."""
    size = units.of(summary[name]).size
    return summary[name] if size == 1 else summary[name] / size


def _axis_name(summary: xr.Dataset, name: str, is_brief: bool = False) -> str:
    axis = Grid(summary).axes[name]
    keys = axis.keys if axis.is_of_case else (name,)
    if keys[1:2] == ("parameters",) and keys[0] in ("closure", "initial") and keys[2:]:
        return ("" if is_brief else "parameter ") + typeset.parameter(keys[2])
    return words.key(keys, is_brief)


def value_labels(summary: xr.Dataset, name: str, width: int = _LABEL_WIDTH) -> list[str]:
    """The labels of the values that a summary has on one axis."""
    grid, labels = Grid(summary), []
    keys, unit = grid.axes[name].keys, units.of(summary[name])
    for label in summary[name].values.ravel().tolist():
        index = grid.index(name, label)
        value, continued = grid.axes[name].values[index], grid.labels.get("continued", {}).get(name)
        if continued and continued[index]:
            labels.append(_continued(continued[index]))
        elif keys == ("scenarios",):
            labels.append(style.plain(grid.scenario_label(label), width))
        elif not isinstance(label, str):
            labels.append(words.value(keys, label if unit.size == 1 else label / unit.size))
        elif keys in (("closure", "F"), ("closure", "V"), ("closure", "E"), ("initial", "rho")):
            labels.append(typeset.formula(value))
        elif keys == ("closure",) and label.startswith(("F=", "E=", "V=", "parameters=", "equilibrium=")):
            labels.append(typeset.closure_text(value))
        elif keys == ("initial",) and label.startswith("type="):
            labels.append(typeset.initial_text(value))
        elif keys[-1] == "path":
            labels.append(style.plain(PurePath(label).name, width))
        else:
            is_spelled_out = isinstance(value, dict) and label.partition("=")[0] in value
            labels.append(words.value(keys, value if is_spelled_out else label, width))
    if len(set(labels)) < len(labels):  # typesetting has made two values look alike
        return [style.plain(label, width) for label in axis_values(summary, name).values.ravel().tolist()]
    return labels


def _continued(label: str) -> str:
    """The label of a continued run, such as `run with t_end = 2`, with its keys put into words."""
    return re.sub(r"\w+(?= = )", lambda key: words.key([key[0]], is_brief=True), style.plain(label, 200))


def place_label(summary: xr.Dataset, place: Mapping[str, int]) -> str:
    parts = []
    for name, i in place.items():
        if summary[name].dtype.kind in "if":
            number = summary[name].values[i].item()
            value = units.of(summary[name]).quantity(number) if math.isfinite(number) else r"$\infty$"
            parts.append(f"{_axis_name(summary, name, is_brief=True)} = {value}")
        else:
            parts.append(value_labels(summary, name)[i])
    return ("\n" if len(", ".join(parts)) > _LABEL_WIDTH else ", ").join(parts)


def title(summary: xr.Dataset, drawn: int) -> str:
    """A figure's title: what all the runs share, and whether some are left out."""
    grid, runs = Grid(summary), summary.run_id.size
    lines = typeset.case_lines(grid.keys_of(summary), grid.labels.get("closure"), grid.labels.get("initial"))
    return "\n".join(lines) + (f" ({drawn:,} of {runs:,} runs shown)" if drawn < runs else "")


def about_means(summary: xr.Dataset, along: str, more: str = ", with 95 % intervals") -> str:
    """A title's line that says how many samples its means have, and how many runs failed or are in doubt."""
    counts = {
        "failed, and left out": (summary.failure != "").sum(),
        "on cells too coarse to trust": (~summary.resolved).sum() if "resolved" in summary else 0,
    }
    notes = "".join(f"; {int(n):,} of {summary.run_id.size:,} runs {what}" for what, n in counts.items() if n)
    return f"means of {summary.sizes[along]:,} {'replicates' if along == REPLICATE else 'seeds'}{more}{notes}"


def label_indices(axis: Axis, summary: xr.Dataset, name: str) -> None:
    axis.set_ticks(*index_ticks(summary, name))


def index_ticks(summary: xr.Dataset, name: str) -> tuple[np.ndarray, list[str]]:
    """Ticks and labels for an axis on which value i stands at i: round numbers if evenly spaced."""
    values = axis_values(summary, name).values
    scales = _scales(values) if is_numeric(values) and len(values) > 8 else ()
    for scaled, ticks, scaled_ticks in scales:
        step = np.diff(scaled)
        at = (scaled_ticks - scaled[0]) / step[0]
        inside = (at >= -0.501) & (at <= len(values) - 0.499)
        if np.allclose(step, step[0], rtol=1e-6, atol=0) and inside.sum() > 1:
            return at[inside], [f"{tick:.6g}" for tick in ticks[inside]]
    stride = math.ceil(len(values) / (8 if values.dtype.kind in "if" else 24))
    return np.arange(len(values))[::stride], value_labels(summary, name, 22)[::stride]


def _scales(values: np.ndarray) -> Iterator[tuple[np.ndarray, np.ndarray, np.ndarray]]:
    """For a linear and a logarithmic scale: the values on it, round ticks, and the ticks on it."""
    locator = MaxNLocator(6, steps=[1, 2, 5, 10], integer=values.dtype.kind == "i")
    ticks = np.array(locator.tick_values(values[0], values[-1]))
    yield values, ticks, ticks
    if values[0] > 0:
        decades = 10.0 ** np.arange(np.floor(np.log10(values[0])), np.log10(values[-1]) + 1)
        ticks = np.outer(decades, [1, 3] if len(decades) < 6 else [1]).ravel()
        yield np.log(values), ticks, np.log(ticks)


def slant_long_ticks(ax: Axes, room: int = 32) -> None:
    """Slant the labels on the x axis if together they have more than `room` characters."""
    if sum(len(label.get_text()) for label in ax.get_xticklabels()) > room:
        for label in ax.get_xticklabels():
            label.set(rotation=45, ha="right", rotation_mode="anchor")
