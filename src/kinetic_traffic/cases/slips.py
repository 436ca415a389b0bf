"""Keys that are valid, but probably not what was meant."""

import math
from collections.abc import Iterator, Sequence

from ..reading.road import scale_of
from .case import Case
from .cell_error import TOLERANCE, cells_needed
from .data_files import warnings_about_tables
from .point_queues import PointQueues
from .run_out import length_needed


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
    if not case.road:
        return
    if case.has_bottlenecks and "boundary" not in case.model_fields_set:
        yield "with no `boundary`, this road is a ring; for an open road, give its left end a `demand`"
    if case.closure.name and case.closure.parameters.get("w", 0) > 1:
        yield "the closure's w is above the top speed; a bare number is a multiple of that, so write its unit"
