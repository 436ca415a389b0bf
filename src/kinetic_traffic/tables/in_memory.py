"""A table that a program gives to a case in place of a file."""

from dataclasses import dataclass

from ..arrays import Array


@dataclass(frozen=True, eq=False)
class TableInMemory:
    """Traffic over all lanes, with no gaps, along a road or over time."""

    at: Array  # in m or s, rising
    density: Array  # in veh/km
    speed: Array  # in km/h
