"""The motorway closure makes waves like those that are measured on motorways."""

import pytest
from support import motorway_road, waves_and_drop


@pytest.mark.parametrize(("lanes", "seed"), [(2, 0), (3, 1), (4, 2)])
@pytest.mark.parametrize("ramp", [0.1, 0.14])
def test_the_waves_behind_a_ramp_are_like_measured_ones(ramp, lanes, seed):
    found = waves_and_drop(motorway_road(ramp, lanes, seed=seed))
    assert -21 < found["wave_speed"] < -15
    assert 8 < found["wave_period"] < 18
    assert 10 < found["wave_size"] < 20
    assert 3 < found["drop"] < 11


def test_a_dense_queue_still_has_waves():
    assert waves_and_drop(motorway_road(0.2))["wave_size"] > 8


@pytest.mark.slow
def test_four_times_the_cells_change_little():
    coarse, fine = (waves_and_drop(motorway_road(0.1, cells=cells)) for cells in (420, 1680))
    assert coarse == pytest.approx(fine, rel=0.1)
