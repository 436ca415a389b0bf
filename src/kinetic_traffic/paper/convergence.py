"""Errors under refinement, from the summaries of experiments that refine something."""

from collections.abc import Iterator, Sequence

import numpy as np
import xarray as xr

from ..arrays import Array


def each_run(summary: xr.Dataset) -> Iterator[xr.Dataset]:
    """The points of a summary, the last axis running fastest."""
    for index in np.ndindex(summary.I_end.shape):
        yield summary.isel(dict(zip(summary.I_end.dims, index, strict=True)))


def on_grid(summary: xr.Dataset, values: Sequence[float]) -> xr.DataArray:
    """One value per run, in the order of `each_run`, labelled like the summary."""
    return summary.I_end.copy(data=np.reshape(values, summary.I_end.shape))


def final_density(run: xr.Dataset) -> xr.DataArray:
    """One run's density on its own cells, out of a summary that has those of all its runs."""
    return run.rho_final.dropna("x")


def distance(coarse: Array, fine: Array) -> float:
    """The mean of |difference| between two densities on one road, the finer averaged onto the coarser."""
    if not (len(coarse) and len(fine)):  # a run that broke down
        return np.nan
    mass = np.concatenate([[0], np.cumsum(fine - fine.mean())]) / len(fine)
    faces = np.interp(np.linspace(0, 1, len(coarse) + 1), np.linspace(0, 1, len(fine) + 1), mass)
    return float(np.abs(coarse - fine.mean() - np.diff(faces) * len(coarse)).mean())


def errors_against(summary: xr.Dataset, **reference: object) -> xr.DataArray:
    """Each run's distance from the run that differs from it only by these labels."""
    errors = []
    for run in each_run(summary):
        labels = {str(dim): run[dim].item() for dim in summary.I_end.dims}
        errors.append(
            distance(final_density(run).values, final_density(summary.sel(labels | reference)).values)
        )
    return on_grid(summary, errors)


def observed_order(errors: xr.DataArray, along: str) -> xr.DataArray:
    """The slope of -log(error) against the logarithm of an axis, between each value and the one before."""
    slope = -xr.apply_ufunc(np.log, errors).diff(along) / xr.apply_ufunc(np.log, errors[along]).diff(along)
    return slope.reindex_like(errors)


def onset(outcome: xr.DataArray, along: str) -> xr.DataArray:
    """Halfway between the first value of an axis at which waves persist and the value before, or NaN."""
    axis = outcome[along]
    halfway = (axis + axis.shift({along: 1})) / 2
    is_first = (outcome == "persists") & ((outcome == "persists").cumsum(along) == 1)
    return halfway.where(is_first).max(along)
