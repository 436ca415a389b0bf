"""Scenarios: named changes to an experiment's keys, and how a summary records them."""

from collections.abc import Mapping, Sequence
from typing import Any, TypedDict

from ..cases.key_paths import with_values
from ..reading.validation import KeyedError, at_key
from .axes import Axis, find_axes


class StoredScenario(TypedDict):
    name: str
    keys: dict[str, Any]  # the canonical keys at the top that differ from the experiment's; None if absent
    fixes: list[str]  # the axes that it replaces by one value


def in_scenario(point: Mapping[str, Any], name: str, changes: Mapping[str, Any]) -> dict[str, Any]:
    """The keys of one point of the grid, as a scenario changes them. Raises KeyedError."""
    with at_key("scenarios", name):
        keys = with_values(point, changes)
        if axes := find_axes(keys):
            raise KeyedError(
                axes[0].keys,
                "an axis cannot stand inside a scenario; write it among the experiment's own keys, "
                "and replace it in the scenarios that should not follow it",
            )
    return keys


def fixes(changes: Mapping[str, Any], axis: Axis) -> bool:
    """Whether a scenario replaces the key of an axis, or a key above it."""
    return any((".".join(map(str, axis.keys)) + ".").startswith(f"{path}.") for path in changes)


def check_scenarios(scenarios: Mapping[str, Mapping[str, Any]], axes: Sequence[Axis]) -> None:
    for name in scenarios:
        if not (name.strip() and name.isprintable() and len(name) <= 80):
            raise KeyedError(["scenarios", name], "a name must have 1 to 80 characters on one line")
    for axis in axes:
        if scenarios and all(fixes(changes, axis) for changes in scenarios.values()):
            raise KeyedError(axis.keys, "every scenario replaces this axis, so it would change nothing")


def stored(name: str, keys: dict[str, Any], base: dict[str, Any], fixed: list[str]) -> StoredScenario:
    differing = {key: keys.get(key) for key in base | keys if keys.get(key) != base.get(key)}
    return {"name": name, "keys": differing, "fixes": fixed}


def restored(scenario: StoredScenario, base: dict[str, Any]) -> dict[str, Any]:
    """A scenario's canonical keys, with a list for each axis that it follows."""
    return {key: value for key, value in (base | scenario["keys"]).items() if value is not None}
