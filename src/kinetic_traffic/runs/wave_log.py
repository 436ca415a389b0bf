"""The waves in a corridor's queue, from its detectors or, failing those, from probes along the road."""

import math

import numpy as np

from ..arrays import Array
from ..cases.case import Case
from ..outcomes.queue_waves import (
    LEAST_POSITIONS,
    LONGEST_INTERVAL,
    MINUTE,
    NO_QUEUE_FORMED,
    QUEUE_SPEED,
    QUEUE_WAVES,
    TREND,
    QueueWaves,
    Readings,
    measure_queue_waves,
)
from ..simulation.driver import Results
from ..simulation.solver import Snapshots

# Probes stand about so many metres apart, but there are no more than so many. Each looks thrice a minute.
SPACING, MOST_PROBES, LOOKS = 500, 60, 3


class WaveLog:
    """Measures the waves of a corridor with a `road`. Its probes look at `times`, never at the samples."""

    def __init__(self, case: Case) -> None:
        assert case.road
        self._case, self._road = case, case.road
        detectors = case.detectors
        self._uses_detectors = bool(
            detectors and len(detectors.at) >= LEAST_POSITIONS and detectors.every <= LONGEST_INTERVAL
        )
        self.reason = "" if self._uses_detectors else self._why_no_probes()
        minutes = 0 if self._uses_detectors or self.reason else int(case.t_end / MINUTE)
        self.times = (np.arange(minutes * LOOKS) + 0.5) * MINUTE / LOOKS
        start, end = case.domain
        count = min(max(math.ceil((end - start) / SPACING), LEAST_POSITIONS), MOST_PROBES)
        self._shares = (np.arange(count) + 0.5) / count  # of the road, behind each probe
        self._seen: list[Array] = []  # each [(density, flow), time, probe]

    def _why_no_probes(self) -> str:
        case = self._case
        if case.t_end < TREND:
            return f"waves need a run of {TREND // MINUTE} min"
        if case.signals or self._road.top_speed <= QUEUE_SPEED:
            cause = f"signals or a top speed of at most {QUEUE_SPEED} km/h"
        elif case.equations.never_forms_waves or case.equations.is_unstable_between(0, 1) is False:
            cause = "a model that is stable at all densities"
        else:
            return ""
        return (
            f"with {cause}, waves are measured only by {LEAST_POSITIONS} `detectors` that read every minute"
        )

    def note(self, block: Snapshots) -> None:
        """Takes the road at those of the block's times that are among `times`."""
        if len(self.times):
            cells, rows = block.rho.shape[1], np.flatnonzero(block.is_at(self.times))[:, None]
            places = (self._shares * cells - 0.5).clip(0, cells - 1)
            behind, ahead = (
                np.array([block.rho[rows, at], block.q[rows, at]])
                for at in (places.astype(int), np.ceil(places).astype(int))
            )
            self._seen.append(behind + places % 1 * (ahead - behind))

    def results(self, others: Results) -> Results:
        """The waves and the probes' readings, given the run's other results. Also sets `reason`."""
        found = QueueWaves(reason=self.reason)
        probes: Results = {}
        if not others["max_queue"][1]:
            found = QueueWaves(reason=NO_QUEUE_FORMED)
        elif not self.reason:
            kind, probes = ("detector", {}) if self._uses_detectors else ("probe", self._probe_readings())
            times, x, speed = ((others | probes)[kind + part][1] for part in ("_time", "", "_speed"))
            found = measure_queue_waves(Readings(times, x, speed * self._road.top_speed))
        self.reason = found.reason
        scales = dict.fromkeys(QUEUE_WAVES, self._road.top_speed) | {"wave_period": 1}
        return probes | {name: ((), getattr(found, name) / scale) for name, scale in scales.items()}

    def _probe_readings(self) -> Results:
        rho, q = np.concatenate(self._seen, axis=1).reshape(2, -1, LOOKS, len(self._shares)).mean(axis=2)
        start, end = self._case.domain
        return {
            "probe_speed": (("probe_time", "probe"), q / np.where(rho > 1e-9, rho, np.nan)),
            "probe_time": (("probe_time",), MINUTE * (1.0 + np.arange(len(rho)))),
            "probe": (("probe",), start + (end - start) * self._shares),
        }
