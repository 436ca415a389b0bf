"""From a case's keys to its corridor: the items are placed on the cells, and refused if they do not fit."""

from collections.abc import Mapping
from itertools import chain, combinations

import numpy as np

from ..arrays import Array
from ..closures.capacity import greatest_flow
from ..reading.road import Place
from ..reading.validation import KeyedError, at_key
from ..simulation.corridor import (
    ALWAYS,
    Corridor,
    Demand,
    OffRamp,
    OnRamp,
    Restriction,
    Scheduled,
    Section,
    Signal,
)
from .bottleneck_keys import RampKeys
from .case_keys import CaseKeys
from .demand import DemandEnd, DemandTable, from_steps, from_table, with_noise
from .ends import Series
from .faces import Faces, Span, place_faces
from .latest_case import kept_for_latest_case
from .mesh import Mesh
from .schedules import schedule_of

_IF_THEY_OVERLAP = {
    "sections": "; split them, or make one an item of `restrictions`, which lie over sections",
    "restrictions": "; split them, as one restriction can set both lanes_open and speed_limit",
    "ramps": "",
}


class Layout:
    """A case's items on its cells, by name. If not `on_cells`, the road is cut at their own ends instead."""

    def __init__(self, case: CaseKeys, on_cells: bool = True) -> None:
        self._case, self._mesh = case, case.mesh
        self.spans = _spans(case, self._mesh)
        ramps = case.ramps or {}
        if on_cells:
            self.faces = place_faces(
                self._mesh.cells,
                frozenset(end for (key, _), span in self.spans.items() if key != "ramps" for end in span),
                tuple((self.spans["ramps", name], ramp.leaving is None) for name, ramp in ramps.items()),
            )
        else:
            ends = sorted({0.0, self._mesh.cells, *chain(*self.spans.values())})
            self.faces = Faces({end: face for face, end in enumerate(ends)}, np.array(ends))
        self.sections = {
            name: Section(self._cells("sections", name), keys.lanes, None, keys.during or ALWAYS)
            for name, keys in sorted((case.sections or {}).items())
        }
        self.restrictions = {
            name: Restriction(
                self._cells("restrictions", name),
                1 if keys.lanes_open is None else keys.lanes_open,
                1,
                keys.during or ALWAYS,
            )
            for name, keys in sorted((case.restrictions or {}).items())
        }

    @property
    def road(self) -> Corridor:
        """The road with its lanes alone."""
        sections, restrictions = list(self.sections.values()), list(self.restrictions.values())
        return Corridor(self._case.lanes or 1, sections, restrictions=restrictions)

    @property
    def temporary_items(self) -> dict[Place, Section | Restriction]:
        """The sections and restrictions that last only for a while."""
        every: dict[Place, Section | Restriction] = {}
        every |= {("sections", name): each for name, each in self.sections.items()}
        every |= {("restrictions", name): each for name, each in self.restrictions.items()}
        return {place: each for place, each in every.items() if each.during != ALWAYS}

    def ramp_shares(self) -> dict[str, Array]:
        """The share of each ramp's length that lies in each cell."""
        ramps = self._case.ramps or {}
        shares = {name: self.faces.shares(self.spans["ramps", name]) for name in sorted(ramps)}
        for a, b in combinations((name for name in shares if ramps[name].leaving is None), 2):
            if shares[a] @ shares[b]:
                raise KeyedError(["ramps", b], f"shares a cell with the on-ramp {a!r}; {self._advice}")
        return shares

    def signals(self) -> dict[str, Signal]:
        names: dict[int, str] = {}
        signals = {}
        for name, keys in sorted((self._case.signals or {}).items()):
            face = self.faces.of_mark[self.spans["signals", name][0]]
            face = face % (len(self.faces.places) - 1) if self._mesh.periodic else face
            if face in names:
                raise KeyedError(["signals", name, "at"], f"is within a cell of the signal {names[face]!r}")
            names[face], signals[name] = name, Signal(face, keys.cycle, keys.green, keys.offset)
        return signals

    def _cells(self, key: str, name: str) -> slice:
        start, stop = (self.faces.of_mark[end] for end in self.spans[key, name])
        if start == stop:
            raise KeyedError([key, name], f"is shorter than a cell; {self._advice}")
        return slice(start, stop)

    @property
    def _advice(self) -> str:
        return f"raise `cells` to {max(self._mesh.cells + 1, len(self.faces.of_mark)):,} or more"


@kept_for_latest_case
def layout_on_cells(case: CaseKeys) -> Layout:
    return Layout(case)


def build_corridor(case: CaseKeys, tables: Mapping[Place, Series], layout: Layout | None = None) -> Corridor:
    layout, on_ramps, off_ramps = layout or layout_on_cells(case), [], []
    ramp_shares, signals = layout.ramp_shares(), layout.signals()

    def scheduled(kind: str, name: str, key: str, default: float) -> Scheduled:
        spec = getattr(getattr(case, kind)[name], key)
        return (
            default
            if spec is None
            else schedule_of(spec, (kind, name, key), tables, case.road, case.t_end, case.clock_start)
        )

    for name, shares in ramp_shares.items():
        ramp = (case.ramps or {})[name]
        if ramp.leaving is None:
            capacity = scheduled("ramps", name, "capacity", greatest_flow(case.built_closure())[1])
            on_ramps.append(OnRamp(shares, _demand(case, tables, ("ramps", name), ramp), capacity))
        else:
            off_ramps.append(OffRamp(shares, scheduled("ramps", name, "leaving", 0), ramp.at))
    left = case.ends.get("left", "free")
    in_first_cell = [
        *(place for place, each in layout.temporary_items.items() if each.cells.start == 0),
        *(("ramps", name) for name, shares in ramp_shares.items() if shares[0] > 0),
        *(("signals", name) for name, each in signals.items() if each.face == 0),
    ]
    if left == "free" and not case.is_ring and in_first_cell:
        cause = "touches a free end, whose inflow copies the first cell; give boundary.left a demand"
        raise KeyedError(in_first_cell[0], cause)
    return layout.road._replace(
        sections=[
            each._replace(speed_limit=scheduled("sections", name, "speed_limit", 1))
            for name, each in layout.sections.items()
        ],
        restrictions=[
            each._replace(speed_limit=scheduled("restrictions", name, "speed_limit", 1))
            for name, each in layout.restrictions.items()
        ],
        on_ramps=on_ramps,
        off_ramps=off_ramps,
        signals=list(signals.values()),
        demand=_demand(case, tables, ("boundary", "left"), left) if isinstance(left, DemandEnd) else None,
    )


def _spans(case: CaseKeys, mesh: Mesh) -> dict[tuple[str, str], Span]:
    """Where each item lies, in cells. No two of a kind may cover the same place at the same time."""
    spans = {}
    for key, advice in _IF_THEY_OVERLAP.items():
        items = dict(sorted((getattr(case, key) or {}).items()))
        for name, each in items.items():
            with at_key(key, name):
                if key == "ramps":
                    start, end = _in_cells(mesh, each.at - each.length / 2, each.at + each.length / 2)
                else:
                    start, end = _in_cells(mesh, each.start, each.to)
                if start == end:
                    raise KeyedError(["length"] if key == "ramps" else [], "is too short to be told from 0")
            spans[key, name] = start, end
        for a, b in combinations(items, 2):
            if _overlap(spans[key, a], spans[key, b]) and _overlap(
                *(getattr(items[name], "during", None) or ALWAYS for name in (a, b))
            ):
                raise KeyedError([key, b], f"overlaps the {key[:-1]} {a!r}{advice}")
    for name, signal in sorted((case.signals or {}).items()):
        with at_key("signals", name, "at"):
            spans["signals", name] = _in_cells(mesh, signal.at, signal.at)
    return spans


def _demand(
    case: CaseKeys, tables: Mapping[Place, Series], place: Place, keys: DemandEnd | RampKeys
) -> Demand:
    with at_key(*place, "demand"):
        if isinstance(keys.demand, DemandTable):
            times, values, _ = tables[(*place, "demand")]
            demand = from_table(times, values["q"], case.t_end)
        else:
            steps = keys.demand if isinstance(keys.demand, dict) else {"0": keys.demand or 0.0}
            demand = from_steps(steps, case.road, case.t_end, case.clock_start)
    with at_key(*place, "noise", "every"):
        return with_noise(demand, keys.noise, ".".join(map(str, place))) if keys.noise else demand


def _in_cells(mesh: Mesh, start: float, end: float) -> tuple[float, float]:
    """Two positions counted in cells from the start of the road, rounded so that a face is hit exactly."""
    first, last = (round((x - mesh.start) / (mesh.end - mesh.start) * mesh.cells, 9) for x in (start, end))
    if first < 0 or last > mesh.cells:
        span = f"{start:g}" if start == end else f"from {start:g} to {end:g}"
        raise ValueError(f"{span} is not inside the domain [{mesh.start:g}, {mesh.end:g}]")
    return first, last


def _overlap(a: tuple[float, float], b: tuple[float, float]) -> bool:
    return max(a[0], b[0]) < min(a[1], b[1])
