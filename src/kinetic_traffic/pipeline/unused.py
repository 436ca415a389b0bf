"""The run files and plans in a study folder that its configs no longer use."""

from collections.abc import Sequence
from pathlib import Path

from ..folders import BATCHES, PLANS, RUNS, run_file
from ..runs.identity import possible_ids
from .receipts import order_file, read_receipt, receipt_file
from .steps import make_plan
from .study import Study


def unused_files(studies: Sequence[Study]) -> list[Path]:
    used: set[Path] = set()
    for study in studies:
        plan = make_plan(study)
        used |= {*map(Path, plan.data), *plan.data.values()}  # a run file can be another run's initial data
        cases = [case for each in study.experiments.values() for case in each.cases]
        used |= {run_file(name) for case in cases for name in possible_ids(case)}
        for step in plan.steps.values():
            used |= {order_file(step.key), receipt_file(step.key), *map(Path, step.outputs)}
            used |= set(map(run_file, (read_receipt(step.key) or {}).get("runs", [])))
    used = {path.resolve() for path in used}
    hashed = "[0-9a-f]" * 24  # a file of any other name is the user's
    ours = [*RUNS.glob(f"{hashed}.nc"), *BATCHES.glob(f"{hashed}.*"), *PLANS.glob(f"{hashed}.*")]
    ours += RUNS.rglob(".*.partial")
    return sorted(path for path in ours if path.resolve() not in used)
