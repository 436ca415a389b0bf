"""The rules for stopping and for `resolved`, on random cases: `make benchmark-outcomes`."""

import sys
import time
from collections import Counter
from typing import Any

from kinetic_traffic.cases.case import Case
from kinetic_traffic.outcomes.assessment import assess
from kinetic_traffic.outcomes.thresholds import OutcomeRule
from kinetic_traffic.runs.datasets import as_run
from kinetic_traffic.runs.run_files import solve_case

from .random_cases import random_case

# The rules were designed on the seeds below 400.
SEEDS = range(10_000, 10_300)


def timed(keys: dict[str, Any]) -> tuple[dict[str, Any], float]:
    case, start = Case(**keys), time.process_time()
    run = solve_case(case)
    seconds = time.process_time() - start
    return assess(case, as_run(run), OutcomeRule().model_dump()), seconds


def differs(coarse: dict[str, Any], fine: dict[str, Any]) -> str | None:
    if coarse["outcome"] != fine["outcome"]:
        return "outcome"
    if (coarse["regime"] == "gridlock") != (fine["regime"] == "gridlock"):
        return "gridlock or not"
    return (
        "capacity_loss by 0.2"
        if abs(coarse.get("capacity_loss", 0) - fine.get("capacity_loss", 0)) > 0.2
        else None
    )


def main() -> None:
    for scheme in ("godunov", "muscl"):  # loads the kernels
        timed(random_case(0) | {"scheme": scheme, "t_end": 1})
    outcomes, regimes, cells, seconds = Counter[Any](), Counter[Any](), Counter[Any](), [0.0, 0.0]
    for seed in SEEDS:
        keys = random_case(seed)
        (early, short), (plain, long) = timed(keys | {"stop": "decided"}), timed(keys)
        fine, _ = timed(keys | {"stop": "decided", "cells": 4 * keys["cells"]})
        seconds = [seconds[0] + short, seconds[1] + long]
        outcomes[early["outcome"], plain["outcome"]] += 1
        regimes[early["regime"], plain["regime"]] += 1
        cells[bool(early["resolved"]), differs(early, fine) or "nothing"] += 1
        if {early["outcome"], plain["outcome"]} == {"decays", "persists"}:
            print(f"seed {seed} contradicts", file=sys.stderr)
    for title, counts in {
        "Outcome when decided | At t = 1000": outcomes,
        "Regime when decided | At t = 1000": regimes,
        "Resolved | Differs on four times the cells": cells,
    }.items():
        print(f"| {title} | Cases |\n|---|---|---|")
        print(*(f"| {a} | {b} | {count} |\n" for (a, b), count in sorted(counts.items())), sep="")
    print(f"{seconds[0]:.0f} s beside {seconds[1]:.0f} s: {seconds[1] / seconds[0]:.0f} times as fast")


if __name__ == "__main__":
    main()
