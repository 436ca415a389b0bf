"""Scenarios and replicates: their runs, their statistics and their lines."""

import csv
import io
import json

import numpy as np
import pytest
from scipy import stats
from support import case, riemann

import kinetic_traffic as kt
from kinetic_traffic.cases.replicates import noises
from kinetic_traffic.maps.sweep_figure import draw_sweep
from kinetic_traffic.pipeline.statistics_job import lines_of_differences, lines_of_means, warning_of_skew
from kinetic_traffic.studies import intervals
from kinetic_traffic.studies.statistics import differences, statistics, table_csv
from kinetic_traffic.studies.stored_grid import Grid

pytestmark = pytest.mark.filterwarnings("ignore:.*(too coarse|ends so soon)")

NOISE = {"size": 0.3, "every": "2 min", "seed": 7}
ROAD = {
    "road": {"top_speed": "90 km/h", "jam_density": "150 veh/km"},
    "model": "LWR",
    "closure": "triangular",
    "lanes": 2,
    "domain": ["0 km", "4 km"],
    "cells": 40,
    "t_end": "20 min",
    "samples": 21,
    "initial": {"type": "uniform", "rho": 0},
    "boundary": {"left": {"demand": "3000 veh/h", "noise": NOISE}},
    "ramps": {"north": {"at": "3 km", "length": "200 m", "demand": "600 veh/h", "noise": NOISE}},
}
WORKS = {"restrictions.works": {"from": "2 km", "to": "2.5 km", "lanes_open": "1/2"}}
SCENARIOS = {"today": {}, "works": WORKS, "same": {"ramps.north.capacity": "2000 veh/h"}}
RING = {
    "closure": "blend_E2",
    "N": 2,
    "epsilon": 0.05,
    "initial": {"type": "noise", "mean": [0.2, 0.7], "amplitude": 0.05, "length": 0.1},
    "cells": 100,
    "t_end": 40,
    "stop": "outcome",
}


@pytest.fixture(scope="module")
def roads():
    left = {"demand": ["1000 veh/h", "3000 veh/h"], "noise": NOISE}
    return kt.sweep(ROAD | {"boundary": {"left": left}, "scenarios": SCENARIOS, "replicates": 4}, cores=1)


def test_each_run_is_that_of_its_keys(roads):
    assert roads.total_delay.dims == ("scenario", "demand", "replicate")
    assert roads.scenario.values.tolist() == list(SCENARIOS)
    assert (
        roads.run_id.sel(scenario="today", demand=3000, replicate=0)
        == kt.solve(ROAD | {"keep": "summary"}).attrs["run_id"]
    )
    run = roads.sel(scenario="works", demand=3000, replicate=3)
    noise = NOISE | {"seed": 30_000_000_007}
    keys = ROAD | {
        "boundary": {"left": {"demand": "3000 veh/h", "noise": noise}},
        "ramps": {"north": ROAD["ramps"]["north"] | {"noise": noise}},
        "restrictions": {"works": WORKS["restrictions.works"]},
        "keep": "summary",
    }
    for alone in kt.solve(keys), kt.solve(Grid(roads).keys_of(run)):
        assert alone.run_id == run.run_id
        assert alone.total_delay.item() == pytest.approx(run.total_delay.item(), rel=1e-12)


@pytest.mark.parametrize("model", ["kinetic", "ARZ", "PW"])
def test_replicates_that_share_a_set_up_have_the_numbers_of_their_own_runs(model):
    keys = ROAD | {"model": model, "N": 2, "epsilon": "1 s", "detectors": {"at": ["1 km"], "every": "1 min"}}
    keys["restrictions"] = {"works": WORKS["restrictions.works"] | {"during": ["5 min", "8 min"]}}
    summary = kt.sweep(keys | {"replicates": 3}, cores=1)
    for number in range(3):
        run = summary.sel(replicate=number)
        alone = kt.solve(Grid(summary).keys_of(run))
        for name in ("total_delay", "mean_travel_time", "max_queue", "detector_flow", "speed_sketch"):
            np.testing.assert_allclose(run[name], alone[name], rtol=1e-14)
    assert len(set(summary.total_delay.values)) == 3


def test_a_replicate_has_the_same_noise_everywhere(roads):
    joined = roads.cars_joined.isel(time=-1, demand=0)
    np.testing.assert_allclose(joined.sel(scenario="works"), joined.sel(scenario="today"), rtol=1e-9)
    entered = roads.cars_in.isel(time=-1).sel(scenario="today")
    np.testing.assert_allclose(entered.sel(demand=3000), 3 * entered.sel(demand=1000), rtol=1e-9)
    assert len(set(entered.sel(demand=1000).values)) == 4


def test_neighbouring_seeds_share_no_replicate():
    initial = RING["initial"] | {"mean": 0.2, "seed": [0, 1, 2]}
    summary = kt.sweep(RING | {"initial": initial, "t_end": 0.1, "replicates": 3}, cores=1)
    assert len(set(summary.I_end.values.flat)) == 9
    assert next(noises(Grid(summary).keys_of(summary.sel(seed=2, replicate=0))))[1]["seed"] == 2


def test_a_scenario_may_replace_an_axis():
    ramp = ROAD["ramps"]["north"] | {"capacity": ["100 veh/h", "200 veh/h"]}
    scenarios = {"open": {"ramps.north.capacity": None}, "metered": {}, "closed": {"ramps.north": None}}
    summary = kt.sweep(ROAD | {"ramps": {"north": ramp}, "scenarios": scenarios}, cores=1)
    joined = summary.cars_joined.isel(time=-1)
    np.testing.assert_allclose(joined.sel(scenario="metered"), [100 / 3, 200 / 3])
    assert joined[0, 0] == joined[0, 1] > 150
    for place in np.ndindex(3, 2):
        run = summary.isel(scenario=place[0], capacity=place[1])
        assert kt.solve(Grid(summary).keys_of(run)).run_id == run.run_id
    table = differences(summary)
    assert table.low.isnull().all()
    assert not any(
        word in line for line in lines_of_differences(table, summary) for word in ("95", "clearly")
    )


def test_the_tables_agree_with_scipy(roads):
    delay = roads.total_delay.sel(demand=3000)
    today, works = delay.sel(scenario="today").values, delay.sel(scenario="works").values
    at = {"scenario": "works", "demand": 3000}
    expected = [
        (statistics, "total_delay", stats.ttest_1samp(works, 0).confidence_interval()),
        (differences, "total_delay", stats.ttest_rel(works, today).confidence_interval()),
        (statistics, "queue_forms", stats.binomtest(4, 4).proportion_ci(method="wilson")),
    ]
    for table, variable, interval in expected:
        row = table(roads).sel(at | {"variable": variable})
        assert [row.low.item(), row.high.item()] == pytest.approx(list(interval))


def test_the_lines_say_what_is_clear(roads):
    one = roads.sel(demand=3000)
    lines = list(lines_of_differences(differences(one), one))
    same = lines.index("  same against today, paired over 4 replicates, with 95 % intervals:")
    assert lines[1].startswith("    total delay: ")
    assert "higher, +" in lines[1]
    assert all("not clearly different" in line for line in lines[same + 1 :])


def test_the_lines_say_that_only_the_delay_counts_waiting_cars():
    summary = kt.sweep(
        ROAD | {"scenarios": {"open": {}, "held": {"ramps.north.capacity": "300 veh/h"}}}, cores=1
    )
    assert "Only the delay counts" in list(lines_of_differences(differences(summary), summary))[-1]


def test_rings_have_shares_and_an_axis_named_mean_keeps_its_column():
    summary = kt.sweep(RING | {"replicates": 3}, cores=1)
    table = statistics(summary)
    rows = [row for row in csv.DictReader(io.StringIO(table_csv(table))) if row["variable"] == "persists"]
    assert [(row["initial_mean"], row["mean"], row["runs"]) for row in rows] == [
        ("0.2", "0.0", "3"),
        ("0.7", "1.0", "3"),
    ]
    assert "    mean = 0.7: disturbance persists in 100 % (43.9 to 100)" in lines_of_means(table, summary)


def test_a_rare_breakdown_gets_a_warning(roads):
    even = roads.assign(total_delay=0 * roads.total_delay + roads.replicate)
    assert not list(warning_of_skew(even))
    even.total_delay[0, 0, 0] = 100
    assert "in 1 of 6 cases, a few runs lie far" in next(warning_of_skew(even))


def test_failed_runs_are_counted_and_left_out(roads):
    broken, at = roads.sel(demand=3000).copy(deep=True), {"scenario": "today", "replicate": 1}
    broken.failure.loc[at], broken.pattern.loc[at], broken.total_delay.loc[at] = "broke", "", np.nan
    table = statistics(broken).sel(scenario="today", variable=["total_delay", "queue_forms"])
    assert (table.runs.values.tolist(), table.failed) == ([3, 3], 1)
    assert "(without 1 pair that failed)" in next(lines_of_differences(differences(broken), broken))


def test_intervals_cover_the_known_mean_of_a_free_road():
    """All cars enter, so their expected number is the demand's. Each interval has five of the replicates."""
    keys = {key: value for key, value in ROAD.items() if key != "ramps"} | {"cells": 4, "samples": 2}
    summary = kt.sweep(keys | {"replicates": 200}, cores=1)
    cars = summary.cars_in.isel(time=-1).values
    assert cars.std() == pytest.approx(100 * 0.3 * (10 / 3) ** 0.5, rel=0.15)  # of ten uniform factors
    found = intervals.of_mean(
        np.random.default_rng(0).permuted(np.tile(cars, (300, 1)), axis=1).reshape(-1, 5)
    )
    assert 0.93 < ((found.low < 1000) & (found.high > 1000)).mean() < 0.97


@pytest.mark.parametrize("n", [10, 20, 50])
def test_intervals_of_shares_cover_the_truth(n):
    random = np.random.default_rng(n)
    p, q = random.uniform(0.02, 0.98, (2, 5000))
    luck = random.random((5000, n))
    a, b = luck < p[:, None], np.where(random.random(luck.shape) < 0.7, luck, 1 - luck) < q[:, None]
    for found, truth in (intervals.of_share(1.0 * a), p), (intervals.of_change_in_share(1.0 * b - a), q - p):
        assert 0.94 < ((found.low <= truth) & (truth <= found.high)).mean() < 0.98


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"replicates": 2, "ramps": None, "boundary": "free"}, "^replicates: nothing is random"),
        (
            {
                "replicates": 2,
                "ramps": None,
                "boundary": {"left": {"demand": 0, "noise": NOISE | {"size": 0}}},
            },
            "^replicates: nothing is random",
        ),
        ({"replicates": 0}, "^replicates: must be greater"),
        ({"replicates": 60_000, "scenarios": SCENARIOS}, "the number of runs is 1.8e.05"),
        ({"scenarios": {}}, "^scenarios: "),
        ({"scenarios": {"a": {"ramps.nort.capacity": 0}}}, "^scenarios.a.ramps: unknown key 'nort'; did you"),
        ({"scenarios": {"a": {"ramps.south": None}}}, "^scenarios.a.ramps: unknown key 'south'"),
        ({"scenarios": {"a": {"replicates": 3}}}, "^scenarios.a: unknown key 'replicates'"),
        ({"scenarios": {"a": {"lanes": -1}}}, "^scenarios.a.lanes: must be greater"),
        ({"scenarios": {"a": {"lanes": [2, 3]}}}, "^scenarios.a.lanes: an axis cannot stand inside"),
        ({"lanes": [2, 3], "scenarios": {"a": {"lanes": 2}}}, "^lanes: every scenario replaces this axis"),
    ],
)
def test_refusals(keys, cause):
    with pytest.raises(kt.InputError, match=cause):
        kt.sweep(ROAD | keys)


def test_a_summary_keeps_the_order_of_its_scenarios(roads):
    assert [each["name"] for each in json.loads(roads.experiment)["scenarios"]] == list(SCENARIOS)


def test_a_scenario_sets_a_meter():
    meter = {"at": "3.3 km", "target": "5 veh/km/lane", "least": "300 veh/h", "gain": "500 km/h"}
    scenarios = {"today": {}, "metered": {"ramps.north.meter": meter}}
    summary = kt.sweep(ROAD | {"scenarios": scenarios, "replicates": 2}, cores=1)
    waiting = summary.cars_waiting_end
    assert (waiting.sel(scenario="today") < 1).all()
    assert (waiting.sel(scenario="metered") > 50).all()


def test_sweep_warns_of_failed_runs():
    keys = case(epsilon="inf", initial=riemann([0.2, 0.1, 0.1], 0.5))
    scenarios = {"sound": {}, "broken": {"initial.left": [0, 0, 1 - 1e-9]}}
    with pytest.warns(UserWarning, match="^1 of 2 runs broke down"):
        summary = kt.sweep(keys | {"scenarios": scenarios}, cores=1)
    assert statistics(summary).failed.values.tolist() == [0, 1]
    assert "    nothing can be compared" in lines_of_differences(differences(summary), summary)


def test_a_figure_shows_the_means_and_the_paired_difference(roads):
    one = roads.sel(demand=3000)
    means, changes = kt.plot(one).axes[:2]
    np.testing.assert_allclose(means.lines[-1].get_ydata(), one.total_delay.mean("replicate"))
    low, high = changes.collections[0].get_segments()[1][:, 1]
    delay = one.total_delay.values
    assert [low, high] == pytest.approx(list(stats.ttest_rel(delay[1], delay[0]).confidence_interval()))


@pytest.mark.parametrize("ramp_seeds", [7, [1, 2]])
def test_no_line_joins_seeds(ramp_seeds):
    left = {"demand": "4000 veh/h", "noise": NOISE | {"seed": [1, 2, 3]}}
    ramp = ROAD["ramps"]["north"] | {"noise": NOISE | {"seed": ramp_seeds}}
    summary = kt.sweep(ROAD | {"boundary": {"left": left}, "ramps": {"north": ramp}}, cores=1)
    lines = [line for ax in draw_sweep(summary).axes for line in ax.lines]
    assert lines
    assert all(line.get_linestyle() == "None" for line in lines)


@pytest.mark.slow
def test_more_replicates_reuse_the_stored_runs(study):
    keys = ROAD | {"scenarios": {"today": {}, "works": WORKS}, "plots": False}
    study.configure(mine=keys | {"replicates": 2})
    assert "  works against today, paired over 2 replicates, with 95 % intervals:" in study.run()
    solved = study.run_files()
    study.configure(mine=keys | {"replicates": 3})
    study.run()
    assert solved.items() < study.run_files().items()
    assert len(study.run_files()) == 6
    with (study.results / "mine" / "differences.csv").open() as file:
        (row,) = (row for row in csv.DictReader(file) if row["variable"] == "total_delay")
    assert float(row["mean"]) == pytest.approx(study.summary().total_delay.diff("scenario").mean().item())
