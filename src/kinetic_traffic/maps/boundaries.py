"""Traced boundaries, as their jobs recorded them."""

import json
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from ..pipeline.job import JobResult, Paths
from ..runs.csv_tables import as_csv
from ..writing import write_text

if TYPE_CHECKING:
    import xarray as xr


class Traces(NamedTuple):
    along: str | None = None
    rows: Sequence[dict[str, Any]] = ()

    def on(self, line: "xr.Dataset") -> list[dict[str, Any]]:
        """The boundaries found on one line of the grid."""
        rows = (row for row in self.rows if np.isfinite(row["error"]))
        return [row for row in rows if all(line[name].item() == at for name, at in row["place"].items())]


NO_TRACES = Traces()
_COLUMNS = ("error", "converged", "below", "above", "cells", "note")


def read_traces(along: str | None, records: Sequence[str]) -> Traces:
    return Traces(
        along, [row for path in records for row in json.loads(Path(path).read_bytes())["boundaries"]]
    )


def collect_boundaries(records: list[str], others: list[str], along: str, files: Paths) -> JobResult:
    rows = read_traces(along, records).rows
    axes = [f"{name}_axis" if name in _COLUMNS else name for name in [*others, along]]
    cells = [
        [
            *(row["place"][name] for name in others),
            *(float(f"{row[name]:.12g}") for name in ("value", "error")),
            *(row[name] for name in _COLUMNS[1:]),
        ]
        for row in rows
    ]
    write_text(as_csv([*axes, *_COLUMNS], cells), Path(files["csv"]))
    count = sum(not row["converged"] for row in rows)
    warning = f"  warning: {count} of its boundaries did not converge; {files['csv']} says why"
    return JobResult(lines=[warning] if count else [])
