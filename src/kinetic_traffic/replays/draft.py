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
from ..reading.validation import at_key, checked
from . import estimates
from .compare_scores import INTERVAL
from .inversion import Prior
from .sketch import Sketch, StationRoad
from .stations import QUEUE_SPEED, Counts

EPSILON = 8  # s
CELL = 45  # m
MARGINS = 300, 600  # m of road before the first station, and beyond the last
LANE_CAPACITY = 2000  # veh/h, by which the lanes are guessed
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
        free_speeds = estimates.free_speeds(counts)
        top_speed = max(round(np.quantile(free_speeds, 0.8)), QUEUE_SPEED)
        lanes = lanes or max(round(np.quantile(counts.flow.max(axis=0), 0.75) / LANE_CAPACITY), 1)
        with at_key("keys"):
            lanes = checked(Case, self._plain_road(top_speed, lanes, LANE_CAPACITY, 20, given)).lanes or lanes
        wave = estimates.jam_wave(counts, top_speed, lanes)
        capacities = estimates.capacities(counts, top_speed, wave)
        lane_capacity = round(float(np.median(capacities)) / lanes, -1)
        self._keys = self._plain_road(top_speed, lanes, lane_capacity, wave, given)
        with at_key("keys"):
            case = checked(Case, self._keys)
        assert case.road
        self._road, closure = case.road, case.built_closure()
        self._capacity = greatest_flow(closure)[1] * case.road.scale("flow")

        self._sections = _groups(np.log([capacities, free_speeds.clip(max=top_speed)]))
        limits = _means(free_speeds, self._sections).round() / case.road.top_speed
        self._limits = np.where(limits < 1 - ALIKE, limits, 1)
        per_lane = np.array([greatest_flow(closure, limit)[1] for limit in self._limits])
        per_lane *= case.road.scale("flow")
        self._section_lanes = _means(capacities, self._sections) / per_lane
        self._least_lanes = np.maximum.reduceat(estimates.least_capacities(counts), self._sections) / per_lane

        demands = estimates.demands(counts)
        self._ramps = _groups(demands / counts.flow.mean())
        self._places = _places_to_correct(counts, demands, self._ramps[1:])
        self._net_flows = np.diff(_means(demands, self._ramps), prepend=0)
        self._passing = _means(counts.flow, self._ramps).clip(1)
        self._even_stretches = _stretches(x, max(STRETCH / 2, np.ptp(self._domain) / 30))

        self.prior, self._to_lanes, self._to_flows = _unknowns(
            len(self._sections), len(self._places), len(counts.flow)
        )
        self.sketch = Sketch(case, x, self._borders, self._by_station(self._limits, self._sections))

    def _plain_road(
        self, top_speed: float, lanes: float, capacity: float, wave: float, given: Mapping[str, Any]
    ) -> dict[str, Any]:
        """The keys that no calibration changes, with those that the user has given."""
        jam_density = capacity / top_speed / estimates.capacity_share(wave, top_speed)
        keys = {
            "road": {"top_speed": f"{top_speed} km/h", "jam_density": f"{jam_density:.1f} veh/km"},
            "lanes": lanes,
            "closure": {
                "name": "motorway",
                "parameters": {"capacity": f"{capacity:.0f} veh/h", "capacity_drop": estimates.DROP},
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

    def road_at(self, unknowns: Array) -> StationRoad:
        counts = self._counts
        lanes = np.maximum(self._section_lanes * np.exp(self._to_lanes @ unknowns), self._least_lanes)
        lanes = self._by_station(lanes, self._sections)

        corrections = counts.flow.mean() * (self._to_flows @ unknowns).reshape(-1, len(self._places))
        net_flows = self._net_flows.copy()
        net_flows[:, np.searchsorted(self._ramps, self._places)] += np.diff(corrections, prepend=0)
        joining, leaving = np.zeros((2, *counts.flow.shape))
        joining[:, self._ramps] = net_flows.clip(0)
        leaving[:, self._ramps[1:]] = (-net_flows[:, 1:] / self._passing[:, :-1]).clip(0, 0.9)

        # The cars of the first minutes are spread evenly over stretches, which leaves no wave.
        densities = np.array([counts.edge_density[0], lanes * self._road.jam_density])
        cars, room = _means(densities * np.diff(self._borders), self._even_stretches)
        initial = self._by_station((cars / room).clip(0, 0.9), self._even_stretches)
        return StationRoad(lanes, initial, joining, leaving)

    def keys_at(self, unknowns: Array) -> dict[str, Any]:
        road = self.road_at(unknowns)
        return self._keys | {
            "initial": self._initial_keys(road.initial[self._even_stretches].round(3)),
            "boundary": {
                "left": {"demand": _steps(road.joining[:, 0], "{:.0f} veh/h"), "noise": {**INFLOW_NOISE}},
                "right": "free",
            },
            "sections": self._section_keys(road.lanes[self._sections]),
            "ramps": self._ramp_keys(road),
        }

    def _by_station(self, values: Array, firsts: np.ndarray) -> Array:
        return np.repeat(values, np.diff(firsts, append=len(self._counts.x)))

    def _initial_keys(self, levels: Array) -> dict[str, str]:
        changes = [
            f" {change:+.3f}*min(1,max(0,(x{-start:+.0f})/100))"
            for change, start in zip(np.diff(levels), self._borders[self._even_stretches[1:]], strict=True)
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

    def _ramp_keys(self, road: StationRoad) -> dict[str, Any]:
        """Cars leave just before the middle between two stations, and join just beyond it."""
        ramps: dict[str, Any] = {}
        for i, station in enumerate(self._ramps[1:], 1):
            half = max(min(100, (self._counts.x[station] - self._counts.x[station - 1]) // 5), 1)
            middle, length = self._borders[station], f"{2 * half:.0f} m"
            leaving, joining = road.leaving[:, station].round(4) + 0, road.joining[:, station].round()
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
    return Prior(penalty), STEP_OF_ROAD * road + STEP_OF_SECTION * own, flows


def _steps(values: Array, form: str = "") -> Mapping[str, Any]:
    """Writes one value for each interval as a key's steps, without those that change nothing."""
    changes = np.flatnonzero(np.diff(values, prepend=np.nan))
    return {f"{i * INTERVAL // 60} min": form.format(values[i]) or float(values[i]) for i in changes}


def _places_to_correct(counts: Counts, demands: Array, ramps: np.ndarray) -> np.ndarray:
    """The first station, and on each stretch the station beyond its largest ramp, if it has one."""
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
