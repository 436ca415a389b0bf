"""Files joined by position and time, with their lanes added up and their stations averaged."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from .. import limits
from ..arrays import Array
from . import traffic_rules
from .file_traffic import Factored, FileTraffic, series_of
from .table_keys import KINDS
from .table_rows import label_of, listed
from .traffic_rules import Values

DAY = 86400
NO_ZONE = "its times have no zone, and are taken to be in that of {}; state it, as in `units: {{t: UTC+1}}`"
_MOST_LANES = 4  # on average, for the limit on the size of a grid


@dataclass
class Grid:
    """Each quantity as [time, series], where a series is one lane of one station."""

    t: Array
    x: Array  # of each series, rising
    station: np.ndarray  # of each series
    values: Values
    lines: np.ndarray  # [time, series]: where the values stand in their file, or 0
    repairs: Counter[str] = field(default_factory=Counter)
    doubts: list[str] = field(default_factory=list)


def join(files: Sequence[FileTraffic]) -> Grid:
    """Put the rows of all files on one grid of times and series. Call `on_one_clock` first."""
    _require_names_in_use(files)
    t = np.unique(np.concatenate([file.t.distinct for file in files]))
    members, labels = zip(*(_series(file) for file in files), strict=True)
    series, index = np.unique(np.concatenate(labels), return_inverse=True)
    positions = len(np.unique(series["x"]))
    limits.require_at_most(limits.FIELD_VALUES, len(t) * positions, "positions * times")
    limits.require_at_most(_MOST_LANES * limits.FIELD_VALUES, len(t) * len(series), "detectors * times")
    grid = Grid(t, series["x"], series["station"], {}, np.zeros((len(t), len(series)), np.int32))
    indices = np.split(index, np.cumsum([len(each) for each in labels]))
    for file, member, own_series in zip(files, members, indices, strict=False):
        cells = (np.searchsorted(t, file.t.distinct) * len(series))[file.t.codes] + own_series[member]
        _enter(grid, file, cells, files)
    grid.doubts += _doubts_about_lanes(files) + _unplaced(files)
    return grid


def days_between(start: float, other: float) -> float:
    """The whole days, in seconds, that bring a clock time with no date nearest to another."""
    return DAY * round((other - start) / DAY)


def shift_to(offset: float | None, own: float | None, origin: str) -> float:
    """What to add to times whose offset from UTC is `own`, to compare them with times that have `offset`.

    Dates with a zone are in UTC already. Times with no zone are taken to be in the other's.
    """
    if offset is None or origin == "number":
        return 0
    if origin == "epoch":
        return -offset if own is None else 0
    return 0 if own is None else offset - own


def on_one_clock(files: Sequence[FileTraffic]) -> None:
    """Give the files' times one origin."""
    if other := next((file for file in files if file.origin != files[0].origin), None):
        forms = {"number": "numbers", "day": "clock times", "epoch": "dates"}
        raise ValueError(
            f"{files[0].short_name} has {forms[files[0].origin]} for times and {other.short_name} has "
            f"{forms[other.origin]}, so they cannot be joined"
        )
    if zoned := next((file for file in files if file.offset is not None and file.origin != "number"), None):
        for file in files:
            if file.offset is None:
                file.doubts.append(NO_ZONE.format(zoned.short_name))
            file.t = Factored(
                file.t.codes, file.t.distinct + shift_to(zoned.offset, file.offset, file.origin)
            )
            file.offset, file.spelled = zoned.offset, zoned.spelled
    middles = [(file.t.distinct.min() + file.t.distinct.max()) / 2 for file in files]
    for file, middle in zip(files, middles, strict=True):
        t = file.t.distinct + (days_between(middle, middles[0]) if file.origin == "day" else 0)
        # Times that differ by the rounding of their units are the same time.
        file.t = Factored(file.t.codes, t.round(6) if len(files) > 1 else t)


def _series(file: FileTraffic) -> tuple[np.ndarray, np.ndarray]:
    """Each row's series within the file, and each series' position, station and lane."""
    member, distinct = series_of(file)
    row = np.empty(len(distinct), int)
    row[member] = np.arange(len(member))
    x, station, lane = (each.distinct[each.codes[row]] for each in (file.x, file.station, file.lane))
    if file.written.is_sumo and (file.keys.positions or file.keys.where or file.keys.x is not None):
        station, lane = np.full(len(row), ""), np.strings.add(station, lane)  # a loop covers one lane
    return member, np.rec.fromarrays([x, station, lane], formats=None, names="x,station,lane")


def _enter(grid: Grid, file: FileTraffic, cells: np.ndarray, files: Sequence[FileTraffic]) -> None:
    lines = grid.lines.reshape(-1)
    earlier = lines[cells]
    lines[cells] = file.lines
    is_repeated = lines[cells] != file.lines
    has_repeats = is_repeated.any()
    for name, values in file.values.items():
        target = grid.values.setdefault(name, np.full(grid.lines.shape, np.nan)).reshape(-1)
        if not (has_repeats or earlier.any()):
            target[cells] = values
            continue
        is_given, before = ~np.isnan(values), target[cells]
        if (differs := is_given & ~np.isnan(before) & (before != values)).any():
            i = differs.argmax()
            others = listed([each.short_name for each in files if each is not file and name in each.values])
            raise ValueError(
                f"{file.short_name}, line {file.lines[i]}: another {KINDS.get(name, name)} for the same x "
                f"and t is in line {earlier[i]} of another file ({others}); give each its own `x` or `lane`"
            )
        target[cells[is_given]] = values[is_given]
        if (differs := is_given & (target[cells] != values)).any():
            first, second = file.lines[cells == cells[differs.argmax()]][:2]
            raise ValueError(
                (f"{file.short_name}: " if len(files) > 1 else "")
                + f"lines {first} and {second} have the same x and t; keep one with `where`, or name the "
                f"column that tells them apart, as in `columns: {{lane: ...}}`; {file.written.found}"
            )
    if has_repeats:
        file.doubts.append(
            f"{is_repeated.sum():,} rows repeat another, as line {file.lines[is_repeated.argmax()]} does, "
            "and count once; if they are lanes, name their column, as in `columns: {lane: ...}`"
        )


def _require_names_in_use(files: Sequence[FileTraffic]) -> None:
    usable = {name for file in files for name in file.written.unit_names}
    stations = {name for file in files for name in file.written.stations}
    labels = set(map(label_of, stations))
    for file in files:
        if unused := [name for name in file.keys.units or () if name.casefold() not in usable]:
            raise ValueError(
                f"`units` names {unused[0]!r}, which is not one of the columns in use; {file.written.found}"
            )
        absent = [name for name in file.keys.positions or () if label_of(name) not in labels]
        if absent and not file.keys.where:
            raise ValueError(
                f"`positions` names {absent[0]!r}, which no row has; they have {listed(sorted(stations))}"
            )


def _unplaced(files: Sequence[FileTraffic]) -> list[str]:
    unplaced: set[str] = set()
    for file in files:
        placed = set(map(label_of, file.keys.positions or ()))
        unplaced |= {name for name in file.written.stations if label_of(name) not in placed}
    return (
        [f"left out, since `positions` does not place them: {listed(sorted(unplaced))}"] if unplaced else []
    )


def _doubts_about_lanes(files: Sequence[FileTraffic]) -> list[str]:
    """Warnings about how the files count lanes. Values per lane beside totals raise ValueError."""
    stated = [(KINDS.get(name, name), file, each) for file in files for name, each in file.per_lane.items()]
    of_one_lane = [kind for kind, file, is_per_lane in stated if is_per_lane and not file.keys.lanes]
    if of_one_lane and len(of_one_lane) < len(stated):
        raise ValueError(
            f"the {of_one_lane[0]} is per lane, and other values are totals; give the number of `lanes`"
        )
    has_use = any(is_per_lane for _, _, is_per_lane in stated)
    if not has_use and any((file.keys.lanes or 1) not in (1, len(file.lane.distinct)) for file in files):
        return ["`lanes` changes nothing, since no unit is per lane, as veh/h/lane is"]
    return []


def by_position(grid: Grid, ceilings: Mapping[str, float]) -> None:
    """Mark a grid's gaps, and combine its lanes and stations into one series per position."""
    values = grid.values
    traffic_rules.mark_gaps(values, ceilings, grid.repairs)
    traffic_rules.require_agreement(values)
    is_new_x = np.append(True, np.diff(grid.x) != 0)
    is_new_station = is_new_x | np.append(True, grid.station[1:] != grid.station[:-1])
    if not is_new_station.all():
        _add_lanes(grid, np.flatnonzero(is_new_station))
    if not (is_new_x := is_new_x[is_new_station]).all():
        _average_stations(grid, np.flatnonzero(is_new_x))
    if grid.values.keys() == {"u", "q"} and (
        count := ((grid.values["u"] == 0) & (grid.values["q"] == 0)).sum()
    ):
        grid.doubts.append(
            f"a flow of 0 with a speed of 0 is taken for an empty road, {count:,} times; "
            "if it is a standing queue or a dead detector, give `missing: [0]`"
        )


def _add_lanes(grid: Grid, starts: np.ndarray) -> None:
    is_gap = np.isnan(list(grid.values.values())).all(axis=0)
    # A table may pad a station with lanes that it does not have.
    is_absent = is_gap.all(axis=0)
    is_station_dead = np.logical_and.reduceat(is_absent, starts)
    is_absent &= ~np.repeat(is_station_dead, np.diff(starts, append=len(grid.x)))
    if is_absent.any():
        grid.doubts.append(
            f"a lane with no value at any time is taken not to exist, at x = {_places(grid.x[is_absent])}"
        )
        for each in grid.values.values():
            each[:, is_absent] = 0
    lacks_a_lane = np.logical_or.reduceat(is_gap & ~is_absent, starts, axis=1)
    lacks_a_lane &= ~np.logical_and.reduceat(is_gap, starts, axis=1)
    grid.repairs["totals that lack a lane, taken for gaps"] += int(np.count_nonzero(lacks_a_lane))
    _combine(grid, starts, average=False)


def _average_stations(grid: Grid, starts: np.ndarray) -> None:
    # A station that takes over from another shares no time with it.
    is_shared = (np.add.reduceat(grid.lines > 0, starts, axis=1, dtype=int) > 1).any(axis=0)
    if is_shared.mean() > 0.5:
        names = grid.station[grid.x == grid.x[starts[is_shared.argmax()]]]
        raise ValueError(
            f"the stations {listed(names)} have the same x and t; keep one with `where`, place them with "
            "`positions`, or, if each is a lane, say so, as in "
            f"`positions: {{{names[0]}: {{x: 0 m, lane: 1}}}}`"
        )
    if is_shared.any():
        grid.doubts.append(
            f"several stations at x = {_places(grid.x[starts[is_shared]])} are averaged; "
            "`where` can choose among them"
        )
    _combine(grid, starts, average=True)


def _combine(grid: Grid, starts: np.ndarray, average: bool) -> None:
    grid.values = traffic_rules.combined(grid.values, starts, average)
    grid.x, grid.station = grid.x[starts], grid.station[starts]
    grid.lines = np.maximum.reduceat(grid.lines, starts, axis=1)


def _places(x: Array) -> str:
    return listed([f"{each:.9g}" for each in np.unique(x)])


def in_words(files: Sequence[FileTraffic], grid: Grid) -> tuple[list[str], list[str]]:
    """What was read, and the doubts about it, as lines."""
    reading = [line for file in files for line in (f"{file.short_name}:", *(f"  {n}" for n in file.notes))]
    reading += [f"  {what}: {count:,}" for what, count in grid.repairs.items() if count]
    names = listed([file.short_name for file in files])
    doubts = [f"{file.short_name}: {doubt}" for file in files for doubt in file.doubts]
    return reading, doubts + [f"{names}: {doubt}" for doubt in grid.doubts]


def durations_at(files: Sequence[FileTraffic], times: Array) -> Array:
    """The length of the interval that begins at each of these times, or 0. All loops must agree on it."""
    durations = np.zeros(len(times))
    given = [(file, np.searchsorted(times, file.t.values)) for file in files if file.durations is not None]
    for file, rank in given:
        durations[rank] = file.durations
    overlaps = np.append(durations[:-1] > np.diff(times) + 1e-6, False)
    for file, rank in given:
        if (is_wrong := (durations[rank] != file.durations) | overlaps[rank]).any():
            raise ValueError(
                f"the interval in line {file.lines[is_wrong.argmax()]} of {file.short_name} overlaps "
                "another; keep only loops with the same intervals"
            )
    return durations


def with_steps(file: FileTraffic, axis: str, distinct: Array) -> Factored:
    """Each row's slot on an axis: 2 i for the first at `distinct[i]`, and 2 i + 1 for a second (a step).

    Further rows that agree with the one before share a slot.
    """
    at = getattr(file, axis).values
    rank = np.searchsorted(distinct, at)
    member = file.station.codes.astype(np.int64) * len(file.lane.distinct) + file.lane.codes
    rows = np.arange(len(at)) * (1 if at[0] <= at[-1] else -1)
    order = np.lexsort((rows, rank, member))
    is_first = np.append(True, (np.diff(rank[order]) != 0) | (np.diff(member[order]) != 0))
    values = np.nan_to_num([each[order] for each in file.values.values()], nan=-1)
    is_step = np.append(False, np.diff(values).any(axis=0)) & ~is_first
    group, firsts = is_first.cumsum() - 1, np.flatnonzero(is_first)
    steps = is_step.cumsum() - is_step.cumsum()[firsts][group]  # so far, at this row's place
    hint = f"keep one with `where`, or name the column of lanes under `columns`; {file.written.found}"
    if (steps > 1).any():
        three = order[(group == group[(steps > 1).argmax()]) & (is_first | is_step)][:3]
        place = file.spelled(at[three[0]]) if axis == "t" else f"{at[three[0]]:.10g}"
        raise ValueError(
            f"lines {', '.join(map(str, file.lines[three]))}: {axis} = {place} appears three times with "
            f"other values; twice would be a step; {hint}"
        )
    is_last = np.append(is_first[1:], True)
    is_doubled = len(firsts) > 2 and not (is_first & is_last).any()
    if is_doubled and is_step.any():
        raise ValueError(
            f"lines {file.lines[order[0]]} and {file.lines[order[1]]}: every {axis} appears twice, as it "
            f"would for two lanes or stations; {hint}"
        )
    slots = 2.0 * rank
    if not is_doubled:  # even two equal rows are a step, since another lane may change there
        slots[order[(steps > 0) | (is_last & ~is_first)]] += 1
    return Factored.of(slots)
