"""Changing a case's keys by their dotted paths."""

from copy import deepcopy

import pytest

from kinetic_traffic import InputError
from kinetic_traffic.cases.key_paths import with_values
from kinetic_traffic.reading.validation import Origin, blaming

KEYS = {
    "closure": "triangular",
    "epsilon": "5 s",
    "initial": {"type": "uniform", "rho": 0},
    "ramps": {"north": {"at": "1 km"}, "km 3": {"at": "3 km"}, "km 3.5": {"at": "3.5 km"}, 7: {"at": "7 km"}},
}


def test_values_are_replaced_or_added_in_a_copy():
    before = deepcopy(KEYS)
    paths = ["epsilon", "ramps.north.capacity", "ramps.km 3.5.at", "ramps.7.at", "road.top_speed"]
    ramps = {
        "north": {"at": "1 km", "capacity": 1},
        "km 3": {"at": "3 km"},
        "km 3.5": {"at": 2},
        7: {"at": 3},
    }
    changed = with_values(KEYS, {path: i for i, path in enumerate(paths)})
    assert changed == KEYS | {"epsilon": 0, "ramps": ramps, "road": {"top_speed": 4}}
    assert before == KEYS


@pytest.mark.parametrize("closure", ["triangular", {"name": "triangular"}])
def test_a_built_in_closure_has_its_parameters(closure):
    changed = with_values({"closure": closure}, {"closure.parameters.w": "20 km/h"})
    assert changed["closure"]["parameters"] == {"w": "20 km/h"}
    assert with_values({"closure": closure}, {"closure.E": "F/2"})["closure"]["E"] == "F/2"


@pytest.mark.parametrize(
    ("path", "message"),
    [
        ("epsilom", "^unknown key 'epsilom'; did you mean 'epsilon'"),
        ("ramps.nort.capacity", "^ramps: unknown key 'nort'; did you mean 'north'"),
        ("ramps.north.capcity", "^ramps.north: unknown key 'capcity'; did you mean 'capacity'"),
        ("closure.parameters.n", "^closure.parameters: unknown key 'n'; choose from w"),
        ("initial.amplitude", "^initial: unknown key 'amplitude'"),
        ("signals.first.green", "^signals: has no key 'first'"),
        ("epsilon.low", "^epsilon: is '5 s', which has no key 'low'"),
        ("cells.low", "^cells: has no key 'low'"),
        ("ramps.", "^ramps: unknown key ''"),
    ],
)
def test_a_path_that_names_no_key(path, message):
    with pytest.raises(InputError, match=message), blaming(Origin(), []):
        with_values(KEYS, {path: 1})
