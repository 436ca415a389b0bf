"""What counts and speeds tell of a road: its free speeds, its capacities and its demands."""

import numpy as np

from ..arrays import Array
from ..closures.named import NAMED_CLOSURES
from .compare_scores import INTERVAL
from .stations import Counts

DROP = NAMED_CLOSURES["motorway"]["parameters"]["capacity_drop"]
JAM_WAVES = 18, 22, 30  # km/h: the least, the usual and the most for the slope of the queues' branch
# A station in a queue has the capacity for this share of its intervals. Real flows peak above any steady one.
CARRIED = 0.7
# Where traffic stayed free on its way to a queue, the capacity is at least this multiple of the flow.
SPARE = 1.15


def free_speeds(counts: Counts) -> Array:
    """Each station's usual speed outside queues. One that is never free takes its neighbours'."""
    is_free = counts.speed > 0.92 * np.quantile(counts.speed, 0.9, axis=0)
    is_free &= (counts.speed > 0.85 * np.quantile(counts.speed, 0.9)) | (counts.in_queue.mean(axis=0) < 0.2)
    known = np.flatnonzero(is_free.any(axis=0))
    return np.interp(counts.x, counts.x[known], [np.median(counts.speed[is_free[:, i], i]) for i in known])


def capacity_share(wave: float, top_speed: float) -> float:
    """The motorway closure's capacity over top speed times jam density, if its jams move at this speed."""
    return float(np.clip((1 + (top_speed / wave) ** (8 / 9)) ** (-9 / 8), 0.085, 0.29))


def _from_queues(counts: Counts, top_speed: float, wave: float) -> tuple[Array, Array]:
    """Two estimates of each station's capacity, or NaN: by the queues that cover it, and that end at it.

    A queue's density and flow give the jam density. The flow out of its head is the capacity less the drop.
    """
    in_queue = counts.in_queue
    behind_queue = np.pad(in_queue[:, :-1], [(0, 0), (1, 0)])
    at_head = behind_queue & ~in_queue
    spells = at_head.sum(axis=0)
    is_head = (spells > in_queue.sum(axis=0)) & (spells >= spells.max() / 2)
    jam_densities = counts.flow / counts.speed.clip(1) + counts.flow / wave

    def medians(values: Array, chosen: np.ndarray) -> Array:
        return np.array(
            [np.median(v[c]) if c.any() else np.nan for v, c in zip(values.T, chosen.T, strict=True)]
        )

    covered = (
        medians(jam_densities, in_queue & behind_queue & ~is_head)
        * top_speed
        * capacity_share(wave, top_speed)
    )
    return covered, medians(counts.flow, at_head & is_head) / (1 - DROP)


def jam_wave(counts: Counts, top_speed: float, lanes: float) -> float:
    """The jams' speed with which the queues' road can carry what it did, and is like that at their head."""
    least, usual, most = JAM_WAVES
    covered, heads = _from_queues(counts, top_speed, usual)
    if np.isnan(covered).all():
        return usual
    head = heads[np.argmax(np.isfinite(heads) * np.roll(counts.in_queue.sum(axis=0), 1))]
    has_same_lanes = abs(head / np.nanmedian(covered) - 1) < 0.5 / lanes
    carried = np.median(counts.flow.max(axis=0)[np.isfinite(covered)]) * (1 + DROP)
    waves = np.linspace(least, most, 7)
    capacities = [np.nanmedian(_from_queues(counts, top_speed, wave)[0]) for wave in waves]
    return float(
        np.interp(max(head if has_same_lanes else np.nanmedian(covered), carried), capacities, waves)
    )


def capacities(counts: Counts, top_speed: float, wave: float) -> Array:
    """Each station's capacity. One that no queue reveals is that of the nearest station that has one."""
    covered, heads = _from_queues(counts, top_speed, wave)
    found = np.where(np.isnan(heads), covered, heads)
    if not len(known := np.flatnonzero(np.isfinite(found))):
        return counts.flow.max(axis=0)
    nearest = found[known[abs(counts.x[known] - counts.x[:, None]).argmin(axis=1)]]
    is_free = counts.speed > 0.8 * top_speed
    carried = np.maximum((is_free * counts.flow).max(axis=0), np.quantile(counts.flow, CARRIED, axis=0))
    least = np.maximum(carried * (1 + DROP), least_capacities(counts))
    return np.where(np.isnan(heads), np.maximum(nearest, least), heads)


def least_capacities(counts: Counts) -> Array:
    """What keeps the road before the queues free, as it was. It is 0 from the first queue on."""
    is_before = counts.in_queue.sum(axis=0).cumsum() == 0
    return is_before * SPARE * counts.flow.max(axis=0)


def demands(counts: Counts) -> Array:
    """What has entered the road before each station: its flow, and what queues took up on the way."""
    densities = counts.edge_density
    between = (densities[:, 1:] + densities[:, :-1]) / 2 * np.diff(counts.x) / 1000
    stored = np.diff(between.cumsum(axis=1), axis=0) * 3600 / INTERVAL
    return counts.flow + np.pad(stored, [(0, 0), (1, 0)])
