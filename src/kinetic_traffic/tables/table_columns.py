"""Which column of a table means what, and in which unit."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

from ..reading.units import kind_of
from .header import word_and_unit
from .table import Table
from .table_keys import MEANINGS, NAMES, TableKeys
from .zone_names import ZONE_NAMES

QUANTITIES = ("rho", "u", "q")

# SUMO's induction loops, as XML or CSV. The harmonic mean is the speed for which q = rho u.
_SUMO_NAMES = {"t": ("begin",), "station": ("id",), "q": ("flow",), "u": ("harmonicmeanspeed", "speed")}
_SUMO_UNITS = {"t": "s", "q": "veh/h", "u": "m/s", "occupancy": "%"}
_SUMO_MARK = "nvehcontrib"

_PER_LANE = re.compile(r"(per[ _]?|/ ?)(lane|ln)")


def is_known_word(word: str, keys: TableKeys) -> bool:
    named = [*(keys.where or ()), *(keys.columns.values() if isinstance(keys.columns, dict) else ())]
    return (
        word in MEANINGS
        or word.removeprefix("interval_") in ("begin", "flow", _SUMO_MARK)
        or word in [str(title).strip().casefold() for title in named]
    )


@dataclass(frozen=True)
class Header:
    """A table's titles, or those that the user gives it."""

    titles: list[str]
    words: list[str]
    units: list[str]
    is_written: bool

    @classmethod
    def of(cls, table: Table, keys: TableKeys, plain: Sequence[str]) -> Self:
        """A table's header. `plain` names the columns of a file with neither titles nor `columns`."""
        is_named = sum(word in MEANINGS for word in table.words) >= 2
        if table.titles and (is_named or not isinstance(keys.columns, tuple)):
            return cls(table.titles, table.words, table.units, True)
        if isinstance(keys.columns, dict):
            return cls([f"{i + 1}" for i in range(table.width)], [""] * table.width, table.units, False)
        names = list(keys.columns or plain)
        if len(names) != table.width:
            raise ValueError(
                f"has {table.width} columns and no header line that names them; say which is which, "
                "as in `columns: {t: 1, flow: 2, speed: 3}`, or list them all under `columns`"
            )
        parts = [word_and_unit(name, MEANINGS.__contains__) for name in names]
        units = [unit or written for (_, unit), written in zip(parts, table.units, strict=True)]
        return cls(names, [word for word, _ in parts], units, False)

    @property
    def found(self) -> str:
        more = ", ..." if len(self.titles) > 20 else ""
        return "its columns are " + ", ".join(repr(title[:30]) for title in self.titles[:20]) + more

    @property
    def is_sumo(self) -> bool:
        return {"begin", "id", _SUMO_MARK} <= {word.removeprefix("interval_") for word in self.words}

    def place_of(self, column: str | int, key: str) -> int:
        """The index of a column that the user names under `key`, by its title or its number from 1."""
        text = str(column).strip()
        if isinstance(column, str):
            folded = [title.strip().casefold() for title in self.titles]
            for wanted, among in (
                (text, self.titles),
                (text.casefold(), folded),
                (text.casefold(), self.words),
            ):
                if among.count(wanted) > 1:
                    raise ValueError(f"`{key}` names {text!r}, which the header has twice; give its number")
                if wanted in among:
                    return among.index(wanted)
        if text.isdecimal() and 1 <= int(text) <= len(self.titles):
            return int(text) - 1
        raise ValueError(f"`{key}` names the column {column!r}, which it does not have; {self.found}")

    def places(self, keys: TableKeys, axes: str) -> dict[str, int]:
        """The index of the column for each meaning, from the key `columns` and else from the header."""
        named = keys.columns if isinstance(keys.columns, dict) else {}
        given = {MEANINGS[name.casefold()]: column for name, column in named.items()}
        places = {name: self.place_of(each, "columns") for name, each in given.items() if each is not None}
        if len(set(places.values())) < len(places):
            raise ValueError("`columns` gives one column two meanings")
        usual = NAMES | _SUMO_NAMES if self.is_sumo else dict(NAMES)
        if keys.positions and not self.is_sumo:
            usual["station"] += ("id", "name", "sensor", "sensor_id", "loop")
        settled = {*given, *(QUANTITIES if len(places.keys() & QUANTITIES) >= 2 else ())}
        words = [
            "" if i in places.values() else word.removeprefix("interval_") if self.is_sumo else word
            for i, word in enumerate(self.words)
        ]
        for meaning, names in usual.items():
            word = next((name for name in names if name in words), None)
            if word and meaning not in settled and (axes == "x" or meaning[0] != "f"):
                if words.count(word) > 1 and meaning in (*axes, *QUANTITIES):
                    raise ValueError(f"the header names {meaning} twice; choose by number under `columns`")
                places[meaning] = words.index(word)
        if "occupancy" in words and places.keys() & QUANTITIES == {"u", "q"}:
            places["occupancy"] = words.index("occupancy")
        if (
            self.is_sumo
            and "t" in axes
            and "end" in words
            and "t" in places
            and self.words[places["t"]].endswith("begin")
        ):
            places["end"] = words.index("end")
        return places

    def names_of(self, meaning: str, place: int) -> list[str]:
        """The names by which the key `units` can refer to a column."""
        return [self.titles[place].casefold(), self.words[place], *NAMES.get(meaning, ()), str(place + 1)]

    def unit_of(self, meaning: str, place: int, keys: TableKeys, in_cells: str) -> str:
        given = {name.casefold(): unit for name, unit in (keys.units or {}).items()}
        by_user = next((given[name] for name in self.names_of(meaning, place) if name in given), "")
        by_sumo = _SUMO_UNITS.get(meaning, "") if self.is_sumo else ""
        unit = by_user or in_cells or self.units[place] or by_sumo
        if meaning in ("t", "date") and (last := re.split("[_ ]", self.words[place])[-1]) in ZONE_NAMES:
            unit = unit or last  # as in "time_utc"
        if not by_user and _PER_LANE.search(self.words[place]) and kind_of(f"{unit}/lane"):
            unit += "/lane"  # as in "flow per lane [veh/h]"
        return "" if unit in ("-", "1") else unit
