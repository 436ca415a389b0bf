"""Trace the boundaries on one line of a grid, with runs that are kept like any other."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any

from ..cases.case import Case
from ..cases.initial_state import density_range
from ..errors import InputError, SolverError
from ..outcomes.regimes import is_too_coarse
from ..outcomes.ring import ring_of
from ..reading.validation import validated
from ..studies.grid import Axis, replaced
from .bisection import Tracer, changes
from .keys import Trace


def trace_line(
    keys: dict[str, Any],
    axis: Axis,
    values: Sequence[float],
    outcomes: Sequence[str],
    trace: Trace,
    verdict: Callable[[Case, dict[str, Any]], str],
) -> Iterator[dict[str, Any]]:
    """One row per change among the grid's `outcomes`. `verdict` solves a case, given with its keys."""

    def keys_at(value: float, cells: int) -> dict[str, Any]:
        return replaced(keys, axis.keys, axis.value(value)) | {
            "cells": cells,
            "stop": "outcome",
            "keep": "summary",
            "samples": 2,
        }

    def outcome(value: float, cells: int) -> str:
        try:
            return verdict(validated(Case, keys_at(value, cells)), keys_at(value, cells))
        except (InputError, SolverError) as error:
            print(f"no verdict at {value:g} on {cells} cells: {error}")
            return "undecided"

    def is_fine_enough(value: float, cells: int) -> bool:
        case = validated(Case, keys_at(min(max(value, min(values)), max(values)), cells))
        return not is_too_coarse(ring_of(case), *density_range(case.start))

    for change in changes(values, outcomes):
        tracer = Tracer(outcome, change, (min(values), max(values)), trace.tolerance)
        boundary = tracer.trace(trace.ladder(keys["cells"]), is_fine_enough)
        yield boundary._asdict() | change._asdict()
