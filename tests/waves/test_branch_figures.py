"""The figures of exact waves, where some or all models have none."""

import numpy as np
import pytest
import xarray as xr
from support import case, sine, summary_of

from kinetic_traffic.drawing.style import styled
from kinetic_traffic.waves.branch_figures import (
    NO_WAVES,
    draw_bifurcation,
    draw_wave_diagram,
    draw_wave_region,
)
from kinetic_traffic.waves.families import family_dataset
from kinetic_traffic.waves.keys import Family
from kinetic_traffic.waves.lookup import stretches

ROAD = {"top_speed": "100 km/h", "jam_density": "150 veh/km"}
IN_UNITS = {"road": ROAD, "domain": [0, "1 km"], "epsilon": "0.36 s", "t_end": "5 s"}


@pytest.mark.filterwarnings("error::UserWarning")
@pytest.mark.parametrize(
    ("closures", "N", "units", "is_empty", "density_shown"),
    [
        (["greenshields", "cubic"], 1, {}, [True, True], 0.5),
        (["cubic"], 1, IN_UNITS, [True], 140),
        (["greenshields", "blend_E2"], 2, {}, [True, False], 0.7),
    ],
)
def test_panels_without_waves_say_so_and_keep_their_size(closures, N, units, is_empty, density_shown):
    summary = summary_of(case(closure=closures, N=N, initial=sine(waves=6), **units))
    request = {"N": N, "epsilon": 0.01, "wavelength": 1 / 6, "copies": 1}
    families = [
        Family({"closure": name}, request | {"closure": name}, True, units.get("road")) for name in closures
    ]
    waves = xr.concat([family_dataset(family) for family in families], "point")
    for draw in (draw_bifurcation, draw_wave_region, draw_wave_diagram):
        with styled():
            figure = draw(summary, waves)
            figure.draw_without_rendering()
        assert [NO_WAVES in [text.get_text() for text in ax.texts] for ax in figure.axes] == is_empty
        for ax in figure.axes:
            assert ax.get_position().width > 0.8 / len(is_empty)
            assert ax.get_position().height > 0.55
            assert 0 <= ax.get_xlim()[0] < density_shown < ax.get_xlim()[1]


def test_a_branch_is_cut_where_its_growth_rate_crosses_zero():
    rate = np.array([-2.0, -1, 3, 4])
    columns = {"mean_density": [0.1, 0.2, 0.3, 0.4], "amplitude": [1.0, 2, 3, 4], "kind": [""] * 4}
    columns |= {"growth_rate": rate, "stable": rate < 0}
    branch = xr.Dataset({name: ("point", values) for name, values in columns.items()})
    pieces = {is_stable: piece.amplitude.values.tolist() for is_stable, piece in stretches(branch)}
    assert pieces == {True: [1, 2, 2.25], False: [2.25, 3, 4]}
