"""Trace the boundaries on some lines of an experiment's grid."""

import json
import sys
from pathlib import Path
from typing import Any

from ..cases.case import Case
from ..folders import run_file
from ..maps.keys import Trace
from ..maps.tracing import trace_line
from ..reading.netcdf import open_netcdf
from ..runs.datasets import load_dataset
from ..runs.run_files import store_run, stored_run
from ..studies.grid import Axis
from ..writing import write_text


def run(
    summary: str,
    lines: list[tuple[dict[str, int], dict[str, Any]]],
    axis: list[str],
    kind: str,
    trace: dict[str, Any],
    solvers: list[str],
    record: str,
    again: bool = False,
) -> list[str]:
    """Each line comes as its place on the other axes, and the keys of a case on it."""
    outcome, names = load_dataset(summary).outcome, []

    def verdict(case: Case, keys: dict[str, Any]) -> str:
        if case.solver_hash not in solvers:
            sys.exit("error: the solver was changed after planning; start the workflow again")
        kept = None if again else stored_run(case)
        names.append(kept or store_run(case, keys))
        print("kept" if kept else "solved", names[-1])
        with open_netcdf(run_file(names[-1])) as file:
            return file.verdict

    rows = []
    for place, keys in lines:
        line = outcome.isel(place)
        values, labels = line[trace["along"]].values.tolist(), {name: line[name].item() for name in place}
        for row in trace_line(
            keys,
            Axis(trace["along"], tuple(axis), [], [], kind),
            values,
            line.values.tolist(),
            Trace(**trace),
            verdict,
        ):
            rows.append(row | {"place": labels})
    write_text(json.dumps(rows), Path(record))
    return names
