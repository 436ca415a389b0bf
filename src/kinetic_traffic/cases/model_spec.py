"""The `model` key."""

from collections.abc import Mapping
from functools import lru_cache
from typing import Annotated, Any

from pydantic import Field, SerializerFunctionWrapHandler, model_serializer

from ..closures.equilibria import Closure
from ..models.model import Model
from ..models.registry import MODELS, model_class
from ..reading.declarations import Unit
from ..reading.road import ANY_KIND, Place, parameter_kind
from ..reading.validation import KeyedError, Number, Strict, unknown


class ModelSpec(Strict):
    """A traffic model with its parameters. A name alone takes their defaults."""

    name: str
    """The name of one of the [models](model.md)."""
    parameters: dict[str, Annotated[Number, Unit(ANY_KIND)]] = Field(default_factory=dict)
    """The model's own constants. On a `road`, a speed, a density or a flow may have its unit."""

    @classmethod
    def expand_shorthand(cls, data: Any) -> Any:
        keys = data if isinstance(data, Mapping) else {"name": data}
        name, given = keys.get("name"), keys.get("parameters") or {}
        if not (isinstance(name, str) and name in MODELS):
            raise ValueError(unknown("model", name, MODELS))
        if not isinstance(given, Mapping):
            return keys
        known = model_class(name).parameters()
        for key in given.keys() - known.keys():
            cause = unknown("parameter", key, known) if known else f"{name} has no parameters"
            raise KeyedError(["parameters", key], cause)
        return {**keys, "parameters": {key: given.get(key, default) for key, (_, default) in known.items()}}

    @model_serializer(mode="wrap")
    def _shortest(self, handler: SerializerFunctionWrapHandler) -> Any:
        return handler(self) if self.parameters else self.name

    def __hash__(self) -> int:
        return hash((self.name, *self.parameters.items()))

    @property
    def kind(self) -> type[Model]:
        return model_class(self.name)

    def check_units(self, quantities: Mapping[Place, str]) -> None:
        """Refuses a parameter that was written with the unit of another kind of quantity."""
        for key, (kind, _) in self.kind.parameters().items():
            place = ("model", "parameters", key)
            if place in quantities and parameter_kind(quantities[place]) != kind:
                raise KeyedError(place, f"must be a {kind}, not {quantities[place]!r}")


@lru_cache(maxsize=1024)
def build_model(spec: ModelSpec, closure: Closure, epsilon: float) -> Model:
    try:
        return spec.kind(closure, epsilon, **spec.parameters)
    except ValueError as error:
        raise KeyedError(getattr(error, "key", ["model"]), str(error)) from None
