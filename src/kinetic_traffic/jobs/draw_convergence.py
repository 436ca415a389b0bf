"""Turn the refinement experiments into tables and figures."""

from pathlib import Path

import numpy as np
import xarray as xr
from scipy.optimize import brentq

from ..cases.case import Case
from ..cases.initial_state import riemann_states
from ..drawing.style import save, styled
from ..model.macroscopic_riemann import riemann_lwr
from ..model.stability import diffusion
from ..outcomes.wave_measures import count_waves
from ..paper.convergence import (
    distance,
    each_run,
    errors_against,
    final_density,
    observed_order,
    on_grid,
    onset,
)
from ..paper.convergence_figures import draw_errors, draw_limits, draw_onset, draw_refined_tests
from ..runs.csv_tables import tidy_csv
from ..runs.datasets import load_dataset
from ..studies.summary import load_with_cases
from ..writing import write_text


@styled()
def run(summaries: dict[str, str], figures: dict[str, str], tables: dict[str, str]) -> None:
    def tabulate(table: str, **columns: xr.DataArray) -> None:
        write_text(tidy_csv(xr.Dataset(columns)), Path(tables[table]))

    runs = load_dataset(summaries["refine_smooth"])
    finest = runs.cells.max().item()
    smooth = errors_against(runs, cells=finest, scheme="muscl").drop_sel(cells=finest)
    tabulate("order", error=smooth, order=observed_order(smooth, "cells"))
    runs, timing = load_dataset(summaries["refine_decay"]), load_dataset(summaries["timing"])
    decay = abs(runs.late_rate / runs.growth_rate - 1)
    seconds = timing.decay.sel(cells=runs.cells, drop=True).drop_vars("epsilon", errors="ignore")
    tabulate("decay_rate", rate=runs.late_rate, theory=runs.growth_rate, error=decay, seconds=seconds)
    save(draw_errors(smooth, decay, timing), figures["convergence"])

    tests = {name: _with_waves(load_dataset(summaries[name])) for name in ("refine_test3", "refine_test4")}
    both = xr.concat(list(tests.values()), "closure", join="outer")
    tabulate("refined_tests", **{str(name): values for name, values in both.data_vars.items()})
    save(draw_refined_tests(tests), figures["refined_tests"])

    runs = load_dataset(summaries["limit_N"])
    most = runs.N.max().item()
    in_N = errors_against(runs, N=most).drop_sel(N=most)
    in_epsilon = _distance_from_lwr(*load_with_cases(summaries["limit_epsilon"]))
    tabulate("limit_N", distance=in_N, order=observed_order(in_N, "N"))
    tabulate("limit_epsilon", distance=in_epsilon)
    save(draw_limits(in_N, most, in_epsilon), figures["limits"])

    runs, cases = load_with_cases(summaries["refine_map"])
    means, edge = np.sort(runs["mean"].values), onset(runs.outcome.sortby("mean"), "mean")
    tabulate("onset", onset=edge, shift=edge.diff("cells").reindex_like(edge))
    save(draw_onset(edge, np.diff(means).max(), _zero_of_D(cases[0], means)), figures["onset"])


def _with_waves(runs: xr.Dataset) -> xr.Dataset:
    """The number of waves whatever the outcome, as the paper's figures show it."""
    profiles = (final_density(run).values for run in each_run(runs))
    counts = [count_waves(rho) if len(rho) else np.nan for rho in profiles]
    return runs[["outcome", "I_end", "wave_speed", "capacity_loss"]].assign(waves=on_grid(runs, counts))


def _distance_from_lwr(runs: xr.Dataset, cases: list[Case]) -> xr.DataArray:
    """The axes are epsilon, initial and scheme, and the exact solution depends on `initial` alone."""
    exact = {initial: _lwr(case, runs.x.values) for initial, case in {c.initial: c for c in cases}.items()}
    pairs = zip(each_run(runs), cases, strict=True)
    return on_grid(runs, [distance(final_density(run).values, exact[case.initial]) for run, case in pairs])


def _lwr(case: Case, x: np.ndarray) -> np.ndarray:
    left, right, at = riemann_states(case.start)
    return riemann_lwr(case.built_closure().F, 1 - left[0], 1 - right[0], (x - at) / case.t_end)


def _zero_of_D(case: Case, means: np.ndarray) -> float:
    def D(rho: float) -> float:
        return float(diffusion(case.built_closure(), rho))

    return brentq(D, means[0], means[-1]) if D(means[0]) * D(means[-1]) < 0 else np.nan
