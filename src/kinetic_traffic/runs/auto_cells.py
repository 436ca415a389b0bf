"""Solve a case on ever finer cells, until its result holds."""

import json

import numpy as np
import xarray as xr

from ..cases.case import Case
from ..cases.initial_state import density_range
from ..outcomes.agreement import holds
from ..outcomes.stop_rule import OUTCOME_AT_STOP
from .datasets import as_run
from .early_stop import run_until_decided
from .identity import decided_id, run_id, solver_hash
from .recording import Progress, run_case
from .variables import to_scaled

# Attributes of the run: the cells of each try, whether its result holds on the last, and the time by which
# all tries had stopped early.
TRIED, HOLDS, DECIDED_BY = "cells_tried", "resolved", "decided_by"
AT_THE_CAP = "is not resolved, and these are the most that auto may use; raise `max_cells`"
# Cells hold the initial data if they miss no more than this share of their range of densities.
MISSED = 0.1


def run_on_auto_cells(case: Case, progress: Progress = lambda time: None) -> xr.Dataset:
    """Solves a case on ever finer cells until its result holds, and returns the last run.

    That run records its cells as its case's, so it can be repeated or continued.
    """
    solve = run_until_decided if case.stops_early else run_case
    tried, ends, is_decided, coarse = [], [], case.stops_early, None
    for cells in _from_first_that_holds_the_start(case):
        run = solve(case.on_cells(cells), progress)
        tried.append(cells)
        ends.append(run.time.values[-1])
        is_decided = is_decided and run.attrs[OUTCOME_AT_STOP] != "undecided"
        fine = to_scaled(as_run(run), case.road)
        if is_resolved := coarse is not None and holds(case, coarse, fine):
            break
        coarse = fine
    attributes = {TRIED: json.dumps(tried), HOLDS: int(is_resolved), "solver_hash": solver_hash(case)}
    if is_decided:
        return run.assign_attrs(attributes | {"run_id": decided_id(case), DECIDED_BY: max(ends)})
    return run.assign_attrs(attributes | {"run_id": run_id(case)})


def _from_first_that_holds_the_start(case: Case) -> list[int]:
    """The numbers of cells to try, without the coarse ones that miss the range of the initial density.

    A narrow bump can fall between the centres of two coarse grids, which would then agree.
    """
    ladder = case.ladder
    finest = np.array(density_range(case.on_cells(ladder[-1]).start))
    while len(ladder) > 1:
        missed = np.abs(density_range(case.on_cells(ladder[0]).start) - finest).max()
        if missed <= MISSED * np.ptp(finest) + 1e-12:
            break
        ladder = ladder[1:]
    return ladder
