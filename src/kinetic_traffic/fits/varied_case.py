"""What a fit works on: a case, and the paths of the keys that it varies."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from ..cases.key_paths import with_values
from ..reading.quantities import spelled

Values = Mapping[str, float]  # by the name of the parameter, in the units of the results


class VariedKey(NamedTuple):
    path: str  # such as road.top_speed
    kind: str = ""  # of quantity, such as speed. Empty for a plain number
    per_lane: bool = False

    def written(self, value: float) -> str | float:
        return spelled(float(value), self.kind, self.per_lane) if self.kind else float(value)


class VariedCase(NamedTuple):
    keys: Mapping[str, Any]
    varied: Mapping[str, VariedKey]  # by the name of the parameter

    def at(self, values: Values) -> dict[str, Any]:
        """Returns the case's keys, with each parameter's value at its path."""
        return with_values(
            self.keys, {key.path: key.written(values[name]) for name, key in self.varied.items()}
        )
