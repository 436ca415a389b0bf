"""Exact travelling waves against independent values, and against the solver."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from support import WAVES, case, problem

from kinetic_traffic import InputError, solve, stability, sweep, travelling_waves
from kinetic_traffic.closures.transforms import N_from_f, f_from_N
from kinetic_traffic.models.kinetic.solver import KineticSolver
from kinetic_traffic.waves import spectrum

E2 = {"closure": "blend_E2", "N": 2, "epsilon": 0.01}
ROAD = {"top_speed": "108 km/h", "jam_density": "150 veh/km"}


@cache
def branch(closure, count):
    return travelling_waves(closure, N=2, epsilon=0.01, wavelength=1 / count, copies=1)


def on_wave(mean, count=1, pick="largest", ripple=0, **changes):
    """A ring of waves of length 1/3."""
    initial = {"type": "wave", "mean": mean, "waves": count, "pick": pick, "ripple": ripple}
    return case(**E2, initial=initial, domain=[0, count / 3], scheme="muscl", **changes)


@pytest.mark.parametrize("known", WAVES["travelling_waves"], ids=lambda known: f"{known['onset']}")
def test_onsets_folds_and_waves_are_the_independent_ones(known):
    count = known["waves_per_unit_length"]
    waves = branch(known["closure"], count)
    assert [kind for kind in waves.kind.values if kind] == ["onset", "fold", "onset"]
    assert waves.mean_density[0] == pytest.approx(known["onset"], abs=1e-5)
    assert waves.mean_density[waves.kind == "fold"].item() == pytest.approx(known["fold"], abs=1e-5)
    wave = travelling_waves(known["closure"], N=2, epsilon=0.01, wavelength=1 / count, mean=0.7)
    assert wave.mean_density.item() == pytest.approx(0.7, abs=1e-9)
    for name, value in known["at_mean_0.7"].items():
        assert wave[name].item() == pytest.approx(value, abs=1e-5)


def test_on_a_road_waves_take_and_have_units():
    known = WAVES["travelling_waves"][-1]
    count, scaled = known["waves_per_unit_length"], known["at_mean_0.7"]
    # At 30 m/s, the unit of length is 3 km if the unit of time is 100 s.
    keys = {"velocities": [0, "54 km/h", "30 m/s"], "epsilon": "1 s", "wavelength": f"{3 / count} km"}
    wave = travelling_waves(known["closure"], **keys, mean="105 veh/km", copies=1, road=ROAD).squeeze("point")
    assert wave.speed.item() == pytest.approx(108 * scaled["speed"], abs=108e-5)
    assert wave.amplitude.item() == pytest.approx(150 * scaled["amplitude"], abs=150e-5)
    assert [wave.mean_density.item(), wave.rho.mean().item()] == pytest.approx([105, 105], rel=1e-5)
    assert wave.flow.item() == pytest.approx(wave.q.mean().item(), rel=1e-5)
    np.testing.assert_allclose(wave.q, wave.f.dot(wave.v))
    np.testing.assert_allclose(wave.v, [0, 54, 108])
    assert wave.x[0] + wave.x[-1] == pytest.approx(3000 / count)
    bare = travelling_waves(known["closure"], N=2, epsilon=0.01, wavelength=1 / count, mean=0.7, copies=1)
    assert wave.growth_rate.item() == pytest.approx(bare.growth_rate.item() / 100, rel=1e-4)
    units = [wave[name].units for name in ("x", "speed", "f", "flow", "growth_rate")]
    assert units == ["m", "km/h", "veh/km", "veh/h", "1/s"]


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"wavelength": 500}, "wavelength: needs a length with its unit"),
        ({"mean": "200 veh/km"}, "mean: .* above the road's jam_density"),
        ({"road": None}, "needs `road"),
    ],
)
def test_waves_refuse_units_that_do_not_fit_the_road(keys, cause):
    with pytest.raises(InputError, match=cause):
        travelling_waves(**E2 | {"epsilon": "1 s", "wavelength": "1 km", "road": ROAD} | keys)


def test_every_point_is_a_wave_in_the_simplex():
    waves = branch("blend_E2", 3)
    assert waves.error.max() < 1e-5
    assert waves.f.min() >= 0
    assert waves.rho.max() < 1
    constant = waves.q - waves.speed * waves.rho
    assert (constant.max("x") - constant.min("x")).max() < 1e-5
    np.testing.assert_allclose(waves.q.mean("x"), waves.flow, atol=1e-6)
    for onset in waves.mean_density[waves.kind == "onset"].values:
        assert abs(stability(**E2, rho=onset, k=6 * np.pi).growth_rate.item()) < 1e-8


def test_a_fold_is_where_stability_changes():
    waves = branch("blend_E2", 3)
    fold = waves.kind.values.tolist().index("fold")
    assert abs(waves.growth_rate[fold]) < 1e-3
    assert not waves.stable[: fold + 1].any()
    assert waves.stable[fold + 1 : fold + 10].all()
    counts = [
        travelling_waves(**E2, wavelength=1 / 3, mean=m).sizes["point"] for m in (0.52572, 0.52573, 0.6089)
    ]
    assert counts == [0, 2, 2]


def test_a_long_wave_reaches_the_density_where_D_is_largest():
    waves = travelling_waves(**E2, wavelength=1, mean=0.495, copies=1)
    assert sorted(waves.stable.values) == [False, True]
    assert "returns to uniform traffic" in waves.note
    assert "no wave has" in travelling_waves(**E2, wavelength=1, mean=0.4925).note


def test_empty_velocities_change_nothing():
    closure = {"F": "rho*(1-rho)", "E": {"blend": ["F", "F/2"], "between": [0.5, 0.9]}, "weights": [0, 1, 0]}
    wave = travelling_waves(closure, N=4, epsilon=0.01, wavelength=1 / 6, mean=0.7)
    assert wave.speed.item() == pytest.approx(WAVES["travelling_waves"][3]["at_mean_0.7"]["speed"], abs=1e-5)
    assert wave.f.isel(v=[1, 3]).max() == 0


@pytest.mark.parametrize(
    ("closure", "N", "epsilon", "why"),
    [
        ("greenshields_spread", 2, 0.01, "stable"),
        ("cubic", 20, 0.01, "E = F"),
        ("blend_E2", 2, np.inf, "relaxation"),
        ("cubic_spread", 2, 0.01, "sonic point"),
        ({"F": "rho*(1-rho)", "E": "F*min(1, max(0.5, 2 - 2*rho))"}, 2, 0.01, "kink"),
    ],
)
def test_where_there_is_no_wave_it_says_why(closure, N, epsilon, why):
    waves = travelling_waves(closure, N=N, epsilon=epsilon, wavelength=1 / 3, mean=0.7)
    assert waves.sizes["point"] == 0
    assert why in waves.note


@pytest.mark.parametrize(
    "bad", [{"wavelength": 0}, {"wavelength": 100}, {"mean": 1.5}, {"copies": 0}], ids=str
)
def test_bad_arguments_are_refused_by_name(bad):
    with pytest.raises(InputError, match=next(iter(bad))):
        travelling_waves(**E2 | {"wavelength": 1} | bad)


def test_muscl_keeps_a_stable_wave_to_second_order():
    exact = travelling_waves(**E2, wavelength=1 / 3, mean=0.6).sortby("amplitude").isel(point=-1)
    spectrum_of = np.fft.rfft(exact.rho.values)[:50] / exact.sizes["x"]
    errors = []
    for cells in (100, 200, 400):
        modes = np.fft.rfft(solve(on_wave(0.6, cells=cells, t_end=6, samples=61)).rho.values)[:, :50] / cells
        phase = np.unwrap(np.angle(modes[:, 1]))
        speed = (phase[40] - phase[60]) / 2 / (6 * np.pi)
        centred = [each * (abs(each[1]) / each[1]) ** np.arange(50) for each in (modes[-1], spectrum_of)]
        errors.append([abs(speed - exact.speed.item()), np.linalg.norm(centred[0] - centred[1])])
    assert np.log2(np.divide(errors[:-1], errors[1:])).min() > 1.8


def test_muscl_leaves_an_unstable_wave_at_the_predicted_rate():
    exact = travelling_waves(**E2, wavelength=1 / 3, mean=0.56).sortby("amplitude").isel(point=0)
    spread = solve(on_wave(0.56, pick="smallest", cells=1800, t_end=1.5, samples=4)).rho.std("x").values
    assert not exact.stable
    assert np.log(np.diff(spread)[2] / np.diff(spread)[1]) / 0.5 == pytest.approx(
        exact.growth_rate.item(), rel=0.02
    )


def test_a_wave_that_is_stable_alone_breaks_up_on_a_longer_ring_at_the_predicted_rate():
    exact = travelling_waves(**E2, wavelength=1 / 3, mean=0.526, copies=2).sortby("amplitude").isel(point=-1)
    assert exact.stable
    assert not exact.stable_on_ring
    rho = solve(on_wave(0.526, 2, ripple=1e-6, cells=1200, t_end=12, samples=13)).rho.values
    difference = np.log((rho[:, :600] - rho[:, 600:]).std(axis=1))
    assert np.polyfit(np.arange(5), difference[8:], 1)[0] == pytest.approx(
        exact.ring_growth_rate.item(), rel=0.05
    )


@pytest.mark.parametrize(("mean", "lives"), [(0.5262, True), (0.5252, False)])
def test_a_wave_lives_just_above_its_fold_and_is_lost_just_below(mean, lives):
    start = problem(**on_wave(0.527, cells=200))
    simulation = KineticSolver(replace(start, initial=N_from_f(f_from_N(start.initial) * mean / 0.527)))
    simulation.advance(60)
    assert (np.ptp(simulation.N[0]) > 0.25) if lives else (np.ptp(simulation.N[0]) < 1e-3)


def test_the_search_for_some_eigenvalues_finds_the_rightmost_of_all(monkeypatch):
    def rates():
        return travelling_waves(**E2, wavelength=1 / 3, mean=0.53)[
            ["growth_rate", "ring_growth_rate"]
        ].to_array()

    dense = rates()
    monkeypatch.setattr(spectrum, "DENSE", 0)
    np.testing.assert_allclose(rates(), dense, atol=1e-3)


def test_a_missing_wave_is_refused_alone_and_recorded_in_a_grid():
    with pytest.raises(InputError, match=r"no ring of 1 wave.* mean density 0\.5"):
        solve(on_wave(0.5))
    assert [bool(text) for text in sweep(on_wave([0.5, 0.6]), cores=1).failure.values] == [True, False]
