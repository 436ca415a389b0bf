"""Open ends and detectors."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from support import case, riemann, sine

from kinetic_traffic import InputError, solve, sweep
from kinetic_traffic.fingerprints import SCHEMES
from kinetic_traffic.model.system import riemann_solution
from kinetic_traffic.model.transforms import N_from_f

both_schemes = pytest.mark.parametrize("scheme", SCHEMES)


def table(tmp_path, text):
    (tmp_path / "end.csv").write_text(text)
    return {"path": str(tmp_path / "end.csv")}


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
