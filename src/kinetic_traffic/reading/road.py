"""The `road` key, and the units that other keys then take.

With a road, the scaled time is in seconds, and a scaled length is the time that it takes at the top speed.
"""

from collections.abc import Mapping
from typing import Annotated, Any

from pydantic import BeforeValidator, Field, PlainSerializer

from .declarations import Declaration, Unit
from .quantities import UNITS, is_per_lane, spelled, split_quantity, to_quantity
from .text import as_plain
from .units import kind_of
from .validation import Strict, at_key

Place = tuple[str | int, ...]
ANY_KIND = "speed, density or flow"  # of quantity: the unit tells which


def quantity(kind: str) -> tuple[Any, ...]:
    """The annotations of a positive number that is written with its unit."""
    return (
        Field(gt=0, lt=1e100),
        Unit(kind, needs_road=False),
        BeforeValidator(lambda value: to_quantity(value, kind), json_schema_input_type=str),
        PlainSerializer(lambda value: spelled(value, kind)),
    )


class Road(Strict):
    """The two values that give a case physical units."""

    top_speed: Annotated[float, *quantity("speed")]
    """The speed of the fastest cars, such as 115 km/h."""
    jam_density: Annotated[float, *quantity("density")]
    """The density of a standing queue, in one lane. Without `lanes`, the whole road counts as one."""

    def scale(self, kind: str) -> float:
        """The factor from the model's scaled units to those of the results, for one kind of quantity."""
        metres = self.top_speed / 3.6
        return {
            "time": 1,
            "rate": 1,
            "length": metres,
            "speed": self.top_speed,
            "density": self.jam_density,
            "flow": self.top_speed * self.jam_density,
            "cars": metres * self.jam_density / 1000,
            "delay": metres * self.jam_density / 1000 / 3600,
            "distance": metres * self.jam_density / 1000 * metres / 1000,
        }[kind]


def scale_of(road: Road | None, kind: str) -> float:
    return road.scale(kind) if road else 1.0


def without_units(
    keys: Mapping[str, Any], declared: Declaration, road: Road | None, lanes: float | None = None
) -> tuple[dict[str, Any], dict[Place, str]]:
    """The keys with metres, seconds and fractions as plain numbers, and the quantities in one spelling.

    A density over all lanes becomes a fraction of the jam density of this many `lanes`, if the case has any.
    """
    spellings: dict[Place, str] = {}

    def plain(value: Any, declared: Declaration, place: Place) -> Any:
        if isinstance(value, Mapping):
            return {
                key: plain(item, declared.below(key, value), (*place, str(key)))
                for key, item in value.items()
            }
        if not (declared.unit and declared.unit.needs_road):
            return value
        value, kind = as_plain(value), declared.unit.kind
        if isinstance(value, list):
            return [plain(item, declared, (*place, i)) for i, item in enumerate(value)]
        with at_key(*place):
            if kind == ANY_KIND:
                if not (road and (kind := parameter_kind(value))):
                    return _checked_as_bare(value, "", road)
                spellings[place] = spelled(to_quantity(value, kind), kind)
                return to_quantity(value, kind) / road.scale(kind)
            if road is None or not _must_have_unit(value, kind):
                return _checked_as_bare(value, kind, road)
            amount = to_quantity(value, kind)
            per_lane = lanes is not None and is_per_lane(value, kind)
            if per_lane and kind == "flow":
                raise ValueError(f"{value!r} is per lane; give the flow over all lanes")
            spellings[place] = spelled(amount, kind, per_lane)
            return _in_terms_of_case(amount, kind, road, 1 if per_lane else lanes or 1)

    return plain(keys, declared, ()), spellings


def parameter_kind(value: Any) -> str:
    """Whether a closure's parameter is a speed, a density or a flow (of one lane), or "" if it is bare."""
    parts = split_quantity(value)
    kind = kind_of(parts[1]) if parts else ""
    if kind not in ("", "speed", "density", "flow"):
        raise ValueError(f"must be a number, or a speed, a density or a flow with its unit, not {value!r}")
    return kind or ""


def _must_have_unit(value: Any, kind: str) -> bool:
    """Whether a value on a road is read with a unit. A bare density or speed is a fraction instead."""
    is_same_in_any_unit = value in (0, "inf", float("inf"), None)
    return bool(split_quantity(value)) or (kind not in ("density", "speed") and not is_same_in_any_unit)


def _checked_as_bare(value: Any, kind: str, road: Road | None) -> Any:
    if split_quantity(value) and "pi" not in value:
        raise ValueError(f"{value!r} has a unit, which needs `road: {{top_speed, jam_density}}`")
    if kind == "density" and isinstance(value, int | float) and value >= 2:
        raise ValueError(
            f"{value:g} is above the jam density: a bare density is a fraction of it; "
            f"write {value:g} {UNITS[kind]}" + ("" if road else " and give `road: {top_speed, jam_density}`")
        )
    return value


def _in_terms_of_case(amount: float, kind: str, road: Road, lanes: float) -> float:
    if kind in ("length", "time"):
        return amount
    largest = road.scale(kind) * (lanes if kind == "density" else 1)
    if amount > largest and kind != "flow":
        limit = "top_speed" if kind == "speed" else "jam_density"
        raise ValueError(f"{spelled(amount, kind)} is above the road's {limit}, {spelled(largest, kind)}")
    return amount / largest


def with_units(keys: Any, written: Mapping[Place, str], place: Place = ()) -> Any:
    if isinstance(keys, dict):
        return {key: with_units(item, written, (*place, key)) for key, item in keys.items()}
    if isinstance(keys, list) and place in written:  # one detector, given without brackets
        return [written[place]]
    if isinstance(keys, list):
        return [with_units(item, written, (*place, i)) for i, item in enumerate(keys)]
    return written.get(place, keys)
