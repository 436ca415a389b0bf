"""What `kinetic-traffic check` says of a study before it starts."""

import math
from collections.abc import Sequence

from ..cases.case import Case
from ..cases.initial_state import density_range
from ..outcomes.regimes import LEAST_CELLS_PER_EPSILON, is_too_coarse
from ..outcomes.ring import ring_of
from ..studies import costs
from ..studies.experiment import Experiment
from ..waves.keys import Family


def traced_runs(experiment: Experiment) -> list[Case]:
    """Runs like those that tracing takes if each line has one boundary."""
    trace = experiment.trace
    return [run for line in experiment.lines for run in costs.trace_runs(line.case, trace)] if trace else []


def estimate(cases: Sequence[Case], traced: Sequence[Case] = (), families: Sequence[Family] = ()) -> str:
    seconds = sum(map(costs.seconds, [*cases, *traced])) + sum(map(costs.family_seconds, families))
    megabytes = sum(map(costs.disk_bytes, [*cases, *traced])) / 1e6
    runs = f"{len(cases):,} run" + ("s" if len(cases) > 1 else "")
    if traced:
        runs += f" and about {len(traced):,} to trace boundaries"
    return (
        f"{runs}, about {duration(seconds)} of solving on one core and {max(megabytes, 0.1):,.1f} MB of disk"
    )


def duration(seconds: float) -> str:
    return f"{seconds / 3600:,.1f} h" if seconds > 7200 else f"{max(seconds, 0.1):.1f} s"


def warning_of_coarse_cells(cases: Sequence[Case]) -> str | None:
    rings = [case for case in cases if case.boundary == "periodic"]
    coarse = [case for case in rings if is_too_coarse(ring_of(case), *density_range(case.start))]
    if not coarse:
        return None
    needed = max(LEAST_CELLS_PER_EPSILON[case.scheme] * case.mesh.length / case.epsilon for case in coarse)
    return (
        f"{len(coarse):,} of {len(cases):,} runs will not be resolved: they reach densities with D < 0, "
        f"on cells too coarse for their epsilon. Their verdicts need {math.ceil(needed):,} cells"
    )
