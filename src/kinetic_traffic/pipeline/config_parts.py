"""A config in parts, as files and `--config` give it: their merger, and which part to blame for an error."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple, Self

from ..reading.validation import KeyPath, Origin
from ..reading.yaml_file import read_yaml


class Part(NamedTuple):
    name: str
    content: Mapping[str, Any]
    folder: Path | None = None  # against which its paths count, if it is a file

    @classmethod
    def read(cls, path: Path) -> Self:
        return cls(str(path), read_yaml(path), path.parent)


class Sources(NamedTuple):
    """The parts of a config, with later ones merged over earlier ones."""

    parts: Sequence[Part]

    @property
    def content(self) -> dict[str, Any]:
        return merged(*(part.content for part in self.parts))

    def blame(self, key: KeyPath) -> str:
        """The part that set the value at this key, or all parts that have a share in it."""
        for depth in range(len(key), -1, -1):
            values = [(part.name, _at(part.content, key[:depth])) for part in self.parts]
            if found := [(name, value) for name, value in values if value is not _ABSENT]:
                shared = isinstance(found[-1][1], Mapping)
                return " and ".join(name for name, _ in (found if shared else found[-1:]))
        return ""

    def origin(self, key: KeyPath) -> Origin:
        return Origin(self.blame, self._folder(key))

    def _folder(self, key: KeyPath) -> Path:
        """The folder of the last config file that names a data file below this key, or else has the key."""
        files = [(part.folder, _at(part.content, key)) for part in self.parts if part.folder]
        folders = [folder for folder, value in files if _names_file(value)]
        return (folders or [folder for folder, value in files if value is not _ABSENT] or [Path()])[-1]


_ABSENT = object()


def _at(value: Any, key: KeyPath) -> Any:
    for name in key:
        if not isinstance(value, Mapping) or name not in value:
            return _ABSENT
        value = value[name]
    return value


def _names_file(value: Any) -> bool:
    if isinstance(value, Mapping):
        return "path" in value or "data" in value or any(map(_names_file, value.values()))
    return isinstance(value, list) and any(map(_names_file, value))


def merged(*mappings: Mapping[str, Any]) -> dict[str, Any]:
    result: dict[str, Any] = {}
    for mapping in mappings:
        for key, value in mapping.items():
            if isinstance(value, Mapping):
                value = merged(result[key], value) if isinstance(result.get(key), Mapping) else merged(value)
            result[key] = value
    return result
