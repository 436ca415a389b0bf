"""The `show` key, and the attributes by which a variable tells figures how to show it."""

from typing import Literal

from .units import UNITS, parse_unit
from .validation import Strict

# A variable's unit in figures. For a time, the clock time of its 0, and the zone if that may not be local.
SHOWN_IN, CLOCK_START, CLOCK_ZONE = "shown_in", "clock_start", "clock_zone"
# Where the data's positions fall along the road, this is their position, in m, at x = 0.
COUNTS_BACK_FROM = "counts_back_from"


class Show(Strict):
    """The units of figures and closing lines. Files keep theirs."""

    length: Literal["m", "km", "ft", "mi"] | None = None
    """With ft or mi, densities are per mile. Default: m or km, by size."""
    speed: Literal["km/h", "mph", "m/s"] | None = None
    """Default: km/h."""

    def unit_for(self, stored: str) -> str | None:
        """The unit that replaces one of the results' units, if any does."""
        density = "veh/mi" if self.length in ("ft", "mi") else None
        return {UNITS["length"]: self.length, UNITS["speed"]: self.speed, UNITS["density"]: density}.get(
            stored
        )


def size_of(shown: str, stored: str) -> float:
    """How many of the stored unit make one of the shown."""
    return parse_unit(shown, next(kind for kind, unit in UNITS.items() if unit == stored)).factor
