"""What a picture shows of a corridor's road, in the units of its results."""

import textwrap
from collections.abc import Iterator
from typing import Literal, NamedTuple

import numpy as np

from ..cases.bottleneck_keys import RampKeys, RestrictionKeys, SectionKeys, SignalKeys
from ..cases.case import Case
from ..drawing import units
from ..reading.clock_times import clock_seconds
from ..reading.quantities import UNITS
from ..reading.road import scale_of
from ..reading.shown import in_shown_unit

# More red phases than this would merge into one line.
MOST_REDS = 150
# The lines of text that fit beside the road, and the characters in each.
LINES, LINE_WIDTH = 16, 28


class Item(NamedTuple):
    kind: Literal["section", "on-ramp", "off-ramp", "signal"]
    name: str
    details: str
    start: float
    end: float
    times: list[tuple[float, float]]  # of a section that lasts for a while, and of a signal's reds


class RoadLayout(NamedTuple):
    edges: list[float]  # of the pieces of road
    lanes: list[float]  # the most that each piece ever has
    least_lanes: list[float]
    items: list[Item]  # in the order in which cars meet them


class Label(NamedTuple):
    lines: list[str]
    at: float  # of its item, as a share of the road
    height: float  # of its own middle


def road_layout(case: Case) -> RoadLayout:
    parts = _stretches(case)
    edges = np.unique([*case.domain, *(x for _, each in parts for x in (each.start, each.to))])
    lanes = [[lanes for lanes, _ in _states_at(case, x)] for x in (edges[:-1] + edges[1:]) / 2]
    items = [
        *(_section(case, name, keys) for name, keys in parts),
        *(_ramp(case, name, keys) for name, keys in (case.ramps or {}).items()),
        *(_signal(case, name, keys) for name, keys in (case.signals or {}).items()),
    ]
    items.sort(key=lambda item: item.start + item.end)
    return RoadLayout(edges.tolist(), [*map(max, lanes)], [*map(min, lanes)], items)


def labels_of(road: RoadLayout) -> list[Label]:
    """Places a label beside each item of a road, moved so that none covers another.

    Many items get only their names.
    """
    items = road.items[:: 1 + len(road.items) // LINES]
    texts = [_wrapped(item) for item in items]
    if sum(len(lines) + 0.4 for lines in texts) > LINES:
        texts = [[item.name[:LINE_WIDTH]] for item in items]
    sizes = np.array([len(lines) + 0.4 for lines in texts])
    sizes /= max(LINES, sizes.sum())
    start, *_, end = road.edges
    at = np.array([((item.start + item.end) / 2 - start) / (end - start) for item in items])
    packed = sizes.cumsum() - sizes / 2
    heights = packed + np.maximum.accumulate(at - packed).clip(0, max(1 - sizes.sum(), 0))
    return [Label(*each) for each in zip(texts, at.tolist(), heights.tolist(), strict=True)]


def _wrapped(item: Item) -> list[str]:
    """An item's label in lines. No detail is split, so that a number stays with its unit."""
    details = ", ".join(each.replace(" ", "\N{NBSP}") for each in item.details.split(", "))
    return [line.replace("\N{NBSP}", " ") for line in textwrap.wrap(f"{item.name}: {details}", LINE_WIDTH)]


def lanes_text(lanes: float) -> str:
    return f"{lanes:.3g} lane{'' if lanes == 1 else 's'}"


def speed_limits(case: Case) -> list[tuple[float, float]]:
    """Each pair of lanes and speed limit that holds at some place and time. The top speed is 1."""
    edges = np.array(road_layout(case).edges)
    states = {state for x in (edges[:-1] + edges[1:]) / 2 for state in _states_at(case, x)}
    return sorted((lanes, limit) for lanes, limit in states if limit < 1)


def _states_at(case: Case, x: float) -> Iterator[tuple[float, float]]:
    """The lanes and the speed limit at the start of the run, and after each change."""
    here = [(each, each.during or (0, np.inf)) for _, each in _stretches(case) if each.start < x < each.to]
    for time in [0, *(time for _, during in here for time in during if time < case.t_end)]:
        now = [each for each, (begin, end) in here if begin <= time < end]
        lanes = (each.lanes for each in now if isinstance(each, SectionKeys) and each.lanes)
        shares = (each.lanes_open for each in now if isinstance(each, RestrictionKeys) and each.lanes_open)
        limit = min((limit for each in now for limit in _values(each.speed_limit)), default=1)
        yield next(lanes, case.lanes or 1) * next(shares, 1), limit


def _values(limit: object) -> list[float]:
    """The values that a speed limit is written with. Those of a table are not at hand."""
    return [limit] if isinstance(limit, float) else list(limit.values()) if isinstance(limit, dict) else []


def _stretches(case: Case) -> list[tuple[str, SectionKeys | RestrictionKeys]]:
    return [*(case.sections or {}).items(), *(case.restrictions or {}).items()]


def _section(case: Case, name: str, keys: SectionKeys | RestrictionKeys) -> Item:
    details, times = [], []
    if isinstance(keys, SectionKeys) and keys.lanes is not None:
        details.append(lanes_text(keys.lanes))
    if isinstance(keys, RestrictionKeys) and keys.lanes_open is not None:
        details.append(f"{100 * keys.lanes_open:.0f} % open")
    if keys.speed_limit is not None:
        limit = keys.speed_limit
        details.append(
            f"limit {_quantity(case, limit, 'speed')}" if isinstance(limit, float) else "variable limit"
        )
    if keys.during:
        begin, end = keys.during
        unit = units.suiting(min(end, case.t_end), UNITS["time"] if case.road else "1")
        if case.clock_start:
            unit = units.Unit("1", clock=clock_seconds(case.clock_start))
        details.append(f"{unit.number(begin)} to {unit.quantity(end)}")
        times = [(begin, min(end, case.t_end))] if begin < case.t_end else []
    return Item("section", name, ", ".join(details), keys.start, keys.to, times)


def _ramp(case: Case, name: str, keys: RampKeys) -> Item:
    start, end = keys.at - keys.length / 2, keys.at + keys.length / 2
    if keys.leaving is not None:
        share = f"{100 * keys.leaving:.3g} %" if isinstance(keys.leaving, float) else "cars"
        return Item("off-ramp", name, f"{share} leave", start, end, [])
    demand = _quantity(case, keys.demand, "flow") if isinstance(keys.demand, float | int) else "cars"
    return Item("on-ramp", name, f"{demand} join" + (", metered" if keys.meter else ""), start, end, [])


def _signal(case: Case, name: str, keys: SignalKeys) -> Item:
    reds = []
    if case.t_end / keys.cycle <= MOST_REDS:
        for begin in np.arange(keys.offset % keys.cycle - keys.cycle, case.t_end, keys.cycle).tolist():
            reds.append((max(begin + keys.green, 0), min(begin + keys.cycle, case.t_end)))
    details = f"green {keys.green:g} of {_quantity(case, keys.cycle, 'time')}"
    return Item("signal", name, details, keys.at, keys.at, [red for red in reds if red[0] < red[1]])


def _quantity(case: Case, value: float, kind: str) -> str:
    name, size = in_shown_unit(case.show, UNITS[kind])
    return f"{value * scale_of(case.road, kind) / size:.{5 if size == 1 else 3}g}" + f" {name}" * bool(
        case.road
    )
