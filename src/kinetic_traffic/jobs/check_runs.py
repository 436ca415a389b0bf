"""Fail, with a list, if any run broke down."""

import csv
from pathlib import Path

from ..errors import SolverError


def run(tables: list[tuple[str, str, int]]) -> None:
    """Each table comes as its experiment's name, its path and its number of axes."""
    failed = []
    for name, path, axes in tables:
        with Path(path).open(encoding="utf-8", newline="") as file:
            for row in csv.DictReader(file):
                if row["failure"]:
                    place = [f"{axis} = {label}" for axis, label in list(row.items())[:axes]]
                    failed.append(f"  {', '.join([name, *place])}: {row['failure']}")
    if failed:
        heading = f"{len(failed)} run(s) broke down. All others are solved, summarised and drawn."
        raise SolverError("\n".join([heading, *failed]))
