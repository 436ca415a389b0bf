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

from ..closures.formulas import check_names
from ..reading.declarations import AxisIf, AxisOrder, Unit
from ..reading.validation import Count, KeyedError, Label, Number, Strict, at_key, unknown
from ..tables.table_keys import Tables
from .closure_spec import FormulaText, check_parameters

Density = Annotated[Number, Unit("density")]


class InitialKeys(Strict):
    """The keys that every type of initial data has."""

    name: Label = None
    distribution: Literal["equilibrium", "uniform"] = "equilibrium"
    """How cars are spread over the velocities: as the closure says, or evenly, as in the paper."""
    ripple: Annotated[Density, Field(ge=0, le=0.5)] = 0
    """The height of a fixed disturbance that is added to the density. It is made of the ring's 12 longest
    waves, so that each of them gets its chance to grow."""


class _Disturbance(InitialKeys):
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
                f"to {high:g}, outside the range 0 <= rho <= 1"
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
    """The length of a piece. Default: one cell, so that the noise changes with `cells`."""


class Uniform(InitialKeys):
    """The same density everywhere."""

    type: Literal["uniform"]
    rho: Density
    """The density. 0 is an empty road."""


class ExactWave(InitialKeys):
    """An exact travelling wave of the case's own model. If there is none, the run fails."""

    # Loaded only for this type, so other runs do not depend on its code.
    builder: ClassVar[str] = "waves.wave_start:wave_state"

    type: Literal["wave"]
    mean: Annotated[Density, Field(gt=0, lt=1)]
    """The mean density."""
    waves: Annotated[Count, Field(ge=1)] = 1
    """The number of waves on the road."""
    pick: Literal["largest", "smallest"] = "largest"
    """Which wave to take, by its amplitude, if several have this mean density."""


class Moments(Strict):
    """A density, and how its cars are spread over the velocities."""

    rho: Density
    """The density."""
    speeds: Annotated[tuple[Number, Number] | None, Unit("speed")] = None
    """Put all cars on these two velocities, so that the flow is F. Default: as `distribution` says."""


def _side_form(value: Any) -> str:
    if isinstance(value, Mapping | Moments):
        return "<moments>"
    return "<f>" if isinstance(value, list | tuple) or getattr(value, "ndim", 0) > 0 else "<rho>"


def _is_axis_of_sides(values: list[Any]) -> bool:
    """Whether a list holds several states to try. A list of plain numbers is one state, f."""
    return not values or any(isinstance(item, list | dict) or item == "free" for item in values)


Side = Annotated[
    Annotated[Number, Tag("<rho>")]
    | Annotated[tuple[Number, ...], Tag("<f>")]
    | Annotated[Moments, Tag("<moments>")],
    Discriminator(_side_form),
    Unit("density"),
    AxisIf(_is_axis_of_sides),
    Field(description="A density, a list of the densities at each velocity, or `{rho, speeds}`."),
]


class Riemann(InitialKeys):
    """Two constant states that meet at one point."""

    type: Literal["riemann"]
    left: Annotated[Side, AxisOrder(10)]
    right: Side
    at: Annotated[Number | None, Unit("length")] = None
    """Where they meet. Default: the middle of the road."""


class Profile(InitialKeys):
    """A density given by a formula."""

    type: Literal["formula"]
    rho: FormulaText
    """The density, as a formula in `x`."""
    parameters: dict[str, Number] | None = None
    """Named constants for the formula."""

    @model_validator(mode="after")
    def _in_x(self) -> Self:
        check_parameters(self.parameters or {}, ["x"])
        with at_key("rho"):
            check_names(self.rho, ["x", *(self.parameters or {})])
        return self


class File(InitialKeys, Tables):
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
