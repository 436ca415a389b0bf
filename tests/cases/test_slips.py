"""Valid keys that give a plausible answer to another question than the one that was meant."""

import warnings

import pytest
import yaml
from support import lane_drop

from kinetic_traffic import solve
from kinetic_traffic.cli import main

WORKS = {"from": "7 km", "to": "8 km", "during": ["17 h", "18 h"]}
RAMP = {"at": "2 km", "length": "200 m", "demand": "500 veh/h"}
SLIPS = {
    "sections.works begins after t_end": lane_drop(sections={"works": WORKS | {"lanes": 2}}),
    "restrictions.works begins after t_end": lane_drop(restrictions={"works": WORKS | {"lanes_open": 0.5}}),
    "w is above the top speed": lane_drop(closure={"name": "triangular", "parameters": {"w": 18}}),
    "speed_limit changes only after t_end": lane_drop(
        sections={"works": {"from": "7 km", "to": "8 km", "speed_limit": {"0 h": 1, "17 h": "60 km/h"}}}
    ),
    "target is 0.33 times the critical density": lane_drop(
        ramps={"north": RAMP | {"meter": {"at": "3 km", "target": "25 veh/km"}}}
    ),
    "jam_density is that of one lane": lane_drop(road={"top_speed": "90 km/h", "jam_density": "450 veh/km"}),
    "this road is a ring": {key: value for key, value in lane_drop().items() if key != "boundary"},
}


def printed(keys, command, tmp_path, capsys):
    (tmp_path / "case.yaml").write_text(yaml.safe_dump(keys))
    output = ["-o", str(tmp_path / "run.nc")] if command == "solve" else []
    main([command, str(tmp_path / "case.yaml"), *output])
    return "".join(capsys.readouterr())


@pytest.mark.parametrize("message", SLIPS)
def test_a_slip_is_named_wherever_the_case_is_used(message, tmp_path, capsys):
    keys = SLIPS[message] | {"t_end": "10 min"}
    with pytest.warns(UserWarning, match=message):
        solve(keys)
    assert message in printed(keys, "solve", tmp_path, capsys)
    assert message in printed(keys, "check", tmp_path, capsys)
    assert message in printed({"experiments": {"mine": keys}}, "check", tmp_path, capsys)


def test_what_is_meant_is_not_warned_of():
    closure = {"name": "triangular", "parameters": {"w": "18 km/h"}}
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        solve(lane_drop(boundary="periodic", closure=closure, t_end="1 min"))
    assert not caught


def test_a_delay_that_is_cut_short_says_so(tmp_path, capsys):
    assert "still growing" in printed(lane_drop(t_end="30 min"), "solve", tmp_path, capsys)
    assert "still growing" not in printed(lane_drop(), "solve", tmp_path, capsys)
