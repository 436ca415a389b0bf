"""The `closure` key."""

import re
from collections.abc import Collection, Mapping
from functools import lru_cache
from typing import Annotated, Any, Self

import numpy as np
from pydantic import BeforeValidator, Discriminator, Field, Tag, field_validator, model_validator

from ..arrays import Array
from ..closures.equilibria import Closure, flow_alone, per_velocity, standing_in_jam, three_moment
from ..closures.formulas import Formula, Join, canonical, check_names, evaluate, names_in
from ..closures.named import NAMED_CLOSURES, PARAMETER_KINDS, PARAMETER_RANGES
from ..closures.realizability import check_per_velocity, check_three_moment
from ..closures.velocities import equidistant
from ..reading.declarations import AxisOrder, Unit
from ..reading.road import ANY_KIND, Place, parameter_kind
from ..reading.text import quoted
from ..reading.validation import KeyedError, Label, Number, Strict, at_key, unknown

# A model without velocities has its states as standing cars and cars at the top speed: any density and flow.
VELOCITIES = (0.0, 1.0)


def _to_formula(value: Any) -> str:
    if isinstance(value, list | dict | bool | None):
        raise ValueError(f"must be a formula, not {quoted(value)}")
    return canonical(str(value))


FormulaText = Annotated[str, BeforeValidator(_to_formula, json_schema_input_type=str | float)]
FormulaSpec = Annotated[
    Annotated[FormulaText, Tag("<text>")] | Annotated["Blend", Tag("<blend>")],
    Discriminator(lambda value: "<blend>" if isinstance(value, Mapping | Blend) else "<text>"),
]


def _to_constant(value: Any) -> Any:
    if not (isinstance(value, str) and re.search("pi|π|[*/^(]", value)):
        return value
    check_names(value, [])
    return float(evaluate(value, "", 0.0, {}))


# A number, or a formula for one such as 2*pi.
Constant = Annotated[Number, BeforeValidator(_to_constant, json_schema_input_type=float | str)]


def check_parameters(parameters: Collection[str], variables: Collection[str]) -> None:
    for name in parameters:
        if not name.isidentifier() or name in {*variables, "π", "pi"}:
            raise KeyedError(["parameters", name], "this cannot be the name of a parameter")


class Blend(Strict):
    """Two formulas with a smooth join: the quintic that makes the whole twice differentiable."""

    blend: tuple[FormulaSpec, FormulaSpec]
    """The formulas below and above the join."""
    between: tuple[Number, Number]
    """The densities at which the join begins and ends."""

    @field_validator("between")
    @classmethod
    def _ordered(cls, knots: tuple[float, float]) -> tuple[float, float]:
        if not 0 <= knots[0] < knots[1] <= 1:
            raise ValueError("must be [a, b] with 0 <= a < b <= 1")
        return knots


def as_formula(spec: str | Blend) -> Formula:
    if isinstance(spec, str):
        return spec
    return Join(as_formula(spec.blend[0]), as_formula(spec.blend[1]), *spec.between)


class ClosureSpec(Strict):
    """How cars spread over the velocities in equilibrium. Give a built-in name, F, V or `equilibrium`."""

    name: Label = None
    F: Annotated[FormulaSpec | None, AxisOrder(2)] = None
    """The fundamental diagram: the flow in equilibrium, as a formula in `rho`."""
    V: FormulaText | None = None
    """The speed in equilibrium, as a formula in `rho`, in place of `F`."""
    E: Annotated[FormulaSpec | None, AxisOrder(3)] = None
    """The second moment, which sets the spread of velocities, as a formula in `rho` and `F`. Default: `F`."""
    weights: tuple[Number, ...] | None = None
    """How the velocities between 0 and the top speed share their flow: one value for each, scaled to sum
    to 1. Default: in proportion to the velocity."""
    equilibrium: tuple[FormulaSpec, ...] | None = None
    """The density at each velocity, as formulas in `rho` that add up to `rho`."""
    parameters: Annotated[dict[str, Annotated[Number, Unit(ANY_KIND)]], AxisOrder(4)] = Field(
        default_factory=dict
    )
    """Named constants for the formulas. On a `road`, a speed, a density or a flow may have its unit."""

    @classmethod
    def expand_shorthand(cls, data: Any) -> Any:
        if isinstance(data, str):
            if data not in NAMED_CLOSURES:
                raise ValueError(unknown("closure", data, NAMED_CLOSURES) + ' (a formula goes in {F: "..."})')
            data = {"name": data}
        if not isinstance(data, Mapping):
            return data
        if data.keys().isdisjoint(["F", "V", "equilibrium"]) and str(data.get("name")) in NAMED_CLOSURES:
            named, given = NAMED_CLOSURES[data["name"]], data.get("parameters") or {}
            data = {**named, **data}
            if "parameters" in named and isinstance(given, Mapping):
                extra = [name for name in given if name not in named["parameters"]]
                if extra and data.get("E") is None:  # an E of the user's own may need more
                    cause = unknown("parameter", extra[0], named["parameters"])
                    raise KeyedError(["parameters", extra[0]], cause)
                data["parameters"] = named["parameters"] | dict(given)
        return {**data, "E": "F"} if data.keys() & {"F", "V"} and data.get("E") is None else data

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        check_parameters(self.parameters, ["rho", "ρ", "F", "E"])
        for name, (least, most, whole) in PARAMETER_RANGES.get(self.built_in_name, {}).items():
            if not least <= (value := self.parameters.get(name, least)) <= most:
                cause = f"must be from {least:g} to {most:g} of {whole}, not {value:.3g}"
                raise KeyedError(["parameters", name], cause)
        names = ["rho", *self.parameters]
        if self.equilibrium is not None:
            if (self.F, self.V, self.E, self.weights) != (None, None, None, None):
                raise ValueError("`equilibrium` fixes the whole closure; leave out F, V, E and weights")
            for i, formula in enumerate(self.equilibrium):
                with at_key("equilibrium", i):
                    check_names(as_formula(formula), names)
        elif (self.F is None) == (self.V is None) or self.E is None:
            raise ValueError(
                "needs either F or equilibrium, or the speed V in place of F, or the `name` of a built-in one"
            )
        else:
            with at_key("F" if self.F else "V"):
                check_names(as_formula(self.F or self.V or ""), names)
            with at_key("E"):
                check_names(as_formula(self.E), [*names, "F"])
        return self

    @property
    def built_in_name(self) -> str:
        """Its name if it has the diagram of the built-in closure of that name, and else empty."""
        named = NAMED_CLOSURES.get(self.name or "", {})
        return self.name or "" if "V" in named and canonical(named["V"]) == self.V else ""

    def check_units(self, quantities: Mapping[Place, str]) -> None:
        """Refuses a parameter with a range that was written with the unit of another kind of quantity."""
        for name in PARAMETER_RANGES.get(self.built_in_name, {}):
            place, kind = ("closure", "parameters", name), PARAMETER_KINDS.get(name, "number")
            if place in quantities and parameter_kind(quantities[place]) != kind:
                raise KeyedError(place, f"must be a {kind}, not {quantities[place]!r}")

    @property
    def names_in_use(self) -> set[str]:
        """The names of the parameters that the closure's formulas use."""
        formulas = self.equilibrium or [each for each in (self.F, self.V, self.E) if each]
        return self.parameters.keys() & set().union(*(names_in(as_formula(each)) for each in formulas))

    def __hash__(self) -> int:
        return hash(
            (self.F, self.V, self.E, self.weights, self.equilibrium, frozenset(self.parameters.items()))
        )


@lru_cache(maxsize=1024)
def build_closure(spec: ClosureSpec, velocities: tuple[float, ...]) -> Closure:
    """Builds a closure on these velocities. Raises ValueError unless it is realizable on them."""
    try:
        return _checked_closure(spec, np.array(velocities))
    except ValueError:
        _blame_a_sign(spec, np.array(velocities))
        raise


@lru_cache(maxsize=1024)
def diagram_closure(spec: ClosureSpec, velocities: tuple[float, ...]) -> Closure:
    """The closure's F on VELOCITIES. The given velocities matter only to `equilibrium`, and may be empty."""
    if spec.equilibrium is None:
        return build_closure(spec.model_copy(update={"E": "F", "weights": None}), VELOCITIES)
    evenly = tuple(equidistant(max(len(spec.equilibrium) - 1, 1)).tolist())
    return flow_alone(build_closure(spec, velocities or evenly))


def _blame_a_sign(spec: ClosureSpec, v: Array) -> None:
    """Raises ValueError if the closure would be realizable without the minus sign of one parameter."""
    for name in (name for name, value in spec.parameters.items() if value < 0):
        turned = spec.parameters | {name: -spec.parameters[name]}
        try:
            _checked_closure(spec.model_copy(update={"parameters": turned}), v)
        except ValueError:
            continue
        remedy = f"give {name} as a positive number"
        if name == "w" and spec.name in NAMED_CLOSURES:
            remedy = "give the wave speed w as a positive number, although the waves run upstream"
        raise ValueError(f"the closure is not realizable with a negative {name}. Remedy: {remedy}") from None


def _checked_closure(spec: ClosureSpec, v: Array) -> Closure:
    if spec.equilibrium is not None:
        formulas = [as_formula(formula) for formula in spec.equilibrium]
        closure = per_velocity(v, formulas, spec.parameters)
        check_per_velocity(closure, formulas, spec.parameters)
        return closure
    assert spec.E is not None
    F = standing_in_jam(as_formula(spec.F or f"rho*({spec.V})"), spec.parameters)
    E = standing_in_jam(as_formula(spec.E), {**spec.parameters, "F": F})
    arguments = (v, F, E, spec.weights, spec.parameters)
    closure = three_moment(*arguments)
    check_three_moment(*arguments)
    return closure
