"""A corridor that is drafted from counts and speeds, with the numbers that a calibration may change."""

import math
from collections.abc import Mapping
from itertools import pairwise
from typing import Any

import numpy as np

from ..arrays import Array
from ..cases.case import Case
from ..cases.key_paths import with_values
from ..closures.capacity import greatest_flow
from ..closures.named import NAMED_CLOSURES
from ..reading.validation import at_key, checked
from .compare_scores import INTERVAL
from .inversion import Prior
from .stations import QUEUE_SPEED, Counts

EPSILON = 8  # s
CELL, ROUGH_CELL = 45, 150  # m
MARGINS = 300, 600  # m of road before the first station, and beyond the last
LANE_CAPACITY = 2000  # veh/h, by which the lanes are guessed
JAM_WAVES = 18, 22, 30  # km/h: the least, the usual and the most for the slope of the queues' branch
DROP = NAMED_CLOSURES["motorway"]["parameters"]["capacity_drop"]
RAMP_NOISE: dict[str, Any] = {"size": 0.3, "every": "30 s"}
INFLOW_NOISE = {"size": 0.05, "every": "30 s"}
# Neighbouring stations whose flows, lanes or free speeds differ by less than this share are alike.
ALIKE = 0.03
STRETCH = 3000  # m, on which the calibration corrects the flow as one
# The units of the unknowns, as shares: of all lanes, of a section's lanes, and of the mean flow.
STEP_OF_ROAD, STEP_OF_SECTION, STEP_OF_FLOW = 0.01, 0.015, 0.01
STEP_OF_CARS = 0.025  # as a share of an interval's cars
# How uncertain the draft is: in all lanes, in a section's lanes, and in an interval's flow.
DOUBT_OF_ROAD, DOUBT_OF_SECTION, DOUBT_OF_FLOW = 0.1, 0.06, 0.04


class Draft:
    """A corridor whose keys depend on unknowns, which are all 0 in the draft.

    They change the lanes of the road and of each section, the flow on each stretch, and the cars that have
    entered each stretch by the end of each interval. The last act only for a while, unlike a flow.
    """

    def __init__(self, counts: Counts, given: Mapping[str, Any], lanes: float | None) -> None:
        self._counts, x = counts, counts.x
        self._domain = math.floor(x[0] - MARGINS[0]), math.ceil(x[-1] + MARGINS[1])
        self._borders = np.array([self._domain[0], *np.round((x[:-1] + x[1:]) / 2), self._domain[1]])
        free_speeds = _free_speeds(counts)
        top_speed = max(math.ceil(np.quantile(free_speeds, 0.8)), QUEUE_SPEED)
        lanes = lanes or max(round(np.quantile(counts.flow.max(axis=0), 0.75) / LANE_CAPACITY), 1)
        with at_key("keys"):
            lanes = checked(Case, self._plain_road(top_speed, lanes, LANE_CAPACITY, 20, given)).lanes or lanes
        wave = _jam_wave(counts, top_speed, lanes)
        capacities = _capacities(counts, top_speed, wave)
        lane_capacity = round(float(np.median(capacities)) / lanes, -1)
        self._keys = self._plain_road(top_speed, lanes, lane_capacity, wave, given)
        with at_key("keys"):
            case = checked(Case, self._keys)
        assert case.road
        self._road, self._capacity = (
            case.road,
            greatest_flow(case.built_closure())[1] * case.road.scale("flow"),
        )

        self._sections = _groups(np.log([capacities, free_speeds.clip(max=top_speed)]))
        limits = _means(free_speeds, self._sections).round() / case.road.top_speed
        self._limits = np.where(limits < 1 - ALIKE, limits, 1)
        per_lane = [greatest_flow(case.built_closure(), limit)[1] for limit in self._limits]
        self._section_lanes = _means(capacities, self._sections) / per_lane / case.road.scale("flow")

        covered, heads = _from_queues(counts, top_speed, wave)
        denser = (capacities - covered) / top_speed / _capacity_share(wave, top_speed)
        self._densities = counts.edge_density + _in_queues(counts, free_speeds, denser)
        demands, unexplained = _demands(counts, self._densities), _unexplained(counts, heads)
        around = np.flatnonzero(np.diff(unexplained, prepend=0).any(axis=0))
        self._places = np.union1d(_places_to_correct(counts, demands), around)
        self._ramps = np.union1d(_groups(demands / counts.flow.mean()), self._places)
        demands = demands + unexplained
        self._net_flows = np.diff(_means(demands, self._ramps), prepend=0)
        self._passing = _means(counts.flow + unexplained, self._ramps).clip(1)

        self.prior, self._to_lanes, self._to_flows = _unknowns(
            len(self._sections), len(self._places), len(counts.flow)
        )

    def _plain_road(
        self, top_speed: float, lanes: float, capacity: float, wave: float, given: Mapping[str, Any]
    ) -> dict[str, Any]:
        """The keys that no calibration changes, with those that the user has given."""
        jam_density = capacity / top_speed / _capacity_share(wave, top_speed)
        keys = {
            "road": {"top_speed": f"{top_speed} km/h", "jam_density": f"{jam_density:.1f} veh/km"},
            "lanes": lanes,
            "closure": {
                "name": "motorway",
                "parameters": {"capacity": f"{capacity:.0f} veh/h", "capacity_drop": DROP},
            },
            "N": 2,
            "epsilon": f"{EPSILON} s",
            "scheme": "muscl",
            "cells": max(round(np.ptp(self._domain) / CELL), 4 * len(self._counts.x)),
            "queue_speed": f"{QUEUE_SPEED} km/h",
            "domain": [f"{end} m" for end in self._domain],
            **({"start": self._counts.start} if self._counts.start else {}),
            "t_end": f"{self._counts.t_end:.10g} s",
            "initial": {"type": "uniform", "rho": 0},
            "boundary": {"left": {"demand": 0}},
        }
        return with_values(keys, given)

    def keys_at(self, unknowns: Array) -> dict[str, Any]:
        lanes = self._section_lanes * np.exp(self._to_lanes @ unknowns)
        corrections = self._counts.flow.mean() * (self._to_flows @ unknowns).reshape(-1, len(self._places))
        net_flows = self._net_flows.copy()
        net_flows[:, np.searchsorted(self._ramps, self._places)] += np.diff(corrections, prepend=0)
        return self._keys | {
            "initial": self._initial(lanes * self._road.jam_density),
            "boundary": {
                "left": {
                    "demand": _steps(net_flows[:, 0].clip(0), "{:.0f} veh/h"),
                    "noise": {**INFLOW_NOISE},
                },
                "right": "free",
            },
            "sections": self._section_keys(lanes),
            "ramps": self._ramp_keys(net_flows),
        }

    def rough_keys_at(self, unknowns: Array) -> dict[str, Any]:
        """The same corridor on coarser cells and without noise, which is quicker and smoother."""
        keys = self.keys_at(unknowns)
        for demand in (keys["boundary"]["left"], *keys["ramps"].values()):
            demand.pop("noise", None)
        return keys | {"cells": max(round(np.ptp(self._domain) / ROUGH_CELL), 4 * len(self._counts.x))}

    def _initial(self, jam_densities: Array) -> dict[str, str]:
        """Spreads the cars of the first minutes evenly over stretches, which leaves no wave."""
        lengths = np.diff(self._borders)
        jam = jam_densities[np.searchsorted(self._sections, np.arange(len(lengths)), "right") - 1]
        firsts = _stretches(self._counts.x, max(STRETCH / 2, lengths.sum() / 30))
        cars, room = (_means(each * lengths, firsts) for each in (self._densities[0], jam))
        levels = (cars / room).clip(0, 0.9).round(3)
        changes = [
            f" {change:+.3f}*min(1,max(0,(x{-start:+.0f})/100))"
            for change, start in zip(np.diff(levels), self._borders[firsts[1:]], strict=True)
        ]
        return {"type": "formula", "rho": f"max(0, {levels[0]}{''.join(changes)})"}

    def _section_keys(self, lanes: Array) -> dict[str, Any]:
        sections = {}
        for i, (start, end) in enumerate(pairwise(self._borders[[*self._sections, -1]])):
            keys = {"from": f"{start:.0f} m", "to": f"{end:.0f} m", "lanes": round(float(lanes[i]), 3)}
            if self._limits[i] < 1:
                keys["speed_limit"] = f"{self._limits[i] * self._road.top_speed:.0f} km/h"
            sections[f"section_{i + 1:02}"] = keys
        return sections

    def _ramp_keys(self, net_flows: Array) -> dict[str, Any]:
        """Cars leave just before the middle between two stations, and join just beyond it."""
        ramps: dict[str, Any] = {}
        for i, station in enumerate(self._ramps[1:], 1):
            half = max(min(100, (self._counts.x[station] - self._counts.x[station - 1]) // 5), 1)
            middle, length = self._borders[station], f"{2 * half:.0f} m"
            leaving = (-net_flows[:, i] / self._passing[:, i - 1]).clip(0, 0.9).round(4) + 0
            joining = net_flows[:, i].clip(0).round()
            if leaving.any():
                place = {"at": f"{middle - half:.0f} m", "length": length}
                ramps[f"off_{i:02}"] = place | {"leaving": _steps(leaving)}
            if joining.any():
                place = {"at": f"{middle + half:.0f} m", "length": length}
                ramps[f"on_{i:02}"] = place | {
                    "demand": _steps(joining, "{:.0f} veh/h"),
                    "noise": {**RAMP_NOISE},
                }
                if (most := (1 + RAMP_NOISE["size"]) * joining.max()) > self._capacity:
                    ramps[f"on_{i:02}"]["capacity"] = f"{most:.0f} veh/h"
        return ramps


def _unknowns(sections: int, places: int, intervals: int) -> tuple[Prior, Array, Array]:
    """The prior, and the matrices that turn unknowns into relative changes of lanes and of flows."""
    sizes = [1, sections, places, intervals * places]
    road, own, steady, cars = np.split(np.eye(sum(sizes)), np.cumsum(sizes[:-1]))
    passing = np.diff(cars.reshape(intervals, places, -1), axis=0, prepend=0)
    flows = (STEP_OF_FLOW * steady + STEP_OF_CARS * passing).reshape(len(cars), -1)
    penalty = np.vstack(
        [road * STEP_OF_ROAD / DOUBT_OF_ROAD, own * STEP_OF_SECTION / DOUBT_OF_SECTION, flows / DOUBT_OF_FLOW]
    )
    fading = sum(weight * np.eye(intervals, k=-lag) for lag, weight in enumerate([1, 1, 0.6, 0.3]))
    reach = np.hstack([np.ones((intervals, sum(sizes[:-1]))), np.repeat(fading, places, axis=1)])
    return Prior(penalty, reach), STEP_OF_ROAD * road + STEP_OF_SECTION * own, flows


def _steps(values: Array, form: str = "") -> Mapping[str, Any]:
    """Writes one value for each interval as a key's steps, without those that change nothing."""
    changes = np.flatnonzero(np.diff(values, prepend=np.nan))
    return {f"{i * INTERVAL // 60} min": form.format(values[i]) or float(values[i]) for i in changes}


def _free_speeds(counts: Counts) -> Array:
    """Each station's usual speed outside queues. One that is never free takes its neighbours'."""
    is_free = counts.speed > 0.92 * np.quantile(counts.speed, 0.9, axis=0)
    is_free &= (counts.speed > 0.85 * np.quantile(counts.speed, 0.9)) | (counts.in_queue.mean(axis=0) < 0.2)
    known = np.flatnonzero(is_free.any(axis=0))
    return np.interp(counts.x, counts.x[known], [np.median(counts.speed[is_free[:, i], i]) for i in known])


def _capacity_share(wave: float, top_speed: float) -> float:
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
        * _capacity_share(wave, top_speed)
    )
    return covered, medians(counts.flow, at_head & is_head) / (1 - DROP)


def _jam_wave(counts: Counts, top_speed: float, lanes: float) -> float:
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


def _capacities(counts: Counts, top_speed: float, wave: float) -> Array:
    """Each station's capacity. One that no queue reveals is that of the nearest station that has one."""
    covered, heads = _from_queues(counts, top_speed, wave)
    found = np.where(np.isnan(heads), covered, heads)
    if not len(known := np.flatnonzero(np.isfinite(found))):
        return counts.flow.max(axis=0)
    nearest = found[known[abs(counts.x[known] - counts.x[:, None]).argmin(axis=1)]]
    carried = counts.flow.max(axis=0) * (1 + DROP)
    return np.where(np.isnan(heads), np.maximum(nearest, carried), heads)


def _in_queues(counts: Counts, free_speeds: Array, denser: Array) -> Array:
    """The further density at the intervals' edges, where the model's queue is `denser` than the real one.

    Without these cars its queue would be too short.
    """
    if not (known := np.isfinite(denser)).any():
        return np.zeros(1)
    slowed = ((0.9 * free_speeds - counts.speed) / (0.9 * free_speeds - QUEUE_SPEED).clip(1)).clip(0, 1)
    slowed = np.pad(slowed, [(1, 1), (0, 0)], "edge")
    return (slowed[1:] + slowed[:-1]) / 2 * np.interp(counts.x, counts.x[known], denser[known])


def _demands(counts: Counts, densities: Array) -> Array:
    """What has entered the road before each station: its flow, and what queues took up on the way."""
    between = (densities[:, 1:] + densities[:, :-1]) / 2 * np.diff(counts.x) / 1000
    stored = np.diff(between.cumsum(axis=1), axis=0) * 3600 / INTERVAL
    return counts.flow + np.pad(stored, [(0, 0), (1, 0)])


def _unexplained(counts: Counts, heads: Array) -> Array:
    """At each queue's head, the further flow with which a steady capacity would pass what was counted.

    A real bottleneck passes more at some times than at others. One whose flow is steady gets none.
    """
    is_just_before = (counts.x[:, None] < counts.x) & (counts.x[:, None] > counts.x - STRETCH / 2)
    in_queue = counts.in_queue @ (is_just_before | np.eye(len(heads), k=1, dtype=bool))
    throughout = np.pad(in_queue, [(1, 1), (0, 0)], "edge")
    throughout = throughout[:-2] & in_queue & throughout[2:]
    lacking = heads * (1 - DROP) - counts.flow
    varies = (throughout * lacking**2).sum(axis=0) > throughout.sum(axis=0) * (ALIKE * heads) ** 2
    return np.where(varies, np.where(throughout, lacking, lacking.clip(max=0)), 0)


def _places_to_correct(counts: Counts, demands: Array) -> np.ndarray:
    """The first station, and on each stretch the station beyond its largest ramp, if it has one."""
    ramps = _groups(demands / counts.flow.mean())[1:]
    sizes = abs(np.diff(demands, prepend=0)).mean(axis=0)
    stretch = (counts.x[ramps] - counts.x[0]) // STRETCH
    largest = [max(ramps[stretch == each], key=lambda i: sizes[i]) for each in np.unique(stretch)]
    return np.array([0, *largest])


def _stretches(x: Array, length: float) -> np.ndarray:
    return np.unique((x - x[0]) // length, return_index=True)[1]


def _groups(values: Array) -> np.ndarray:
    """Joins neighbouring columns that are alike, the nearest first. Returns each group's first column."""
    firsts = np.arange(values.shape[1])
    while len(firsts) > 1:
        differences = np.sqrt((np.diff(_means(values, firsts)) ** 2).mean(axis=0))
        if differences.min() > ALIKE:
            break
        firsts = np.delete(firsts, differences.argmin() + 1)
    return firsts


def _means(values: Array, firsts: np.ndarray) -> Array:
    return np.add.reduceat(values, firsts, axis=-1) / np.diff(firsts, append=values.shape[-1])
