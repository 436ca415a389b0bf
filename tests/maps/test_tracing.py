"""Early stops and tracing in the real workflow."""

import csv

import pytest
from support import NOTHING, WAVES, case, sine, summary_of

KEYS = case(
    closure="blend_E2", initial=sine([0.5, 0.54, 0.58, 0.7], 0.1), scheme="muscl", cells=144, stop="decided"
)


@pytest.mark.slow
def test_a_higher_cap_solves_only_the_undecided_and_a_trace_keeps_its_runs(study):
    study.configure(mine=KEYS | {"t_end": 5, "plots": False})
    study.run()
    before, first = study.run_files(), study.summary()
    is_open = first.outcome.values == "undecided"
    assert 0 < is_open.sum() < 4

    study.configure(mine=KEYS | {"t_end": 1000, "trace": {"along": "mean", "tolerance": 2e-3}})
    study.run("results/mine/boundaries.csv", "results/figures/sweep_mine.png")
    assert ((study.summary().run_id != first.run_id).values == is_open).all()
    assert before.items() < study.run_files().items()
    assert (study.results / "figures" / "sweep_mine.png").exists()
    table = study.results / "mine" / "boundaries.csv"
    (row,) = csv.DictReader(table.read_text().splitlines())
    assert (row["converged"], row["below"], row["above"]) == ("True", "decays", "persists")
    assert abs(float(row["mean"]) - WAVES["boundaries"][0]["mean"]) <= float(row["error"]) <= 2e-3

    # As after a kill: the trace has left some of its runs, and no record.
    right, traced = table.read_text(), study.run_files()
    lost = max(traced, key=traced.get)
    for path in (study.results / "runs" / f"{lost}.nc", *study.results.glob("runs/batches/*.trace.json")):
        path.unlink()
    study.run("results/mine/boundaries.csv")
    assert table.read_text() == right
    assert dict(traced.items() - study.run_files().items()).keys() == {lost}
    assert NOTHING in study.run("results/mine/boundaries.csv")


@pytest.mark.slow
def test_a_run_that_finer_cells_overrule_is_too_coarse_in_every_count(study):
    boundary = WAVES["boundaries"][1]["mean"]
    keys = case(closure="cubic", N=1, initial=sine([0.45, 0.46, 0.47], 0.095), scheme="muscl", cells=288)
    keys |= {"t_end": 1000, "stop": "outcome", "plots": False}
    study.configure(mine=keys | {"trace": {"along": "mean", "tolerance": 2e-3}})
    closing, summary = study.run(), study.summary()
    is_wrong = (summary.outcome == "persists") != (summary["mean"] > boundary)
    assert is_wrong.any()
    assert summary_of(keys).resolved.all()
    assert (summary.resolved == ~is_wrong).all()
    rows = csv.DictReader((study.results / "mine" / "summary.csv").read_text().splitlines())
    assert sum(row["resolved"] == "False" for row in rows) == is_wrong.sum()
    assert f"warning: {is_wrong.sum().item()} on cells too coarse" in closing
