"""Solve a case until its outcome is certain."""

import numpy as np
import xarray as xr

from ..cases.case import Case
from ..outcomes.ring import ring_of
from ..outcomes.stop_rule import Fate
from ..solver.diagnostics import symmetry
from .recording import Progress, recording

# The fate is looked at after every so many samples.
STRIDE = 8


def run_until_decided(case: Case, progress: Progress = lambda time: None) -> xr.Dataset:
    """The attribute `verdict` is "undecided" if the run reached t_end.

    Samples start close together, and are thinned whenever their store is full. No time but t_end itself
    depends on t_end, so a run that stops before it is the same under any higher cap.
    """
    length = case.mesh.length
    with recording(case, progress) as record:
        start = record.initial_density
        fate = Fate(ring_of(case), start.mean(), symmetry(start), needs_waves=case.stop == "decided")
        interval, verdict = length / 16, None
        record.extend(np.zeros(1))
        while verdict is None and record["time"][-1] < case.t_end:
            if record.count == case.most_samples:
                record.thin()
                interval *= 2
            times = interval * np.arange(record.count, record.count + STRIDE)
            if times[-1] > case.t_end:
                record.extend(np.append(times[times < case.t_end], case.t_end))
            else:
                record.extend(times)
                if record.count > 2 * STRIDE:
                    verdict = fate.outcome(record["time"], record["I"] / length, record.density)
    run_id = case.decided_id if verdict else case.run_id
    return record.dataset().assign_attrs(verdict=verdict or "undecided", run_id=run_id)
