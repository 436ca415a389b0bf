"""A case's lanes, and what they mean for densities that were written over all of them.

Such a density is read as a fraction of the jam density of the case's most lanes, and corrected for its place.
"""

from collections.abc import Mapping
from contextlib import suppress
from typing import Any

import numpy as np

from ..arrays import Array
from ..reading.road import Place
from ..reading.text import to_number
from ..reading.validation import KeyedError
from ..simulation.corridor import Section
from .case_keys import CaseKeys
from .corridor_layout import layout_on_cells


def written_lanes(keys: Mapping[str, Any]) -> float | None:
    """The most lanes of a case not yet checked, as its densities need them first. None if it has none."""
    sections = keys["sections"].values() if isinstance(keys.get("sections"), Mapping) else ()
    given = [each.get("lanes") for each in (keys, *sections) if isinstance(each, Mapping)]
    if all(each is None for each in given) and not keys.get("restrictions"):
        return None
    lanes = [] if given[0] is not None else [1.0]
    for each in given:
        with suppress(ValueError):  # the key's own check names the fault
            lanes.append(to_number(each))
    return max((each for each in lanes if each > 0), default=1)


def initial_lanes(case: CaseKeys) -> Array:
    """The number of lanes at time 0 in each cell, or one number for all cells."""
    if not (case.sections or case.restrictions):
        return np.array([case.lanes or 1], dtype=float)
    return layout_on_cells(case).road.lanes_and_limits(case.mesh.cells, 0)[0]


def lanes_at_end(case: CaseKeys, side: str) -> float:
    """The number of lanes at one end of the road, which share traffic that is given over all lanes."""
    if not (case.sections or case.restrictions):
        return case.lanes or 1
    cell = 0 if side == "left" else case.mesh.cells - 1
    for (_, name), each in layout_on_cells(case).temporary_items.items():
        kind, changes = (
            ("section", each.lanes) if isinstance(each, Section) else ("restriction", 0 < each.lanes_open < 1)
        )
        if changes and each.cells.start <= cell < each.cells.stop:
            raise ValueError(
                f"counts all lanes, but the {kind} {name!r} changes them here for a while; give it per lane"
            )
    return initial_lanes(case)[0 if side == "left" else -1]


def over_all_lanes(case: CaseKeys, quantities: Mapping[Place, str], key: str) -> set[str]:
    """The keys below this one whose densities count all lanes."""
    totals = {at for at, text in quantities.items() if at[0] == key and text.endswith("veh/km")}
    names = {str(at[1]) for at in totals}
    for name in names if case.sections or case.restrictions else ():
        f = getattr(getattr(case, key), name)
        if isinstance(f, tuple) and any(each and (key, name, i) not in totals for i, each in enumerate(f)):
            raise KeyedError([key, name], "mixes densities over all lanes with those of one lane")
    return names
