"""The few lines with which a workflow ends, from its tables."""

import csv
from collections import Counter
from collections.abc import Collection, Iterator
from pathlib import Path

from ..folders import boundaries_file, summary_file

_WARNINGS = {
    ("resolved", "False"): "on cells too coarse to trust; raise `cells`",
    ("by_symmetry", "True"): "decaying only by symmetry; add `initial.ripple`",
    ("outcome", "undecided"): "undecided; raise `t_end`",
}


def read_rows(path: str) -> list[dict[str, str]]:
    with Path(path).open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def closing_lines(
    experiments: Collection[str], fits: Collection[str], made: Collection[str]
) -> Iterator[str]:
    for name in experiments:
        yield from _experiment(name, made)
    for name in fits:
        yield from _fit(name)
    places = ["tables are in results"]
    if any(path.startswith("results/figures/") for path in made):
        places.insert(0, "figures are in results/figures")
    yield "The " + ", and the ".join(places) + "."
    if pages := [path for path in made if path.endswith("/explore.html")]:
        yield f"To click through the runs, open {pages[0]}" + (" and its like." if len(pages) > 1 else "")


def _experiment(name: str, made: Collection[str]) -> Iterator[str]:
    rows = read_rows(summary_file(name, "csv"))
    kinds = Counter(
        row["outcome"] + (f" ({row['regime']})" if row["regime"] not in ("uniform", "unknown") else "")
        for row in rows
        if row.get("outcome")
    )
    counts = "".join(f", {count:,} {kind}" for kind, count in sorted(kinds.items()))
    yield f"{name}: {len(rows):,} run{'s' if len(rows) > 1 else ''}" + counts.replace(",", ":", 1)
    for (column, value), warning in _WARNINGS.items():
        if count := sum(row.get(column) == value for row in rows):
            yield f"  warning: {count:,} {warning}"
    if boundaries_file(name) in made and (
        count := sum(row["converged"] == "False" for row in read_rows(boundaries_file(name)))
    ):
        yield f"  warning: {count} of its boundaries did not converge; {boundaries_file(name)} says why"


def _fit(name: str) -> Iterator[str]:
    yield f"{name}: errors in the test period"
    for row in read_rows(f"results/{name}/scores.csv"):
        if row["period"] == "test":
            density, speed = float(row["density_error"]), float(row["speed_error"])
            yield f"  {row['model']:14}{density:6.1f} veh/km{speed:7.2f} km/h"
    for row in read_rows(f"results/{name}/parameters.csv"):
        if row["status"] != "determined":
            yield f"  warning: {row['parameter']} of the {row['model']} model is {row['status']}"
