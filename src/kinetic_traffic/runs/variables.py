"""The variables of runs and summaries: what each is called, its unit, and where it appears."""

import math
from collections.abc import Mapping
from functools import lru_cache
from typing import Any, Literal, NamedTuple

import numpy as np

from ..reading.quantities import UNITS
from ..reading.road import Road

UNIT_OF_KIND = UNITS | {
    "rate": "1/s",
    "cars": "veh",
    "delay": "veh h",
    "distance": "veh km",
    "position": UNITS["length"],
    "": "1",
}


class Variable(NamedTuple):
    """`summary_of` says whose summaries have it. `roads` are corridors with units.

    An `unbounded` model can leave the range of real traffic.
    """

    kind: str = ""  # of quantity, a key of UNIT_OF_KIND
    summary_of: Literal["all", "rings", "corridors", "roads", "detectors", "auto", "unbounded", ""] = ""
    along: tuple[str, ...] = ()  # its dimensions in a summary, beside the axes
    missing: Any = math.nan  # its value where there is none, which also gives its type
    long_name: str = ""

    @property
    def dtype(self) -> type:
        return object if isinstance(self.missing, str) else type(self.missing)


# The times and the parts of the road in `speed_sketch`, and its value where there is no car.
SKETCH_SHAPE, NO_CARS = (201, 80), np.uint8(255)
SKETCH_DIMS = ("sketch_time", "sketch_x")
# The attribute of a run that says why some of its waves' measures are NaN.
WAVES_REASON = "waves_reason"
# The times that are moments of a run, and not durations.
MOMENTS = ("time", "detector_time", "probe_time", "queue_began", "queue_peaked", "queue_cleared")
_READING = ("detector_time", "detector")
COORDINATES = {
    "time": Variable("time", long_name="time"),
    "x": Variable("position", long_name="position of the cell centre"),
    "v": Variable("speed", long_name="velocity"),
    "k": Variable(long_name="wavenumber"),
    "mode": Variable(long_name="number of waves on the road"),
    "detector": Variable("position", long_name="position of the detector"),
    "detector_time": Variable("time", long_name="end of the detectors' interval"),
    "probe": Variable("position", long_name="position of the probe"),
    "probe_time": Variable("time", long_name="end of the probes' minute"),
    "ramp": Variable(long_name="name of the ramp"),
    "sketch_time": Variable(long_name="time, as a share of t_end"),
    "sketch_x": Variable(long_name="middle of a part of the road, as a share of its length"),
}
OF_RUNS = {
    "rho": Variable("density", long_name="density"),
    "q": Variable("flow", long_name="flow"),
    "f": Variable("density", long_name="final density of cars at each velocity"),
    "gap": Variable(long_name="final 1 - rho in one lane, at full relative precision"),
    "distribution": Variable("density", long_name="density of cars at each velocity"),
    "lanes": Variable(long_name="final number of lanes"),
    "probe_speed": Variable("speed", long_name="speed from which waves are measured, if not from detectors"),
    "ramp_flow": Variable("flow", long_name="mean flow on or off by a ramp since the sample before"),
    "ramp_waiting": Variable("cars", long_name="cars that wait on a ramp"),
    "mean_flow": Variable("flow", long_name="mean flow"),
    "amplitude": Variable("density", long_name="half the range of the density"),
    "pattern_speed": Variable("speed", long_name="cov(q, rho) / var(rho), the speed of a travelling wave"),
    "pattern_mode": Variable(long_name="number of waves in the strongest Fourier mode of the density"),
    "pattern_phase": Variable(long_name="phase of the strongest Fourier mode of the density"),
}
OF_THEORY = {
    "F": Variable("flow", long_name="equilibrium flow"),
    "E": Variable(long_name="second moment of the equilibrium distribution"),
    "subcharacteristic": Variable(long_name="whether the sub-characteristic condition holds"),
    "packet_back": Variable("speed", long_name="speed of the upstream edge of a growing disturbance"),
    "packet_front": Variable("speed", long_name="speed of the downstream edge of a growing disturbance"),
    "instability": Variable(long_name="none, convective (swept away) or absolute (grows in place)"),
}
# A summary has its variables in this order.
IN_SUMMARIES = {
    "I": Variable("cars", "all", ("time",), long_name="integral of |rho - mean density| over the road"),
    "rho_final": Variable("density", "all", ("x",), long_name="final density"),
    "q_final": Variable("flow", "all", ("x",), long_name="final flow"),
    "I_end": Variable("cars", "all", long_name="final disturbance I"),
    "mean_density": Variable("density", "all", long_name="mean density"),
    "D": Variable(
        "", "rings", long_name="Chapman-Enskog diffusion coefficient D, over the square of the top speed"
    ),
    "growth_rate": Variable("rate", "rings", long_name="linear growth rate"),
    "late_rate": Variable("rate", "rings", long_name="slope of log I late in the run"),
    "equilibrium_flow": Variable("flow", "rings", long_name="equilibrium flow at the mean density"),
    "wave_amplitude": Variable(
        "density", "rings", long_name="half the range of the density in persistent waves"
    ),
    "wave_count": Variable("", "rings", long_name="number of persistent waves at the final time"),
    "wave_speed": Variable("speed", "rings", long_name="speed of waves, on a ring or in a corridor's queue"),
    "wave_flow": Variable("flow", "rings", long_name="mean flow in persistent waves"),
    "capacity_loss": Variable("", "rings", long_name="share of the equilibrium flow that waves cost"),
    "dispersion": Variable("rate", "rings", ("mode",), long_name="linear growth rate of each mode"),
    "run_id": Variable("", "all", missing="", long_name="name of the run file"),
    "failure": Variable("", "all", missing="", long_name="why the run broke down, if it did"),
    "outcome": Variable(
        "", "rings", missing="", long_name="whether the disturbance decays, persists or is undecided"
    ),
    "regime": Variable("", "rings", missing="", long_name="kind of motion at the end"),
    "resolved": Variable("", "rings", missing=True, long_name="whether the cells can support the result"),
    "by_symmetry": Variable(
        "",
        "rings",
        missing=False,
        long_name="whether the run decays only because its symmetry excludes the modes that grow",
    ),
    "ring_growth_rate": Variable(
        "rate", "rings", long_name="largest linear growth rate over all modes of the ring"
    ),
    "t_stop": Variable("time", "rings", long_name="time at which the run stopped"),
    "throughput": Variable("flow", "corridors", long_name="mean flow out of the end of the road"),
    "max_queue": Variable("length", "corridors", long_name="longest queue"),
    "total_delay": Variable("delay", "corridors", long_name="total delay against driving at the top speed"),
    "mean_travel_time": Variable("time", "corridors", long_name="mean travel time of the cars that arrive"),
    "total_time": Variable("delay", "corridors", long_name="time that all cars spend on the road or waiting"),
    "total_distance": Variable("distance", "corridors", long_name="distance that all cars drive"),
    "queue_began": Variable("time", "corridors", long_name="time at which the first queue began"),
    "queue_peaked": Variable("time", "corridors", long_name="time at which the queue was longest"),
    "queue_cleared": Variable("time", "corridors", long_name="time by which the last queue was gone"),
    "max_waiting": Variable("cars", "corridors", long_name="most cars that waited outside at one time"),
    "cars_waiting_end": Variable("cars", "corridors", long_name="cars that still wait outside at the end"),
    "spills_back": Variable(
        "", "corridors", missing=False, long_name="whether a queue reaches the start of the road"
    ),
    "pattern": Variable("", "corridors", missing="", long_name="kind of traffic late in the run"),
    "locked": Variable(
        "", "corridors", missing=False, long_name="whether the run reaches densities where its closure locks"
    ),
    "speed_in_queue": Variable("speed", "roads", long_name="mean speed in the queue"),
    "wave_size": Variable(
        "speed", "roads", long_name="standard deviation of the queue's speed from its trend"
    ),
    "wave_period": Variable("time", "roads", long_name="time in the queue for each dip of the speed"),
    "cells_for_waves": Variable("", "roads", missing=0, long_name="cells that the queue's waves need, or 0"),
    "queue_length": Variable("length", "corridors", ("time",), long_name="length of road in a queue"),
    "travel_time": Variable("time", "corridors", ("time",), long_name="travel time of a car that enters now"),
    "cars_in": Variable(
        "cars", "corridors", ("time",), long_name="cars that have crossed the start of the road"
    ),
    "cars_out": Variable(
        "cars", "corridors", ("time",), long_name="cars that have crossed the end of the road"
    ),
    "cars_waiting": Variable("cars", "corridors", ("time",), long_name="cars that wait outside the road"),
    "cars_joined": Variable("cars", "corridors", ("time",), long_name="cars that have joined from ramps"),
    "cars_left": Variable("cars", "corridors", ("time",), long_name="cars that have left by ramps"),
    "speed_sketch": Variable(
        "",
        "corridors",
        SKETCH_DIMS,
        NO_CARS,
        long_name="speed in per cent of the top speed, or 255 for no cars",
    ),
    "cells_used": Variable("", "auto", missing=0, long_name="number of cells on which the run ended"),
    "highest_density": Variable("density", "unbounded", long_name="highest density of one lane at any time"),
    "lowest_speed": Variable("speed", "unbounded", long_name="lowest speed at any time"),
    "detector_flow": Variable("flow", "detectors", _READING, long_name="cars counted per unit time"),
    "detector_density": Variable(
        "density", "detectors", _READING, long_name="density, averaged over the interval"
    ),
    "detector_speed": Variable("speed", "detectors", _READING, long_name="flow over density"),
}
VARIABLES = COORDINATES | OF_RUNS | OF_THEORY | IN_SUMMARIES


def to_physical(values: Mapping[str, Any], road: Road | None) -> dict[str, Any]:
    scales = _scales(road)
    return {name: each * scales[name] if name in scales else each for name, each in values.items()}


def to_scaled(values: Mapping[str, Any], road: Road | None) -> dict[str, Any]:
    scales = _scales(road)
    return {name: each / scales[name] if name in scales else each for name, each in values.items()}


@lru_cache(maxsize=16)
def _scales(road: Road | None) -> dict[str, float]:
    """The factor from scaled to physical units, for each variable that has one.

    Positions never leave the terms of the domain, so that they stay the numbers that the user wrote.
    """
    if road is None:
        return {}
    return {
        name: road.scale(each.kind) for name, each in VARIABLES.items() if each.kind not in ("", "position")
    }
