"""What a key's declaration says about it: its unit, and how it behaves in a grid.

A key is a field of a model, as in

    t_end: Annotated[Number, Unit("time")]

A key whose type is a tuple is a list by nature, so only a list of lists makes it an axis.
"""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import cache
from typing import Annotated, Any, get_args, get_origin, get_type_hints

from pydantic import BaseModel


@dataclass(frozen=True)
class Unit:
    """Marks a key that may be written with a unit of this kind, such as "length"."""

    kind: str
    needs_road: bool = True  # false if the field reads its own unit, and holds a physical value

    def __get_pydantic_json_schema__(self, core_schema: Any, handler: Any) -> dict[str, Any]:
        return handler(core_schema) | {"x-unit": self.kind}


@dataclass(frozen=True)
class AxisOrder:
    """Marks a key's rank among a grid's axes: lower numbers come first, and keys with none last."""

    number: int


@dataclass(frozen=True)
class AxisIf:
    """Marks a key with a test of whether a list is an axis, where its type does not settle that."""

    test: Callable[[list[Any]], bool]


NO_AXIS = AxisIf(lambda values: False)


@dataclass(eq=False)
class Declaration:
    """What is declared about one key, over all the forms that it can take."""

    parts: list[Any]  # its types and their annotations
    _below: dict[tuple[str, str | None], "Declaration"] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self.unit: Unit | None = self._find(Unit)
        self.order: AxisOrder | None = self._find(AxisOrder)
        self.is_count = int in self.parts

    def is_axis(self, values: list[Any]) -> bool:
        if rule := self._find(AxisIf):
            return rule.test(values)
        if tuple in self.parts:
            return bool(values) and all(isinstance(item, list) for item in values)
        return True

    def below(self, key: str, siblings: Mapping[str, Any]) -> "Declaration":
        """The declaration of a key inside this one. A `type` among its siblings picks one of the forms."""
        chosen = siblings["type"] if isinstance(siblings.get("type"), str) else None
        if (key, chosen) not in self._below:
            found = [part for annotation in self._inner(key, chosen) for part in _parts(annotation)]
            self._below[key, chosen] = Declaration(found)
        return self._below[key, chosen]

    def inner_keys(self, siblings: Mapping[str, Any]) -> list[str]:
        """Lists the keys that are declared inside this one. Items with names of the user's choice are not."""
        keys = dict.fromkeys(key for part in self.parts if _is_model(part) for key in keys_of(part))
        return [key for key in keys if self.below(key, siblings).parts]

    def _inner(self, key: str, chosen: str | None) -> Iterator[Any]:
        models = [keys_of(part) for part in self.parts if _is_model(part) and key in keys_of(part)]
        for keys in models:
            if chosen is None or "type" not in keys or chosen in _parts(keys["type"]):
                yield keys[key]
        if not models:  # items with names of the user's choice
            yield from (get_args(part)[1] for part in self.parts if get_origin(part) is dict)

    def _find(self, marker: type) -> Any:
        return next((part for part in self.parts if isinstance(part, marker)), None)


@cache
def declaration_of(model: type[BaseModel]) -> Declaration:
    return Declaration([model])


@cache
def declarations_by_name(model: type[BaseModel]) -> dict[str, Declaration]:
    """The declarations of the keys at any depth below a model. Keys that share a name share one."""
    parts: dict[str, list[Any]] = {}
    models = [model]
    for each in models:
        for key, annotation in keys_of(each).items():
            parts.setdefault(key, []).extend(_parts(annotation))
            inner = [get_args(part)[1] if get_origin(part) is dict else part for part in parts[key]]
            models += [part for part in dict.fromkeys(filter(_is_model, inner)) if part not in models]
    return {key: Declaration(each) for key, each in parts.items()}


def _is_model(part: Any) -> bool:
    return isinstance(part, type) and issubclass(part, BaseModel)


@cache
def keys_of(model: type[BaseModel]) -> dict[str, Any]:
    """A model's keys and their annotations. A word that Python reserves, as `from`, is a field's alias."""
    hints = get_type_hints(model, include_extras=True)
    return {each.alias or name: hints[name] for name, each in model.model_fields.items()}


def _parts(annotation: Any) -> Iterator[Any]:
    """The types and marks inside an annotation's unions and tuples. Models and mappings stay whole."""
    origin = get_origin(annotation)
    if origin in (None, dict):
        yield annotation
        return
    if origin is not Annotated:
        yield origin
    for argument in get_args(annotation):
        yield from _parts(argument)
