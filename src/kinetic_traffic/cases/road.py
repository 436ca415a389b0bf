"""The `road` key, and the units that other keys then take.

With a road, the scaled time is in seconds, and a scaled length is the time that it takes at the top speed.
"""

from collections.abc import Mapping
from typing import Annotated, Any

from pydantic import BeforeValidator, Field, PlainSerializer

from ..reading.quantities import UNITS, spelled, split_quantity, to_quantity
from ..reading.text import as_plain
from ..reading.validation import Strict, at_key

Place = tuple[str | int, ...]

_LENGTHS_AND_TIMES = {
    ("epsilon",): "time",
    ("t_end",): "time",
    ("domain",): "length",
    ("initial", "at"): "length",
    ("detectors", "at"): "length",
    ("detectors", "every"): "time",
}
_SIDES = [(part, side) for part in ("initial", "boundary") for side in ("left", "right")]
# The kind of quantity at each key. A density or a speed without a unit is a fraction of its largest value.
KINDS: dict[tuple[str, ...], str] = {
    **_LENGTHS_AND_TIMES,
    ("velocities",): "speed",
    **{("initial", key): "density" for key in ("mean", "amplitude", "ripple")},
    **{(*side, *below): "density" for side in _SIDES for below in ((), ("rho",))},
    **{(*side, "speeds"): "speed" for side in _SIDES},
}


def quantity(kind: str) -> tuple[Any, ...]:
    """The annotations of a positive number that is written with its unit."""
    return (
        Field(gt=0, lt=1e100),
        BeforeValidator(lambda value: to_quantity(value, kind), json_schema_input_type=str),
        PlainSerializer(lambda value: spelled(value, kind)),
    )


class Road(Strict):
    """What gives the scaled model its units."""

    top_speed: Annotated[float, *quantity("speed")]
    """The speed of the fastest cars, such as 115 km/h."""
    jam_density: Annotated[float, *quantity("density")]
    """The density of a standing queue, over the same lanes as all other densities and flows."""

    def scale(self, kind: str) -> float:
        """A scaled quantity of 1, in the unit of the results."""
        metres = self.top_speed / 3.6
        return {
            "time": 1,
            "rate": 1,
            "length": metres,
            "speed": self.top_speed,
            "density": self.jam_density,
            "flow": self.top_speed * self.jam_density,
            "cars": metres * self.jam_density / 1000,
        }[kind]


def scale_of(road: Road | None, kind: str) -> float:
    return road.scale(kind) if road else 1.0


def without_units(keys: Mapping[str, Any], road: Road | None) -> tuple[dict[str, Any], dict[Place, str]]:
    """The keys with metres, seconds and fractions as plain numbers, and the quantities in one spelling."""
    written: dict[Place, str] = {}

    def walk(value: Any, place: Place) -> Any:
        names = tuple(part for part in place if isinstance(part, str))
        if isinstance(value, Mapping) and len(names) < 3 and names[:1] != ("closure",):
            return {key: walk(item, (*place, key)) for key, item in value.items()}
        if names not in KINDS:
            return value
        if isinstance(value := as_plain(value), list):
            return [walk(item, (*place, i)) for i, item in enumerate(value)]
        with at_key(*place):
            return number(value, place, KINDS[names])

    def number(value: Any, place: Place, kind: str) -> Any:
        if road is None:
            if split_quantity(value) and "pi" not in value:
                raise ValueError(f"{value!r} has a unit, which needs `road: {{top_speed, jam_density}}`")
        elif split_quantity(value) or (
            kind in ("length", "time") and value not in (0, "inf", float("inf"), None)
        ):
            amount = to_quantity(value, kind)
            written[place] = spelled(amount, kind)
            if kind in ("length", "time"):
                return amount
            if amount > road.scale(kind):
                limit = "top_speed" if kind == "speed" else "jam_density"
                raise ValueError(
                    f"{written[place]} is above the road's {limit}, {spelled(road.scale(kind), kind)}"
                )
            return amount / road.scale(kind)
        if kind == "density" and isinstance(value, int | float) and value >= 2:
            hint = f"write {value:g} {UNITS[kind]}" + (
                "" if road else " and give `road: {top_speed, jam_density}`"
            )
            raise ValueError(
                f"{value:g} is outside the simplex: a bare density is a fraction of the jam; {hint}"
            )
        return value

    return walk(keys, ()), written


def with_units(keys: Any, written: Mapping[Place, str], place: Place = ()) -> Any:
    if isinstance(keys, dict):
        return {key: with_units(item, written, (*place, key)) for key, item in keys.items()}
    if isinstance(keys, list) and place in written:  # one detector, given without brackets
        return [written[place]]
    if isinstance(keys, list):
        return [with_units(item, written, (*place, i)) for i, item in enumerate(keys)]
    return written.get(place, keys)
