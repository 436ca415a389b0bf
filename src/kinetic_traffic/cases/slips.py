"""Keys that are valid, but probably not what was meant."""

import math
from collections.abc import Iterator, Sequence

from ..closures.capacity import greatest_flow
from ..reading.road import scale_of
from .case import Case
from .cell_error import TOLERANCE, cells_needed
from .data_files import warnings_about_tables
from .demand import timed_steps
from .point_queues import PointQueues
from .run_out import length_needed
from .timed_tables import schedule_keys

DENSEST_LANE = 250  # veh/km


def warnings_about_cases(cases: Sequence[Case], replicates: int = 1) -> list[str]:
    """The warnings about the keys and the tables of these cases, each once."""
    return slips(cases, replicates) + warnings_about_tables(cases[::replicates])


def slips(cases: Sequence[Case], replicates: int = 1) -> list[str]:
    """The warnings about keys. Of consecutive `replicates`, the first stands for all."""
    cases = cases[::replicates]
    lines = dict.fromkeys(line for case in cases for line in _slips(case))
    return [*lines, *_about_cells_and_ends(cases, replicates)]


def _about_cells_and_ends(cases: Sequence[Case], replicates: int) -> Iterator[str]:
    """Names the most cells and the furthest end that any of these corridors needs."""
    cells, ends = [], []
    for case in (each for each in cases if each.has_bottlenecks):
        queues = PointQueues(case)
        if not case.has_auto_cells and (needed := cells_needed(case, queues)) > case.mesh.cells:
            cells.append(needed)
        is_free = not case.is_ring and case.ends.get("right", "free") == "free"
        if is_free and case.mesh.length < (length := length_needed(case, queues)) < math.inf:
            length *= scale_of(case.road, "length")
            digit = 10.0 ** math.floor(math.log10(length) - 1)
            ends.append((case.domain[0] + digit * math.ceil(length / digit), case.domain[0], case.road))

    def among(runs: Sequence[object]) -> str:
        return (
            f"in {len(runs) * replicates:,} of {len(cases) * replicates:,} runs, " if len(cases) > 1 else ""
        )

    if cells:
        yield (
            f"{among(cells)}the cells are too coarse for the bottlenecks, so the delay may be wrong by more "
            f"than {100 * TOLERANCE:g} %; write `cells: {max(cells)}`"
        )
    if ends:
        end, start, road = max(ends, key=lambda each: each[0])
        unit = " m" if road else ""
        yield (
            f"{among(ends)}the road ends so soon behind a bottleneck that too many cars may pass, which "
            f"shortens the queue; write `domain: [{start:.12g}{unit}, {end:.12g}{unit}]`, and extend `cells` "
            "and any section at the end with it"
        )


def _slips(case: Case) -> Iterator[str]:
    for key, items in (("sections", case.sections), ("restrictions", case.restrictions)):
        for name, item in (items or {}).items():
            if item.during and item.during[0] >= case.t_end:
                yield f"{key}.{name} begins after t_end, and does nothing; times count from the run's start"
    yield from _idle_schedules(case)
    yield from _odd_targets(case)
    if not case.road:
        return
    if case.most_lanes > 1 and case.road.jam_density > DENSEST_LANE:
        yield f"road.jam_density is that of one lane, and no real lane holds more than {DENSEST_LANE} veh/km"
    if case.has_bottlenecks and "boundary" not in case.model_fields_set:
        yield "with no `boundary`, this road is a ring; for an open road, give its left end a `demand`"
    if case.closure.name and case.closure.parameters.get("w", 0) > 1:
        yield "the closure's w is above the top speed; a bare number is a multiple of that, so write its unit"


def _idle_schedules(case: Case) -> Iterator[str]:
    for place, steps in schedule_keys(case).items():
        if not isinstance(steps, dict) or len(steps) == 1:
            continue
        if len(timed_steps(steps, case.road, case.t_end, case.clock_start).times) == 1:
            yield f"{'.'.join(map(str, place))} changes only after t_end, so it keeps its first value"


def _odd_targets(case: Case) -> Iterator[str]:
    for meter in case.meters:
        share = meter.target / greatest_flow(case.built_closure())[0]
        if not 0.55 < share < 1.8:  # on two lanes, a mix-up of one lane and all gives 0.5 or 2
            hint = "; a density counts all lanes, unless its unit ends in /lane" if case.road else ""
            name = case.on_ramp_names[meter.ramp]
            yield f"ramps.{name}.meter.target is {share:.2g} times the critical density{hint}"
