"""The `show` key, and the attributes by which a variable tells figures how to show it."""

from typing import Annotated, Literal

from .declarations import NO_AXIS
from .units import UNITS, parse_unit
from .validation import Strict

# A variable's unit in figures. For a time, the clock time of its 0, and the zone if that may not be local.
SHOWN_IN, CLOCK_START, CLOCK_ZONE = "shown_in", "clock_start", "clock_zone"
# Where the data's positions fall along the road, this is their position, in m, at x = 0.
COUNTS_BACK_FROM = "counts_back_from"


class Show(Strict):
    """The units of figures and closing lines. Files keep theirs."""

    length: Annotated[Literal["m", "km", "ft", "mi"] | None, NO_AXIS] = None
    """With ft or mi, densities are per mile. Default: m or km, by size."""
    speed: Annotated[Literal["km/h", "mph", "m/s"] | None, NO_AXIS] = None
    """The unit of speeds. Default: km/h."""

    def unit_for(self, stored: str) -> str | None:
        """The unit that replaces one of the results' units, if any does."""
        density = "veh/mi" if self.length in ("ft", "mi") else None
        return {UNITS["length"]: self.length, UNITS["speed"]: self.speed, UNITS["density"]: density}.get(
            stored
        )


def in_shown_unit(show: Show | None, stored: str) -> tuple[str, float]:
    """The name and the size of the unit in which to say a value that is stored in another."""
    shown = show.unit_for(stored) if show else None
    return (shown, size_of(shown, stored)) if shown else (stored, 1)


def size_of(shown: str, stored: str) -> float:
    """How many of the stored unit make one of the shown."""
    return parse_unit(shown, next(kind for kind, unit in UNITS.items() if unit == stored)).factor
