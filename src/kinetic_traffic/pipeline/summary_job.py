"""Write an experiment's summary, and say in a few lines what it holds."""

import json
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import product
from pathlib import Path

from ..cases.case import Case
from ..cases.loading import stored_case
from ..folders import run_file
from ..models.kinetic.locking import LOCKING
from ..outcomes.assessment import can_judge_cells
from ..runs.answers import (
    LOST_CARS,
    PATTERNS,
    SPILLS_BACK,
    STILL_QUEUED,
    STILL_WAITING,
    UNCHECKED,
    amount,
    answers_text,
    cars_still_wait,
    queue_is_left,
)
from ..runs.csv_tables import summary_csv
from ..runs.datasets import read_run, write_netcdf
from ..runs.out_of_range import out_of_range
from ..studies.experiment import Header
from ..studies.summary import Row, reduce_run, summarise
from ..writing import write_text
from .batch_records import recorded_runs
from .job import JobResult, Paths
from .ring_lines import count_outcomes, ring_warnings, where_waves_form


def write_summary(
    name: str, batches: list[str], refinements: list[str], header: Header, warnings: list[str], files: Paths
) -> JobResult:
    """Write an experiment's summary and closing lines.

    `warnings` are about its tables, and come from the plan, which knows the files' own names.
    """
    runs = recorded_runs(batches)
    cases = [stored_case(run.keys) for run in runs]
    rows = [
        {"run_id": run.run_id, "failure": run.failure}
        if run.failure
        else reduce_run(case, read_run(run_file(run.run_id)), header["thresholds"])
        for case, run in zip(cases, runs, strict=True)
    ]
    for path in refinements:
        for number in json.loads(Path(path).read_bytes())["overruled"]:
            rows[number]["resolved"] = False
    summary = summarise(cases, rows, header)
    write_netcdf(summary, Path(files["netcdf"]))
    write_text(summary_csv(summary), Path(files["csv"]))
    heading, *details = _closing_lines(name, cases, rows)
    lines = [
        heading,
        *where_waves_form(cases, rows, header),
        *details,
        *(f"  warning: {warning}" for warning in warnings),
    ]
    return JobResult(lines=lines, failures=list(_failures(name, rows, header)))


def _closing_lines(name: str, cases: Sequence[Case], rows: Sequence[Row]) -> Iterator[str]:
    has_units = bool(cases[0].road)
    kinds = count_outcomes(rows)
    corridors = [row for row in rows if "pattern" in row]
    kinds += Counter(PATTERNS[str(row["pattern"])] for row in corridors)
    heading = f"{name}: {len(rows):,} run{'s' if len(rows) > 1 else ''}"
    counts = ", ".join(f"{count:,} {kind}" for kind, count in sorted(kinds.items()))
    yield f"{heading}: {counts}" if counts else heading
    if corridors:
        yield f"  {answers_text(corridors, has_units)}"
    if count := sum(bool(row["spills_back"]) for row in corridors):
        yield f"  in {count:,}, a queue reaches {SPILLS_BACK}"
    pairs = zip(cases, rows, strict=True)
    if count := sum(bool(row.get("spills_back")) and case.can_lose_cars for case, row in pairs):
        yield f"  warning: in {count:,}, {LOST_CARS}"
    if count := sum(queue_is_left(row, has_units) for row in corridors):
        yield f"  in {count:,}, {STILL_QUEUED}"
    if count := sum(cars_still_wait(row, has_units) for row in corridors):
        yield f"  in {count:,}, cars wait {STILL_WAITING}"
    yield from _about_cells(cases, rows)
    if excess := out_of_range(zip(rows, (case.road for case in cases), strict=True)):
        yield f"  warning: {excess}"
    yield from ring_warnings(rows)
    if count := sum(bool(row.get("locked")) for row in rows):
        yield f"  warning: {count:,} {LOCKING}"


def _about_cells(cases: Sequence[Case], rows: Sequence[Row]) -> Iterator[str]:
    solved = [(case, row) for case, row in zip(cases, rows, strict=True) if "failure" not in row]
    if used := [row["cells_used"] for case, row in solved if case.has_auto_cells]:
        yield f"  on {amount('cells_used', used, has_units=False)} cells"
    doubted = [case for case, row in solved if not row.get("resolved", True)]
    coarse = Counter(
        case.has_auto_cells for case in doubted if case.has_auto_cells or can_judge_cells(case.equations)
    )
    if unchecked := len(doubted) - coarse.total():
        yield f"  warning: in {unchecked:,}, {UNCHECKED}"
    if coarse[False]:
        yield f"  warning: {coarse[False]:,} on cells too coarse to trust; raise `cells`, or set it to auto"
    if coarse[True]:
        yield f"  warning: {coarse[True]:,} on cells too coarse to trust, even with auto; raise `max_cells`"


def _failures(name: str, rows: Sequence[Row], header: Header) -> Iterator[str]:
    places = product(*([f"{axis} = {label}" for label in labels] for axis, labels in header["coordinates"]))
    for place, row in zip(places, rows, strict=True):
        if "failure" in row:
            yield f"{', '.join([name, *place])}: {row['failure']}"
