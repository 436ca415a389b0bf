"""Results as CSV."""

import csv
import io
from collections.abc import Iterable, Sequence
from typing import Any

import xarray as xr

from .storage import axes_of


def summary_csv(summary: xr.Dataset) -> str:
    """One row per run: its place in the grid, then every value that is not a curve."""
    axes = axes_of(summary)
    names = [*axes, *(str(name) for name, values in summary.data_vars.items() if values.ndim == len(axes))]
    columns = [summary[name].broadcast_like(summary.run_id).transpose(*axes).values.ravel() for name in names]
    return as_csv(names, zip(*(column.tolist() for column in columns), strict=True))


def as_csv(header: Sequence[str], rows: Iterable[Sequence[Any]]) -> str:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(
        [_cell(value) for value in row] for row in (header, *rows)
    )
    return text.getvalue()


def _cell(value: Any) -> Any:
    if isinstance(value, str):
        # A spreadsheet would run text that begins like a formula.
        return "'" + value if value.lstrip().startswith(("=", "+", "-", "@")) else value
    return "" if value != value else value
