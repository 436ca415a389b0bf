"""A measured field: density and speed over time and position, with NaN where nothing was measured."""

import json

import numpy as np
import xarray as xr

from ..cases import limits
from ..cases.traffic_table import NAMES, Column, Traffic, about, density_and_speed, read_traffic
from ..model import Array
from ..reading.quantities import UNITS
from ..reading.table import read_matrix
from ..runs.datasets import described
from ..runs.variables import Variable
from .keys import Data
from .retrieval import retrieved

# In the units of the results. A value above the last is no measurement, and a median must lie between
# the first two.
PLAUSIBLE = {"rho": (1, 1500, 5000), "u": (3, 180, 250), "q": (30, 25_000, 50_000)}
_KINDS = {"rho": "density", "u": "speed", "q": "flow"}

FIELD_VARIABLES = {
    "x": Variable("position", long_name="position"),
    "density": Variable("density", long_name="density"),
    "speed": Variable("speed", long_name="speed"),
}

Grids = tuple[Array, Array, dict[str, Array]]  # t, x, and each quantity as [t, x]


def read_field(data: Data) -> xr.Dataset:
    """Raises ValueError. The attribute `repairs` counts what was taken for a gap."""
    t, x, grids = _from_matrices(data) if data.matrices else _from_table(data)
    counts = {}
    for name, values in grids.items():
        _require_plausible(name, values)
        counts[f"{_KINDS[name]}: gaps and sentinel values"] = int(np.isnan(values).sum())
        counts[f"{_KINDS[name]}: impossible values"] = int((values > PLAUSIBLE[name][2]).sum())
        values[values > PLAUSIBLE[name][2]] = np.nan
    rho, u = density_and_speed(grids)
    if data.direction == "decreasing":
        x, rho, u = x[-1] - x[::-1], rho[:, ::-1], u[:, ::-1]
    x, rho, u = _selected(data, x, rho, np.where(rho == 0, np.nan, u))
    _require_plausible("rho", rho)
    _require_plausible("u", u)
    variables = {
        "density": (("time", "x"), rho),
        "speed": (("time", "x"), u),
    }
    coordinates = {"time": (t - t[0]).round(6), "x": x.round(6)}
    attributes = {"repairs": json.dumps(counts), "credit": data.credit}
    return described(xr.Dataset(variables, coordinates, attributes), physical=True, own=FIELD_VARIABLES)


def _measured(table: Traffic, name: str, data: Data) -> Array:
    written = table.columns[name].values
    return np.where((written < 0) | np.isin(written, data.missing), np.nan, table.physical(name))


def _from_table(data: Data) -> Grids:
    with retrieved(data) as path, about(path):
        table = read_traffic(path, data, "xt", gaps=True)
        names = [name for name in _KINDS if name in table.columns]
        if len(names) < 2:
            raise ValueError(f"needs two of density, speed and flow; {table.found}")
        (t, row), (x, column) = (np.unique(table.physical(name), return_inverse=True) for name in "tx")
        limits.require_at_most(limits.FIELD_VALUES, len(t) * len(x), "positions * times")
        place = row * len(x) + column
        order = np.argsort(place, kind="stable")
        for i in np.flatnonzero(np.diff(place[order]) == 0):
            first, second = table.lines[order[i : i + 2]]
            raise ValueError(f"lines {first} and {second} have the same x and t; add up the lanes first")
        grids = {name: np.full((len(t), len(x)), np.nan) for name in names}
        for name in names:
            grids[name][row, column] = _measured(table, name, data)
    return t, x, grids


def _from_matrices(data: Data) -> Grids:
    assert data.dx
    assert data.dt
    grids, units = {}, {key.casefold(): unit for key, unit in (data.units or {}).items()}
    for name, source in data.matrices.items():
        unit = next((units[key] for key in NAMES[name] if key in units), None)
        if unit is None:
            raise ValueError(
                f"a matrix needs its unit, as in `units: {{{_KINDS[name]}: {UNITS[_KINDS[name]]}}}`"
            )
        with retrieved(source) as path, about(path):
            matrix = read_matrix(path).values
            limits.require_at_most(limits.FIELD_VALUES, matrix.size, "positions * times")
            column = Column(matrix.T if data.rows == "position" else matrix, unit, _KINDS[name])
            grids[name] = _measured(Traffic({name: column}, np.zeros(0), ""), name, data)
    if len(shapes := {grid.shape for grid in grids.values()}) > 1:
        raise ValueError(f"the matrices differ in shape: {sorted(shapes)}, as times by positions")
    times, positions = shapes.pop()
    return np.arange(times) * data.dt, np.arange(positions) * data.dx, grids


def _require_plausible(name: str, values: Array) -> None:
    kind, (least, most, _) = _KINDS[name], PLAUSIBLE[name]
    if not (values > 0).any():
        raise ValueError(f"the {kind} has no positive value")
    if not least <= (median := np.median(values[values > 0])) <= most:
        raise ValueError(
            f"the {kind} is typically {median:.3g} {UNITS[kind]}, which no road has; check its unit"
        )


def _selected(data: Data, x: Array, rho: Array, u: Array) -> tuple[Array, Array, Array]:
    first, last = data.use or (0, len(x) - 1)
    if not first < last < len(x):
        raise ValueError(f"`use` must be two rising numbers from 0 to {len(x) - 1}")
    count = (last + 1 - first) // data.merge
    if count < 3:
        raise ValueError(f"a field needs three positions, two ends and one to judge, and this has {count}")

    def merged(values: Array) -> Array:
        return (
            values[..., first : first + count * data.merge]
            .reshape(*values.shape[:-1], count, -1)
            .mean(axis=-1)
        )

    if data.merge == 1:
        return merged(x), merged(rho), merged(u)
    with np.errstate(invalid="ignore"):
        return merged(x), merged(rho), merged(np.where(rho == 0, 0, rho * u)) / merged(rho)
