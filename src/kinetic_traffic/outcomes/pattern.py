"""What the traffic on a corridor or an open road looks like late in a run.

A smooth queue slows a car down once between two bottlenecks, however its tail moves. Waves do so again.
"""

from itertools import pairwise

import numpy as np

from ..model import Array
from ..model.corridor import Corridor

# Traffic slows down if its density rises by this much, and its free space, 1 - rho, shrinks by this share.
LEAST_RISE, LEAST_SHRINKING = 0.05, 0.25
# The shares of the samples with waves up to which they are a passing event, and from which they last.
PASSING, LASTING = 0.1, 0.25
# A queue stands if its mean speed is below this share of the top speed.
STANDING = 0.01
LEAST_SAMPLES = 4


def pattern_of(rho: Array, is_queued: np.ndarray, flow: Array, corridor: Corridor) -> str:
    """From rho[late sample, cell], where that is in a queue, and each cell's mean flow, all of one lane.

    The flow must come from counted cars, as all samples can fall into a signal's red.
    """
    if len(rho) < LEAST_SAMPLES:
        return "unknown"
    if not is_queued.any():
        return "free"
    if (is_queued.all(axis=0) & (flow < STANDING * rho.mean(axis=0))).any():
        return "gridlock"
    has_waves = np.zeros(len(rho), bool)
    for cells in _between_bottlenecks(corridor, rho.shape[1]):
        if _waves_pass_through(rho[:, cells], is_queued[:, cells]):
            return "stop_and_go"
        has_waves |= _slows_twice(rho[:, cells], is_queued[:, cells])
    if has_waves.mean() >= LASTING:
        return "stop_and_go"
    return "congested" if has_waves.mean() <= PASSING else "unknown"


def _between_bottlenecks(corridor: Corridor, cells: int) -> list[slice]:
    faces = {0, cells, *(signal.face for signal in corridor.signals)}
    for section in corridor.sections:
        faces |= {section.cells.start, section.cells.stop}
    for shares in [ramp.shares for ramp in corridor.on_ramps] + [ramp.shares for ramp in corridor.off_ramps]:
        first, last = np.flatnonzero(shares)[[0, -1]]
        faces |= {first, last + 1}
    return [slice(*ends) for ends in pairwise(sorted(faces))]


def _waves_pass_through(rho: Array, is_queued: np.ndarray) -> bool:
    """For a stretch too short to hold two waves. The queue must fill it, or its tail would count."""
    if is_queued.mean(axis=0).min() <= 0.5:
        return False
    halves = zip(np.array_split(rho, 2), np.array_split(is_queued, 2), strict=True)
    return all(_slows_twice(density.T, queued.T).mean() > 0.9 for density, queued in halves)


def _slows_twice(rho: Array, is_queued: np.ndarray) -> np.ndarray:
    """Whether, along each row, traffic slows down into a queue, speeds up, and slows down again."""
    has_slowed = is_queued & _is_slower(rho, np.minimum.accumulate(rho, axis=1))
    has_sped_up = _is_slower(np.maximum.accumulate(np.where(has_slowed, rho, 0), axis=1), rho)
    lightest = np.minimum.accumulate(np.where(has_sped_up, rho, 1), axis=1)
    return (is_queued & _is_slower(rho, lightest)).any(axis=1)


def _is_slower(rho: Array, other: Array) -> np.ndarray:
    return rho - other > np.maximum(LEAST_RISE, LEAST_SHRINKING * (1 - other))
