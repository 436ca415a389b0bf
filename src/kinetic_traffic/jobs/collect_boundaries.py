"""Write an experiment's boundaries.csv."""

import json
from pathlib import Path

from ..runs.csv_tables import as_csv
from ..writing import write_text

COLUMNS = ("error", "converged", "below", "above", "cells", "note")


def run(records: list[str], others: list[str], along: str, csv: str) -> None:
    rows = [row for path in records for row in json.loads(Path(path).read_bytes())]
    axes = [f"{name}_axis" if name in COLUMNS else name for name in [*others, along]]
    cells = [
        [*(row["place"][name] for name in others), _rounded(row["value"]), _rounded(row["error"])]
        + [row[name] for name in COLUMNS[1:]]
        for row in rows
    ]
    write_text(as_csv([*axes, *COLUMNS], cells), Path(csv))


def _rounded(value: float) -> float:
    return float(f"{value:.12g}")
