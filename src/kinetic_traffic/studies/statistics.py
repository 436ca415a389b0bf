"""What a summary says over its replicates: means and shares, and each scenario's paired differences."""

from collections.abc import Callable, Iterator

import numpy as np
import xarray as xr

from ..arrays import Array
from ..runs.answers import PATTERNS
from ..runs.csv_tables import as_csv
from ..runs.datasets import axes_of
from ..runs.variables import IN_SUMMARIES
from . import intervals
from .axes import REPLICATE, SCENARIO
from .stored_grid import Grid, random_axes

# A difference below this share of the values themselves is rounding.
ROUNDING = 1e-9
_COLUMNS = ("variable", "mean", "low", "high", "unit", "runs", "failed")


def sample_axis(summary: xr.Dataset) -> str | None:
    """The axis along which runs are independent samples: the replicates, or else the only axis of seeds."""
    random = random_axes(summary)
    if Grid(summary).has_replicates and REPLICATE in random:
        return REPLICATE
    return random[0] if len(random) == 1 else None


def statistics(summary: xr.Dataset) -> xr.Dataset:
    """The `mean` of each `variable` over the samples, with `low` and `high` of its 95 % interval.

    `runs` counts the samples that have a value, and `failed` those that broke down.
    """
    runs = samples(summary)
    found = {
        str(name): _estimated(intervals.of_share if "is_share" in values.attrs else intervals.of_mean, values)
        for name, values in runs.drop_vars("failure").items()
    }
    return _table(found, runs.failure)


def differences(summary: xr.Dataset) -> xr.Dataset:
    """The same for each scenario less the first, sample by sample. A pair counts if both have a value."""
    runs, found = samples(summary), {}
    first, others = runs.isel({SCENARIO: 0}, drop=True), runs.isel({SCENARIO: slice(1, None)})
    for name, values in others.drop_vars("failure").items():
        change = values - first[name]
        change = change.where(~(abs(change) <= ROUNDING * abs(first[name])), 0).assign_attrs(values.attrs)
        estimate = intervals.of_change_in_share if "is_share" in values.attrs else intervals.of_mean
        found[str(name)] = _estimated(estimate, change)
    return _table(found, others.failure | first.failure)


def column_of(summary: xr.Dataset, axis: str) -> str:
    """An axis's name in a table of statistics: its whole path if a column has its name, as `mean` has."""
    return "_".join(Grid(summary).axes[axis].keys) if axis in _COLUMNS else axis


def table_csv(table: xr.Dataset) -> str:
    """A table of statistics as CSV, with a row for each point of the grid and each variable."""
    shape = table["mean"].transpose(*table.failed.dims, "variable")
    names = [*map(str, table.failed.dims), *_COLUMNS]
    columns = (table[name].broadcast_like(shape).transpose(*shape.dims).values.ravel() for name in names)
    return as_csv(names, zip(*(each.tolist() for each in columns), strict=True))


def samples(summary: xr.Dataset) -> xr.Dataset:
    """Each variable's value in each run, with the samples along the last axis, and NaN for none.

    An event, whose mean is a share, is 1 or 0.
    """
    found = {
        name: summary[name].where(np.isfinite(summary[name]))
        for name, variable in IN_SUMMARIES.items()
        if name in summary and variable.dtype is float and not variable.along
    }
    for name, is_so, has_value in _events(summary):
        found[name] = is_so.where(has_value).drop_attrs(deep=False).assign_attrs(is_share=True)
    found["failure"] = summary.failure != ""
    renamed = {name: column_of(summary, name) for name in axes_of(summary) if name in _COLUMNS}
    values, along = xr.Dataset(found).reset_coords(drop=True).rename(renamed), sample_axis(summary)
    return values.transpose(..., along) if along else values.expand_dims("one run", axis=-1)


def _events(summary: xr.Dataset) -> Iterator[tuple[str, xr.DataArray, xr.DataArray]]:
    """What may happen in a run: its name, the runs in which it does, and those in which it could."""
    if "outcome" in summary:
        for outcome in ("persists", "decays", "undecided"):
            yield outcome, summary.outcome == outcome, summary.outcome != ""
        yield "resolved", summary.resolved, summary.outcome != ""
    if "pattern" in summary:
        for pattern in PATTERNS:
            yield pattern, summary.pattern == pattern, summary.pattern != ""
        if "queue_began" in summary:
            yield "queue_forms", summary.queue_began.notnull(), summary.pattern != ""
        yield "spills_back", summary.spills_back, summary.pattern != ""


def _estimated(estimate: Callable[[Array], intervals.Estimate], runs: xr.DataArray) -> xr.Dataset:
    like = runs.isel({runs.dims[-1]: 0}, drop=True).drop_attrs(deep=False)
    parts = estimate(runs.values.astype(float))._asdict()
    found = xr.Dataset({name: like.copy(data=values) for name, values in parts.items()})
    return found.assign(unit=runs.attrs.get("units", "1"))


def _table(found: dict[str, xr.Dataset], failed: xr.DataArray) -> xr.Dataset:
    table = xr.concat(list(found.values()), "variable").assign_coords(variable=list(found))
    return table.assign(failed=failed.sum(failed.dims[-1:]))
