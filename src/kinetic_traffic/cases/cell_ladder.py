"""The numbers of cells that `cells: auto` may try. They follow from the keys alone, with no file read."""

import math
from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise

from ..models.model import Model
from ..reading.validation import KeyedError
from .bottleneck_keys import RampKeys, RestrictionKeys, SectionKeys, SignalKeys
from .initial_spec import Initial, Noise

LEAST_CELLS = 64
# Cells come in multiples of these. A ring's then share the symmetry of its waves, and any other road has
# faces at round positions.
PER_WAVE, PER_ROAD = 16, 100
# Without `max_cells`, the cells grow by this factor at most, and to no more than so many.
MOST_REFINEMENT, MOST_CELLS = 32, 10_000


def cell_ladder(
    needed: Sequence[float], for_epsilon: float, waves: int, is_plain_ring: bool, cap: int | None
) -> list[int]:
    """Two or more numbers of cells, each twice the one before, and none below any that is `needed`."""
    multiple = PER_WAVE * waves if is_plain_ring else PER_ROAD

    def rounded_up(cells: float) -> int:
        return multiple * math.ceil(cells / multiple - 1e-9)

    least = rounded_up(max(LEAST_CELLS, PER_WAVE * waves, *needed))
    most = cap or MOST_CELLS
    if 2 * least > most:
        cause = f"auto compares at least {least:,} cells with {2 * least:,} here, above its cap of {most:,}"
        raise KeyedError(["cells"], f"{cause}; raise max_cells, or give a number")
    first = max(least, min(rounded_up(min(for_epsilon, most)), most // 2 // multiple * multiple))
    most = cap or min(MOST_REFINEMENT * first, most)
    return [first * 2**i for i in range((most // first).bit_length())]


def cells_for_epsilon(model: Model, scheme: str, length: float) -> float:
    """The number of cells that the fronts of growing waves need.

    Waves that grow form fronts about epsilon wide. A model that is stable everywhere has none.
    """
    if not (model.cells_per_epsilon and model.is_unstable_between(0, 1)):
        return 0
    return model.cells_per_epsilon[scheme] * length / model.epsilon


def widest_cells(
    initial: Initial,
    sections: Mapping[str, SectionKeys] | None,
    restrictions: Mapping[str, RestrictionKeys] | None,
    ramps: Mapping[str, RampKeys] | None,
    signals: Mapping[str, SignalKeys] | None,
    length: float,
) -> Iterator[float]:
    """Widths of cells above which some part of a case would be lost or refused."""
    if isinstance(initial, Noise) and initial.length:
        yield initial.length / 2
    yield from ((section.to - section.start) / 2 for section in (sections or {}).values())
    yield from ((each.to - each.start) / 2 for each in (restrictions or {}).values())
    places = sorted({signal.at for signal in (signals or {}).values()})
    yield from ((b - a) / 2 for a, b in pairwise(places))
    on_ramps = [ramp for ramp in (ramps or {}).values() if ramp.leaving is None]
    spans = sorted((ramp.at - ramp.length / 2, ramp.at + ramp.length / 2) for ramp in on_ramps)
    gaps = (start - end for (_, end), (start, _) in pairwise(spans))
    yield from (gap for gap in gaps if gap > 1e-9 * length)
