"""Solve the runs of a batch that are not on disk yet."""

from pathlib import Path
from typing import Any

from ..cases.case import Case, to_json
from ..errors import InputError, SolverError
from ..reading.validation import validated
from ..runs.identity import run_id
from ..runs.run_files import store_run, stored_run
from ..writing import write_text
from .job import JobResult, Paths


def solve_batch(cases: list[tuple[str, dict[str, Any]]], files: Paths, again: bool = False) -> JobResult:
    """Write a file per run and then the batch's record. A run that breaks down is recorded, not raised."""
    runs, failures = [], {}
    for name, keys in cases:
        case = validated(Case, keys)
        if run_id(case) != name:
            raise InputError("the solver or a data file was changed after planning; start the workflow again")
        try:
            kept = None if again else stored_run(case)
            name = kept or store_run(case, keys)
            print("kept" if kept else "solved", name)
        except SolverError as error:
            failures[name] = str(error).splitlines()[0]
            print(f"failed {name}: {error}")
        runs.append((name, keys))
    write_text(to_json({"cases": runs, "failures": failures}), Path(files["record"]))
    return JobResult(runs=[name for name, _ in runs if name not in failures])
