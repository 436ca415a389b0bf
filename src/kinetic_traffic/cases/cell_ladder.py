"""The numbers of cells that `cells: auto` may try. They follow from the keys alone, with no file read."""

from __future__ import annotations

import math
from collections.abc import Iterator
from itertools import pairwise
from typing import TYPE_CHECKING

from ..models.kinetic.stability import is_unstable_between
from ..reading.road import scale_of
from ..reading.validation import KeyedError
from .initial_spec import ExactWave, Noise, Sine

if TYPE_CHECKING:
    from .case import Case

# The least relaxation length, in cells, at which an outcome at unstable densities can be trusted.
LEAST_CELLS_PER_EPSILON = {"muscl": 1.25, "godunov": 5.0}
LEAST_CELLS = 64
# Cells come in multiples of these. A ring's then share the symmetry of its waves, and any other road has
# faces at round positions.
PER_WAVE, PER_ROAD = 16, 100
# Without `max_cells`, the cells grow by this factor at most, and to no more than so many.
MOST_REFINEMENT, MOST_CELLS = 32, 10_000


def cell_ladder(case: Case) -> list[int]:
    """Two or more, each twice the one before."""
    waves = case.initial.waves if isinstance(case.initial, Sine | ExactWave) else 1
    multiple = PER_WAVE * waves if case.is_plain_ring else PER_ROAD

    def rounded_up(cells: float) -> int:
        return multiple * math.ceil(cells / multiple - 1e-9)

    length = case.domain[1] - case.domain[0]
    least = rounded_up(max(LEAST_CELLS, PER_WAVE * waves, *(length / each for each in _widest_cells(case))))
    most = case.max_cells or MOST_CELLS
    if 2 * least > most:
        cause = f"auto compares at least {least:,} cells with {2 * least:,} here, above its cap of {most:,}"
        raise KeyedError(["cells"], f"{cause}; raise max_cells, or give a number")
    first = max(least, min(rounded_up(min(_cells_for_epsilon(case), most)), most // 2 // multiple * multiple))
    most = case.max_cells or min(MOST_REFINEMENT * first, most)
    return [first * 2**i for i in range((most // first).bit_length())]


def _cells_for_epsilon(case: Case) -> float:
    """Waves that grow form fronts about epsilon wide. A model that is stable everywhere has none."""
    if not (case.is_kinetic and is_unstable_between(case.built_closure(), 0, 1)):
        return 0
    length = (case.domain[1] - case.domain[0]) / scale_of(case.road, "length")
    return LEAST_CELLS_PER_EPSILON[case.scheme] * length / case.epsilon


def _widest_cells(case: Case) -> Iterator[float]:
    """On wider ones, some part of the case would be lost or refused."""
    if isinstance(case.initial, Noise) and case.initial.length:
        yield case.initial.length / 2
    yield from ((section.to - section.start) / 2 for section in (case.sections or {}).values())
    yield from ((each.to - each.start) / 2 for each in (case.restrictions or {}).values())
    signals = sorted({signal.at for signal in (case.signals or {}).values()})
    yield from ((b - a) / 2 for a, b in pairwise(signals))
    on_ramps = [ramp for ramp in (case.ramps or {}).values() if ramp.leaving is None]
    spans = sorted((ramp.at - ramp.length / 2, ramp.at + ramp.length / 2) for ramp in on_ramps)
    gaps = (start - end for (_, end), (start, _) in pairwise(spans))
    yield from (gap for gap in gaps if gap > 1e-9 * (case.domain[1] - case.domain[0]))
