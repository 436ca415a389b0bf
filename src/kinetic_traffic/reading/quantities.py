"""Numbers with units. Results use one unit per kind."""

import math
import re
from functools import lru_cache
from typing import Any

from .text import quoted, to_number
from .units import UNITS, kind_of, parse_unit

_QUANTITY = re.compile(r"\s*([-+−]?[\d.]+(?:[eE][-+]?\d+)?)\s*((?:1?/)?[^\W\d_].*)")


def split_quantity(value: Any) -> tuple[float, str] | None:
    """The number and the unit of a text such as "90 km/h", or None for any other value."""
    return _split(value) if isinstance(value, str) else None


@lru_cache(maxsize=256)
def _split(text: str) -> tuple[float, str] | None:
    if re.fullmatch(r"[-+−\d.eE\s]*", text):
        return None
    found = _QUANTITY.fullmatch(text.strip())
    return (to_number(found[1]), found[2]) if found else None


def to_quantity(value: Any, kind: str) -> float:
    """A text such as "25 m/s" as a number in its kind's unit in UNITS. A value per lane is for one lane."""
    if not (parts := split_quantity(value)):
        hint = "; use a decimal point" if isinstance(value, str) and "," in value else ""
        raise ValueError(f"needs a {kind} with its unit, such as {UNITS[kind]}, not {quoted(value)}{hint}")
    return parts[0] if parts[1] == UNITS[kind] else _converted(*parts, kind)


@lru_cache(maxsize=256)
def _converted(number: float, unit: str, kind: str) -> float:
    return float(f"{number * parse_unit(unit, kind).factor:.15g}")  # so that 0.58 km is 580 m


def is_per_lane(value: Any, kind: str) -> bool:
    parts = split_quantity(value)
    return parts is not None and parse_unit(parts[1], kind).is_per_lane


def in_one_unit(values: list[Any]) -> tuple[list[Any], str]:
    """Quantities as numbers in the unit of UNITS, and their kind. Other values stay, with no kind."""
    unit = next((parts[1] for parts in map(split_quantity, values) if parts), None)
    kind = kind_of(unit) if unit else None
    if kind is None or any(isinstance(value, list | dict) or value == "free" for value in values):
        return values, ""
    return [value if value in (0, "inf", math.inf) else to_quantity(value, kind) for value in values], kind


def spelled(number: float, kind: str, per_lane: bool = False) -> str:
    return f"{number!r}".removesuffix(".0") + " " + UNITS[kind] + "/lane" * per_lane
