"""Physical units."""

import json

import pytest
from numpy.testing import assert_allclose
from support import case, sine

from kinetic_traffic import InputError, solve, sweep
from kinetic_traffic.cases.case import Case
from kinetic_traffic.runs.datasets import write_netcdf
from kinetic_traffic.runs.identity import run_id

ROAD = {"top_speed": "108 km/h", "jam_density": "150 veh/km"}
# A scaled length of 1 is 600 m, and a scaled time of 1 is 20 s.
METRIC = case(
    road=ROAD,
    domain=["0 m", "0.6 km"],
    epsilon="0.2 s",
    t_end="0.1 min",
    initial=sine("105 veh/km", "15 veh/km"),
)


def test_a_road_is_the_scaled_model_in_other_units():
    run = solve(METRIC | {"detectors": {"at": ["300 m"], "every": "3 s"}})
    scaled = solve(case(t_end=0.3, detectors={"at": [0.5], "every": 0.15}))
    for name, scale, unit in [
        ("x", 600, "m"),
        ("time", 20, "s"),
        ("v", 108, "km/h"),
        ("rho", 150, "veh/km"),
        ("f", 150, "veh/km"),
        ("q", 150 * 108, "veh/h"),
        ("I", 90, "veh"),
        ("detector_flow", 150 * 108, "veh/h"),
        ("detector_speed", 108, "km/h"),
    ]:
        assert_allclose(run[name].values / scale, scaled[name].values, atol=1e-12)
        assert run[name].units == unit
    assert solve(json.loads(run.case)).identical(run)


def test_other_units_and_fractions_are_the_same_case():
    miles = {"top_speed": f"{108 / 1.609344} mph", "jam_density": f"{150 * 1.609344} veh/mi"}
    other = METRIC | {"road": miles, "domain": [0, f"{600 / 0.3048} ft"], "initial": sine(0.7, 0.1)}
    assert_allclose(solve(other).rho, solve(METRIC).rho, rtol=1e-12)
    assert run_id(Case(**METRIC | {"t_end": "6s", "domain": ["0 km", "600 m"]})) == run_id(Case(**METRIC))


def test_axes_and_summaries_have_units():
    means = {"linspace": ["90 veh/km", "0.105 veh/m", 2]}
    keys = METRIC | {"closure": "blend_E2", "scheme": "muscl", "t_end": "10 min", "stop": "decided"}
    summary = sweep(keys | {"epsilon": ["0.2 s", "400 ms"], "initial": sine(means, 0.1)}, cores=1)
    scaled = sweep(
        case(closure="blend_E2", scheme="muscl", t_end=30, stop="decided", initial=sine(0.6)), cores=1
    )
    assert (summary["mean"].units, summary.epsilon.values.tolist()) == ("veh/km", [0.2, 0.4])
    run = summary.sel(mean=90, epsilon=0.2)
    assert run.regime == scaled.regime == "travelling"
    for name, scale in {
        "wave_speed": 108,
        "growth_rate": 1 / 20,
        "wave_flow": 150 * 108,
        "D": 1,
        "t_stop": 20,
    }.items():
        assert run[name].item() == pytest.approx(scale * scaled[name].item(), rel=1e-6)


def test_a_run_with_units_can_be_continued(tmp_path):
    write_netcdf(first := solve(METRIC), tmp_path / "run.nc")
    initial = {"type": "file", "path": tmp_path / "run.nc"}
    assert_allclose(solve(METRIC | {"initial": initial}).rho[0], first.rho[-1])
    with pytest.raises(InputError, match="another `road`"):
        solve(case(initial=initial))


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        (METRIC | {"t_end": 6}, "t_end: needs a time with its unit"),
        (METRIC | {"epsilon": "6 m"}, "epsilon: 'm' is a unit of length"),
        (METRIC | {"domain": [0, 600]}, r"domain\[1\]: needs a length"),
        (METRIC | {"t_end": "6 blinks"}, "not a known unit"),
        (METRIC | {"t_end": "9 s**9**9**9"}, "not a known unit"),
        (METRIC | {"road": ROAD | {"top_speed": 108}}, "road.top_speed: needs a speed"),
        (
            METRIC | {"initial": sine("200 veh/km")},
            "initial.mean: 200 veh/km is above the road's jam_density",
        ),
        (METRIC | {"initial": sine(45)}, "initial.mean: .*write 45 veh/km"),
        (case(road=ROAD), "domain: is missing"),
        (case(initial=sine(45)), "initial.mean: .*write 45 veh/km and give `road"),
        (case(epsilon="6 s"), "epsilon: .*needs `road"),
    ],
)
def test_a_missing_or_wrong_unit_is_refused_by_key(keys, message):
    with pytest.raises(InputError, match=message):
        solve(keys)
