"""A fitted road as a case on which to close a lane or lower the speed limit.

The measured ends cannot serve for that. The upstream one would lose the cars that a new queue holds back,
and the downstream one would impose the queue that was measured. So the cars that were counted upstream arrive
as a demand on an empty road, leave it freely, and get time to do so.
"""

import math
from typing import Any

import numpy as np

from ..arrays import Array
from ..cases.loading import case_with_tables
from ..closures.capacity import greatest_flow
from ..reading.quantities import spelled
from ..simulation.corridor import Corridor
from .keys import Fit
from .period_case import ROAD_KEYS, PeriodCase, cells_of
from .periods import Period
from .predicting import predict
from .varied_case import Values

# The run lasts this many times as long as cars arrive.
DURATION = 3
# The demand's steps are about this many seconds long at least, and no more than so many.
SHORTEST_STEP, MOST_STEPS = 60, 500
# In seconds. A longer wait on the unchanged road shows that the fit has too little capacity.
LONGEST_WAIT = 120
# Traffic is queued below this share of the top speed.
QUEUE_SPEED = 0.6
# Queues do not count if they amount to less than the whole road for so many seconds.
LEAST_QUEUE = 60


def what_if_keys(fit: Fit, values: Values, period: Period) -> dict[str, Any]:
    keys = PeriodCase("kinetic", fit, period).keys_in_units(values)
    return {key: each for key, each in keys.items() if key in (*ROAD_KEYS, "domain")} | {
        "cells": fit.cells or "auto",
        "t_end": spelled(math.ceil(DURATION * np.ptp(period.t)), "time"),
        "initial": {"type": "uniform", "rho": 0},
        # Not `free`, which means an empty road only once the case has a bottleneck.
        "boundary": {"right": 0, "left": {"demand": _demand(period)}},
    }


def what_if_comments(period: Period) -> list[str]:
    start, length = period.x[0], np.ptp(period.x)
    place = f"from: {start + 0.6 * length:.0f} m, to: {start + 0.8 * length:.0f} m"
    return [
        "The fitted kinetic model with the cars that were counted upstream in the test period.",
        f"Time 0 is the start of that period, which is at t = {period.t[0]:g} s of the data.",
        "The cars arrive on an empty road, wait if they cannot enter, and leave freely.",
        "To close one lane of three for ten minutes, add this line, and compare `total_delay`:",
        f"restrictions: {{works: {{{place}, lanes_open: 2/3, during: [0 min, 10 min]}}}}",
        "That delay can depend strongly on `epsilon`. Compare it with the one for `model: LWR`.",
    ]


def capacity_cautions(fit: Fit, values: Values, period: Period) -> list[str]:
    """Warns if, by queueing theory, the fitted road's narrowest place cannot carry the counted cars."""
    case = PeriodCase("kinetic", fit, period).at(values)
    lanes_and_limits = (case.corridor or Corridor()).lanes_and_limits(case.mesh.cells, 0)
    sections = set(zip(*lanes_and_limits, strict=True))
    flows = [lanes * greatest_flow(case.built_closure(), limit)[1] for lanes, limit in sections]
    capacity = values["jam_density"] * values["top_speed"] * min(flows)
    t, cars = _counted(period)
    excess = cars - capacity * t
    wait = (excess - np.minimum.accumulate(excess)).max() / capacity
    if wait <= LONGEST_WAIT:
        return []
    return [
        f"the kinetic model's road carries only {capacity:,.0f} veh/h, so in a what-if the counted cars "
        f"queue for up to {wait / 60:.0f} min before any change; ramps or a faulty detector may be the cause"
    ]


def queue_cautions(fit: Fit, values: Values, period: Period) -> list[str]:
    """Warns if the unchanged road of a what-if has other queues than were measured.

    The two must share half of the places and times at which either has a queue.
    """
    times, slow = period.t - period.t[0], QUEUE_SPEED * values["top_speed"]
    case = case_with_tables(what_if_keys(fit, values, period) | {"cells": cells_of(fit, period)}, {})
    solution, is_known = predict(case, times, period.x), ~np.isnan(period.measured[1])
    measured, solved = (
        is_known & (u < slow) & ~(rho < 1e-3 * values["jam_density"])  # an empty road has no speed
        for rho, u in (period.measured, solution)
    )
    lengths = np.diff(np.r_[period.x[0], (period.x[:-1] + period.x[1:]) / 2, period.x[-1]])
    either, both = (
        np.gradient(times) @ queued @ lengths for queued in (measured | solved, measured & solved)
    )
    if either < LEAST_QUEUE * lengths.sum() or both >= either / 2:
        return []

    def described(queued: np.ndarray) -> str:
        minutes = np.gradient(times) @ queued.any(axis=1) / 60
        return f"up to {(queued @ lengths).max() / 1000:.2g} km for {minutes:.0f} min" if minutes else "none"

    return [
        f"the what-if's unchanged road does not repeat the measured queue (below {slow:.0f} km/h: measured "
        f"{described(measured)}, solved {described(solved)}), so its delays are not those of the real road; "
        "choose a stretch that holds the bottleneck and the whole queue, and a period that starts before it"
    ]


def _counted(period: Period) -> tuple[Array, Array]:
    """Returns the seconds from the start, and the cars counted upstream by then, with a linear flow."""
    t, flow = period.t - period.t[0], period.ends[..., 0].prod(axis=0)
    return t, np.append(0, (np.diff(t) * (flow[:-1] + flow[1:]) / 2).cumsum())


def _demand(period: Period) -> dict[str, str]:
    """Writes the upstream flow as a demand in steps, with as many cars as were counted."""
    t, cars = _counted(period)
    steps = int(np.clip(t[-1] // SHORTEST_STEP, 1, min(MOST_STEPS, len(t) - 1)))
    rows = np.linspace(0, len(t) - 1, steps + 1).round().astype(int)
    flows = np.append(np.diff(cars[rows]) / np.diff(t[rows]), 0)
    return {
        spelled(round(float(time), 6), "time"): spelled(round(float(each)), "flow")
        for time, each in zip(t[rows], flows, strict=True)
    }
