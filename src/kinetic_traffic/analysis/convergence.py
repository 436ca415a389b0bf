"""Errors under refinement, from the summaries of experiments that refine something."""

import numpy as np
import xarray as xr

from ..model import Array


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
    errors = xr.full_like(summary.I_end, np.nan)
    for index in np.ndindex(errors.shape):
        labels = {str(dim): summary[dim].values[i] for dim, i in zip(errors.dims, index, strict=True)}
        runs = summary.sel(labels), summary.sel(labels | reference)
        errors[index] = distance(*(final_density(run).values for run in runs))
    return errors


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
