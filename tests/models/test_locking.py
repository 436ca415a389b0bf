"""The warning about closures that lock, against what a queue does at green."""

import pytest
import yaml

from kinetic_traffic import solve, stability, sweep
from kinetic_traffic.cases.case import Case
from kinetic_traffic.cli import main
from kinetic_traffic.pipeline.summary_job import _closing_lines
from kinetic_traffic.reading.validation import validated
from kinetic_traffic.runs.datasets import read_run
from kinetic_traffic.studies.summary import reduce_run

RHO = [i / 100 for i in range(101)]


def green_light(closure, **changes):
    """A long standing queue, and an empty road ahead of it."""
    initial = {"type": "riemann", "left": 1, "right": 0}
    keys = {"closure": closure, "N": 1, "epsilon": 0.01, "initial": initial, "boundary": "free"}
    return keys | {"domain": [-2, 2], "cells": 400, "t_end": 1.5, "samples": 2} | changes


def share_of_capacity(run, closure):
    passed = run.rho[-1].where(run.x > 0).sum() * (run.x[1] - run.x[0])
    return passed / run.time[-1] / stability(closure, N=1, epsilon="inf", rho=RHO[:60], k=0).F.max()


@pytest.mark.parametrize("closure", ["kerner_konhauser", "drake", "cubic"])
@pytest.mark.parametrize("epsilon", [0.01, 1e-6])
def test_a_queue_that_stays_is_warned_of(closure, epsilon):
    with pytest.warns(UserWarning, match="unstable and locks"):
        run = solve(green_light(closure, epsilon=epsilon))
    assert share_of_capacity(run, closure) < 0.5


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("closure", ["newell", "triangular", "greenshields", "del_castillo", "underwood"])
def test_a_queue_that_leaves_is_not(closure):
    run = solve(green_light(closure))
    assert not run.locked
    assert share_of_capacity(run, closure) > 0.7


@pytest.mark.parametrize("changes", [{"initial": {"type": "uniform", "rho": 0.1}}, {"epsilon": "inf"}])
def test_nor_is_light_traffic_or_a_run_without_relaxation(changes):
    assert not solve(green_light("drake", **changes)).locked


@pytest.mark.parametrize("closure", ["kerner_konhauser", "drake"])
def test_with_LWR_the_same_queue_leaves_at_capacity(closure):
    run = solve(green_light(closure, model="LWR"))
    assert not run.locked
    assert share_of_capacity(run, closure) == pytest.approx(1, abs=0.01)


def test_a_queue_can_leave_above_the_largest_F_but_not_above_the_bound():
    run = solve(green_light("greenshields", epsilon=10, samples=4))
    assert run.q.sel(x=0, method="nearest")[1] == pytest.approx(1 / 2, rel=0.05)  # w/(1 + w), with w = 1


def test_summaries_and_closing_lines(tmp_path, capsys):
    both = green_light(["drake", "newell"], plots=False)
    with pytest.warns(UserWarning, match="locks"):
        assert sweep(both, cores=1).locked.values.tolist() == [True, False]
    (tmp_path / "case.yaml").write_text(yaml.safe_dump(green_light("drake")))
    main(["solve", str(tmp_path / "case.yaml"), "-o", str(tmp_path / "run.nc")])
    assert "unstable and locks" in "".join(capsys.readouterr())
    locking = validated(Case, green_light("drake"))
    rows = [reduce_run(locking, read_run(tmp_path / "run.nc"), {})]
    assert "warning: 1 at densities where" in "".join(
        _closing_lines("light", [locking], rows, {"coordinates": [], "experiment": locking.canonical})
    )
