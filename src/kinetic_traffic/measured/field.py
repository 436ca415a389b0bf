"""A measured field: density and speed over time and position, with NaN where nothing was measured."""

import json
from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr

from ..arrays import Array
from ..reading.clock_times import clock_text, clock_within
from ..reading.shown import CLOCK_START, CLOCK_ZONE, COUNTS_BACK_FROM, SHOWN_IN, size_of
from ..runs.datasets import described
from ..runs.variables import Variable
from ..tables.file_traffic import FileTraffic
from ..tables.joining import by_position, durations_at, in_words, join, on_one_clock
from ..tables.traffic_rules import CEILINGS, density_and_speed, require_typical
from ..tables.traffic_table import about, name_of, read_file
from .doubts import doubts_about
from .keys import Data
from .matrices import read_matrices
from .retrieval import local_file

FIELD_VARIABLES = {
    "x": Variable("position", long_name="position"),
    "density": Variable("density", long_name="density"),
    "speed": Variable("speed", long_name="speed"),
}


def read_field(data: Data) -> xr.Dataset:
    """Read a field, or raise ValueError. Its attributes are `reading`, `doubts` and counts of `repairs`."""
    tables = [
        read_file(local_file(each), each.url or str(each.path), each, "xt", None) for each in data.tables
    ]
    files = tables or read_matrices(data)
    with about(name_of(files)):
        on_one_clock(files)
        grid = join(files)
        durations_at(files, grid.t)  # refuses loops whose intervals differ
        for file in files:
            file.values = {}  # frees their memory
        if len(grid.values) < 2:
            raise ValueError(
                f"needs two of density, speed and flow; name them under `columns`; {files[0].written.found}"
            )
        for name, values in grid.values.items():
            require_typical(name, values)
        by_position(grid, CEILINGS)
        x, (rho, u) = grid.x, density_and_speed(grid.values)
        require_typical("rho", rho)
        require_typical("u", u)
        is_impossible = (rho > CEILINGS["rho"]) | (u > CEILINGS["u"])
        if is_impossible.any():
            grid.repairs["impossible values that follow from the other two"] = int(is_impossible.sum())
            rho[is_impossible] = u[is_impossible] = np.nan
        u[rho == 0] = np.nan
        if data.direction == "decreasing":
            x, rho, u = x[-1] - x[::-1], rho[:, ::-1], u[:, ::-1]
        x, rho, u = _selected(data, x, rho, u)
    reading, doubts = in_words(files, grid)
    if data.direction == "decreasing":
        reading.append(f"cars drive towards smaller x, so positions count back from {grid.x[-1]:.9g} m")
    if len(x) < len(grid.x):
        reading.append(f"`use` and `merge` leave {len(x):,} positions, from {x[0]:.9g} m to {x[-1]:.9g} m")
    variables = {"density": (("time", "x"), rho), "speed": (("time", "x"), u)}
    coordinates = {"time": (grid.t - grid.t[0]).round(6), "x": x.round(6)}
    attributes = {
        "repairs": json.dumps({what: int(count) for what, count in grid.repairs.items()}),
        "credit": data.credit,
        "reading": "\n".join(reading),
    }
    field = described(xr.Dataset(variables, coordinates, attributes), physical=True, own=FIELD_VARIABLES)
    field.time.attrs |= _clock(files[0], grid.t[0])
    field.x.attrs |= _mileposts(files, grid.x[-1] if data.direction == "decreasing" else None)
    x_in_file = (grid.x[-1] - x).round(6) if data.direction == "decreasing" else None
    return field.assign_attrs(doubts="\n".join(doubts + doubts_about(field, x_in_file)))


def _clock(file: FileTraffic, first: float) -> dict[str, str]:
    """The attributes that give a field's times as clock times, if its file has such."""
    if file.origin == "number" or (start := clock_within(file.spelled(first))) is None:
        return {}
    is_utc = file.offset == 0 and not file.keys.time_zone
    return {CLOCK_START: clock_text(start)} | ({CLOCK_ZONE: "UTC"} if is_utc else {})


def _mileposts(files: Sequence[FileTraffic], back_from: float | None) -> dict[str, Any]:
    """The attributes that give a field's positions as its files do."""
    in_miles = all(file.x_unit == size_of("mi", "m") for file in files)
    return ({SHOWN_IN: "mi"} if in_miles else {}) | (
        {} if back_from is None else {COUNTS_BACK_FROM: back_from}
    )


def _selected(data: Data, x: Array, rho: Array, u: Array) -> tuple[Array, Array, Array]:
    first, last = data.use or (0, len(x) - 1)
    if not first < last < len(x):
        raise ValueError(f"`use` must be two rising numbers from 0 to {len(x) - 1}")
    count = (last + 1 - first) // data.merge
    if count < 3:
        raise ValueError(f"a field needs three positions, two ends and one to judge, and this has {count}")

    x, rho, u = (values[..., first : first + count * data.merge] for values in (x, rho, u))

    def merged(values: Array) -> Array:
        return values.reshape(*values.shape[:-1], count, -1).mean(axis=-1)

    if data.merge == 1:
        return x, rho, u
    with np.errstate(invalid="ignore"):
        return merged(x), merged(rho), merged(np.where(rho == 0, 0, rho * u)) / merged(rho)
