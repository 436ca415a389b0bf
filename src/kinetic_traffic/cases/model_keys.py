"""The keys that define the equations, which a case shares with linear theory and exact waves."""

import math
from collections.abc import Mapping
from functools import cached_property
from typing import Annotated, Any, Self

from pydantic import (
    BeforeValidator,
    Field,
    WithJsonSchema,
    model_validator,
)

from .. import limits
from ..closures.equilibria import Closure
from ..closures.velocities import check_velocities, equidistant
from ..models.model import Model
from ..models.registry import DEFAULT_MODEL
from ..reading.declarations import AxisOrder, Unit
from ..reading.text import to_number
from ..reading.validation import Count, Number, Strict, at_key, checked
from .closure_spec import VELOCITIES, ClosureSpec, build_closure, diagram_closure
from .model_spec import ModelSpec, build_model


def _to_epsilon(value: Any) -> float:
    if to_number(value) == 0:
        raise ValueError(
            "must be greater than 0. For traffic that is always in equilibrium, write `model: LWR`. As "
            "epsilon falls, the kinetic model need not tend to LWR at densities where its closure is unstable"
        )
    return to_number(value)


Epsilon = Annotated[
    float,
    Field(gt=0),
    BeforeValidator(_to_epsilon),
    WithJsonSchema({"anyOf": [{"type": "number", "exclusiveMinimum": 0}, {"const": "inf"}]}),
]


class ModelKeys(Strict):
    """The keys that define the equations."""

    model: Annotated[ModelSpec, AxisOrder(0), Field(validate_default=True)] = DEFAULT_MODEL  # type: ignore[assignment]
    """The traffic model, by name or as `{name, parameters}`. All but `kinetic` take only F from the closure,
    and need no `N`. `LWR` needs no `epsilon` either."""
    closure: Annotated[ClosureSpec, AxisOrder(1)]
    """How cars spread over the velocities in equilibrium: a built-in name, or formulas."""
    N: Annotated[Count, Field(ge=1, le=limits.N), AxisOrder(5)] | None = None
    """Cars drive at the N + 1 velocities 0, 1/N, ..., 1. Give this or `velocities`."""
    velocities: (
        Annotated[tuple[Number, ...], Field(max_length=limits.N + 1), Unit("speed"), AxisOrder(6)] | None
    ) = None
    """The velocities one by one, increasing from 0 to the top speed, in place of `N`."""
    epsilon: Annotated[Epsilon, Unit("time"), AxisOrder(7)]
    """The relaxation time, in which traffic returns to equilibrium. With `inf` it never does."""

    @classmethod
    def expand_shorthand(cls, data: Any) -> Any:
        if isinstance(data, Mapping) and "model" in data and data.get("epsilon") in (None, 0):
            with at_key("model"):
                if not checked(ModelSpec, data["model"]).kind.has_epsilon:
                    return {**data, "epsilon": math.inf}
        return data

    @model_validator(mode="after")
    def _realizable(self) -> Self:
        if self.N and self.velocities is not None:
            raise ValueError("give either N or velocities, not both")
        if self.velocities is not None:
            with at_key("velocities"):
                check_velocities(self.velocities)
        elif self.has_velocities and not self.N:
            raise ValueError("give either N or velocities")
        with at_key("closure"):
            closure = self.built_closure()
        build_model(self.model, closure, self.epsilon)
        return self

    @property
    def has_velocities(self) -> bool:
        return self.model.kind.has_velocities

    @property
    def equations(self) -> Model:
        """The model with its closure, its epsilon and its parameters."""
        return build_model(self.model, self.built_closure(), self.epsilon)

    @cached_property
    def _given_velocities(self) -> tuple[float, ...]:
        return tuple(equidistant(self.N).tolist()) if self.N else self.velocities or ()

    @property
    def v(self) -> tuple[float, ...]:
        return self._given_velocities if self.has_velocities else VELOCITIES

    def built_closure(self) -> Closure:
        return (build_closure if self.has_velocities else diagram_closure)(
            self.closure, self._given_velocities
        )
