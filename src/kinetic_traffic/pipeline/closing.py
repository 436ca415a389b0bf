"""The last job of a target: it lists the runs that broke down, or else writes the closing lines."""

from collections.abc import Iterator
from pathlib import Path

from ..errors import SolverError
from ..folders import FIGURES, RESULTS
from ..writing import write_text
from .job import Paths
from .receipts import read_receipt

MOST_FAILURES = 20  # that are listed


def check_runs(
    steps: list[str], steps_with_lines: list[str], made: list[str], removes: list[str], files: Paths
) -> None:
    """Raise SolverError with the closing lines if a run broke down, or else write them.

    `steps` and `steps_with_lines` hold the keys of steps; `made` and `removes` hold paths.
    """
    for path in removes:
        Path(path).unlink(missing_ok=True)
    lines = _from_receipts(steps_with_lines, "lines")
    if failures := _from_receipts(steps, "failures"):
        heading = f"{len(failures)} run(s) broke down. All others are solved, summarised and drawn."
        more = [f"and {len(failures) - MOST_FAILURES:,} more; see `failure` in summary.csv"]
        listed = failures if len(failures) <= MOST_FAILURES else failures[:MOST_FAILURES] + more
        raise SolverError("\n".join(["\n  ".join([heading, *listed]), *lines]))
    lines += _where_to_look(made)
    write_text("".join(f"{line}\n" for line in lines), Path(files["stamp"]))


def _from_receipts(keys: list[str], part: str) -> list[str]:
    return [line for key in keys for line in (read_receipt(key) or {})[part]]


def _where_to_look(made: list[str]) -> Iterator[str]:
    if any(Path(path).is_relative_to(FIGURES) for path in made):
        yield f"The figures are in {FIGURES}, and the tables are in {RESULTS}."
    else:
        yield f"The tables are in {RESULTS}."
    if pages := [path for path in made if path.endswith(".html")]:
        yield f"To click through the runs, open {pages[0]}" + (" and its like." if len(pages) > 1 else "")
