"""What all config models share: field types, refusal of unknown keys, and readable errors."""

import difflib
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, Any, NamedTuple, Self, TypeVar

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, ValidationError, model_validator

from ..errors import InputError
from .declarations import keys_of
from .text import quoted, to_number

KeyPath = Sequence[str | int]


class KeyedError(ValueError):
    """An error at a key below the model that raises it."""

    def __init__(self, key: KeyPath, cause: str) -> None:
        super().__init__(cause)
        self.key = tuple(key)


@contextmanager
def at_key(*key: str | int) -> Iterator[None]:
    try:
        yield
    except ValueError as error:
        raise KeyedError((*key, *getattr(error, "key", ())), str(error)) from None


def unknown(kind: str, name: Any, known: Collection[str]) -> str:
    folded = {option.casefold(): option for option in known}
    near = difflib.get_close_matches(str(name).casefold(), folded, n=1)
    hint = f"did you mean {folded[near[0]]!r}?" if near else f"choose from {', '.join(known)}"
    return f"unknown {kind} {quoted(name)}; {hint}"


def _with_text_keys(value: Any) -> Any:
    return {str(key): item for key, item in value.items()} if isinstance(value, Mapping) else value


TextKeys = BeforeValidator(_with_text_keys)  # for a mapping whose keys YAML may read as numbers
Number = Annotated[float, Field(allow_inf_nan=False), BeforeValidator(to_number)]
Count = Annotated[int, BeforeValidator(to_number)]
Label = Annotated[
    str | None,
    Field(exclude=True, max_length=200, coerce_numbers_to_str=True, description="Its label in results."),
]


class Strict(BaseModel):
    model_config = ConfigDict(
        extra="forbid", frozen=True, use_attribute_docstrings=True, defer_build=True, serialize_by_alias=True
    )

    @model_validator(mode="before")
    @classmethod
    def _only_known_keys(cls, data: Any) -> Any:
        if isinstance(data, cls):
            return data
        data = cls.expand_shorthand(data)
        if not isinstance(data, Mapping):
            raise ValueError(f"must hold keys and values, not {quoted(data)}")
        if strange := [key for key in data if key not in keys_of(cls)]:
            raise KeyedError(strange[:1], unknown("key", strange[0], keys_of(cls)))
        return dict(data)

    @classmethod
    def expand_shorthand(cls, data: Any) -> Any:
        return data


Checked = TypeVar("Checked", bound=BaseModel)


class Origin(NamedTuple):
    """Where keys come from: what to call the source of each, and the folder against which paths count."""

    blame: Callable[[KeyPath], str] = lambda key: ""
    folder: Path = Path()

    @classmethod
    def file(cls, path: Path) -> Self:
        return cls(lambda key: str(path), path.parent)


def validated(model: type[Checked], data: Any, source: Origin | None = None, key: KeyPath = ()) -> Checked:
    """Check the data at `key` in `source` against a model, or raise an InputError that says where and why."""
    source = source or Origin()
    try:
        return model.model_validate(data, context={"folder": source.folder})
    except ValidationError as error:
        raise InputError(
            "\n".join(located(source, [*key, *_place(each)], _cause(each)) for each in error.errors()[:5])
        ) from None


def checked(model: type[Checked], data: Any, context: Mapping[str, Any] | None = None) -> Checked:
    """Check data against a model from inside another model's validator. Raises KeyedError."""
    try:
        return model.model_validate(data, context=context)
    except ValidationError as error:
        raise KeyedError(_place(error.errors()[0]), _cause(error.errors()[0])) from None


@contextmanager
def blaming(source: Origin, key: KeyPath) -> Iterator[None]:
    """Turn a ValueError into an InputError that names the file and the key."""
    try:
        yield
    except ValueError as error:
        raise InputError(located(source, (*key, *getattr(error, "key", ())), str(error))) from None


def located(source: Origin, key: KeyPath, cause: str) -> str:
    dotted = "".join(f"[{part}]" if isinstance(part, int) else f".{part}" for part in key).lstrip(".")
    return ": ".join(part for part in (source.blame(key), dotted, cause) if part)


def _place(problem: Any) -> KeyPath:
    # The tags of unions, written <like this>, are in pydantic's location but not in the user's file.
    below = getattr(problem.get("ctx", {}).get("error"), "key", ())
    return [*(part for part in problem["loc"] if not str(part).startswith("<")), *below]


def _cause(problem: Any) -> str:
    if problem["type"] == "value_error":
        return str(problem["ctx"]["error"])
    if problem["type"] == "missing":
        return "is missing"
    if problem["type"] == "too_long" and isinstance(problem["input"], Collection):
        return f"has {len(problem['input']):,} items, above the limit of {problem['ctx']['max_length']:,}"
    cause = (
        problem["msg"].replace("Input should", "must").replace("Tuple", "the list").replace("tuple", "list")
    )
    return f"{cause}; got {quoted(problem['input'])}"
