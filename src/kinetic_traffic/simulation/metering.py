"""Ramp metering by ALINEA (Papageorgiou, Hadj-Salem and Blosseville, Transp. Res. Rec. 1320, 58)."""

import math
from typing import NamedTuple

from ..arrays import Array
from .corridor import value_at
from .driver import Callback
from .solver import Solver


class Meter(NamedTuple):
    ramp: int  # among the on-ramps
    at: float  # in the terms of the domain
    target: float  # of one lane
    gain: float
    every: float
    least: float
    storage: float


class Metering(Callback):
    """Sets one ramp's rate at each interval, from the solver's `probes` on either side of the meter."""

    def __init__(self, meter: Meter, solver: Solver, probes: list[int], weights: Array) -> None:
        self._meter, self._solver, self._probes, self._weights = meter, solver, probes, weights
        self._intervals, self._rate, self._density_time = 0, math.inf, 0 * weights

    @property
    def next_halt(self) -> float:
        return (self._intervals + 1) * self._meter.every

    def at_halt(self) -> None:
        meter, solver, corridor = self._meter, self._solver, self._solver.corridor
        assert corridor
        before, self._density_time = self._density_time, solver.density_time[self._probes]
        lanes = solver.lanes[solver.probes[self._probes]]
        density = float(self._weights @ ((self._density_time - before) / lanes)) / meter.every
        capacity = value_at(corridor.plan.on_ramps[meter.ramp].capacity, solver.time)
        rate = min(self._rate, capacity) + meter.gain * (meter.target - density)
        self._rate = min(max(rate, meter.least), capacity)
        is_open = self._rate == capacity or corridor.waiting(meter.ramp) > meter.storage
        corridor.meter_rates[meter.ramp] = math.inf if is_open else self._rate
        corridor.take_capacity(meter.ramp, solver.time)
        self._intervals += 1
