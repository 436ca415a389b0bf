"""The keys by which a user says what a table of traffic means, and the usual names of its columns."""

from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any, Self

from pydantic import (
    AfterValidator,
    BeforeValidator,
    ConfigDict,
    Discriminator,
    Field,
    PrivateAttr,
    Tag,
    ValidationInfo,
    field_validator,
    model_validator,
)

from .. import limits
from ..reading.quantities import spelled, split_quantity, to_quantity
from ..reading.text import as_plain, quoted, to_number
from ..reading.validation import Count, KeyedError, Number, Strict, TextKeys, unknown
from .in_memory import TableInMemory
from .rows import Decimal

# For each meaning that a column can have, its names, the preferred first.
NAMES = {
    "x": ("x", "position", "pos", "location", "distance", "milepost", "postmile", "space"),
    "t": ("t", "time", "timestamp", "datetime", "date_time", "date time", "clock"),
    "rho": ("rho", "ρ", "density", "k", "dens", "concentration"),
    "u": ("speed", "u", "v", "velocity", "mean speed", "mean_speed", "avg speed", "avg_speed"),
    "q": ("q", "flow", "flux", "volume", "flow rate", "flow_rate"),
    "date": ("date", "day"),
    "lane": ("lane", "lane_id", "lane id", "laneid", "lane_no", "lane_number", "lane number", "spur"),
    "station": ("station", "station_id", "station id", "detector", "detector_id", "detector id", "site"),
    "direction": ("direction", "dir", "direction of travel", "carriageway", "richtung"),
    **{f"f{i}": (f"f{i}", f"f_{i}") for i in range(limits.N + 1)},
}
MEANINGS = {name: meaning for meaning, names in NAMES.items() for name in names}
KINDS = {"x": "length", "t": "time", "rho": "density", "u": "speed", "q": "flow"}


def _absolute(path: Path, info: ValidationInfo) -> Path:
    if not info.context or path.name in info.context.get("tables", ()):
        return path
    return (info.context["folder"] / path.expanduser()).resolve()


def _position(value: Any) -> float | str:
    return spelled(to_quantity(value, "length"), "length") if split_quantity(value) else to_number(value)


def _moment(value: Any) -> float | str:
    if hasattr(value, "isoformat"):  # a date or a time of Python's
        return str(value.isoformat())
    return value if isinstance(value, str) else to_number(value)


def _cells(value: Any) -> list[str]:
    value = as_plain(value)
    cells = value if isinstance(value, list) else [value]
    if not cells or any(cell is None or isinstance(cell, list | dict) for cell in cells):
        raise ValueError(f"must be a value or a list of values, not {quoted(value)}")
    return [str(cell) for cell in cells]


DataPath = Annotated[Path, AfterValidator(_absolute)]
Position = Annotated[float | str, BeforeValidator(_position)]  # a bare number, or text in metres
Moment = Annotated[float | str, BeforeValidator(_moment)]
Cells = Annotated[tuple[str, ...], BeforeValidator(_cells, json_schema_input_type=Any)]


class LanePosition(Strict):
    """The place of a detector that covers one lane."""

    x: Position
    """Its position."""
    lane: Annotated[Count, Field(ge=0)]
    """Its lane. The lanes at one position are added up."""


StationPosition = Annotated[
    Annotated[Position, Tag("<position>")] | Annotated[LanePosition, Tag("<lane>")],
    Discriminator(lambda value: "<lane>" if isinstance(value, Mapping | LanePosition) else "<position>"),
]


class TableKeys(Strict):
    """What a table of traffic may leave unsaid."""

    columns: tuple[str, ...] | dict[str, int | str | None] | None = None
    """Which column means what, by its header or its number from 1, as in `{flow: count, speed: 4}`; `null`
    ignores a column. Or a list that names all columns in order."""
    units: Annotated[dict[str, str], TextKeys] | None = None
    """By meaning or header, as in `{x: ft, flow: veh/5min/lane}`. They overrule the file's own."""
    lanes: Annotated[Count, Field(ge=1, le=100)] | None = None
    """Multiplies the values whose unit is per lane. Without it, a table that is all per lane is one lane."""
    missing: tuple[Number, ...] | None = None
    """Values that stand for no measurement, such as `[255]`. Negative ones always do."""
    decimal: Decimal | None = None
    """The decimal mark, for numbers such as 1.200 that can be read in two ways."""
    where: Annotated[dict[str, Cells], TextKeys] | None = None
    """Keep the rows with these values, such as `{direction: N}` or `{lane: [1, 2]}`."""
    stretch: tuple[Position, Position] | None = None
    """Keep the positions between these two, both included."""
    period: tuple[Moment, Moment] | None = None
    """Keep the times between these two, both included. Write them in the file's own times, as in
    `[420 min, 690 min]` or `[07:00, 09:30]`, or as dates."""
    time_zone: str | None = None
    """The zone of the clock times, such as `Europe/Berlin`, for a record in which the clocks change. It also
    says what a name such as CST means."""
    sheet: int | str | None = None
    """A workbook's sheet, by name or by number from 1. Default: the first visible one."""
    positions: Annotated[dict[str, StationPosition], TextKeys] | None = None
    """The position of each station, by its name in the table, as in `{loop_0: 0 m, loop_1: 600 m}`. If each
    lane has its own name, write `{1361: {x: 600 m, lane: 2}}`."""

    @field_validator("positions")
    @classmethod
    def _whole_or_by_lane(cls, positions: dict[str, Any] | None) -> dict[str, Any] | None:
        places = (positions or {}).items()
        by_lane = {place.x for _, place in places if isinstance(place, LanePosition)}
        for name, place in places:
            if not isinstance(place, LanePosition) and place in by_lane:
                raise KeyedError([name], "needs its `lane`, as the others at this position have one")
        return positions

    @field_validator("columns", mode="before")
    @classmethod
    def _known_meanings(cls, columns: Any) -> Any:
        if not isinstance(columns, Mapping):
            if columns is not None and not isinstance(as_plain(columns), list):
                raise ValueError(f"must be like {{flow: count, speed: 4}} or [t, rho], not {quoted(columns)}")
            return columns
        usual = ("x", "t", "date", "density", "speed", "flow", "lane", "station", "direction")
        if strange := [name for name in columns if str(name).casefold() not in MEANINGS]:
            raise ValueError(unknown("meaning", strange[0], usual) + ". The meaning stands before the colon")
        if len({_meaning_of(name) for name in columns}) < len(columns):
            raise ValueError("gives one meaning twice")
        return columns


class TableFile(TableKeys):
    """One of several files. It takes the keys around it, and may change them."""

    model_config = ConfigDict(json_schema_extra={"type": ["object", "string"]})  # text is its path

    path: DataPath | None = None
    """The file, relative to the YAML file that names it."""
    x: Position | None = None
    """The position of all its rows."""
    lane: Annotated[Count, Field(ge=0)] | None = None
    """The lane of all its rows. The lanes at one position are added up."""

    @classmethod
    def expand_shorthand(cls, data: Any) -> Any:
        return {"path": data} if isinstance(data, str | Path) else data

    def within(self, around: TableKeys) -> Self:
        """This file's keys, filled in from those around it. `columns`, `units` and `where` are merged."""
        inherited = {}
        for key in TableKeys.model_fields:
            own, outer = getattr(self, key), getattr(around, key)
            if own is None:
                inherited[key] = outer
            elif key != "positions" and isinstance(own, dict) and isinstance(outer, dict):
                changed = set(map(_meaning_of, own))
                inherited[key] = {k: item for k, item in outer.items() if _meaning_of(k) not in changed} | own
        return self.model_copy(update=inherited)


class Tables(TableKeys):
    """One table, or several that are joined."""

    path: DataPath | None = None
    """The file, relative to the YAML file that names it."""
    files: Annotated[tuple[TableFile, ...], Field(min_length=1)] | None = None
    """Several tables in place of `path`, joined by position and time."""

    _in_memory: TableInMemory | None = PrivateAttr(default=None)

    @model_validator(mode="after")
    def _take_from_memory(self, info: ValidationInfo) -> Self:
        if self.path and info.context and "tables" in info.context:
            self._in_memory = info.context["tables"].get(self.path.name)
        return self

    @model_validator(mode="after")
    def _has_paths(self) -> Self:
        if self.path and self.files:
            raise ValueError("give either path or files, not both")
        if not (self.path or all(table.path for table in self.tables)):
            raise KeyedError(
                ["files" if self.files else "path"], "needs a path" if self.files else "is missing"
            )
        return self

    @property
    def in_memory(self) -> TableInMemory | None:
        """The table that stands in for the file at `path`, if a program has given one."""
        return self._in_memory

    @property
    def has_period(self) -> bool:
        return bool(self.period) or any(table.period for table in self.files or ())

    @property
    def tables(self) -> list[TableFile]:
        return [table.within(self) for table in self.files or [TableFile(path=self.path)]]


def _meaning_of(name: str) -> str:
    return MEANINGS.get(name.casefold(), name.casefold())
