"""What figures should call the parts of an experiment, where its canonical keys do not say."""

import json
from collections.abc import Iterator, Sequence
from typing import Any

from ..cases.case import Case
from ..cases.initial_files import StoredState, stored_state
from ..cases.initial_spec import File
from .axes import Axis, size


def labels_of(axes: Sequence[Axis], cases: Sequence[Case]) -> dict[str, Any]:
    """The labels that a summary stores: of `axes`, of `continued` runs, and the names that all share."""
    found: dict[str, Any] = {"axes": {axis.name: axis.labels for axis in axes}, "continued": {}}
    for part in ("closure", "initial"):
        if len(names := {getattr(case, part).name for case in cases}) == 1:
            found[part] = names.pop()
    for i, axis in enumerate(axes):
        if axis.keys in (("initial",), ("initial", "path")):
            stride = size(axes[i + 1 :])
            found["continued"][axis.name] = _continued(cases[: stride * len(axis.values) : stride])
    return found


def _continued(cases: Sequence[Case]) -> list[str | None]:
    """For each case that continues a run and has no name: the keys that tell that run from the others."""
    earlier = [dict(_flat(json.loads(run.case))) if (run := _earlier_run(case)) else None for case in cases]
    known = [keys for keys in earlier if keys]
    differing = sorted(
        {key for keys in known for key in keys if any(keys[key] != other.get(key) for other in known)}
    )

    def text(keys: dict[str, Any]) -> str:
        named = [key for key in differing if key != "path"][:3] or ["t_end"]
        return "run with " + ", ".join(f"{key} = {keys[key]}" for key in named if key in keys)

    return [text(keys) if keys else None for keys in earlier]


def _earlier_run(case: Case) -> StoredState | None:
    return stored_state(case.initial) if isinstance(case.initial, File) and not case.initial.name else None


def _flat(keys: dict[str, Any]) -> Iterator[tuple[str, Any]]:
    for key, value in keys.items():
        yield from _flat(value) if isinstance(value, dict) else [(key, value)]
