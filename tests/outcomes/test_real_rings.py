"""The tables on rings of real cars, and on the stability of the motorway closure."""

import numpy as np
import pytest
from support import ROOT, summary_of

import kinetic_traffic as kt
from kinetic_traffic.reading.yaml_file import read_yaml

RINGS = read_yaml(ROOT / "config" / "examples" / "real_rings.yaml")["experiments"]
CLOSURE = {"name": "motorway", "parameters": {"capacity_drop": 0.045}}
MOTORWAY = {"N": 2, "epsilon": "6 s", "road": {"top_speed": "110 km/h", "jam_density": "115 veh/km"}}


def ring(name, **initial):
    return RINGS[name] | {"initial": RINGS[name]["initial"] | initial}


def test_the_three_rings_share_their_parameters():
    for key in ("road", "closure", "N", "epsilon"):
        assert RINGS["sugiyama"][key] == RINGS["tadaki"][key] == RINGS["stern"][key]


@pytest.mark.parametrize(("seed", "jams"), [(0, 1), (1, 2)])
def test_sugiyamas_jam_has_the_seen_speeds_but_too_many_cars(seed, jams):
    end = kt.solve(ring("sugiyama", seed=seed)).isel(time=-1)
    speed, cars = end.q / end.rho, end.rho * 0.230 / end.x.size
    assert cars.sum() == pytest.approx(22)
    assert end.pattern_mode == jams
    assert end.pattern_speed == pytest.approx(-20.5, abs=0.2)
    assert speed.max() == pytest.approx(40, abs=0.1)
    assert cars.where(speed < 1).sum() == pytest.approx(13, abs=0.5)


def test_tadakis_ring_jams_from_26_cars_and_from_23_if_much_disturbed():
    cars = np.array([22, 23, 25, 26, 39])
    summary = summary_of(ring("tadaki", mean=[f"{count} cars/314 m" for count in cars]))
    np.testing.assert_allclose(summary.mean_density.sel(amplitude=5) * 0.314, cars)
    jams = summary.regime == "travelling"
    assert cars[jams.sel(amplitude=5)].tolist() == [26]
    assert cars[jams.sel(amplitude=30)].tolist() == [23, 25, 26, 39]
    np.testing.assert_allclose(summary.wave_speed.values[jams], -20.7, atol=0.2)


@pytest.mark.parametrize(("cars", "seed", "first_wave"), [(21, 1, 20), (22, 2, 8)])
def test_sterns_wave_comes_too_early_and_is_too_strong(cars, seed, first_wave):
    run = kt.solve(ring("stern", mean=f"{cars} cars/260 m", seed=seed))
    speed, late = run.q / run.rho, {"time": slice(300, None)}
    assert run.time[speed.min("x") < 10][0] == pytest.approx(first_wave, abs=1)
    assert speed.sel(late).weighted(run.rho.sel(late)).std() / 3.6 == pytest.approx(5.5, abs=0.1)


def test_cars_without_a_length_are_refused():
    with pytest.raises(kt.InputError, match=r"initial\.mean: .* on what length of road, as 22 cars/230 m"):
        kt.solve(ring("sugiyama", mean="22 cars", seed=0))


def test_the_formula_for_the_motorways_D():
    rho = np.linspace(0.22, 0.98, 381)
    theory = kt.stability("motorway", N=2, epsilon=1, rho=rho, k=1)
    F, g = theory.F.values, (theory.E / theory.F).values
    W, dF, dg = F / (1 - rho), np.gradient(F, rho, edge_order=2), np.gradient(g, rho, edge_order=2)
    np.testing.assert_allclose(theory.D, (g - dF) * (dF + W) + F * dg * (1 + W), atol=1e-3)


def test_only_queues_below_48_km_per_hour_are_swept_upstream():
    rho = np.array([23.1, 23.3, 24.4, 24.6, 39.3, 39.7, 110])
    theory = kt.stability(CLOSURE, rho=rho / 115, k=1, **MOTORWAY)
    kinds = ["none", *["convective"] * 2, *["absolute"] * 2, *["convective"] * 2]
    assert theory.instability.values.tolist() == kinds
    assert theory.packet_back[2] > 0 > theory.packet_front[5]
    assert theory.F[5] / rho[5] < 48 < theory.F[4] / rho[4]


def test_the_growth_per_hour_in_a_queue_at_43_km_per_hour():
    theory = kt.stability(CLOSURE, rho=42.25 / 115, k=2 * np.pi / np.array([4000, 1600]), **MOTORWAY)
    assert theory.F.item() / 42.25 == pytest.approx(43, abs=0.1)
    np.testing.assert_allclose(theory.growth_rate.squeeze() * 3600, [5, 12], atol=0.5)
