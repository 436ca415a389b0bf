import numpy as np
import pytest
from support import WAVES, case, sine

from kinetic_traffic.maps.bisection import Change, Tracer, changes
from kinetic_traffic.maps.keys import Trace
from kinetic_traffic.maps.tracing import trace_line
from kinetic_traffic.outcomes.stop_rule import OUTCOME_AT_STOP
from kinetic_traffic.runs.run_files import solve_case
from kinetic_traffic.studies.axes import Axis

LADDER = [50 * 2**i for i in range(12)]


def traced(place, undecided=0.0, tolerance=1e-3, ladder=LADDER):
    def outcome(value, cells):
        distance = value - place(cells)
        return "undecided" if abs(distance) < undecided else "persists" if distance > 0 else "decays"

    start = place(ladder[1])
    change = Change(start - 0.03, start + 0.02, "decays", "persists")
    return Tracer(outcome, change, (0, 1), tolerance).trace(ladder, lambda value, cells: True)


@pytest.mark.parametrize("seed", range(200))
def test_the_error_holds_a_known_limit(seed):
    rng = np.random.default_rng(seed)
    limit, size, order = rng.uniform(0.3, 0.7), rng.uniform(-0.05, 0.05), rng.uniform(1, 2)
    tolerance = 10 ** rng.uniform(-3.5, -2)
    found = traced(
        lambda cells: limit + size * (100 / cells) ** order, rng.choice([0, tolerance / 20]), tolerance
    )
    assert found.converged
    assert abs(found.value - limit) <= found.error <= tolerance


def test_what_cannot_be_located_says_why():
    assert "raise t_end" in traced(lambda cells: 0.5, undecided=0.01).note
    assert "raise max_cells" in traced(lambda cells: 0.5 + 5 / cells, ladder=LADDER[:4]).note
    drifting = traced(lambda cells: 0.9 - 0.01 * np.log(cells))
    assert not drifting.converged
    gone = traced(lambda cells: 0.5 if cells <= 100 else 2)
    assert (gone.converged, gone.error, gone.note) == (
        False,
        np.inf,
        "on 200 cells the change is not within the axis",
    )


def test_changes_pass_over_undecided_runs():
    found = changes([4, 1, 2, 3], ["decays", "decays", "undecided", "persists"])
    assert found == [(1, 3, "decays", "persists"), (3, 4, "persists", "decays")]


@pytest.mark.parametrize("reference", WAVES["boundaries"], ids=lambda each: each["closure"])
def test_the_independent_boundaries_lie_within_the_error(reference):
    keys = case(closure=reference["closure"], N=reference["N"], initial=sine(0.5, reference["amplitude"]))
    keys |= {"scheme": "muscl", "cells": 192, "t_end": 1000}
    trace = Trace(along="mean", tolerance=1e-3)
    (found,) = trace_line(
        keys,
        Axis("mean", ("initial", "mean"), [0.4, 0.6], [0.4, 0.6]),
        ["decays", "persists"],
        trace,
        lambda each, _: solve_case(each).attrs[OUTCOME_AT_STOP],
    )
    assert found["converged"]
    assert found["error"] <= 1e-3
    assert abs(found["value"] - reference["mean"]) <= found["error"] + reference["within"]
