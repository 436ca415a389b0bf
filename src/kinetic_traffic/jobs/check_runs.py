"""Fail, with a list, if any run broke down. Otherwise write the workflow's closing lines."""

from pathlib import Path

from ..errors import SolverError
from ..pipeline.closing import closing_lines, read_rows
from ..writing import write_text


def run(
    tables: list[tuple[str, str, int]],
    told: list[str],
    fits: list[str],
    made: list[str],
    leftovers: list[str],
    stamp: str,
) -> None:
    """Each table comes as its experiment's name, its path and its number of axes."""
    for path in leftovers:  # from when the experiment had other keys; they would pass for current
        Path(path).unlink(missing_ok=True)
    failed = []
    for name, path, axes in tables:
        for row in read_rows(path):
            if row["failure"]:
                place = [f"{axis} = {label}" for axis, label in list(row.items())[:axes]]
                failed.append(f"  {', '.join([name, *place])}: {row['failure']}")
    if failed:
        heading = f"{len(failed)} run(s) broke down. All others are solved, summarised and drawn."
        raise SolverError("\n".join([heading, *failed]))
    write_text("".join(f"{line}\n" for line in closing_lines(told, fits, made)), Path(stamp))
