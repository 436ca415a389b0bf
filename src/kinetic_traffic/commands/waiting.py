"""How long this machine will take. The constants are rough, in seconds."""

import os
from collections import defaultdict
from collections.abc import Sequence

from ..cases.case import Case
from ..folders import run_file
from ..pipeline.plan import Plan, Step
from ..runs.identity import possible_ids
from ..studies import costs

# Without AVX-512 the kernels take this many times as long as `costs` says.
_NARROW_VECTORS = 2
_SNAKEMAKE, _START_OF_JOB = 3, 1.7


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def solve_seconds(cases: Sequence[Case]) -> float:
    from ..simulation.compilation import has_wide_vectors

    return sum(map(costs.seconds, cases)) * (1 if has_wide_vectors() else _NARROW_VECTORS)


def compile_seconds(cases: Sequence[Case]) -> float:
    from ..simulation.compilation import is_compiled

    kernels = {case.model.kind.kernels.get(case.scheme) for case in cases}
    return sum(kernel.compile_seconds for kernel in kernels if kernel and not is_compiled(kernel.module))


def is_stored(run_ids: Sequence[str]) -> bool:
    """Whether a run has a file under one of its possible names."""
    return any(run_file(name).exists() for name in run_ids)


def study_seconds(plan: Plan) -> float:
    """The estimated wait for a plan. Each stage waits for the one before, and its jobs share the cores."""
    stage_of: dict[Step, int] = {}
    stages: dict[int, list[float]] = defaultdict(list)
    to_solve: list[Case] = []
    for step in plan.steps.values():
        stage_of[step] = 1 + max((stage_of.get(earlier, 0) for earlier in step.after), default=0)
        if step.runs:
            missing = [case for case in step.runs if step.after or not is_stored(possible_ids(case))]
            to_solve += missing
            stages[stage_of[step]].append(_START_OF_JOB + solve_seconds(missing))
        elif step.is_product or step.is_part:
            stages[stage_of[step]].append(_START_OF_JOB + step.seconds)
    waits = [max(sum(jobs) / cores(), max(jobs)) for jobs in stages.values()]
    return _SNAKEMAKE + compile_seconds(to_solve) + sum(waits)
