"""Locate a change of outcome along one axis, with an error that covers bisection and the cells."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from typing import NamedTuple

DECIDED = ("decays", "persists")
# Bisection ends at this share of the tolerance, as extrapolation multiplies its error by about 3.
STEP = 0.125
# It first ends at this many steps, which often serves: runs close to a boundary are slow to decide.
ROUGH = 4
# Each doubling of the cells moves a boundary by some share of the move before. It is taken to be no less
# than that of first order, and above the second value the boundary is not converging.
FIRST_ORDER, SLOWEST = 0.5, 0.7

Bracket = tuple[int, int]


class Change(NamedTuple):
    low: float
    high: float
    below: str
    above: str


class Boundary(NamedTuple):
    value: float
    error: float
    converged: bool
    cells: int
    note: str


def changes(values: Sequence[float], outcomes: Sequence[str]) -> list[Change]:
    """The changes of outcome along an axis, between neighbours among the decided runs."""
    decided = sorted(pair for pair in zip(values, outcomes, strict=True) if pair[1] in DECIDED)
    return [Change(a, b, below, above) for (a, below), (b, above) in pairwise(decided) if below != above]


@dataclass
class Tracer:
    """Locates one boundary. It bisects on multiples of one step, so a request always needs the same runs."""

    outcome: Callable[[float, int], str]  # at a value of the axis, on so many cells
    change: Change
    span: tuple[float, float]  # of the axis
    tolerance: float
    _known: dict[tuple[int, int], str] = field(default_factory=dict)

    def trace(self, ladder: Sequence[int], is_fine_enough: Callable[[float, int], bool]) -> Boundary:
        """Locate the boundary on ever finer cells. Each number in `ladder` is twice the one before."""
        low, high = (end / self._step for end in self.change[:2])
        guess, stride = (low + high) / 2, (high - low) / 2
        found: dict[int, Bracket] = {}
        best = Boundary(guess * self._step, math.inf, False, ladder[0], "")
        for cells in ladder:
            bracket = self._bracket(guess, stride, cells)
            if bracket is None and cells == ladder[0]:  # coarser than the user's
                continue
            if bracket is None:
                note = f"on {cells} cells the change is not within the axis"
                return best._replace(error=math.inf, cells=cells, note=note)
            found[cells] = bracket
            best = self._estimate(found, is_fine_enough)
            if len(found) >= 3 and not best.converged and self._may_converge(found):
                for level in list(found)[-3:]:
                    found[level] = self._bisect(*found[level], level, unit=1)
                best = self._estimate(found, is_fine_enough)
            if best.converged:
                return best
            if len(found) >= 3 and (found[cells][1] - found[cells][0]) * self._step > self.tolerance:
                return best._replace(note="runs near it stay undecided or fail; raise t_end")
            places = [sum(each) / 2 for each in found.values()]
            guess, stride = places[-1] + 0.45 * (places[-1] - places[-2:][0]), ROUGH
        return best._replace(note=f"it has not settled on {best.cells} cells; raise max_cells")

    def _estimate(self, found: dict[int, Bracket], is_fine_enough: Callable[[float, int], bool]) -> Boundary:
        lower, upper, contracts = _limit(list(found.values()))
        value, error, cells = (lower + upper) / 2 * self._step, (upper - lower) / 2 * self._step, max(found)
        converged = contracts and error <= self.tolerance and is_fine_enough(value, cells)
        return Boundary(value, error, converged, cells, "")

    def _may_converge(self, found: dict[int, Bracket]) -> bool:
        """Whether the boundary moved so little at the last refinement that finer bisection can help."""
        coarse, fine = list(found.values())[-2:]
        return _gap(coarse, fine) * self._step < 2 * self.tolerance

    @property
    def _step(self) -> float:
        return STEP * self.tolerance

    def _at(self, index: int, cells: int) -> str:
        if (index, cells) not in self._known:
            value = min(max(index * self._step, self.span[0]), self.span[1])
            self._known[index, cells] = self.outcome(float(f"{value:.12g}"), cells)
        return self._known[index, cells]

    def _bracket(self, guess: float, stride: float, cells: int) -> Bracket | None:
        start, stride = ROUGH * round(guess / ROUGH), ROUGH * max(1, round(stride / ROUGH))
        low = self._gallop(start, -stride, cells, self.change.below)
        high = self._gallop(start, stride, cells, self.change.above)
        return None if low is None or high is None else self._bisect(low, high, cells, ROUGH)

    def _gallop(self, index: int, stride: int, cells: int, wanted: str) -> int | None:
        """Go in ever longer strides until a run has the outcome wanted."""
        first, last = (end / self._step / ROUGH for end in self.span)
        first, last = ROUGH * math.floor(first), ROUGH * math.ceil(last)
        index = min(max(index, first), last)
        while self._at(index, cells) != wanted:
            if index == (last if stride > 0 else first):
                return None
            index, stride = min(max(index + stride, first), last), 2 * stride
        return index

    def _bisect(self, low: int, high: int, cells: int, unit: int) -> Bracket:
        """The last run with the outcome below and the first with that above. Any between are undecided."""
        while True:
            tried = sorted(i for i, n in self._known if n == cells and low <= i <= high)
            high = min(i for i in tried if self._at(i, cells) == self.change.above)
            low = max(i for i in tried if i < high and self._at(i, cells) == self.change.below)
            tried = [i for i in tried if low <= i <= high]
            open_ends = [(a, b) for a, b in (tried[:2], tried[-2:]) if b - a > unit]
            if not open_ends:
                return low, high
            self._at(sum(open_ends[0]) // (2 * unit) * unit, cells)


def _gap(a: Bracket, b: Bracket) -> int:
    return max(a[0] - b[1], b[0] - a[1], 0)


def _limit(found: Sequence[Bracket]) -> tuple[float, float, bool]:
    """Where the boundary can lie on infinitely many cells, and whether its last three places converge."""
    if len(found) < 2:
        return *found[-1], False
    (coarse_low, coarse_high), (low, high) = found[-2:]
    share = math.inf
    if len(found) >= 3:
        share = _gap(*found[-2:]) / max(coarse_high - found[-3][0], found[-3][1] - coarse_low)
    ratio = min(max(share, FIRST_ORDER), SLOWEST)
    remaining = ratio / (1 - ratio)  # the sum of all further moves, in units of the last
    lower, upper = low + remaining * min(low - coarse_high, 0), high + remaining * max(high - coarse_low, 0)
    return lower, upper, share <= SLOWEST
