"""Which face between cells stands for which place on the road, so that all items keep their order.

A *mark* is a place that needs a face: an end of the road, of a section or of a restriction, a signal, or
a point that parts an on-ramp from the next ramp. Places count cells from the start of the road.
"""

from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ..arrays import Array

Span = tuple[float, float]


class Faces(NamedTuple):
    of_mark: dict[float, int]  # in the order of the road
    places: Array  # for which each face stands

    def shares(self, span: Span) -> Array:
        """The share of a span that lies in each cell."""
        return np.diff(self.places.clip(*span)) / (span[1] - span[0])


@lru_cache(maxsize=4)
def place_faces(cells: int, marks: frozenset[float], ramps: tuple[tuple[Span, bool], ...]) -> Faces:
    """The faces for these marks and ramps. Each ramp is its span, and whether cars join there.

    Cars turn off as they enter a cell, and a cell has one queue. So no ramp may follow an on-ramp in a cell.
    """
    marks, ramps = marks | {0, cells}, tuple(sorted(ramps))
    gaps = [(before[1], after[0]) for (before, joins), (after, _) in pairwise(ramps) if joins]
    if ramps and ramps[0][0][0] >= 1:  # it stays out of the first cell, which a free end copies
        gaps.append((1, ramps[0][0][0]))
    while True:
        faces = _one_for_each(cells, np.array(sorted(marks), float))
        starts, ends = np.reshape(gaps, (-1, 2)).T
        lack_a_face = np.searchsorted(faces.places, starts) == np.searchsorted(faces.places, ends, "right")
        further = set(np.rint(starts).clip(starts, ends)[lack_a_face].tolist()) - marks
        if not further:
            return faces
        marks |= further


def _one_for_each(cells: int, marks: Array) -> Faces:
    """Marks take the nearest face. Those that would share one move apart, if there are faces enough."""
    faces, places = np.ceil(marks - 0.5).astype(int), np.arange(cells + 1.0)
    if len(marks) <= cells + 1:
        order = np.arange(len(marks))
        spare = faces - order  # the faces without a mark before each, which must never fall
        forwards, backwards = np.maximum.accumulate(spare), np.minimum.accumulate(spare[::-1])[::-1]
        faces = order + ((forwards + backwards + 1) // 2).clip(0, cells + 1 - len(marks))
        every = np.arange(cells + 1)
        before, after = np.searchsorted(faces, every, "right") - 1, np.searchsorted(faces, every)
        places = places.clip(marks[before], marks[after])
    return Faces(dict(zip(marks.tolist(), faces.tolist(), strict=True)), places)
