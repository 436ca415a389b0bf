"""Write an experiment's means over replicates, and its scenarios' differences, and say what they show."""

from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from ..reading.shown import SHOWN_IN, size_of
from ..runs.answers import ANSWERS, SHARES, number
from ..studies.axes import SCENARIO
from ..studies.intervals import is_too_skewed
from ..studies.statistics import differences, sample_axis, samples, statistics, table_csv
from ..studies.stored_grid import Grid
from ..writing import write_text
from .job import JobResult, Paths

# Up to so many points of a grid get a line each.
FEW_POINTS = 6
NOT_CLEAR = "not clearly different"
_WORDS = {"total_delay": ANSWERS["total_delay"], **ANSWERS, "I_end": "final disturbance", **SHARES}


def write_statistics(summary: str, files: Paths) -> JobResult:
    with xr.open_dataset(summary, engine="netcdf4") as runs:
        table = statistics(runs)
        write_text(table_csv(table), Path(files["csv"]))
        return JobResult(lines=[*lines_of_means(table, runs), *warning_of_skew(runs)])


def write_differences(summary: str, files: Paths) -> JobResult:
    with xr.open_dataset(summary, engine="netcdf4") as runs:
        table = differences(runs)
        write_text(table_csv(table), Path(files["csv"]))
        return JobResult(lines=list(lines_of_differences(table, runs)))


def lines_of_means(table: xr.Dataset, summary: xr.Dataset) -> Iterator[str]:
    along = sample_axis(summary)
    count = summary.sizes[along] if along else 1
    heading = f"Means of {count:,} {_samples(along)}, with 95 % intervals" if count > 1 else "One run of each"
    if table.failed.size > FEW_POINTS:
        yield f"  {heading}{_failed(table, 'run')}: see statistics.csv."
        return
    yield f"  {heading}:"
    names = [name for name in _worth_saying(summary) if name in ("total_delay", *SHARES)]
    for place, point in _points(table, Grid(summary)):
        parts = [_mean(name, point.sel(variable=name), count) for name in names]
        yield f"    {place}{', '.join(filter(None, parts)) or 'no result'}{_failed(point, 'run')}"


def warning_of_skew(summary: xr.Dataset) -> Iterator[str]:
    delays = samples(summary).get("total_delay")
    if delays is not None and (skewed := is_too_skewed(delays.values)).any():
        where = f"in {skewed.sum():,} of {skewed.size:,} cases, " * (skewed.size > 1)
        yield (
            f"  warning: {where}a few runs lie far from the others, so the delay's interval may be too "
            "narrow; raise `replicates`"
        )


def lines_of_differences(table: xr.Dataset, summary: xr.Dataset) -> Iterator[str]:
    along, names, grid = sample_axis(summary), _worth_saying(summary), Grid(summary)
    count = summary.sizes[along] if along else 1
    first, *others = summary[SCENARIO].values.tolist()
    before = statistics(summary.isel({SCENARIO: 0}))["mean"]
    how = f"paired over {count:,} {_samples(along)}, with 95 % intervals" if count > 1 else "one run of each"
    for scenario in others:
        own = table.sel({SCENARIO: scenario}, drop=True).assign(before=before)
        known = [name for name in names if own.runs.sel(variable=name).any()]
        pair = " against ".join(map(grid.scenario_label, (scenario, first)))
        yield f"  {pair}, {how}{_failed(own, 'pair')}:"
        if not known:
            yield "    nothing can be compared"
        if own.failed.size > 1:  # the rest is in the table
            known = known[:1] + [name for name in known[1:] if name in SHARES]
        for name in known:
            rows = own.sel(variable=name)
            if own.failed.size > FEW_POINTS:
                counts = f"{_counted(rows, count)} of {own.failed.size:,} points"
                yield f"    {_WORDS[name]}: {counts}; see differences.csv"
                continue
            for place, row in _points(rows, grid):
                change = _change(name, row, count, summary.get(name))
                yield f"    {_WORDS[name]}{' at ' + place if place else ': '}{change}"
    if "max_waiting" in summary and (summary.max_waiting > 0.5).any():
        yield "  Only the delay counts the cars that wait on ramps or before the road."


def _samples(along: str | None) -> str:
    return "replicates" if along == "replicate" else "seeds"


def _worth_saying(summary: xr.Dataset) -> list[str]:
    """The answers of corridors or of rings, and those shares of corridors that differ between runs."""
    names = []
    if "pattern" in summary:
        solved = summary.pattern.values != ""
        events = {"queue_forms": summary.queue_began.notnull()}
        events |= {name: summary.pattern == name for name in ("stop_and_go", "gridlock")}
        names += [name for name in _WORDS if name in ANSWERS]
        names += [name for name, is_so in events.items() if len(set(is_so.values[solved])) > 1]
    if "outcome" in summary:
        names += ["persists", *["undecided"] * bool((summary.outcome == "undecided").any()), "I_end"]
    return names


def _points(table: xr.Dataset, grid: Grid) -> Iterator[tuple[str, xr.Dataset]]:
    for index in np.ndindex(table.failed.shape):
        point = table.isel(dict(zip(table.failed.dims, index, strict=True)))
        place = ", ".join(_label(point[name], grid) for name in table.failed.dims)
        yield place and f"{place}: ", point


def _label(at: xr.DataArray, grid: Grid) -> str:
    if at.name == SCENARIO and grid.scenarios:
        return grid.scenario_label(at.item())
    value = f"{at.item():.12g}" if at.dtype.kind == "f" else at.item()
    return f"{at.long_name} = {value}{_unit(at.attrs.get('units', '1'))}"


def _unit(unit: Any) -> str:
    return "" if unit == "1" else f" {unit}"


def _failed(table: xr.Dataset, what: str) -> str:
    count = int(table.failed.sum())
    return f" (without {count:,} {what}{'s' * (count > 1)} that failed)" if count else ""


def _mean(name: str, row: xr.Dataset, count: int) -> str:
    if not row.runs:
        return ""
    if name not in SHARES:
        return f"{_WORDS[name]} {_amount(row, 1, _unit(row.unit.item()), '')}"
    if count == 1:
        return f"{_WORDS[name]}: {'yes' if row['mean'] else 'no'}"
    return f"{_WORDS[name]} in {_amount(row, 100, ' %', '')}"


def _change(name: str, row: xr.Dataset, count: int, values: xr.DataArray | None) -> str:
    mean, runs, before = row["mean"].item(), row.runs.item(), row.before.item()
    if not runs:
        return "unknown"
    if count == 1 and (mean == 0 or name in SHARES):
        return "the same" if mean == 0 else "yes, in place of no" if mean > 0 else "no, in place of yes"
    scale, unit = (100.0, " percentage points") if name in SHARES else (1, _unit(row.unit.item()))
    if values is not None and (shown := values.attrs.get(SHOWN_IN)):
        scale, unit = 1 / size_of(shown, values.units), _unit(shown)
    text = _amount(row, scale, unit, "+")
    if runs + row.failed < count:
        text += f", in the {runs:,} pair{'s' * (runs > 1)} with a value"
    if count > 1 and not _is_clear(row):
        return f"{NOT_CLEAR}, {text}"
    is_relative = name not in SHARES and runs == count and before > abs(mean) / 10
    by = f"{number(round(100 * abs(mean) / before, 1) or 100 * abs(mean) / before)} % " if is_relative else ""
    return f"{by}{'higher' if mean > 0 else 'lower'}, {text}"


def _is_clear(row: xr.Dataset) -> xr.DataArray:
    return (row.low > 0) | (row.high < 0)


def _amount(row: xr.Dataset, scale: float, unit: str, plus: str) -> str:
    """A mean with its unit, and then its interval if it has one."""
    mean, low, high = (
        plus * (value > 0) + number(value)
        for value in (scale * row[k].item() for k in ("mean", "low", "high"))
    )
    return f"{mean}{unit}" + (f" ({low} to {high})" if row.runs > 1 else "")


def _counted(rows: xr.Dataset, count: int) -> str:
    """At how many points of the grid a variable is lower or higher."""
    is_clear = _is_clear(rows) if count > 1 else rows["mean"] != 0
    kinds = {"unknown": rows.runs == 0, NOT_CLEAR if count > 1 else "the same": ~is_clear}
    kinds |= {"lower": rows["mean"] < 0, "higher": rows["mean"] > 0}
    found = Counter(np.select([each.values for each in kinds.values()], list(kinds), "").ravel().tolist())
    return ", ".join(f"{kind} at {found[kind]:,}" for kind in reversed(kinds) if found[kind])
