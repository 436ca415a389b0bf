"""The `initial` key."""

from collections.abc import Mapping
from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import (
    BeforeValidator,
    Discriminator,
    Field,
    Tag,
    model_validator,
)

from ..model.formulas import check_names
from ..reading.declarations import AxisIf, AxisOrder, Unit
from ..reading.validation import Count, KeyedError, Label, Number, Strict, at_key, unknown
from .closure_spec import FormulaText, check_parameters
from .table_keys import Tables

Density = Annotated[Number, Unit("density")]


class _InitialSpec(Strict):
    name: Label = None
    distribution: Literal["equilibrium", "uniform"] = "equilibrium"
    """How a density is spread over the velocities: f^e(rho), or f_i = rho/(N+1)."""
    ripple: Annotated[Density, Field(ge=0, le=0.5)] = 0
    """The height of a fixed, broadband disturbance that is added to the density."""


class _Disturbance(_InitialSpec):
    mean: Annotated[Density, AxisOrder(9)]
    """The mean density."""
    amplitude: Annotated[Density, Field(ge=0)]
    """The largest deviation from the mean."""

    @model_validator(mode="after")
    def _inside_simplex(self) -> Self:
        low, high = self.mean - self.amplitude - self.ripple, self.mean + self.amplitude + self.ripple
        if low < -1e-15 or high > 1 + 1e-15:
            ripple = f" and ripple {self.ripple:g}" if self.ripple else ""
            raise ValueError(
                f"mean {self.mean:g} with amplitude {self.amplitude:g}{ripple} gives densities from {low:g} "
                f"to {high:g}, outside the simplex 0 <= rho <= 1"
            )
        return self


class Sine(_Disturbance):
    """A sine wave about the mean density."""

    type: Annotated[Literal["sine"], AxisOrder(0)]
    waves: Annotated[Count, Field(ge=1)] = 1
    """The number of waves on the road."""


class Noise(_Disturbance):
    """Independent uniform noise on each piece of the road, with the exact mean and amplitude."""

    type: Literal["noise"]
    seed: Annotated[Count, Field(ge=0, lt=2**53)] = 0
    """The same seed and pieces give the same noise."""
    length: Annotated[Number, Field(gt=0), Unit("length")] | None = None
    """Of a piece. Default: one cell, so that the noise changes with `cells`."""


class Uniform(_InitialSpec):
    """The same density everywhere."""

    type: Literal["uniform"]
    rho: Density
    """The density. 0 is an empty road."""


class ExactWave(_InitialSpec):
    """A travelling wave of the case's own model."""

    # Loaded only for this type, so other runs do not depend on its code.
    builder: ClassVar[str] = "waves.wave_start:wave_state"

    type: Literal["wave"]
    mean: Annotated[Density, Field(gt=0, lt=1)]
    """The mean density."""
    waves: Annotated[Count, Field(ge=1)] = 1
    """The number of waves on the road."""
    pick: Literal["largest", "smallest"] = "largest"
    """By amplitude, where several waves have this mean density."""


class Moments(Strict):
    """A density, spread by `distribution` or put on two speeds so that q = F(rho)."""

    rho: Density
    """The density."""
    speeds: Annotated[tuple[Number, Number] | None, Unit("speed")] = None
    """Two of the velocities."""


def _side_form(value: Any) -> str:
    if isinstance(value, Mapping | Moments):
        return "<moments>"
    return "<f>" if isinstance(value, list | tuple) or getattr(value, "ndim", 0) > 0 else "<rho>"


def _is_axis_of_sides(values: list[Any]) -> bool:
    """A list of plain numbers is f."""
    return not values or any(isinstance(item, list | dict) or item == "free" for item in values)


Side = Annotated[
    Annotated[Number, Tag("<rho>")]
    | Annotated[tuple[Number, ...], Tag("<f>")]
    | Annotated[Moments, Tag("<moments>")],
    Discriminator(_side_form),
    Unit("density"),
    AxisIf(_is_axis_of_sides),
    Field(description="A density, a list f_0 .. f_N, or {rho, speeds}."),
]


class Riemann(_InitialSpec):
    """Two constant states."""

    type: Literal["riemann"]
    left: Annotated[Side, AxisOrder(10)]
    right: Side
    at: Annotated[Number | None, Unit("length")] = None
    """Where they meet. Default: the middle of the road."""


class Profile(_InitialSpec):
    """A density given by a formula."""

    type: Literal["formula"]
    rho: FormulaText
    """The density, a formula in x."""
    parameters: dict[str, Number] | None = None
    """Named constants for the formula."""

    @model_validator(mode="after")
    def _in_x(self) -> Self:
        check_parameters(self.parameters or {}, ["x"])
        with at_key("rho"):
            check_names(self.rho, ["x", *(self.parameters or {})])
        return self


class File(_InitialSpec, Tables):
    """The final state of a run file, or a table over x."""

    type: Literal["file"]


_TYPES = ("sine", "riemann", "formula", "noise", "file", "wave", "uniform")


def _with_known_type(data: Any) -> Any:
    if not isinstance(data, Mapping) or "type" not in data:
        raise ValueError(f"needs a mapping with a type, one of {', '.join(_TYPES)}")
    if data["type"] not in _TYPES:
        raise KeyedError(["type"], unknown("type", data["type"], _TYPES))
    return data


Initial = Annotated[
    Annotated[Sine, Tag("<sine>")]
    | Annotated[Riemann, Tag("<riemann>")]
    | Annotated[Profile, Tag("<formula>")]
    | Annotated[Noise, Tag("<noise>")]
    | Annotated[Uniform, Tag("<uniform>")]
    | Annotated[File, Tag("<file>")]
    | Annotated[ExactWave, Tag("<wave>")],
    Discriminator(lambda data: f"<{data['type'] if isinstance(data, Mapping) else data.type}>"),
    BeforeValidator(_with_known_type),
]
