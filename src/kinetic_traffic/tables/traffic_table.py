"""Traffic along one axis, from one or more tables: over t for an end, and over x for initial data."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import lru_cache
from pathlib import Path

import numpy as np

from ..arrays import Array
from ..fingerprints import digest
from ..reading.road import Road
from .file_traffic import FileTraffic, traffic_of
from .in_memory import TableInMemory
from .joining import Grid, by_position, durations_at, in_words, join, on_one_clock, with_steps
from .table_keys import KINDS, TableFile, Tables
from .table_rows import read_rows
from .traffic_rules import Values, scaled_ceilings

IMPOSSIBLE_DENSITY = (
    "rho = {:g} is outside the range 0 <= rho <= 1: it is a fraction of the jam density, "
    "and a density with a unit needs `road`"
)


@dataclass(frozen=True)
class Traffic:
    """Values as fractions, with NaN for gaps. A place that appears twice is a step."""

    at: Array  # x or t, rising
    values: Values
    lines: np.ndarray
    origin: str  # of the times: number, day or epoch
    offset: float | None  # of their clock from UTC, if that is known
    spelled: Callable[[float], str]  # a time in the table's own terms
    durations: Array  # for which each row holds; 0 if values are linear between rows
    name: str
    found: str  # the titles of the columns, for messages
    fingerprints: dict[Path, str]
    reading: list[str]
    doubts: list[str]
    with_units: frozenset[str] = frozenset()  # of the densities and flows
    over_all_lanes: frozenset[str] = frozenset()  # those of them that do not describe one lane

    def per_lane(self, lanes: float | Array) -> "Traffic":
        """This traffic with its totals divided by the number of lanes at each place."""
        shared = {name: self.values[name] / lanes for name in self.over_all_lanes}
        return replace(self, values={**self.values, **shared}, over_all_lanes=frozenset())

    @property
    def fingerprint(self) -> str:
        return digest(" ".join(self.fingerprints.values()))


@contextmanager
def about(name: Path | str) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise ValueError(f"{name}: cannot be read: {error.strerror}") from None
    except ValueError as error:
        raise ValueError(f"{name}: {error}") from None


def version_of(path: Path) -> tuple[int, ...]:
    status = path.stat()
    return status.st_ino, status.st_size, status.st_ctime_ns, status.st_mtime_ns


def read_file(path: Path, name: str, keys: TableFile, axes: str, road: Road | None) -> FileTraffic:
    with about(name):
        written = read_rows(path, keys, axes, has_units=road is not None or axes == "xt")
        return traffic_of(written, name, keys, axes, road)


def name_of(files: Sequence[FileTraffic]) -> str:
    return files[0].name + (f" and {len(files) - 1} more" if len(files) > 1 else "")


def read_traffic(spec: Tables, axis: str, road: Road | None, lanes: float = 1) -> Traffic:
    """Read tables along one axis. Values above what this many `lanes` can hold count as impossible."""
    if (given := spec.in_memory) and road:
        return _from_memory(given, str(spec.path), road)
    tables, versions = spec.tables, []
    for table in tables:
        assert table.path
        with about(table.path):
            versions.append(version_of(table.path))
    return _read(tuple(table.model_dump_json() for table in tables), tuple(versions), axis, road, lanes)


def _from_memory(table: TableInMemory, name: str, road: Road) -> Traffic:
    values = {"rho": table.density / road.jam_density, "u": table.speed / road.top_speed}
    lines, totals = np.arange(len(table.at)) + 1, frozenset({"rho"})
    clock = ("number", None, "{:g}".format, np.zeros(len(lines)))
    return Traffic(table.at, values, lines, *clock, name, "", {}, [], [], totals, totals)


@lru_cache(maxsize=16)
def _read(
    tables: tuple[str, ...], versions: tuple[object, ...], axis: str, road: Road | None, lanes: float
) -> Traffic:
    """The cached part of `read_traffic`. Keys come as JSON, with the versions of their files."""
    road = road and road.model_copy(update={"jam_density": road.jam_density * lanes})
    files, fingerprints = [], dict[Path, str]()
    for keys in map(TableFile.model_validate_json, tables):
        assert keys.path
        files.append(read_file(keys.path, str(keys.path), keys, axis, road))
        # Files with one fingerprint share a frozen copy, so it must hold all that turns them into fractions.
        fingerprints[keys.path] = digest(f"{fingerprints.get(keys.path)} {files[-1].fingerprint} {road}")
    with about(name_of(files)):
        on_one_clock(files)
        distinct = np.unique(np.concatenate([getattr(file, axis).distinct for file in files]))
        durations = durations_at(files, distinct)
        if len(distinct) < 2 and len(files[0].lines) < 2 and not durations.any():
            raise ValueError("needs at least two rows of data")
        for file in files:
            setattr(file, axis, with_steps(file, axis, distinct))
        grid = join(files)
        if axis == "x":
            _require_state(grid)
        _require_fractions(grid, road)
        if any(name[0] == "f" for name in grid.values):
            if len(np.unique(grid.x)) < len(grid.x):
                raise ValueError("a table of f_i cannot have several lanes or stations at one position")
        else:
            by_position(grid, scaled_ceilings(road))
    rank = getattr(grid, axis).astype(int) // 2
    at = distinct[rank]
    has_unit = {name: file for file in files for name in file.per_lane if name in grid.values}
    values = {name: each.ravel() * (lanes if name in has_unit else 1) for name, each in grid.values.items()}
    totals = frozenset(name for name, file in has_unit.items() if file.keys.lanes or not file.per_lane[name])
    reading, doubts = in_words(files, grid)
    found = files[0].written.found
    return Traffic(
        at,
        values,
        grid.lines.ravel(),
        files[0].origin,
        files[0].offset,
        files[0].spelled,
        durations[rank] * np.append(np.diff(at) > 0, True),
        name_of(files),
        found,
        fingerprints,
        reading,
        doubts,
        frozenset(has_unit),
        totals,
    )


def _require_state(grid: Grid) -> None:
    """Refuse an initial density outside [0, 1] by its value, as gaps in initial data are not filled."""
    rho = grid.values.get("rho", np.zeros(0)).ravel()
    if len(grid.values) == 1 and (is_outside := (rho < 0) | (rho > 1 + 1e-12)).any():
        i = is_outside.argmax()
        raise ValueError(f"line {grid.lines.flat[i]}: {IMPOSSIBLE_DENSITY.format(rho[i])}")


def _require_fractions(grid: Grid, road: Road | None) -> None:
    """Refuse a quantity whose values are mostly impossible, as its unit is wrong. A few are only gaps."""
    limits = {"rho": "jam density", "u": "top speed", "q": "greatest flow"}
    for name, ceiling in scaled_ceilings(road).items():
        if name in grid.values and 2 * (grid.values[name] > ceiling).sum() > (grid.values[name] > 0).sum():
            raise ValueError(
                f"the {KINDS[name]} is often far above the {limits[name]}; is its unit missing or wrong? "
                "A sentinel goes under `missing`"
            )
