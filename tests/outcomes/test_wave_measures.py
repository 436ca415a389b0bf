import numpy as np
import pytest
from support import case

from kinetic_traffic import solve
from kinetic_traffic.outcomes.wave_measures import count_waves, measure_waves, wave_speed
from kinetic_traffic.simulation.diagnostics import series

X = (np.arange(600) + 0.5) / 300


@pytest.mark.parametrize("samples", [2, 7, 500])
@pytest.mark.parametrize("speed", [-0.4, 0.75])
def test_a_travelling_wave_however_it_is_sampled(samples, speed):
    time = np.linspace(0, 40, samples)
    rho = 0.6 + 0.2 * np.sin(5 * np.pi * (X - speed * time[:, None]))
    q = 0.15 + speed * (rho - 0.6)
    measures = measure_waves(series(rho, q, 1 / 300) | {"time": time}, rho[-1], 2, equilibrium_flow=0.2)
    expected = {"wave_amplitude": 0.2, "wave_count": 5, "wave_speed": speed, "wave_flow": 0.15}
    assert measures == pytest.approx(expected | {"capacity_loss": 0.25}, rel=1e-3)


@pytest.mark.parametrize("closure", ["cubic", "blend_E1"])
def test_the_speed_from_few_samples_is_that_of_a_front_followed_closely(closure):
    run = solve(case(closure=closure, cells=600, t_end=20, samples=801)).sel(time=slice(16, None))
    rho, cells_moved = run.rho.values, 0.0
    for before, after in zip(rho[:-8:8], rho[8::8], strict=True):
        overlap = np.fft.irfft(np.fft.rfft(after) * np.fft.rfft(before).conj(), 60_000)
        cells_moved += np.r_[overlap[-9000:], overlap[:9000]].argmax() / 100 - 90
    sparse = {
        name: run[name].values[::80] for name in ("time", "pattern_speed", "pattern_mode", "pattern_phase")
    }
    assert wave_speed(sparse, 1) == pytest.approx(cells_moved / 600 / 4, rel=0.01)


def test_ripples_and_the_seam_of_the_ring_do_not_count_as_waves():
    assert count_waves(0.5 + 0.3 * np.cos(2 * np.pi * X) + 0.03 * np.sin(90 * np.pi * X)) == 2
    assert count_waves(np.full(10, 0.5)) == 0
