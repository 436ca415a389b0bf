"""A user's own corridor, with the keys that a calibration may change."""

from typing import Any

import numpy as np

from ..arrays import Array
from ..cases.loading import stored_case
from ..fits.parameters import Parameter, values_at
from ..reading.clock_times import clock_seconds
from ..reading.validation import KeyedError
from .inversion import Prior
from .keys import Replay
from .stations import Counts

BOUND = 20  # an unknown runs from minus this to plus this, between its key's least and most


class OwnCase:
    """A case whose keys depend on one unknown each."""

    def __init__(self, counts: Counts, replay: Replay) -> None:
        self._case = replay.varied
        self._parameters = [Parameter(path, *ends, guess=ends[0]) for path, ends in replay.bounds.items()]
        count, case = len(self._parameters), stored_case(dict(self._case.keys))
        if not case.domain[0] <= counts.x[0] <= counts.x[-1] <= case.domain[1]:
            raise KeyedError(
                ["case", "domain"],
                f"must hold the stations, from {counts.x[0]:.0f} m to {counts.x[-1]:.0f} m",
            )
        own, measured = clock_seconds(case.clock_start), clock_seconds(counts.start)
        lead = 0 if own is None or measured is None else measured - own
        if not 0 <= lead <= 60:
            raise KeyedError(
                ["case", "start"], f"must be that of the data, {counts.start}; or cut the data with `period`"
            )
        self._t_end = {"t_end": f"{counts.t_end + lead:.10g} s"} if case.t_end < counts.t_end + lead else {}
        self.prior = Prior(np.eye(count) / BOUND, BOUND)

    def starts(self, count: int, random: np.random.Generator) -> Array:
        """Points that are spread evenly over each key's range."""
        ranks = random.permuted(np.tile(np.arange(count) + 0.5, (len(self._parameters), 1)), axis=1)
        return BOUND * (2 * ranks.T / count - 1)

    def keys_at(self, unknowns: Array) -> dict[str, Any]:
        values = values_at(self._parameters, 1.5 + unknowns / BOUND / 2)
        rounded = {
            each.name: min(max(float(f"{values[each.name]:.5g}"), each.least), each.most)
            for each in self._parameters
        }
        return self._case.at(rounded) | self._t_end

    def doubts(self, estimate_slopes: Array, unknowns: Array) -> list[str]:
        """Names the keys that end at a bound, and those on which the measurements hardly depend."""
        doubts = []
        for each, slopes, value in zip(self._parameters, estimate_slopes.T, unknowns, strict=True):
            if BOUND * np.linalg.norm(slopes) < 1:
                doubts.append(f"the data do not determine {each.name}")
            elif abs(value) > 0.95 * BOUND:
                doubts.append(f"{each.name} ends at its {'most' if value > 0 else 'least'}; widen its range")
        return doubts
