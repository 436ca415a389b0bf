"""What the LWR and ARZ models take of a case, and what they refuse."""

from __future__ import annotations

from functools import lru_cache
from typing import TYPE_CHECKING

import numpy as np

from ..closures.equilibria import Closure, flow_alone
from ..closures.velocities import equidistant
from ..reading.validation import KeyedError
from .closure_spec import ClosureSpec, build_closure
from .initial_spec import ExactWave, Moments, Riemann

if TYPE_CHECKING:
    from .case import Case

# Their states are held as standing cars and cars at the top speed, which gives any density and flow.
VELOCITIES = (0.0, 1.0)
GIVE_A_SPEED = "give a density, or a table with the density and the speed"

_DENSITIES = np.linspace(0, 1, 2001)[1:]


@lru_cache(maxsize=1024)
def diagram_closure(spec: ClosureSpec, velocities: tuple[float, ...]) -> Closure:
    """The closure's F on VELOCITIES. The given velocities matter only to `equilibrium`, and may be empty."""
    if spec.equilibrium is None:
        return build_closure(spec.model_copy(update={"E": "F", "weights": None}), VELOCITIES)
    evenly = tuple(equidistant(max(len(spec.equilibrium) - 1, 1)).tolist())
    return flow_alone(build_closure(spec, velocities or evenly))


def check_macroscopic(case: Case) -> None:
    def only_kinetic(key: list[str], what: str, remedy: str) -> KeyedError:
        return KeyedError(key, f"only the kinetic model has {what}, and this is {case.model}; {remedy}")

    if isinstance(case.initial, ExactWave):
        raise only_kinetic(["initial", "type"], "exact waves", "start from a run file of one")
    if case.initial.distribution != "equilibrium":
        raise only_kinetic(["initial", "distribution"], "a distribution of speeds", "leave this out")
    if case.keep == "distribution":
        raise only_kinetic(["keep"], "a distribution of speeds", "use keep: full")
    if case.allow_unphysical:
        raise only_kinetic(["allow_unphysical"], "the f_i", "leave this out")
    states = {("boundary", side): end for side, end in case.ends.items()}
    if isinstance(case.initial, Riemann):
        states |= {("initial", "left"): case.initial.left, ("initial", "right"): case.initial.right}
    for key, state in states.items():
        if isinstance(state, tuple) or (isinstance(state, Moments) and state.speeds):
            raise only_kinetic(list(key), "states given by f or by `speeds`", GIVE_A_SPEED)
    if case.model == "ARZ" and (rho := _where_speed_rises(case.built_closure())):
        raise KeyedError(
            ["closure"], f"ARZ needs a speed F/rho that never rises, but it does at rho = {rho:g}"
        )


@lru_cache(maxsize=256)
def _where_speed_rises(closure: Closure) -> float | None:
    is_rising = np.diff(closure.F(_DENSITIES) / _DENSITIES) > 1e-9
    return float(_DENSITIES[is_rising.argmax()]) if is_rising.any() else None
