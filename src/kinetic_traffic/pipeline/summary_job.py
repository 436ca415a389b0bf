"""Write an experiment's summary, and say in a few lines what it holds."""

import json
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import product
from pathlib import Path

from ..cases.case import Case
from ..cases.loading import stored_case
from ..cases.replicates import replicate
from ..folders import run_file
from ..models.kinetic.locking import LOCKING
from ..outcomes.assessment import can_judge_cells
from ..runs.answers import (
    UNCHECKED,
    amount,
)
from ..runs.corridor_lines import coarse_for_waves, lines_of_runs
from ..runs.csv_tables import summary_csv
from ..runs.datasets import read_run, write_netcdf
from ..runs.out_of_range import out_of_range
from ..studies.axes import stored_axes
from ..studies.experiment import Header
from ..studies.summary import Gathering, Row, reduce_run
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
    runs, repeats = recorded_runs(batches), header["experiment"].get("replicates", 1)
    firsts = [stored_case(run.keys) for run in runs[::repeats]]
    cases = [replicate(case, number) for case in firsts for number in range(repeats)]
    gathering = Gathering(cases, header)
    for case, run in zip(cases, runs, strict=True):
        gathering.add(
            {"run_id": run.run_id, "failure": run.failure}
            if run.failure
            else reduce_run(case, read_run(run_file(run.run_id)), header["thresholds"])
        )
    rows = gathering.rows
    for path in refinements:
        for number in json.loads(Path(path).read_bytes())["overruled"]:
            rows[number]["resolved"] = False
    summary = gathering.summary()
    write_netcdf(summary, Path(files["netcdf"]))
    write_text(summary_csv(summary), Path(files["csv"]))
    heading, *details = _closing_lines(name, cases, rows, header)
    lines = [
        heading,
        *where_waves_form(cases, rows, header),
        *details,
        *(f"  warning: {warning}" for warning in warnings),
    ]
    return JobResult(lines=lines, failures=list(_failures(name, rows, header)))


def _closing_lines(name: str, cases: Sequence[Case], rows: Sequence[Row], header: Header) -> Iterator[str]:
    heading = f"{name}: {len(rows):,} run{'s' if len(rows) > 1 else ''}"
    counts = ", ".join(f"{count:,} {kind}" for kind, count in sorted(count_outcomes(rows).items()))
    yield f"{heading}: {counts}" if counts else heading
    if corridors := [each for each in zip(cases, rows, _places(header), strict=True) if "pattern" in each[1]]:
        yield from (f"  {line}" for line in lines_of_runs(*zip(*corridors, strict=True)))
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
    if warning := coarse_for_waves(cases, [row.get("cells_for_waves", 0) for row in rows]):
        yield f"  warning: {warning}"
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


def _places(header: Header) -> list[str]:
    """Where each run lies in the grid."""
    pairs = zip(header["coordinates"], stored_axes(header["experiment"]), strict=True)
    axes = ([f"{name} = {axis.value(label)}" for label in labels] for (name, labels), axis in pairs)
    return [", ".join(place) for place in product(*axes)]


def _failures(name: str, rows: Sequence[Row], header: Header) -> Iterator[str]:
    for place, row in zip(_places(header), rows, strict=True):
        if "failure" in row:
            yield f"{', '.join(filter(None, [name, place]))}: {row['failure']}"
