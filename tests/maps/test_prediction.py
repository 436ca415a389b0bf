import numpy as np
import xarray as xr
from support import summary_of

from kinetic_traffic.maps.looks import LOOKS, looks_of
from kinetic_traffic.maps.prediction import CLASSES, classify, periodic_runs, score
from kinetic_traffic.maps.prediction_figure import per_length


def test_classes_and_shares():
    runs = [  # outcome, regime, D, growth rate, resolved, by symmetry
        ("decays", "uniform", 0.4, -1, True, False),
        ("persists", "gridlock", -0.3, 1, True, False),
        ("persists", "travelling", 0.2, -1, True, False),
        ("decays", "uniform", -0.1, -1, True, False),
        ("undecided", "unknown", -1, 1, True, False),
        ("", "", np.nan, np.nan, True, False),
        ("decays", "uniform", -2, 1, True, True),
        ("persists", "neutral", 0, 0, True, False),
        ("persists", "gridlock", 5, -1, False, False),
        ("persists", "travelling", np.nan, np.nan, True, False),
        ("", "", np.nan, np.nan, True, False),
        ("decays", "uniform", -1e-17, 0, True, False),
    ]
    names = ["outcome", "regime", "D", "growth_rate", "resolved", "by_symmetry"]
    summary = xr.Dataset({name: ("mean", list(values)) for name, *values in zip(names, *runs, strict=True)})
    summary["failure"] = "mean", ["collapsed" if i == 5 else "" for i in range(len(runs))]
    summary = summary.assign(ring_growth_rate=summary.growth_rate, I_end=summary.D)
    assert classify(summary).values.tolist() == [*CLASSES, "", "stable"]
    labels = [LOOKS[key].label for key in looks_of(periodic_runs(summary))]
    assert labels[7].startswith("no waves")
    assert labels[9] == "stop-and-go, $D$ unknown"
    assert score(periodic_runs(summary)) == dict.fromkeys(CLASSES, 1) | {
        "runs": 11,
        "stable": 2,
        "share_by_D": 3 / 5,
        "share_by_growth_rate": 4 / 5,
        "share_by_ring_growth_rate": 4 / 5,
        "decays_though_a_mode_grows": 1,
        "largest_D_that_persists": 0.2,
        "smallest_D_that_decays": -0.1,
        "travelling": 2,
        "gridlock": 1,
        "irregular": 0,
    }


def test_the_figure_compares_rings_of_any_length_and_units():
    """The mean of |sin| is 2/pi."""
    sine = {"type": "sine", "mean": 0.5, "amplitude": [0.1, 0.2]}
    keys = {"closure": "greenshields", "N": 1, "initial": sine, "cells": 100}
    scaled = {"domain": [[0, 1], [1, 4]], "epsilon": 1, "t_end": 1e-6}
    road = {"top_speed": "100 km/h", "jam_density": ["100 veh/km", "150 veh/km"]}
    physical = {"road": road, "domain": ["1 km", "3 km"], "epsilon": "1 s", "t_end": "1 ms"}
    for more in (scaled, physical):
        sizes = per_length(summary_of(keys | more)).I_end
        np.testing.assert_allclose(sizes / sizes.amplitude, 2 / np.pi, rtol=1e-3)
