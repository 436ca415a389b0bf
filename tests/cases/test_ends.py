"""Open ends and detectors."""

import json
from functools import partial

import numpy as np
import pytest
from numpy.testing import assert_allclose
from support import DATA, case, riemann, sine

from kinetic_traffic import InputError, solve, sweep
from kinetic_traffic.cases import data_files
from kinetic_traffic.cases.case import Case
from kinetic_traffic.cases.ends import EndTable, flow_of
from kinetic_traffic.closures.transforms import N_from_f
from kinetic_traffic.models.kinetic.system import riemann_solution
from kinetic_traffic.pipeline.plan import Plan
from kinetic_traffic.reading.validation import validated
from kinetic_traffic.runs.identity import run_id
from kinetic_traffic.simulation.problem import SCHEMES
from kinetic_traffic.tables.traffic_table import read_traffic

both_schemes = pytest.mark.parametrize("scheme", SCHEMES)


def table(tmp_path, text, name="end.csv"):
    (tmp_path / name).write_text(text)
    return {"path": str(tmp_path / name)}


@both_schemes
@pytest.mark.parametrize("side", ["left", "right"])
def test_an_end_is_half_of_a_riemann_problem(scheme, side):
    road, end = [0.2, 0.1, 0.1], [0.4, 0.05, 0.2]
    left, right, at = (end, road, 0) if side == "left" else (road, end, 1)
    errors = []
    for cells in (400, 6400):
        keys = case(epsilon="inf", initial=riemann(road, road), boundary={side: end}, t_end=0.5, cells=cells)
        run = solve(keys | {"scheme": scheme})
        states = (N_from_f(np.array(f))[:, None] for f in (left, right))
        exact = 1 - riemann_solution(np.array([0, 0.5, 1]), *states, (run.x.values - at) / 0.5)[0]
        errors.append(abs(run.rho[-1] - exact).mean() / abs(0.4 - exact).mean())
    assert errors[1] < min(0.03, errors[0] / 3)


@both_schemes
def test_a_stretch_driven_by_a_longer_run_repeats_it(scheme, tmp_path):
    keys = case(N=1, epsilon=0.05, initial=sine(0.6, 0.2, 1), scheme=scheme, t_end=1, samples=201)
    errors = []
    for cells in (200, 800):
        whole = solve(keys | {"cells": cells})
        ends = {side: {"path": tmp_path / f"{side}.txt"} for side in ("left", "right")}
        for x, end in zip((0.25, 0.75), ends.values(), strict=True):
            there = whole.interp(x=x)
            np.savetxt(end["path"], np.c_[there.time, there.rho, there.q], header="t rho q")
        initial = {"type": "formula", "rho": "0.6 + 0.2*sin(2*pi*x)"}
        part = solve(
            keys | {"domain": [0.25, 0.75], "cells": cells // 2, "initial": initial, "boundary": ends}
        )
        errors.append(abs(part.rho.values - whole.rho.sel(x=slice(0.25, 0.75)).values).mean())
    assert errors[1] < min(3e-4, errors[0] / 3)


@both_schemes
def test_a_signal_stops_the_cars_and_lets_them_go_and_none_is_lost(scheme, tmp_path):
    plan = table(tmp_path, "t,rho\n0,1\n1,1\n1,0\n2,0\n")
    detectors = {"at": [0, 0.503, 1], "every": 0.25}
    keys = case(initial=sine(0.2, 0), boundary={"left": 0.2, "right": plan}, detectors=detectors, t_end=2)
    run = solve(keys | {"scheme": scheme, "keep": "summary", "epsilon": 1e-3, "cells": 800})
    assert_allclose(run.mean_density - 0.2, run.cars_in - run.cars_out, rtol=0, atol=1e-12)
    assert_allclose(
        run.detector_flow.sum("detector_time")[[0, 2]] / 4, [run.cars_in[-1], run.cars_out[-1]], atol=1e-12
    )
    assert_allclose(run.detector_flow.sel(detector=1)[:3], 0, atol=1e-12)
    assert_allclose(run.detector_flow.sel(detector=1)[5:], 0.25, atol=0.005)  # the capacity of LWR
    upstream = run.sel(detector=0.503, detector_time=0.5)
    assert_allclose(
        [upstream.detector_density, upstream.detector_flow, upstream.detector_speed], [0.2, 0.16, 0.8]
    )


def test_detectors_on_a_ring_average_over_their_interval_and_reach_a_summary():
    keys = case(initial=sine(0.3, 0.1, 1), cells=800, t_end=1, detectors={"at": [0.9, 0.3], "every": 0.5})
    fields = solve(keys | {"samples": 401}).interp(x=0.3).sel(time=slice(0.5, 1))
    found = sweep(keys | {"N": [1, 2]}, cores=1).sel(N=2, detector=0.3, detector_time=1)
    assert found.detector_density == pytest.approx(2 * fields.rho.integrate("time").item(), abs=1e-4)
    assert found.detector_flow == pytest.approx(2 * fields.q.integrate("time").item(), abs=1e-3)


def test_an_end_has_the_density_and_speed_that_it_is_given(tmp_path):
    end = table(tmp_path, "time,k,v\n0,0.2,0.6\n9,0.2,0.6\n")
    run = solve(
        case(
            closure="cubic_spread",
            N=5,
            epsilon="inf",
            initial={"type": "file", **table(tmp_path, "x,t,k,v\n0,0,0.2,0.6\n1,9,0.2,0.6\n")},
            boundary={"left": end},
        )
    )
    assert_allclose(run.rho, 0.2)
    assert_allclose(run.q, 0.12)


def test_repairs_are_counted(tmp_path):
    end = table(
        tmp_path, "t,rho,u\n" + "0,0.2,0.5\n0.01,-1,0.5\n0.02,,\n0.03,1.1,0\n0.04,0.2,1.2\n1,0.2,0.5\n"
    )
    expected = (
        "right end: 2 rows with gaps bridged; right end: 1 densities lowered; right end: 1 speeds lowered"
    )
    assert solve(case(boundary={"right": end})).repairs == expected


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("t,rho\n0,0.2\n0.1,0.2\n", "from t = 0 to 0.1, which does not cover the run"),
        ("t,rho\n0,0.2\n" + "".join(f"0.0{i},-1\n" for i in range(1, 9)) + "1,0.2\n", "too long to bridge"),
        ("t,q\n0,0.2\n1,0.2\n", "needs the density.* its columns are 't', 'q'"),
        ("t,rho,u,q\n0,0.2,0.5,0.3\n1,0.2,0.5,0.3\n", "contradict q = rho u"),
        ("t,rho\n0,45\n1,50\n", "far above the jam density"),
        ("t,rho [veh/km]\n0,45\n1,50\n", "needs `road"),
    ],
)
def test_bad_tables(tmp_path, text, message):
    with pytest.raises(InputError, match=rf"boundary\.left: .*end\.csv: .*{message}"):
        solve(case(boundary={"left": table(tmp_path, text)}))


@pytest.mark.parametrize(("side", "word"), [("left", "open"), ("right", "end.csv")])
def test_another_word_than_free_gets_the_forms_of_an_end(side, word):
    with pytest.raises(InputError, match=rf"boundary\.{side}: must be free, a state, or a table .*'{word}'"):
        solve(case(boundary={side: word}))


ENDS = DATA / "tables" / "ends"
HEADER = "time [s],flow [veh/h],speed [km/h]\n"


def on_road(t_end, **ends):
    return case(
        road={"top_speed": "100 km/h", "jam_density": "200 veh/km"},
        domain=["0 km", "30 km"],
        cells=20,
        epsilon="5 s",
        t_end=f"{t_end} s",
        initial=riemann(0.1, 0.1),
        boundary=ends,
    )


def flows(t_end, **ends):
    """By side, the times and the flows in veh/h."""
    keys = validated(Case, on_road(t_end, **ends))
    series = keys.table_series
    return {side: [each.times, each.values["q"] * 20_000] for (_, side), each in series.items()}


@pytest.mark.parametrize("name", sorted(path.name for path in ENDS.iterdir() if "_plain" not in path.name))
def test_an_export_gives_the_run_of_its_plain_twin(name):
    twin = ENDS / f"{name.split('.')[0]}_plain.csv"
    t_end = np.loadtxt(twin, delimiter=",", skiprows=1)[-1, 0]
    keys = {"time_zone": "Europe/Berlin"} if name.startswith("clocks") else {}
    run = solve(on_road(t_end, left={"path": ENDS / name} | keys))
    assert_allclose(run.rho, solve(on_road(t_end, left={"path": twin})).rho, rtol=1e-10, atol=1e-10)


def test_a_repeated_hour_asks_for_the_time_zone():
    with pytest.raises(InputError, match="time_zone"):
        solve(on_road(3600, left={"path": ENDS / "clocks_go_back.csv"}))


@pytest.mark.parametrize(
    ("left", "right"),
    [
        (["06:55", "07:00", "07:05"], ["07:00", "07:05"]),
        (["23:55", "00:00", "00:05"], ["00:00", "00:05"]),
        (
            ["2024-05-13 06:55", "2024-05-13 07:00", "2024-05-13 07:05"],
            ["2024-05-13 07:00", "2024-05-13 07:05"],
        ),
    ],
)
def test_two_ends_with_clock_times_share_an_origin(tmp_path, left, right):
    ends = {
        side: table(
            tmp_path, HEADER.replace(" [s]", "") + "".join(f"{t},900,90\n" for t in times), f"{side}.csv"
        )
        for side, times in (("left", left), ("right", right))
    }
    found = flows(300, **ends)
    assert found["left"][0].tolist() == [-300, 0, 300]
    assert found["right"][0].tolist() == [0, 300]
    (doubt,) = data_files.doubts(Case(**on_road(300, **ends)))
    assert doubt.startswith("left end: time 0 is")
    assert "the first 300 s" in doubt


def test_both_ends_and_the_initial_data_from_one_field():
    path = DATA / "tables" / "fields" / "plain.csv"
    rows = np.loadtxt(path, delimiter=",", skiprows=1)
    keys = {"path": str(path), "period": ["30 min", "60 min"]}
    ends = {"left": keys | {"where": {"x": 0}}, "right": keys | {"stretch": ["1.7 km", "2 km"]}}
    for x, (times, q) in zip((0, 1800), flows(1800, **ends).values(), strict=True):
        there = rows[(rows[:, 1] == x) & (rows[:, 0] >= 1800) & (rows[:, 0] <= 3600)]
        assert_allclose([times + 1800, q], there[:, [0, 2]].T)
    initial = {"type": "file", "path": str(path), "period": ["30 min", "30 min"]}
    whole = on_road(60, **ends) | {"initial": initial, "domain": ["0 m", "1800 m"]}
    run, first = solve(whole), rows[rows[:, 0] == 1800]
    assert_allclose(run.rho[0], np.interp(run.x, first[:, 1], first[:, 2] / first[:, 3]), rtol=1e-3)
    assert run_id(Case(**json.loads(run.case))) == run_id(Case(**whole))
    assert sweep(whole | {"N": [1, 2]}, cores=1).rho_final.dims == ("N", "x")
    with pytest.raises(InputError, match=r"several positions.*`stretch`"):
        solve(on_road(60, left=keys))
    with pytest.raises(InputError, match=r"several times.*`period`"):
        solve(whole | {"initial": {"type": "file", "path": path}})


def test_sumo_loops_at_an_end_add_up():
    loops = {"path": DATA / "tables" / "fields" / "loops.xml"}
    assert_allclose(flows(300, left=loops | {"where": {"id": ["loop_0", "loop_600"]}})["left"][1][0], 9360)
    with pytest.raises(InputError, match="`where`"):
        flows(300, left=loops)


def test_an_end_from_a_file_per_quantity_is_frozen_and_named_by_its_numbers(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    q = table(tmp_path, "t [min],flow [veh/min/lane]\n0,10\n1,20\n", "q.csv")
    u = table(tmp_path, "t [s],speed [km/h]\n0,90\n60,80\n", "u.csv")
    end = {"files": [q, u["path"]], "lanes": 2, "units": {"u": "km/h", "q": "veh/min/lane"}}
    assert_allclose(flows(60, left=end)["left"], [[0, 60], [1200, 2400]])
    plan, name = Plan(), run_id(Case(**on_road(60, left=end)))
    frozen = json.loads(json.dumps(plan.frozen_keys(Case(**on_road(60, left=end))), sort_keys=True))
    plan.freeze()
    table(tmp_path, "t [s],speed [km/h]\n0,90\n60,70\n", "u.csv")
    assert run_id(Case(**frozen)) == name != run_id(Case(**on_road(60, left=end)))


def test_two_lanes_with_no_known_column_are_not_steps(tmp_path):
    text = HEADER.replace("\n", ",voie\n") + "".join(
        f"{t},{400 * n},90,{n}\n" for t in (0, 30, 60) for n in (1, 2)
    )
    with pytest.raises(InputError, match=r"every t appears twice.*'voie'"):
        flows(60, left=table(tmp_path, text))
    assert_allclose(flows(60, left=table(tmp_path, text) | {"columns": {"lane": "voie"}})["left"][1], 1200)


@pytest.mark.parametrize("no_speed", ["", "-1", "0", "NaN", "255"])
def test_no_flow_and_no_speed_is_an_empty_road(tmp_path, no_speed):
    end = table(tmp_path, HEADER + f"0,900,90\n30,0,{no_speed}\n60,900,90\n")
    assert_allclose(flows(60, left=end)["left"][1], [900, 0, 900])
    assert bool(data_files.doubts(Case(**on_road(60, left=end)))) == (no_speed == "0")


def test_a_flow_of_next_to_nothing_is_doubted(tmp_path):
    end = table(tmp_path, HEADER + "0,1.500,90\n60,1.700,90\n")
    for function in (solve, partial(sweep, cores=1)):
        with pytest.warns(UserWarning, match="at most 1.7 veh/h.*decimal: comma"):
            function(on_road(60, left=end))
    end |= {"decimal": "comma"}
    assert not data_files.doubts(Case(**on_road(60, left=end)))
    assert_allclose(flows(60, left=end)["left"][1], [1500, 1700])


def test_percent_is_of_the_jam_density(tmp_path):
    keys = Case(**case(boundary={"left": table(tmp_path, "t,rho [%]\n0,1\n1,20\n")}))
    assert_allclose(keys.table_series["boundary", "left"].values["rho"], [0.01, 0.2])


def test_the_flow_alone(tmp_path):
    end = EndTable(**table(tmp_path, "t,lane,q\n0,1,0.1\n0,2,0.05\n1,1,-1\n1,2,0.1\n2,1,0\n2,2,0.2\n"))
    times, values, _ = flow_of(read_traffic(end, "t", None), 0, 2)
    assert_allclose([times, values["q"]], [[0, 2], [0.15, 0.2]])
