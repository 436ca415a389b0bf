"""Change a case's keys by their dotted paths, such as `ramps.north.capacity`."""

from collections.abc import Mapping
from typing import Any

from ..reading.declarations import Declaration, declaration_of
from ..reading.text import quoted
from ..reading.validation import KeyedError, unknown
from .case import Case
from .closure_spec import ClosureSpec


def with_values(keys: Mapping[str, Any], values: Mapping[str, Any]) -> dict[str, Any]:
    """Returns a case's keys with a new value at each dotted path, and leaves `keys` as they are.

    A path may name a key that the case leaves at its default. An item with a name of the user's choice, such
    as a ramp or a closure's parameter, must be there already, unless the value holds the keys of a new one.
    None removes a key. Raises ValueError for a path that names no key. The values are checked only when the
    keys become a Case.
    """
    changed = dict(keys)
    for path, value in values.items():
        changed = _with_value(changed, declaration_of(Case), path, value)
    return changed


def _with_value(keys: Any, declared: Declaration, path: str, value: Any) -> dict[str, Any]:
    if ClosureSpec in declared.parts and (isinstance(keys, str) or path.startswith("parameters.")):
        keys = ClosureSpec.expand_shorthand(keys)  # a built-in closure brings its parameters
    keys = {} if keys is None else keys
    if not isinstance(keys, Mapping):
        raise ValueError(f"is {quoted(keys)}, which has no key {quoted(path)}")
    is_item = isinstance(value, Mapping) and path and not declared.inner_keys(keys)
    is_new = is_item and "." not in path and declared.below(path, keys).inner_keys(value)
    key = path if is_new and path not in map(str, keys) else _first_key(keys, declared, path)
    if str(key) != path:
        try:
            value = _with_value(keys.get(key), declared.below(key, keys), path[len(str(key)) + 1 :], value)
        except ValueError as error:
            raise KeyedError([str(key), *getattr(error, "key", ())], str(error)) from None
    return {name: each for name, each in {**keys, key: value}.items() if name != key or each is not None}


def _first_key(keys: Mapping[Any, Any], declared: Declaration, path: str) -> Any:
    """Finds the key with which a path begins. An item's name may hold dots, or be a number."""
    if given := [key for key in keys if f"{path}.".startswith(f"{key}.")]:
        return max(given, key=lambda key: len(str(key)))
    first, known = path.partition(".")[0], declared.inner_keys(keys) or [str(key) for key in keys]
    if first not in known:
        cause = unknown("key", first, known) if known else f"has no key {quoted(first)}"
        raise ValueError(cause)
    return first
