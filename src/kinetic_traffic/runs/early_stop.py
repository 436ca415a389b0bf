"""Solve a case until its outcome is certain."""

import numpy as np
import xarray as xr

from ..cases.case import Case
from ..cases.sizes import most_samples
from ..outcomes.macroscopic_ring import certain_outcome
from ..outcomes.ring import ring_of
from ..outcomes.stop_rule import OUTCOME_AT_STOP, StopRule
from ..simulation.diagnostics import symmetry
from .identity import decided_id, run_id
from .recording import Progress, recording

# The rule is asked after every so many samples.
STRIDE = 8


def run_until_decided(case: Case, progress: Progress = lambda time: None) -> xr.Dataset:
    """The outcome is "undecided" if the run reached t_end.

    Samples start close together, and are thinned whenever their store is full. No time but t_end itself
    depends on t_end, so a run that stops before it is the same under any higher cap.
    """
    length = case.mesh.length
    with recording(case, progress) as record:
        start = record.initial_density
        rule = StopRule(ring_of(case), start.mean(), symmetry(start), needs_waves=case.stop == "decided")
        interval, outcome = length / 16, None
        record.extend(np.zeros(1))
        while outcome is None and record["time"][-1] < case.t_end:
            if record.count == most_samples(case):
                record.thin()
                interval *= 2
            times = interval * np.arange(record.count, record.count + STRIDE)
            if times[-1] > case.t_end:
                record.extend(np.append(times[times < case.t_end], case.t_end))
            else:
                record.extend(times)
                if not case.is_kinetic:
                    outcome = certain_outcome(case, times[-1], record.density)
                elif record.count > 2 * STRIDE:
                    outcome = rule.outcome(record["time"], record["I"] / length, record.density)
    name = decided_id(case) if outcome else run_id(case)
    return record.dataset().assign_attrs({OUTCOME_AT_STOP: outcome or "undecided", "run_id": name})
