"""One file's rows as numbers: positions, times and quantities, in the units in which they are used."""

import json
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ..arrays import Array
from ..fingerprints import digest
from ..reading.road import Road
from ..reading.units import UNITS
from .stamps import read_stamps
from .table_keys import KINDS, LanePosition, TableFile
from .table_rows import PERCENT, Column, Written, clock_of, label_of, listed, positions_of
from .traffic_rules import TYPICAL

_FRACTIONS = ("", "scaled", "fraction", "dimensionless", "normalized")
_ALL_LANES = ("all", "total", "sum", "alle", "gesamt", "summe")
_OCCUPIED = 0.05  # a loop that counts no car, and is covered for more than this share of the time


class Factored(NamedTuple):
    """A column with few different values: `distinct[codes]`."""

    codes: np.ndarray
    distinct: np.ndarray

    @classmethod
    def of(cls, values: np.ndarray) -> "Factored":
        import pandas as pd

        index, distinct = pd.factorize(values, use_na_sentinel=False)
        return cls(index.astype(np.int32), distinct)

    @classmethod
    def constant(cls, value: Any, rows: int) -> "Factored":
        return cls(np.zeros(rows, np.int32), np.array([value]))

    @property
    def values(self) -> np.ndarray:
        return self.distinct[self.codes]


@dataclass
class FileTraffic:
    """One file's traffic: in the units of the results for a field, and as fractions for a case."""

    name: str  # the user's path or address
    keys: TableFile
    written: Written  # without its columns
    lines: np.ndarray
    x: Factored
    t: Factored
    lane: Factored
    station: Factored
    values: dict[str, Array] = field(default_factory=dict)
    per_lane: dict[str, bool] = field(default_factory=dict)  # of the density and flow, if they have units
    x_unit: float = 1  # in m, of the column of positions
    origin: str = "number"  # or day or epoch, as the clock found it
    offset: float | None = None  # of the clock from UTC, if that is known
    durations: Array | None = None  # of the rows, if they are intervals that begin at t
    spelled: Callable[[float], str] = "{:g}".format
    notes: list[str] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)

    @property
    def short_name(self) -> str:
        return self.name if "://" in self.name else Path(self.name).name

    @property
    def fingerprint(self) -> str:
        """A hash of the file's numbers and keys, so that the same data saved another way rerun nothing."""
        numbers = {"x": self.x.values, "t": self.t.values, **self.values}
        if self.durations is not None:
            numbers["durations"] = self.durations
        if self.offset is not None:
            numbers["offset"] = np.array([self.offset], float)
        labels = {"lane": self.lane.values, "station": self.station.values}
        parts = [name.encode() + each.tobytes() for name, each in sorted((numbers | labels).items())]
        keys = json.dumps(self.keys.model_dump(exclude={"path"}, exclude_none=True), sort_keys=True)
        return digest(b"".join(parts) + repr((sorted(self.per_lane.items()), self.origin, keys)).encode())


def traffic_of(written: Written, name: str, keys: TableFile, axes: str, road: Road | None) -> FileTraffic:
    """Turn a file's written columns into numbers. An axis that is not among `axes` is 0 in every row."""
    columns, lines, has_units = written.columns, written.lines, road is not None or axes == "xt"
    if not len(lines):
        raise ValueError("has no rows of data")
    none = Factored.constant(0.0, len(lines))
    lane, station = (_labels(columns.get(meaning), len(lines)) for meaning in ("lane", "station"))
    if keys.lane is not None:
        lane = Factored.constant(str(keys.lane), len(lines))
    file = FileTraffic(name, keys, written, lines, none, none, lane, station)
    if "lane" in columns:
        _require_single_lanes(lane, columns["lane"].title)
    _name_lanes(file)
    if "x" in axes or keys.positions or keys.x is not None:
        file.x = Factored.of(positions_of(columns, keys, has_units, len(lines)))
        if has_units and keys.x is None and not keys.positions:
            file.x_unit = columns["x"].parsed_unit("length").factor
        if np.isnan(file.x.distinct).any():
            raise ValueError(f"line {lines[np.isnan(file.x.values).argmax()]}: x must be a number")
    is_kept = _read_times(file, has_units) if "t" in axes or keys.period else np.ones(len(lines), bool)
    for meaning, column in columns.items():
        if meaning in ("rho", "u", "q") or meaning[0] == "f":
            file.values[meaning] = _converted(file, meaning, column, road, is_field=axes == "xt")
    if "occupancy" in columns:
        _mark_standing_queues(file, columns["occupancy"], is_kept)
    if axes != "xt":
        _leave_out_other_axis(file, axes, is_kept)
    if not is_kept.all():
        _keep(file, is_kept)
    if not has_units and file.origin == "number" and axes in columns:
        unit = columns[axes].unit
        if not columns[axes].is_text and unit.casefold() not in (*_FRACTIONS, UNITS[KINDS[axes]]):
            file.doubts.append(f"{axes} is taken as it stands; its unit {unit} needs `road`")
    file.notes[:0] = [_columns_in_words(columns), _extent_in_words(file, axes, has_units), *written.notes]
    written.columns = {}
    return file


def _labels(column: Column | None, rows: int) -> Factored:
    if column is None:
        return Factored.constant("", rows)
    cells = Factored.of(column.values.codes)
    labels = [label_of(column.values.categories[code]) if code >= 0 else "" for code in cells.distinct]
    names = Factored.of(np.array([each if isinstance(each, str) else f"{each:.15g}" for each in labels]))
    return Factored(names.codes[cells.codes], names.distinct.astype(str))


def _name_lanes(file: FileTraffic) -> None:
    """Turn the stations to which `positions` gives a lane into lanes of one nameless station."""
    if not (lanes := _stated_lanes(file.keys)):
        return
    if file.keys.lane is not None or "lane" in file.written.columns:
        raise ValueError(
            "has its lanes twice; leave them out of `positions`, or give `columns: {lane: null}`"
        )
    codes, names = file.station
    own = np.array([lanes.get(label_of(name), "") for name in names])
    lane, station = Factored.of(own), Factored.of(np.where(own == "", names, ""))
    file.lane = Factored(lane.codes[codes], lane.distinct.astype(str))
    file.station = Factored(station.codes[codes], station.distinct.astype(str))


def _stated_lanes(keys: TableFile) -> dict[str | float, str]:
    places = (keys.positions or {}).items()
    return {label_of(name): str(place.lane) for name, place in places if isinstance(place, LanePosition)}


def _mark_standing_queues(file: FileTraffic, occupancy: Column, is_kept: np.ndarray) -> None:
    """Put gaps where no car passes a covered loop. The road is not empty, and its density is not known."""
    if occupancy.is_text:
        return
    share = np.where(np.isin(occupancy.values, file.keys.missing or ()), np.nan, occupancy.values)
    if occupancy.unit.casefold() in PERCENT or (share > 1).any():
        share /= 100
    if (is_standing := is_kept & (file.values["q"] == 0) & (share > _OCCUPIED)).any():
        file.values = {name: np.where(is_standing, np.nan, each) for name, each in file.values.items()}
        file.doubts.append(
            f"no car passes an occupied loop in {is_standing.sum():,} rows, from line "
            f"{file.lines[is_standing.argmax()]}; this standing queue has no known density, "
            "and is taken for a gap"
        )


def _require_single_lanes(lane: Factored, title: str) -> None:
    totals = [name for name in lane.distinct if name in (*_ALL_LANES, "")]
    if totals and len(lane.distinct) > 1:
        raise ValueError(
            f"the column {title!r} has {str(totals[0])!r} beside single lanes, which would count cars twice; "
            f"choose with `where: {{{title}: [...]}}`"
        )


def series_of(file: FileTraffic) -> Factored:
    """The number of each row's series, which is one combination of position, station and lane."""
    if len(file.station.distinct) == len(file.lane.distinct) == 1:
        return Factored(file.x.codes, np.arange(len(file.x.distinct)))
    place = file.x.codes.astype(np.int64) * len(file.station.distinct) + file.station.codes
    return Factored.of(place * len(file.lane.distinct) + file.lane.codes)


def _read_times(file: FileTraffic, has_units: bool) -> np.ndarray:
    """Sets the file's times, and returns which rows lie in the period."""
    columns = file.written.columns
    clock, times, dates = clock_of(columns, file.keys, has_units, file.written.clocks)
    found = clock.read(times, dates, file.lines, series_of(file).codes)
    if has_units and not found.has_unit:
        (columns.get("t") or columns["date"]).parsed_unit("time")
    if not found.in_period.any():
        span = f"{found.spelled(found.seconds.min())} to {found.spelled(found.seconds.max())}"
        raise ValueError(f"no row lies in the `period`; the nearest are from {span}")
    file.t, file.origin, file.spelled = Factored.of(found.seconds), found.origin, found.spelled
    file.offset = found.offset
    if "end" in columns:
        file.durations = (_seconds(columns["end"]) - _seconds(columns["t"])).round(6)
        if (is_wrong := ~(file.durations >= 0)).any():
            raise ValueError(f"line {file.lines[is_wrong.argmax()]}: `end` must be a time after `begin`")
    file.notes += found.notes
    file.doubts += found.doubts
    return np.asarray(found.in_period)


def _seconds(times: Column) -> Array:
    if not times.is_text:
        return times.values
    stamps = read_stamps(list(times.values.categories))
    return np.where(stamps.is_readable, stamps.seconds, np.nan)[times.values.codes]


def _converted(file: FileTraffic, name: str, column: Column, road: Road | None, is_field: bool) -> Array:
    kind, unit, values = KINDS.get(name, "density"), column.unit.casefold(), column.values
    if file.keys.missing:
        values = np.where(np.isin(values, file.keys.missing), np.nan, values)
    if unit in PERCENT:
        if is_field or kind == "flow":
            raise ValueError(
                f"the column {column.title!r} is in %, and a {kind} needs a unit such as {UNITS[kind]}"
            )
        return values / 100
    if not is_field and unit in _FRACTIONS:
        return values
    if not (is_field or road):
        raise ValueError(
            f"the column {column.title!r} is in {column.unit}, which needs `road: {{top_speed, jam_density}}`"
        )
    factor, is_per_lane = column.parsed_unit(kind)
    if kind != "speed":
        lanes = len(file.lane.distinct)
        is_by_lane = lanes > 1 or file.keys.lane is not None or bool(_stated_lanes(file.keys))
        if is_per_lane and lanes > 1 and file.keys.lanes not in (None, lanes):
            raise ValueError(f"has rows for {lanes} lanes, which are added up; leave out `lanes`")
        file.per_lane[name] = is_per_lane and not is_by_lane
        factor *= (file.keys.lanes or 1) if file.per_lane[name] else 1
    values = values if factor == 1 else values * factor
    if kind == "flow" and not is_field and 0 < (most := np.fmax.reduce(values)) < TYPICAL["q"][0]:
        file.doubts.append(
            f"the flow is at most {most:.3g} veh/h; check its unit, or give `decimal: comma` if its points "
            "part thousands"
        )
    return values / road.scale(kind) if road else values


def _leave_out_other_axis(file: FileTraffic, axis: str, is_kept: np.ndarray) -> None:
    """Require one position for a road's end, or one time for initial data, and set that axis to 0."""
    other, columns = "t" if axis == "x" else "x", file.written.columns
    along, across = (getattr(file, name).codes[is_kept] for name in (axis, other))
    if other in columns:
        column = columns[other]
        across = Factored.of(column.values.codes if column.is_text else column.values).codes[is_kept]
    pairs = np.unique(along.astype(np.int64) * (across.max() + 1) + across)
    if len(pairs) > len(np.unique(along)):
        raise ValueError(
            "has several times, and initial data have one; keep it with `period` or `where`"
            if other == "t"
            else "has several positions, and an end has one; keep it with `stretch` or `where`"
        )
    setattr(file, other, Factored.constant(0.0, len(file.lines)))


def _keep(file: FileTraffic, is_kept: np.ndarray) -> None:
    file.notes.append(f"{(~is_kept).sum():,} further rows left out by period")
    file.lines = file.lines[is_kept]
    file.durations = None if file.durations is None else file.durations[is_kept]
    file.values = {name: each[is_kept] for name, each in file.values.items()}
    for name in ("x", "t", "lane", "station"):
        index, distinct = getattr(file, name)
        left = Factored.of(index[is_kept])
        setattr(file, name, Factored(left.codes, distinct[left.distinct]))


def _columns_in_words(columns: dict[str, Column]) -> str:
    return ", ".join(
        f"{KINDS[name] if name in ('rho', 'u', 'q') else name} from {column.title!r}"
        + (f" in {column.unit}" if column.unit else "")
        for name, column in list(columns.items())[:12]
    )


def _extent_in_words(file: FileTraffic, axes: str, has_units: bool) -> str:
    metres, seconds = (" m", " s") if has_units else ("", "")
    parts = [f"{len(file.lines):,} rows"]
    if "x" in axes:
        parts.append(_span(file.x.distinct, "position", lambda x: f"{x:.9g}{metres}", metres))
    if "t" in axes:
        parts.append(_span(file.t.distinct, "time", file.spelled, seconds))
    if len(file.lane.distinct) > 1:
        parts.append(f"lanes {listed(sorted(file.lane.distinct))}")
    if file.keys.lanes and any(file.per_lane.values()):
        parts.append(f"values per lane times {file.keys.lanes}")
    return "; ".join(parts)


def _span(distinct: Array, noun: str, spelled: Callable[[float], str], unit: str) -> str:
    if len(distinct) == 1:
        return f"one {noun}, {spelled(distinct[0])}"
    steps = np.diff(np.sort(distinct))
    least, most = f"{steps.min():.6g}", f"{steps.max():.6g}"
    step = least if least == most else f"{least} to {most}"
    span = f"from {spelled(distinct.min())} to {spelled(distinct.max())}"
    return f"{len(distinct):,} {noun}s {span}, {step}{unit} apart"
