"""Trace the boundaries on one line of a grid, with runs that are kept like any other."""

import json
import sys
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any

from ..cases.case import Case
from ..cases.initial_state import density_range
from ..cases.loading import stored_case
from ..errors import InputError, SolverError
from ..folders import run_file
from ..outcomes.assessment import outcome_and_regime
from ..outcomes.regimes import is_too_coarse
from ..outcomes.ring import ring_of
from ..outcomes.stop_rule import OUTCOME_AT_STOP
from ..pipeline.batch_records import RecordedRun, recorded_runs
from ..pipeline.job import JobResult, Paths
from ..reading.netcdf import open_netcdf
from ..reading.validation import validated
from ..runs.datasets import read_run
from ..runs.identity import solver_hash
from ..runs.run_files import store_run, stored_run
from ..runs.variables import to_scaled
from ..studies.axes import Axis, replaced
from ..writing import write_text
from .bisection import Tracer, changes
from .keys import Line, Trace


def trace_line(
    keys: dict[str, Any],
    axis: Axis,
    outcomes: Sequence[str],
    trace: Trace,
    solve: Callable[[Case, dict[str, Any]], str],
) -> Iterator[dict[str, Any]]:
    """Locate each change among `outcomes` on one line of a grid. `solve` gives the outcome of a case."""
    values, fixed = axis.labels, {key: value for key, value in keys.items() if key != "max_cells"}

    def keys_at(value: float, cells: int) -> dict[str, Any]:
        return replaced(fixed, axis.keys, axis.value(value)) | {
            "cells": cells,
            "stop": "outcome",
            "keep": "summary",
            "samples": 2,
        }

    def outcome(value: float, cells: int) -> str:
        try:
            return solve(validated(Case, keys_at(value, cells)), keys_at(value, cells))
        except (InputError, SolverError) as error:
            print(f"no outcome at {value:g} on {cells} cells: {error}")
            return "undecided"

    def is_fine_enough(value: float, cells: int) -> bool:
        case = validated(Case, keys_at(min(max(value, min(values)), max(values)), cells))
        return not is_too_coarse(ring_of(case), *density_range(case.start))

    for change in changes(values, outcomes):
        usual_cells = stored_case(replaced(keys, axis.keys, axis.value(change.low))).mesh.cells
        tracer = Tracer(outcome, change, (min(values), max(values)), trace.tolerance)
        boundary = tracer.trace(trace.ladder(usual_cells), is_fine_enough)
        yield boundary._asdict() | change._asdict()


def overruled_by(boundary: dict[str, Any], values: Sequence[float]) -> list[int]:
    """The runs on a line that finer cells put on the other side of this boundary."""
    if not boundary["converged"]:
        return []
    least, most = boundary["value"] - boundary["error"], boundary["value"] + boundary["error"]
    return [
        i for i, at in enumerate(values) if most < at <= boundary["low"] or boundary["high"] <= at < least
    ]


def trace_lines(
    batches: list[str],
    lines: list[Line],
    axis: dict[str, Any],
    trace: dict[str, Any],
    thresholds: dict[str, float],
    solvers: list[str],
    files: Paths,
    again: bool = False,
) -> JobResult:
    grid, along = recorded_runs(batches), Axis(**axis)
    used: list[str] = []

    def solve(case: Case, keys: dict[str, Any]) -> str:
        if solver_hash(case) not in solvers:
            sys.exit("error: the solver was changed after planning; start the workflow again")
        kept = None if again else stored_run(case)
        used.append(kept or store_run(case, keys))
        print("kept" if kept else "solved", used[-1])
        with open_netcdf(run_file(used[-1])) as file:
            return file.getncattr(OUTCOME_AT_STOP)

    boundaries, overruled = [], []
    for place, runs in lines:
        outcomes = [_outcome(grid[number], thresholds) for number in runs]
        for boundary in trace_line(grid[runs[0]].keys, along, outcomes, Trace(**trace), solve):
            boundaries.append(boundary | {"place": place})
            overruled += [runs[i] for i in overruled_by(boundary, along.labels)]
    write_text(json.dumps({"boundaries": boundaries, "overruled": overruled}), Path(files["record"]))
    return JobResult(runs=used)


def _outcome(run: RecordedRun, thresholds: dict[str, float]) -> str:
    if run.failure:
        return ""
    case = stored_case(run.keys)
    stored = to_scaled(read_run(run_file(run.run_id)), case.road)
    return outcome_and_regime(case.on_cells(len(stored["x"])), stored, thresholds)["outcome"]
