"""`cells: auto` on random cases, each beside a run on four times its cells: `make benchmark-auto-cells`."""

import math
import time
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from kinetic_traffic.cases.case import Case
from kinetic_traffic.outcomes.thresholds import OutcomeRule
from kinetic_traffic.runs.datasets import as_run
from kinetic_traffic.runs.run_files import solve_case
from kinetic_traffic.studies.summary import Row, reduce_run

from .outcomes import differs
from .random_cases import random_case, random_corridor

# The rule was made without these. Whoever changes it after seeing their results must draw new ones.
RINGS, CORRIDORS = range(710_000, 710_200), range(50_000, 50_060)
# A finer run that takes fewer seconds than this spends much of them outside the solver.
LONG = 1.0


class Trial(NamedTuple):
    cells: int
    is_resolved: bool
    difference: str | None
    seconds: float
    finer_seconds: float


def timed(keys: dict[str, Any]) -> tuple[Row, float]:
    case, start = Case(**keys), time.process_time()
    run = solve_case(case)
    seconds = time.process_time() - start
    return reduce_run(case, as_run(run), OutcomeRule().model_dump()), seconds


def corridor_differs(auto: Row, finer: Row) -> str | None:
    if auto["pattern"] != finer["pattern"]:
        return "pattern"
    is_close = math.isclose(auto["total_delay"], finer["total_delay"], rel_tol=0.05, abs_tol=0.01)
    return None if is_close else "delay"


def trial(seed: int, keys: dict[str, Any], compare: Callable[[Row, Row], str | None]) -> Trial:
    auto, seconds = timed(keys | {"cells": "auto"})
    finer, finer_seconds = timed(keys | {"cells": 4 * auto["cells_used"]})
    found = Trial(auto["cells_used"], auto["resolved"], compare(auto, finer), seconds, finer_seconds)
    print(seed, auto.get("outcome", auto.get("pattern")), found, flush=True)
    return found


def table_row(name: str, trials: list[Trial]) -> str:
    cells = [each.cells for each in trials]
    seconds, finer = np.array([(each.seconds, each.finer_seconds) for each in trials]).T
    columns = [
        f"{len(trials)} {name}",
        f"{min(cells):,} to {max(cells):,}",
        sum(not each.is_resolved for each in trials),
        sum(bool(each.difference) for each in trials),
        f"{seconds.sum():.0f} s of {finer.sum():.0f} s: {seconds.sum() / finer.sum():.0%}",
        f"{np.median(seconds / finer):.0%}",
        f"{(seconds / finer)[finer > LONG].max(initial=0):.0%} in {(finer > LONG).sum()}",
    ]
    return f"| {' | '.join(map(str, columns))} |"


def load_kernels() -> None:
    for scheme in ("godunov", "muscl"):
        short = {"scheme": scheme, "cells": 100, "t_end": 1}
        timed(random_case(0) | short)
        for model in ("kinetic", "LWR", "ARZ"):
            timed(random_corridor(0) | short | {"model": model, "closure": "greenshields"})


def main() -> None:
    load_kernels()
    rings = [trial(seed, random_case(seed) | {"stop": "decided"}, differs) for seed in RINGS]
    corridors = [trial(seed, random_corridor(seed), corridor_differs) for seed in CORRIDORS]
    print(
        f"\n| Cases | Cells | At the cap | Differ | Cost | Median | Most, where finer takes over {LONG:g} s |"
    )
    print("|---" * 7 + "|", table_row("rings", rings), table_row("corridors", corridors), sep="\n")


if __name__ == "__main__":
    main()
