"""The lines on a map: those of theory, and the traced boundaries with their errors."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import product
from typing import Any

import numpy as np
import xarray as xr
from contourpy import contour_generator
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from ..arrays import Array
from ..drawing.scales import Scale, Strip
from ..drawing.style import Legend
from ..models.model import ZERO
from ..studies.theory import Theory
from ..waves.lookup import waves_of
from .boundaries import Traces
from .looks import BAND, LINE

D_LABEL = "$D = 0$"
D_LINE: dict[str, Any] = {"color": "0.05", "linewidth": 1.3, "linestyle": "-"}
GROWTH_LINE: dict[str, Any] = {"color": "0.05", "linewidth": 1.1, "linestyle": "--"}
FOLD_LINE: dict[str, Any] = {"color": "#5b2a9d", "linewidth": 1.4, "solid_capstyle": "butt"}
# Points of the grid on which theory is computed. Along the mean density they cost least.
_ALONG_MEAN, _ALONG_OTHER = 161, 33


def draw_theory(ax: Axes, plane: xr.Dataset, x: str, y: str, theory: Theory) -> Legend:
    """Draw the line D = 0, and the ring's own limit of stability where that is visibly elsewhere."""
    legend: Legend = {}
    for column, row, (D, growth) in _theory_on_strips(plane, x, y, theory):
        fields = [(D_LABEL, D + 1e3 * ZERO, D_LINE)]
        if np.mean((D < -1e3 * ZERO) != (growth > 1e-6)) > 0.01:
            fields.append(("small waves on the ring start to grow", 1e-6 - growth, GROWTH_LINE))
        for label, field, line in fields:
            if (field < 0).any() and (field > 0).any():
                plural = {f"{key}s": value for key, value in line.items()}  # as contour spells them
                ax.contour(column.positions, row.positions, field, [0], **plural)
                legend[label] = Line2D([], [], **line)
    return legend


def zeros_of_D(plane: xr.Dataset, x: str, y: str | None, theory: Theory) -> list[Array]:
    """The lines D = 0 that `draw_theory` draws, each as [point, x or y]. With no y, runs stand in one row."""
    return [
        np.asarray(line)
        for column, row, (D, _) in _theory_on_strips(plane, x, y, theory)
        for line in contour_generator(column.positions, row.positions, D + 1e3 * ZERO).lines(0)
    ]


def _theory_on_strips(
    plane: xr.Dataset, x: str, y: str | None, theory: Theory
) -> Iterator[tuple[Strip, Strip, Array]]:
    columns = Scale(plane[x].values).strips(_ALONG_MEAN if theory.is_mean(x) else _ALONG_OTHER)
    rows = Scale(plane[y].values).strips(_ALONG_OTHER) if y else [Strip(0, np.array([-0.5, 0.5]), None)]
    for column, row in product(columns, rows):
        run = plane.isel({x: column.run} | ({y: row.run} if y else {}))
        if column.values is not None:
            yield column, row, _on_fine_grid(theory, run, x, column.values, y or "", row)
        elif y and row.values is not None:
            yield column, row, _on_fine_grid(theory, run, y, row.values, x, column).transpose(0, 2, 1)


def _on_fine_grid(
    theory: Theory, run: xr.Dataset, along: str, values: Array, other: str, strip: Strip
) -> Array:
    fixed: list[dict[str, float]] = [{}, {}] if strip.values is None else [{other: at} for at in strip.values]
    return np.stack([theory.along(run, along, values, each) for each in fixed], axis=1)


def draw_traces(ax: Axes, plane: xr.Dataset, x: str, y: str, traces: Traces) -> Legend:
    """Draw the traced boundaries with their errors. Bands join them only along a numeric axis."""
    if traces.along not in (x, y):
        return {}
    along, across = (x, y) if traces.along == x else (y, x)
    scale, is_joined = Scale(plane[along].values), Scale(plane[across].values).is_continuous
    lines = [traces.on(plane.isel({across: i})) for i in range(plane.sizes[across])]
    curves: dict[tuple[str, int], Array] = defaultdict(lambda: np.full((len(lines), 3), np.nan))
    legend: Legend = {}

    def ordered(on_axis: Any, across_axis: Any) -> tuple[Any, Any]:
        return (on_axis, across_axis) if along == x else (across_axis, on_axis)

    fill = ax.fill_betweenx if along == x else ax.fill_between
    for i, rows in enumerate(lines):
        for n, row in enumerate(rows):
            low, middle, high = scale.position(row["value"] + row["error"] * np.array([-1, 0, 1]))
            if row["converged"]:
                # The k-th change from one outcome on this line joins the k-th on the next.
                k = sum(earlier["below"] == row["below"] for earlier in rows[:n])
                curves[row["below"], k][i] = low, middle, high
                half = 0.12 if is_joined else 0.4
                fill([i - half, i + half], low, high, zorder=3, **BAND)
                ax.plot(*ordered([middle, middle], [i - half, i + half]), zorder=4, **LINE)
                legend["traced boundary, with its error"] = Patch(**BAND), Line2D([], [], **LINE)
            else:
                ends = {"marker": "|" if along == x else "_", "color": LINE["color"], "linestyle": ":"}
                ax.plot(*ordered([low, high], [i, i]), **ends)
                legend["boundary, not converged"] = Line2D([], [], **ends)
    if is_joined:
        for curve in curves.values():
            low, middle, high = curve.T
            fill(np.arange(len(lines)), low, high, zorder=3, **BAND)
            ax.plot(*ordered(middle, np.arange(len(lines))), zorder=4, **LINE)
    return legend


def draw_folds(ax: Axes, plane: xr.Dataset, x: str, y: str, waves: xr.Dataset) -> Legend:
    """Mark in each row of a map the folds, which bound the mean densities x at which waves exist."""
    legend: Legend = {}
    if plane[x].units != waves.mean_density.units:  # bare fractions on a road with units
        return legend
    means = plane[x].values
    for i in range(plane.sizes[y]):
        found = waves_of(waves, plane.isel({y: i}))
        kinds = {"fold: no such wave beyond it": (found.isel(point=found.is_initial), "-")}
        if not found.is_initial.all():
            kinds["the same for all computed wavelengths"] = found, ":"
        for label, (some, dashes) in kinds.items():
            at = some.mean_density.values
            is_end = (at == at.min(initial=np.inf)) | (at == at.max(initial=0))
            is_on_map = (means[0] <= at) & (at <= means[-1])
            line: dict[str, Any] = FOLD_LINE | {"linestyle": dashes}
            for fold in at[is_end & is_on_map & (some.kind.values == "fold")]:
                ax.plot([Scale(means).position(fold)] * 2, [i - 0.5, i + 0.5], zorder=4, **line)
                legend[label] = Line2D([], [], **line)
    return legend
