"""One run outside a study."""

import xarray as xr

from ..cases.case import Case
from ..outcomes.assessment import assess, outcome_and_regime
from ..pipeline.study import OutcomeRule
from ..studies.summary import as_run
from .recording import Progress
from .run_files import solve_case
from .variables import to_scaled


def solve_and_judge(case: Case, progress: Progress = lambda time: None) -> xr.Dataset:
    """A study's run files lack the outcome, so that a new rule for it solves nothing again."""
    run = solve_case(case, progress)
    if case.boundary != "periodic":
        return run
    return run.assign_attrs(
        outcome_and_regime(case, to_scaled(as_run(run), case.road), OutcomeRule().model_dump())
    )


def told(case: Case, run: xr.Dataset) -> str:
    """One line on what happened, with any warnings."""
    first, last = run.I.values[[0, -1]]
    unit = {name: f" {run[name].units}".removesuffix(" 1") for name in ("I", "time", "mean_flow")}
    text = f"I goes from {first:.3g} to {last:.3g}{unit['I']} by t = {run.time.values[-1]:g}{unit['time']}."
    if case.boundary != "periodic":
        text += f" The mean flow ends at {run.mean_flow.values[-1]:.4g}{unit['mean_flow']}."
        return text + (f" Warning: {run.repairs}." if "repairs" in run.attrs else "")
    verdict = assess(case, to_scaled(as_run(run), case.road), OutcomeRule().model_dump())
    text += f" Outcome: {run.outcome}" + (
        "; raise t_end." if run.outcome == "undecided" else f" ({run.regime})."
    )
    text += " It decays only by symmetry; add initial.ripple." if verdict["by_symmetry"] else ""
    return text + ("" if verdict["resolved"] else " Warning: the cells are too coarse to trust that.")
