"""What a case may not ask of a model whose state is only a density and a speed."""

from ..reading.validation import KeyedError
from .case_keys import CaseKeys
from .initial_spec import ExactWave, Moments, Riemann
from .start import GIVE_A_SPEED


def check_macroscopic(case: CaseKeys) -> None:
    def only_kinetic(key: list[str], what: str, remedy: str) -> KeyedError:
        return KeyedError(key, f"only the kinetic model has {what}, and this is {case.model.name}; {remedy}")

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
