"""From a case's keys to its corridor: the items are placed on the cells, and refused if they do not fit."""

import math
from collections.abc import Mapping
from itertools import combinations

import numpy as np

from ..arrays import Array
from ..closures.capacity import greatest_flow
from ..reading.road import Place
from ..reading.validation import KeyedError, at_key
from ..simulation.corridor import ALWAYS, Corridor, Demand, OffRamp, OnRamp, Restriction, Section, Signal
from .bottleneck_keys import RampKeys, RestrictionKeys, SectionKeys, SignalKeys
from .case_keys import CaseKeys
from .demand import DemandEnd, DemandTable, from_steps, from_table, with_noise
from .ends import Series
from .mesh import Mesh


def build_corridor(case: CaseKeys, tables: Mapping[Place, Series]) -> Corridor:
    on_ramps, off_ramps = [], []
    for name, shares in _ramp_shares(case.ramps or {}, case.mesh).items():
        ramp = (case.ramps or {})[name]
        if ramp.leaving is None:
            capacity = greatest_flow(case.built_closure())[1] if ramp.capacity is None else ramp.capacity
            on_ramps.append(OnRamp(shares, _demand(case, tables, ("ramps", name), ramp), capacity))
        else:
            off_ramps.append(OffRamp(shares, ramp.leaving))
    left = case.ends.get("left", "free")
    if left == "free" and not case.is_ring and (items := _items_at_start(case)):
        raise KeyedError(
            items[0], "touches a free end, whose inflow copies the first cell; give boundary.left a demand"
        )
    return Corridor(
        case.lanes or 1,
        list(place_sections(case.sections or {}, case.mesh).values()),
        on_ramps,
        off_ramps,
        list(_signals(case.signals or {}, case.mesh).values()),
        _demand(case, tables, ("boundary", "left"), left) if isinstance(left, DemandEnd) else None,
        list(place_restrictions(case.restrictions or {}, case.mesh).values()),
    )


def _items_at_start(case: CaseKeys) -> list[Place]:
    """The ramps, signals and passing sections that change the density of the first cell."""
    ramps = _ramp_shares(case.ramps or {}, case.mesh).items()
    signals = _signals(case.signals or {}, case.mesh).items()
    return [
        *(place for place, each in temporary_items(case).items() if each.cells.start == 0),
        *(("ramps", name) for name, shares in ramps if shares[0] > 0),
        *(("signals", name) for name, each in signals if each.face == 0),
    ]


def temporary_items(case: CaseKeys) -> dict[Place, Section | Restriction]:
    """The sections and restrictions that last only for a while."""
    every: dict[Place, Section | Restriction] = {}
    every |= {("sections", n): each for n, each in place_sections(case.sections or {}, case.mesh).items()}
    restrictions = place_restrictions(case.restrictions or {}, case.mesh)
    every |= {("restrictions", n): each for n, each in restrictions.items()}
    return {place: each for place, each in every.items() if each.during != ALWAYS}


def place_sections(sections: Mapping[str, SectionKeys], mesh: Mesh) -> dict[str, Section]:
    advice = "split them, or make one an item of `restrictions`, which lie over sections"
    cells = _cells_of("section", sections, mesh, advice)
    return {
        name: Section(cells[name], keys.lanes, keys.speed_limit, keys.during or ALWAYS)
        for name, keys in sorted(sections.items())
    }


def place_restrictions(restrictions: Mapping[str, RestrictionKeys], mesh: Mesh) -> dict[str, Restriction]:
    advice = "split them, as one restriction can set both lanes_open and speed_limit"
    cells = _cells_of("restriction", restrictions, mesh, advice)
    return {
        name: Restriction(cells[name], keys.lanes_open or 1, keys.speed_limit or 1, keys.during or ALWAYS)
        for name, keys in sorted(restrictions.items())
    }


def _cells_of(
    kind: str, items: Mapping[str, SectionKeys | RestrictionKeys], mesh: Mesh, advice: str
) -> dict[str, slice]:
    """The cells of each section or restriction, which are those whose centres lie in it.

    No two items may cover the same place at the same time.
    """
    cells = {}
    for name, keys in sorted(items.items()):
        with at_key(f"{kind}s", name):
            cells[name] = slice(*(_nearest_face(each) for each in _in_cells(mesh, keys.start, keys.to)))
            if cells[name].start == cells[name].stop:
                raise ValueError("is shorter than a cell; raise `cells`")
    for a, b in combinations(cells, 2):
        spans = [(items[name].start, items[name].to) for name in (a, b)]
        if _overlap(*spans) and _overlap(items[a].during or ALWAYS, items[b].during or ALWAYS):
            raise KeyedError([f"{kind}s", b], f"overlaps the {kind} {a!r}; {advice}")
    return cells


def _ramp_shares(ramps: dict[str, RampKeys], mesh: Mesh) -> dict[str, Array]:
    """The share of each ramp's length that lies in each cell."""
    spans, shares = {}, dict[str, Array]()
    for name, ramp in sorted(ramps.items()):
        with at_key("ramps", name):
            start, end = spans[name] = _in_cells(mesh, ramp.at - ramp.length / 2, ramp.at + ramp.length / 2)
            if start == end:
                raise KeyedError(["length"], "is too short to be told from 0")
        shares[name] = np.diff(np.arange(mesh.cells + 1).clip(start, end)) / (end - start)
    for a, b in combinations(spans, 2):
        if _overlap(spans[a], spans[b]):
            raise KeyedError(["ramps", b], f"overlaps the ramp {a!r}")
        if ramps[a].leaving is ramps[b].leaving is None and (shares[a] * shares[b]).any():
            raise KeyedError(["ramps", b], f"shares a cell with the on-ramp {a!r}; raise `cells`")
    return shares


def _signals(signals: dict[str, SignalKeys], mesh: Mesh) -> dict[str, Signal]:
    names: dict[int, str] = {}
    for name, signal in sorted(signals.items()):
        with at_key("signals", name, "at"):
            face = _nearest_face(_in_cells(mesh, signal.at, signal.at)[0])
            face = face % mesh.cells if mesh.periodic else face
            if face in names:
                raise ValueError(f"is within a cell of the signal {names[face]!r}")
        names[face] = name
    return {
        n: Signal(face, signals[n].cycle, signals[n].green, signals[n].offset) for face, n in names.items()
    }


def _demand(
    case: CaseKeys, tables: Mapping[Place, Series], place: Place, keys: DemandEnd | RampKeys
) -> Demand:
    with at_key(*place, "demand"):
        if isinstance(keys.demand, DemandTable):
            times, values, _ = tables[(*place, "demand")]
            demand = from_table(times, values["q"], case.t_end)
        else:
            steps = keys.demand if isinstance(keys.demand, dict) else {"0": keys.demand or 0.0}
            demand = from_steps(steps, case.road, case.t_end)
    with at_key(*place, "noise", "every"):
        return with_noise(demand, keys.noise, ".".join(map(str, place))) if keys.noise else demand


def _in_cells(mesh: Mesh, start: float, end: float) -> tuple[float, float]:
    """Two positions counted in cells from the start of the road, rounded so that a face is hit exactly."""
    first, last = (round((x - mesh.start) / (mesh.end - mesh.start) * mesh.cells, 9) for x in (start, end))
    if first < 0 or last > mesh.cells:
        span = f"{start:g}" if start == end else f"from {start:g} to {end:g}"
        raise ValueError(f"{span} is not inside the domain [{mesh.start:g}, {mesh.end:g}]")
    return first, last


def _nearest_face(in_cells: float) -> int:
    return math.ceil(in_cells - 0.5)


def _overlap(a: tuple[float, float], b: tuple[float, float]) -> bool:
    return max(a[0], b[0]) < min(a[1], b[1])
