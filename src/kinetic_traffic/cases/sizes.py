"""How large a run is."""

from .. import limits
from ..reading.validation import at_key
from .case_keys import CaseKeys


def most_samples(case: CaseKeys) -> int:
    """The most times that a run stores.

    A run that stops early needs enough samples to find its outcome, in a multiple of 16 intervals.
    """
    return max(192, (case.samples - 1) // 16 * 16) + 1 if case.stops_early else case.samples


def step_count(case: CaseKeys) -> float:
    """Estimates the number of time steps of a run, if no wave is faster than the fastest car."""
    return max(case.t_end / case.cfl / case.mesh.dx, case.samples - 1)


def stored_values(case: CaseKeys) -> int:
    pairs_of_fields = {"summary": 0, "full": 1, "distribution": 1 + len(case.v) // 2}[case.keep]
    return case.mesh.cells * most_samples(case) * pairs_of_fields


def reading_count(case: CaseKeys) -> int:
    return int(len(case.detectors.at) * case.t_end / case.detectors.every) if case.detectors else 0


def check_sizes(case: CaseKeys) -> None:
    with at_key("cells"):
        limits.require_at_most(limits.STATE_VALUES, case.mesh.cells * len(case.v), "cells * (N + 1)")
    with at_key("samples"):
        limits.require_at_most(limits.STORED_VALUES, stored_values(case), "cells * samples with keep: full")
    with at_key("t_end"):
        limits.require_at_most(limits.STEPS, step_count(case), "the number of steps, t_end / (cfl * dx),")
    with at_key("detectors", "every"):
        limits.require_at_most(limits.SAMPLES, reading_count(case), "detectors * t_end / every")
