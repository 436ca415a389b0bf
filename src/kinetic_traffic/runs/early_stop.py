"""Solve a case until its outcome is certain."""

import math

import numpy as np
import xarray as xr

from ..cases.case import Case
from ..cases.sizes import most_samples
from ..outcomes.no_waves import certain_outcome
from ..outcomes.ring import ring_of
from ..outcomes.stop_rule import OUTCOME_AT_STOP, StopRule
from ..simulation.diagnostics import symmetry
from ..simulation.driver import Callback
from .identity import decided_id, run_id
from .recording import Progress, Recording

# The rule is asked after every so many samples.
STRIDE = 8


def run_until_decided(case: Case, progress: Progress = lambda time: None) -> xr.Dataset:
    """Solves a ring until its outcome is certain. The outcome is "undecided" if the run reaches t_end."""
    recording = Recording(case, progress)
    verdict = EarlyVerdict(case, recording)
    recording.driver.callbacks.append(verdict)
    recording.advance()
    name = decided_id(case) if verdict.outcome else run_id(case)
    return recording.dataset().assign_attrs({OUTCOME_AT_STOP: verdict.outcome or "undecided", "run_id": name})


class EarlyVerdict(Callback):
    """Chooses the recorder's times, and ends the run once its samples make the outcome certain.

    Samples start close together, and are thinned whenever their store is full. No time but t_end itself
    depends on t_end, so a run that stops before it is the same under any higher cap.
    """

    def __init__(self, case: Case, recording: Recording) -> None:
        start, needs_waves = recording.initial_density, case.stop == "decided"
        self._rule = StopRule(ring_of(case), start.mean(), symmetry(start), needs_waves)
        self._case, self._recorder = case, recording.recorder
        self._interval, self._next_halt = case.mesh.length / 16, 0.0
        self._recorder.plan(np.zeros(1))
        self.outcome: str | None = None

    @property
    def next_halt(self) -> float:
        return self._next_halt

    def at_halt(self) -> None:
        record, ring = self._recorder, self._rule.ring
        if ring.model.never_forms_waves and record.count > 1:
            self.outcome = certain_outcome(ring.model, self._next_halt, record.last_density)
        elif record.count > 2 * STRIDE:
            self.outcome = self._rule.outcome(record["time"], record["I"] / ring.length, record.last_density)
        self.ends_run = self.outcome is not None or self._next_halt >= self._case.t_end
        if not self.ends_run:
            self._plan_next_samples()

    def _plan_next_samples(self) -> None:
        record, t_end = self._recorder, self._case.t_end
        if record.count == most_samples(self._case):
            record.thin()
            self._interval *= 2
        times = self._interval * np.arange(record.count, record.count + STRIDE)
        self._next_halt = times[-1] if times[-1] <= t_end else math.inf
        record.plan(times if times[-1] <= t_end else np.append(times[times < t_end], t_end))
