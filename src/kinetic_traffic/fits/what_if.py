"""A fitted road as a case on which to close a lane or lower the speed limit.

The measured ends cannot serve for that. The upstream one would lose the cars that a new queue holds back,
and the downstream one would impose the queue that was measured. So the cars that were counted upstream arrive
as a demand on an empty road, leave it freely, and get time to do so.
"""

import math
from typing import Any

import numpy as np

from ..reading.quantities import spelled
from .fitted_case import road_keys
from .keys import Fit
from .parameters import Values
from .periods import Period
from .predicting import cells_of

# The run lasts this many times as long as cars arrive.
DURATION = 3
# The demand's steps are about this many seconds long at least, and no more than so many.
SHORTEST_STEP, MOST_STEPS = 60, 500


def what_if_keys(fit: Fit, values: Values, period: Period) -> dict[str, Any]:
    return road_keys("kinetic", fit, values, period) | {
        "domain": [spelled(float(x), "length") for x in period.x[[0, -1]]],
        "cells": cells_of(fit, period),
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
        "They arrive on an empty road, wait if they cannot enter, and leave freely.",
        "To close one lane of three for ten minutes, add this line, and compare `total_delay`:",
        f"restrictions: {{works: {{{place}, lanes_open: 2/3, during: [0 min, 10 min]}}}}",
        "That delay can depend strongly on `epsilon`. Compare it with the one for `model: LWR`.",
    ]


def _demand(period: Period) -> dict[str, str]:
    """Steps with as many cars as the measured flow has, if that is linear between its times."""
    t, flow = period.t - period.t[0], period.ends[..., 0].prod(axis=0)
    cars = np.append(0, (np.diff(t) * (flow[:-1] + flow[1:]) / 2).cumsum())
    steps = int(np.clip(t[-1] // SHORTEST_STEP, 1, min(MOST_STEPS, len(t) - 1)))
    rows = np.linspace(0, len(t) - 1, steps + 1).round().astype(int)
    flows = np.append(np.diff(cars[rows]) / np.diff(t[rows]), 0)
    return {
        spelled(round(float(time), 6), "time"): spelled(round(float(each)), "flow")
        for time, each in zip(t[rows], flows, strict=True)
    }
