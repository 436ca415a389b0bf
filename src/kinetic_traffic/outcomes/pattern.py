"""What the traffic on a corridor or an open road looks like late in a run.

A smooth queue slows a car down once between two bottlenecks, however its tail moves. Waves do so again.
"""

from itertools import pairwise

import numpy as np

from ..arrays import Array
from ..simulation.corridor import Corridor

# Traffic slows down if its density rises by this much, and its free space, 1 - rho, shrinks by this share.
LEAST_RISE, LEAST_SHRINKING = 0.05, 0.25
# Waves in up to the first share of the samples or cells are a passing event. From the second they last.
PASSING, LASTING = 0.1, 0.25
# A queue stands if its mean speed is below this share of the top speed.
STANDING = 0.01


def pattern_of(
    rho: Array,
    is_queued: np.ndarray,
    is_merging: np.ndarray,
    flow: Array,
    changes: set[int],
    corridor: Corridor,
) -> str:
    """The pattern, from rho[late sample, cell] of one lane, and where that is in a queue or merging.

    `flow` is each cell's mean flow, and `changes` are the faces at which the lanes or the speed limit change.
    """
    if not (is_queued & ~is_merging).any():
        return "free"
    if (is_queued.all(axis=0) & (flow < STANDING * rho.mean(axis=0))).any():
        return "gridlock"
    has_waves = np.zeros(len(rho), bool)
    signals = {signal.face for signal in corridor.signals}
    for cells in _between_bottlenecks(corridor, changes, rho.shape[1]):
        # Each red makes a queue anew. It counts as waves only if cars have to stop twice.
        if cells.stop not in signals and _jams_recur(rho[:, cells], is_queued[:, cells]):
            return "stop_and_go"
        has_waves |= _slows_twice(rho[:, cells], is_queued[:, cells])
    if has_waves.mean() >= LASTING:
        return "stop_and_go"
    return "congested" if has_waves.mean() <= PASSING else "unknown"


def _between_bottlenecks(corridor: Corridor, changes: set[int], cells: int) -> list[slice]:
    faces = {0, cells, *changes, *(signal.face for signal in corridor.signals)}
    for shares in [ramp.shares for ramp in corridor.on_ramps] + [ramp.shares for ramp in corridor.off_ramps]:
        first, last = np.flatnonzero(shares)[[0, -1]]
        faces |= {first, last + 1}
    return [slice(*ends) for ends in pairwise(sorted(faces))]


def _jams_recur(rho: Array, is_queued: np.ndarray) -> bool:
    """Whether jams pass again and again, on a stretch too short for two waves.

    A wandering tail recurs too, but has no room ahead.
    """
    lightest_ahead = np.minimum.accumulate(rho[:, ::-1], axis=1)[:, ::-1]
    has_room_ahead = (is_queued & _is_slower(rho, lightest_ahead)).any(axis=0)
    return bool((has_room_ahead & _slows_twice(rho.T, is_queued.T)).mean() >= LASTING)


def _slows_twice(rho: Array, is_queued: np.ndarray) -> np.ndarray:
    """Whether, along each row, traffic slows down into a queue, speeds up, and slows down again."""
    has_slowed = is_queued & _is_slower(rho, np.minimum.accumulate(rho, axis=1))
    has_sped_up = _is_slower(np.maximum.accumulate(np.where(has_slowed, rho, 0), axis=1), rho)
    lightest = np.minimum.accumulate(np.where(has_sped_up, rho, 1), axis=1)
    return (is_queued & _is_slower(rho, lightest)).any(axis=1)


def _is_slower(rho: Array, other: Array) -> np.ndarray:
    return rho - other > np.maximum(LEAST_RISE, LEAST_SHRINKING * (1 - other))
