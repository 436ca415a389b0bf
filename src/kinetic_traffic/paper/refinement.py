"""What the refinement experiments show. Each function gives one table."""

from collections.abc import Sequence

import numpy as np
import xarray as xr
from scipy.optimize import brentq

from ..cases.case import Case
from ..cases.initial_state import riemann_states
from ..models.kinetic.stability import diffusion
from ..models.macroscopic.riemann import riemann_lwr
from ..outcomes.wave_measures import count_waves
from .convergence import distance, each_run, errors_against, final_density, observed_order, on_grid, onset


def order_in_cells(runs: xr.Dataset) -> xr.Dataset:
    """Each run's error against muscl on the finest cells, and the observed order of convergence."""
    finest = runs.cells.max().item()
    error = errors_against(runs, cells=finest, scheme="muscl").drop_sel(cells=finest)
    return xr.Dataset({"error": error, "order": observed_order(error, "cells")})


def decay_rate(runs: xr.Dataset, timing: xr.Dataset) -> xr.Dataset:
    seconds = timing.decay.sel(cells=runs.cells, drop=True).drop_vars("epsilon", errors="ignore")
    error = abs(runs.late_rate / runs.growth_rate - 1)
    return xr.Dataset(
        {"rate": runs.late_rate, "theory": runs.growth_rate, "error": error, "seconds": seconds}
    )


def final_waves(runs: xr.Dataset) -> xr.Dataset:
    """Each run's final measures, with the number of waves whatever the outcome, as the paper shows it."""
    profiles = (final_density(run).values for run in each_run(runs))
    counts = [count_waves(rho) if len(rho) else np.nan for rho in profiles]
    return runs[["outcome", "I_end", "wave_speed", "capacity_loss"]].assign(waves=on_grid(runs, counts))


def limit_in_N(runs: xr.Dataset) -> xr.Dataset:
    most = runs.N.max().item()
    from_most = errors_against(runs, N=most).drop_sel(N=most)
    return xr.Dataset({"distance": from_most, "order": observed_order(from_most, "N")})


def limit_in_epsilon(runs: xr.Dataset, cases: Sequence[Case]) -> xr.Dataset:
    """Each run's distance from LWR's exact solution, which depends on `initial` alone."""
    one_of_each = {case.initial: case for case in cases}
    exact = {initial: _exact_lwr(case, runs.x.values) for initial, case in one_of_each.items()}
    distances = [
        distance(final_density(run).values, exact[case.initial])
        for run, case in zip(each_run(runs), cases, strict=True)
    ]
    return xr.Dataset({"distance": on_grid(runs, distances)})


def onset_by_cells(runs: xr.Dataset) -> xr.Dataset:
    edge = onset(runs.outcome.sortby("mean"), "mean")
    return xr.Dataset({"onset": edge, "shift": edge.diff("cells").reindex_like(edge)})


def zero_of_D(case: Case, low: float, high: float) -> float:
    def D(rho: float) -> float:
        return float(diffusion(case.built_closure(), rho))

    return brentq(D, low, high) if D(low) * D(high) < 0 else np.nan


def _exact_lwr(case: Case, x: np.ndarray) -> np.ndarray:
    left, right, at = riemann_states(case.start)
    return riemann_lwr(case.built_closure().F, 1 - left[0], 1 - right[0], (x - at) / case.t_end)
