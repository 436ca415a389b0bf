"""One run outside a study."""

import xarray as xr

from ..cases.case import Case
from ..cases.slips import warnings_about_cases
from ..models.kinetic.locking import LOCKING
from ..outcomes.assessment import Run, assess, can_judge_cells
from ..outcomes.controlled_ring import outcome_of_ring
from ..outcomes.thresholds import OutcomeRule
from ..reading.clock_times import clock_seconds, clock_text
from ..simulation.corridor import Corridor
from .answers import (
    UNCHECKED,
    outcome_text,
)
from .auto_cells import AT_THE_CAP, HOLDS
from .corridor_lines import coarse_for_waves, lines_of_run
from .datasets import as_run
from .out_of_range import out_of_range
from .recording import Progress
from .run_files import solve_case
from .variables import to_scaled


def solve_and_judge(case: Case, progress: Progress = lambda time: None) -> xr.Dataset:
    """Solves one case, and adds the outcome and the regime if it is a ring.

    A study's run files lack the outcome, so that a new rule for it solves nothing again.
    """
    return judged(case, solve_case(case, progress))


def judged(case: Case, run: xr.Dataset, last_road: Corridor | None = None) -> xr.Dataset:
    """A run with the outcome and the regime of a ring. A controller may have left it on another road."""
    if not case.is_ring:
        return run
    case, rule = case.on_cells(run.sizes["x"]), OutcomeRule().model_dump()
    return run.assign_attrs(outcome_of_ring(case, _scaled(case, run), last_road or case.corridor, rule))


def closing_line(case: Case, run: xr.Dataset) -> str:
    """What happened, with any warnings."""
    first, last = run.I.values[[0, -1]]
    unit = {name: f" {run[name].units}".removesuffix(" 1") for name in ("I", "time", "mean_flow")}
    end = f"t = {run.time.values[-1]:g}{unit['time']}"
    if (start := clock_seconds(case.clock_start)) is not None:
        end = clock_text(start + run.time.values[-1])
    parts = []
    if case.is_uniform:
        parts.append(f"I goes from {first:.3g} to {last:.3g}{unit['I']} by {end}.")
    if case.is_plain_ring:
        found = assess(case.on_cells(run.sizes["x"]), _scaled(case, run), OutcomeRule().model_dump())
        parts.append(
            "Outcome: undecided; raise t_end."
            if run.outcome == "undecided"
            else f"Outcome: {outcome_text(run.outcome, run.regime)}."
        )
        if found["by_symmetry"]:
            parts.append("It decays only by symmetry; add initial.ripple.")
        if not found["resolved"] and not case.has_auto_cells:
            is_known = can_judge_cells(case.equations)
            parts.append(
                "Warning: " + ("the cells are too coarse to trust that." if is_known else f"{UNCHECKED}.")
            )
    else:
        if case.is_uniform:
            parts.append(f"The mean flow ends at {run.mean_flow.values[-1]:.4g}{unit['mean_flow']}.")
        parts += lines_of_run(case, as_run(run))
    if case.has_auto_cells:
        cells = f"{run.sizes['x']:,} cells"
        parts.append(
            f"It holds on {cells}." if run.attrs[HOLDS] else f"Warning: on {cells}, it {AT_THE_CAP}."
        )
    if coarse := coarse_for_waves([case], [int(run.get("cells_for_waves", 0))]):
        parts.append(f"Warning: {coarse}.")
    if excess := out_of_range([(as_run(run), case.road)]):
        parts.append(f"Warning: {excess}.")
    if run.get("locked"):
        parts.append(f"Warning: the run is {LOCKING}.")
    parts += [f"Warning: {warning}." for warning in warnings_about_cases([case])]
    return " ".join(parts)


def _scaled(case: Case, run: xr.Dataset) -> Run:
    return to_scaled(as_run(run), case.road)
