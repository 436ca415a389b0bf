"""How long this machine will take. The constants are rough, in seconds."""

import os
from collections.abc import Sequence

from ..cases.case import Case
from ..folders import run_file
from ..pipeline.study import Study
from ..studies import costs
from .estimates import traced_runs

_COMPILE = {"godunov": 6, "muscl": 11}
# Without AVX-512 the kernels take this many times as long as `costs` says.
_NARROW_VECTORS = 2
_SNAKEMAKE, _START_OF_JOB, _FIGURE = 3, 1.7, 1.5


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def solve_seconds(cases: Sequence[Case]) -> float:
    from ..solver.compilation import has_wide_vectors

    return sum(map(costs.seconds, cases)) * (1 if has_wide_vectors() else _NARROW_VECTORS)


def compile_seconds(cases: Sequence[Case]) -> float:
    from ..solver.compilation import is_compiled

    return sum(_COMPILE[scheme] for scheme in {case.scheme for case in cases} if not is_compiled(scheme))


def is_stored(case: Case) -> bool:
    return run_file(case.run_id).exists() or (case.stops_early and run_file(case.decided_id).exists())


def study_seconds(study: Study) -> float:
    """Each stage waits for the one before, and its jobs share the cores."""
    experiments = study.experiments.values()
    missing = [
        [case for case in batch.cases if not is_stored(case)]
        for each in study.batches.values()
        for batch in each
    ]
    traced = [solve_seconds(traced_runs(each)) for each in experiments if each.trace]
    stages = [
        [solve_seconds(cases) for cases in missing]
        + [costs.family_seconds(family) for each in experiments for family in each.families]
        + [costs.FIT_SECONDS for fit in study.fits.values() for _ in range(fit.starts)],
        [costs.summary_seconds(each.cases) for each in experiments] + [_FIGURE] * len(study.fits),
        [
            share
            for seconds in traced
            for share in [min(seconds, study.config.batch_seconds)]
            * (1 + int(seconds / study.config.batch_seconds))
        ],
        [count * _FIGURE for each in experiments if each.plots for count in (2, 1, 0)]
        + [4 * _FIGURE] * (len(study.config.figures) + len(study.fits)),
    ]
    waits = [
        max(sum(jobs) / cores(), max(jobs))
        for stage in stages
        if (jobs := [job + _START_OF_JOB for job in stage])
    ]
    return _SNAKEMAKE + compile_seconds([case for cases in missing for case in cases]) + sum(waits)
