"""A key's declaration alone decides how it behaves in a grid, and which unit it takes."""

from typing import Annotated

import pytest
from support import case, riemann

from kinetic_traffic.reading.declarations import Unit, declaration_of
from kinetic_traffic.reading.road import Road, without_units
from kinetic_traffic.reading.validation import Count, KeyedError, Number, Strict
from kinetic_traffic.studies import axes


class Item(Strict):
    at: Annotated[Number, Unit("length")]
    during: Annotated[tuple[Number, Number], Unit("time")]
    seed: Count


class Keys(Strict):
    items: dict[str, Item]


@pytest.fixture
def find(monkeypatch):
    monkeypatch.setattr(axes, "Case", Keys)
    return lambda **items: [(a.name, a.labels, a.kind) for a in axes.find_axes({"items": items})]


def test_items_of_a_named_mapping_hold_axes_whatever_their_names(find):
    north = {"at": {"linspace": ["1 km", "2 km", 2]}, "during": ["0 s", "1 s"], "seed": [1.0, 2.0]}
    assert find(north=north) == [("at", [1000, 2000], "length"), ("seed", [1, 2], "")]
    assert [name for name, *_ in find(domain=north, left={"at": [1, 2]})] == ["domain_at", "seed", "left_at"]
    assert find(parameters={"during": [[0, 1], [0, 2]]}) == [("during", ["[0, 1]", "[0, 2]"], "")]


def test_their_keys_take_units():
    road = Road(top_speed="90 km/h", jam_density="150 veh/km")
    keys = {"items": {"north": {"at": "2 km", "during": [0, "1 min"], "seed": 3}}}
    plain, spellings = without_units(keys, declaration_of(Keys), road)
    assert plain == {"items": {"north": {"at": 2000, "during": [0, 60], "seed": 3}}}
    assert spellings["items", "north", "at"] == "2000 m"
    with pytest.raises(KeyedError, match="needs a length with its unit") as refusal:
        without_units({"items": {"north": {"at": 2}}}, declaration_of(Keys), road)
    assert refusal.value.key == ("items", "north", "at")


def test_no_two_axes_share_a_name():
    keys = case(initial=riemann({"rho": [0.1, 0.2]}, 0.3), boundary={"left": {"rho": [0.1, 0.2]}})
    assert [axis.name for axis in axes.find_axes(keys)] == ["initial_left_rho", "boundary_left_rho"]


def test_a_parameter_named_like_a_key_ranks_and_counts_like_it():
    initial = {"type": "formula", "rho": "mean", "parameters": {"a": [1], "waves": [2.0], "mean": [0.5]}}
    found = axes.find_axes(case(initial=initial))
    assert repr([(axis.name, *axis.labels) for axis in found]) == "[('mean', 0.5), ('a', 1.0), ('waves', 2)]"
