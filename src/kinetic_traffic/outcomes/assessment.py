"""What one periodic run shows: its outcome, its regime, its waves, and theory beside them."""

from collections.abc import Mapping
from functools import lru_cache
from typing import Any

import numpy as np

from ..cases.case import Case
from ..cases.initial_spec import Sine
from ..models.model import Model
from ..models.ring_theory import ring_growth_rate
from .no_waves import certain_outcome, is_straight
from .persistence import judge, late_rate
from .regimes import has_spurious_flow, is_gridlock, is_too_coarse, regime_of_waves
from .ring import Ring, ring_of
from .stop_rule import OUTCOME_AT_STOP
from .wave_measures import measure_waves

# Waves on the road for which the summary gives the linear growth rate.
MODES = (*range(1, 13), 16, 24, 32, 48, 64, 128)
# A growth rate below this is rounding error.
NO_GROWTH = 1e-9

Run = Mapping[str, Any]  # a run's arrays and attributes

_ring_growth_rate = lru_cache(maxsize=4096)(ring_growth_rate)
_fastest = lru_cache(maxsize=4096)(Ring.fastest)
_is_neutral = lru_cache(maxsize=4096)(Ring.is_neutral)


def outcome_and_regime(case: Case, run: Run, rule: Mapping[str, float]) -> dict[str, str]:
    ring, mean, rho = ring_of(case), _mean(run), 1 - run["gap"]
    I = run["I"] / ring.length
    has_vanished = I[-1] < rule["floor"]
    if ring.model.never_forms_waves:
        outcome = certain_outcome(ring.model, run["time"][-1], rho) or "undecided"
        if outcome == "persists":
            return {"outcome": "decays" if has_vanished else "persists", "regime": "neutral"}
        return {"outcome": outcome, "regime": "uniform" if outcome == "decays" else "unknown"}
    if np.isfinite(case.epsilon) and _is_neutral(ring, mean, mean) and ring.is_neutral(rho.min(), rho.max()):
        return {"outcome": "decays" if has_vanished else "persists", "regime": "neutral"}

    outcome = run.get(OUTCOME_AT_STOP) or judge(run["time"], I, case.epsilon, **rule)
    if not case.stops_early:
        # A steady fall says nothing about a mode that is still too small to see.
        if outcome == "decays" and not has_vanished and ring.surely_grows(mean, run["initial_symmetry"]):
            outcome = "undecided"
    elif outcome == "undecided" and has_vanished and run["initial_symmetry"] > 1:
        outcome = "decays"  # by symmetry, which rounding errors have not broken by t_end
    if outcome == "persists":
        return {"outcome": outcome, "regime": _lasting_regime(ring, run)}
    return {"outcome": outcome, "regime": "uniform" if outcome == "decays" else "unknown"}


def _lasting_regime(ring: Ring, run: Run) -> str:
    rho = 1 - run["gap"]
    if np.isnan(ring.model.diffusion(_mean(run))) and is_straight(ring.model.closure, 0, rho.max()):
        return "neutral"  # free flow, in which all cars have one speed
    waves = measure_waves(run, rho, ring.length, np.nan)
    motion = max(abs(waves["wave_speed"]), abs(waves["wave_flow"]))
    return "gridlock" if is_gridlock(ring.model, rho, motion) else regime_of_waves(run["I"])


def assess(case: Case, run: Run, rule: Mapping[str, float], is_compared: bool = False) -> dict[str, Any]:
    """Judges a ring's run, and returns its variables for a summary.

    `is_compared` says that a run on other cells checks this one.
    """
    ring, mean = ring_of(case), _mean(run)
    mode = case.initial.waves if isinstance(case.initial, Sine) else int(run["pattern_mode"][0])
    values: dict[str, Any] = outcome_and_regime(case, run, rule)
    values |= _theory(ring.model, mean, ring.length, mode)
    values["late_rate"] = late_rate(run["time"], run["I"] / ring.length, rule["floor"])
    if values["outcome"] == "persists" and case.stop != "outcome":
        values |= measure_waves(run, 1 - run["gap"], ring.length, values["equilibrium_flow"])

    is_unstable, every = values["ring_growth_rate"] > NO_GROWTH, int(run["initial_symmetry"])
    values["by_symmetry"] = (
        values["outcome"] == "decays"
        and is_unstable
        and (every == 0 or _ring_growth_rate(ring.model, mean, ring.length, every) <= NO_GROWTH)
    )
    values["resolved"] = _is_resolved(case, run, values) and (
        is_compared or can_judge_cells(ring.model) or _theory_agrees(ring.model, run, values)
    )
    return values


def can_judge_cells(model: Model) -> bool:
    """Whether one run of this model shows if its cells suffice."""
    return model.never_forms_waves or model.cells_per_epsilon is not None


def _theory_agrees(model: Model, run: Run, values: Mapping[str, Any]) -> bool:
    """Whether waves last on a ring that is unstable, or die out where all their densities are stable."""
    if values["outcome"] == "persists":
        return bool(values["ring_growth_rate"] > NO_GROWTH)
    is_stable = model.is_unstable_between(run["initial_least"], run["initial_most"]) is False
    return values["outcome"] == "undecided" or values["by_symmetry"] or is_stable


def _is_resolved(case: Case, run: Run, values: Mapping[str, Any]) -> bool:
    ring, mean, decays = ring_of(case), _mean(run), values["outcome"] == "decays"
    if values["regime"] == "neutral":  # only the grid can damp it
        return not decays or run["initial_symmetry"] == 0
    if ring.model.never_forms_waves:  # its outcome does not depend on the cells
        return True
    if is_too_coarse(ring, run["initial_least"], run["initial_most"]):
        return False
    if has_spurious_flow(ring.model, 1 - run["gap"], values.get("wave_flow", np.nan)):
        return False
    if values["ring_growth_rate"] > NO_GROWTH:  # the scheme must see that too
        return values["by_symmetry"] if decays else _fastest(ring, mean) > 0
    return True


def _mean(run: Run) -> float:
    return round(float(run["mean_density"][-1]), 12)


@lru_cache(maxsize=4096)
def _theory(model: Model, rho: float, length: float, mode: int) -> dict[str, Any]:
    rates = model.growth_rates(rho, 2 * np.pi / length * np.array([mode, *MODES]))
    return {
        "D": model.diffusion(rho),
        "equilibrium_flow": model.closure.F(rho),
        "growth_rate": rates[0],
        "dispersion": rates[1:],
        "ring_growth_rate": max(_ring_growth_rate(model, rho, length), rates.max()),
    }
