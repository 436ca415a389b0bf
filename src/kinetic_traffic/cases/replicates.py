"""Replicates: the same case with other random numbers."""

from collections.abc import Iterator, Mapping
from typing import Any

from ..reading.text import to_number
from .case import Case

# Each replicate adds this to every seed, so that seeds which differ by less never meet.
SEED_STEP, SEEDS = 10**10, 2**53


def noises(keys: Mapping[str, Any]) -> Iterator[tuple[tuple[str, ...], Mapping[str, Any]]]:
    """Finds all that has a seed among a case's canonical keys, with its place."""
    if keys["initial"]["type"] == "noise":
        yield ("initial",), keys["initial"]
    ends = keys["boundary"] if isinstance(keys["boundary"], Mapping) else {}
    for key, items in (("boundary", ends), ("ramps", keys.get("ramps") or {})):
        for name, item in items.items():
            if isinstance(item, Mapping) and item.get("noise"):
                yield (key, name, "noise"), item["noise"]


def is_random(case: Case) -> bool:
    """Whether another seed would give another run."""
    sizes = (noise.get("size", noise.get("amplitude")) for _, noise in noises(case.canonical))
    return any(to_number(str(size).split()[0]) > 0 for size in sizes)


def replicate_keys(keys: dict[str, Any], number: int) -> dict[str, Any]:
    """A case's canonical keys with the seeds of one replicate. Number 0 has them as they are."""
    for place, noise in list(noises(keys)):
        keys = _with_seed(keys, place, _seed(noise, number))
    return keys


def replicate(case: Case, number: int) -> Case:
    """A checked case with the seeds of one replicate. It is not checked again."""
    if number == 0 or not is_random(case):
        return case
    copy = case
    for place, noise in noises(case.canonical):
        copy = _with_seed(copy, place, _seed(noise, number))
    vars(copy)["canonical"] = replicate_keys(case.canonical, number)
    return copy


def _seed(noise: Mapping[str, Any], number: int) -> int:
    return (noise["seed"] + number * SEED_STEP) % SEEDS


def _with_seed(keys: Any, place: tuple[str, ...], seed: int) -> Any:
    """Copies nested mappings or checked keys, with a new seed at one place and with nothing cached."""
    items = keys if isinstance(keys, dict) else vars(keys)
    change = {place[0]: _with_seed(items[place[0]], place[1:], seed)} if place else {"seed": seed}
    if isinstance(keys, dict):
        return keys | change
    copy = keys.model_copy(update=change)
    for cached in items.keys() - type(keys).model_fields.keys():
        del vars(copy)[cached]
    return copy
