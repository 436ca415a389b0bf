import pytest
from support import sine

from kinetic_traffic import solve
from kinetic_traffic.cases.loading import stored_case
from kinetic_traffic.runs.single_run import closing_line


def small_ring(cars):
    """A circuit of 230 m, on which jams travel at 20 km/h."""
    return {
        "road": {"top_speed": "40 km/h", "jam_density": "170 veh/km"},
        "closure": {
            "F": {"blend": ["rho", "w*(1-rho)"], "between": [0.38, 0.7]},
            "parameters": {"w": "20 km/h"},
        },
        "N": 2,
        "epsilon": "1 s",
        "domain": ["0 m", "230 m"],
        "initial": {"type": "noise", "mean": f"{cars} veh/230 m", "amplitude": "5 veh/km", "length": "10 m"},
        "scheme": "muscl",
        "cells": 400,
        "t_end": "10 min",
    }


def test_a_jam_that_moves_is_a_wave_though_cars_stop_in_it():
    run = solve(small_ring(22))
    assert run.rho[-1].max() > 0.98 * 170
    assert run.mean_flow[-1] == pytest.approx(20 * (170 - 22 / 0.23), rel=0.05)
    assert run.regime == "travelling"


def test_free_flow_that_carries_a_ripple_has_no_waves():
    assert "no waves" in closing_line(stored_case(small_ring(10)), solve(small_ring(10)))


def test_a_jam_that_creeps_only_on_coarse_cells_is_gridlock():
    keys = {"closure": "cubic", "N": 2, "epsilon": 0.01, "initial": sine(0.7), "cells": 60, "t_end": 30}
    keys["scheme"] = "muscl"
    run = solve(keys)
    assert run.mean_flow[-1] > 0.01
    assert run.regime == "gridlock"
    assert "too coarse" in closing_line(stored_case(keys), run)


def test_a_jamiton_above_the_jam_density_is_no_gridlock():
    model = {"name": "PW", "parameters": {"c0": 0.3}}
    initial = {"type": "sine", "mean": 0.4, "amplitude": 0.02, "waves": 1}
    keys = {"closure": "greenshields", "epsilon": 0.1, "cells": 48, "t_end": 20}
    with pytest.warns(UserWarning, match="leaves the range"):
        run = solve(keys | {"model": model, "initial": initial})
    assert run.rho[-1].max() > 1
    assert run.regime == "travelling"
