"""The files that a case reads, wherever its keys name them."""

from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

from ..arrays import Array
from ..fingerprints import digest
from ..reading.clock_times import DAY
from ..reading.road import Place
from ..tables.joining import NO_ZONE
from ..tables.table_keys import Tables
from ..tables.traffic_table import Traffic
from .case import Case
from .ends import start_times
from .initial_files import StoredState, read_initial_data
from .initial_spec import File
from .timed_tables import read_tables, table_keys


def data_files(case: Case) -> dict[Path, str]:
    """Each data file of a case, with a hash of the numbers that the case takes from it."""
    hashes: dict[Path, set[str]] = {}
    for spec, data in _read(case):
        found = {spec.path: data.fingerprint} if isinstance(data, StoredState) else data.fingerprints
        for path, fingerprint in found.items():
            assert path
            hashes.setdefault(path, set()).add(fingerprint)
    return {path: digest(" ".join(sorted(each))) for path, each in hashes.items()}


def tables_digest(case: Case) -> str:
    """A hash of the arrays that a run gets from its tables, once they are joined, scaled and on its clock."""
    parts: list[tuple[object, Array, Mapping[str, Array]]] = [
        ((place, *each.repairs.values()), each.times, each.values)
        for place, each in sorted(case.table_series.items())
    ]
    if isinstance(case.initial, File):
        data = read_initial_data(case.initial, case.road, case.initial_lanes.max())
        if isinstance(data, Traffic):
            parts.append((sorted(data.over_all_lanes), data.at, data.values))
    hashes = [
        (about, digest(at.tobytes()), {name: digest(each.tobytes()) for name, each in sorted(values.items())})
        for about, at, values in parts
    ]
    return digest(repr(hashes))


def has_tables(case: Case) -> bool:
    return bool(_tables(case))


def readings(case: Case) -> list[str]:
    """What was read from the case's tables, as lines."""
    return [line for _, data in _read(case) if isinstance(data, Traffic) for line in data.reading]


def repairs(case: Case) -> list[str]:
    """Lines that say which values of the case's tables over time were bridged or lowered."""
    series = case.table_series.items() if has_tables(case) else ()
    return [f"{_name(place)}: {n} {what}" for place, each in series for what, n in each.repairs.items() if n]


def _name(place: Place) -> str:
    if place[0] == "boundary":
        return f"{place[1]} end"
    return f"ramp {place[1]}" if place[-1] == "demand" else ".".join(map(str, place))


def doubts(case: Case) -> list[str]:
    tables = [(spec, data) for spec, data in _read(case) if isinstance(data, Traffic)]
    lines = [line for _, data in tables for line in data.doubts]
    origins = {data.origin for spec, data in tables if not isinstance(spec, File)}
    if {"day", "epoch"} <= origins and not case.clock_start:
        lines.append(
            "one end has dates and the other only clock times, so each counts from its own first row"
        )
    return list(dict.fromkeys([*lines, *_doubts_about_clocks(case)]))


def _doubts_about_clocks(case: Case) -> Iterator[str]:
    tables = read_tables(case)
    zoned = {
        table.origin: place for place, (_, table) in reversed(tables.items()) if table.offset is not None
    }
    for place, start in start_times(tables, case.clock_start).items():
        table = tables[place][1]
        if table.offset is None and table.origin != "number" and table.origin in zoned:
            yield f"{_name(place)}: {NO_ZONE.format(_name(zoned[table.origin]))}"
        if case.clock_start and table.origin == "epoch" and table.at[-1] - start > DAY + case.t_end:
            yield f"{_name(place)}: time 0 is {table.spelled(start)}; choose another day with `period`"
        if case.clock_start and table.origin != "number":
            continue
        if start and (early := round(start - table.at[0], 6)) > 0:
            yield (
                f"{_name(place)}: time 0 is {table.spelled(start)}, when the last of the tables begins, "
                f"so the first {early:g} s of this one are left out"
            )


def warnings_about_tables(cases: Iterable[Case]) -> list[str]:
    """The doubts about the tables of these cases, and the repairs to them, each once."""
    lines = (line for case in distinct_readers(cases) for line in (*doubts(case), *repairs(case)))
    return list(dict.fromkeys(lines))


def distinct_readers(cases: Iterable[Case]) -> list[Case]:
    """One case for each way in which these read tables, since most axes make no difference to that."""
    with_tables = filter(has_tables, cases)
    return list(
        {
            repr([*_tables(case), case.road, case.t_end, case.most_lanes]): case for case in with_tables
        }.values()
    )


def with_paths(keys: Any, names: Mapping[Path, str]) -> Any:
    """Canonical keys, with these names for their data files."""
    if names and isinstance(keys, list):
        return [with_paths(item, names) for item in keys]
    if not (names and isinstance(keys, dict)):
        return keys
    return {
        key: names.get(Path(item), item)
        if key == "path" and isinstance(item, str)
        else with_paths(item, names)
        for key, item in keys.items()
    }


def _read(case: Case) -> Iterator[tuple[Tables, StoredState | Traffic]]:
    if isinstance(case.initial, File):
        yield case.initial, read_initial_data(case.initial, case.road, case.initial_lanes.max())
    yield from read_tables(case).values()


def _tables(case: Case) -> list[Tables]:
    initial = [case.initial] if isinstance(case.initial, File) else []
    return [*initial, *table_keys(case).values()]
