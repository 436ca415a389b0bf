"""Results as CSV."""

from __future__ import annotations

import csv
import io
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any

from ..reading.clock_times import clock_seconds
from ..reading.shown import CLOCK_START
from .datasets import axes_of

if TYPE_CHECKING:
    import xarray as xr


def summary_csv(summary: xr.Dataset) -> str:
    """A summary as CSV, with one row per run: its place in the grid, then every value that is not a curve."""
    axes = axes_of(summary)
    return tidy_csv(summary[[name for name, values in summary.data_vars.items() if values.ndim == len(axes)]])


def tidy_csv(table: xr.Dataset) -> str:
    """A dataset whose variables all have the same dimensions as CSV, with one row per point."""
    first = next(iter(table.data_vars.values()))
    names = [*map(str, first.dims), *map(str, table.data_vars)]
    columns = [table[name].broadcast_like(first).transpose(*first.dims).values.ravel() for name in names]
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


def run_csv(run: xr.Dataset) -> str:
    """A run as CSV: its fields by time and cell, or else its time series. Units stand in the header."""
    if "rho" in run:
        run = run.assign(speed=(run.q / run.rho.where(run.rho > 1e-6)).assign_attrs(units=run.v.units))
    names = (
        ["rho", "q", "speed"]
        if "rho" in run
        else [name for name, values in run.data_vars.items() if values.dims == ("time",)]
    )
    header, _, rows = tidy_csv(run[names]).partition("\n")
    titles = (name if run[name].units == "1" else f"{name} [{run[name].units}]" for name in header.split(","))
    return ",".join(titles) + "\n" + rows


def detectors_csv(run: xr.Dataset) -> str:
    """A run's detectors as a table of measured traffic. A row's time is the start of its interval."""
    times, title = [0.0, *run.detector_time.values[:-1].tolist()], "time" + " [s]" * (run.time.units == "s")
    start = clock_seconds(run.time.attrs.get(CLOCK_START))
    if start is not None and all(time.is_integer() for time in times):
        seconds = [int(start + time) for time in times]  # hours go on beyond 24
        times, title = [f"{s // 3600:02}:{s // 60 % 60:02}:{s % 60:02}" for s in seconds], "time"
    columns = {"x": run.detector} | {name: run[f"detector_{name}"] for name in ("flow", "density", "speed")}
    header = [name if each.units == "1" else f"{name} [{each.units}]" for name, each in columns.items()]
    values = [each.broadcast_like(run.detector_flow).values.ravel().tolist() for each in columns.values()]
    return as_csv(
        [title, *header],
        zip((time for time in times for _ in range(run.detector.size)), *values, strict=True),
    )
