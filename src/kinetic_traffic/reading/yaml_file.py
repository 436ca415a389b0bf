"""YAML as data only, with YAML 1.2's numbers (1e-3 is one), no duplicate keys, and limits on size."""

import re
from pathlib import Path
from typing import Any

import yaml

from ..errors import InputError
from .text import NOT_UTF8, UNREADABLE, read_text

YAML_SUFFIXES = (".yaml", ".yml", ".json")
YAML_BYTES = 2**20
YAML_DEPTH = 30
YAML_VALUES = 50_000  # after aliases are expanded

_WORDS: dict[str, Any] = {"": None, "~": None, "null": None, "true": True, "false": False}
_WORDS |= {".inf": "inf", "+.inf": "inf", "-.inf": "-inf", ".nan": "nan"}
_INTEGER = re.compile(r"[-+]?(0|[1-9][0-9]{0,17})")
_FLOAT = re.compile(r"[-+]?([0-9]+\.[0-9]*|\.[0-9]+|[0-9]+(?=[eE]))([eE][-+]?[0-9]+)?")


def _refuse(mark: Any, cause: str) -> ValueError:
    return ValueError(f"line {mark.line + 1}: {cause}")


class _Reader(yaml.BaseLoader):
    """Builds plain values from PyYAML's events, and stops as soon as a limit is passed."""

    def __init__(self, text: str) -> None:
        super().__init__(text)
        self.values = 0
        self.anchored: dict[str, tuple[Any, int, int]] = {}  # value, its size, its depth
        self.deepest = 0

    def document(self) -> Any:
        self.get_event()
        if self.check_event(yaml.StreamEndEvent):
            return None
        self.get_event()
        value = self.value(depth=0)
        self.get_event()
        if not self.check_event(yaml.StreamEndEvent):
            raise _refuse(self.peek_event().start_mark, "a second YAML document begins; a file may hold one")
        return value

    def value(self, depth: int, is_key: bool = False) -> Any:
        event = self.get_event()
        if isinstance(event, yaml.AliasEvent):
            if event.anchor not in self.anchored:
                raise _refuse(event.start_mark, f"the alias *{event.anchor} has no complete anchor before it")
            value, size, height = self.anchored[event.anchor]
            self._count(event, size, depth + height)
            return value
        before, deepest_before, self.deepest = self.values, self.deepest, 0
        self._count(event, 1, depth)
        if event.tag is not None:
            raise _refuse(event.start_mark, f"YAML tags such as {event.tag} are not supported")
        if isinstance(event, yaml.ScalarEvent):
            value = self._scalar(event, is_key)
        elif isinstance(event, yaml.SequenceStartEvent):
            value = []
            while not self.check_event(yaml.SequenceEndEvent):
                value.append(self.value(depth + 1))
            self.get_event()
        else:
            value = self._mapping(depth + 1)
        if event.anchor:
            self.anchored[event.anchor] = value, self.values - before, self.deepest - depth
        self.deepest = max(self.deepest, deepest_before)
        return value

    def _count(self, event: Any, size: int, depth: int) -> None:
        self.values += size
        self.deepest = max(self.deepest, depth)
        if depth > YAML_DEPTH:
            raise _refuse(event.start_mark, f"nesting is deeper than the limit of {YAML_DEPTH}")
        if self.values > YAML_VALUES:
            cause = f"with aliases expanded, the file passes the limit of {YAML_VALUES:,} values"
            raise _refuse(event.start_mark, cause)

    def _scalar(self, event: Any, is_key: bool) -> Any:
        text = event.value
        if UNREADABLE in text:
            raise _refuse(event.start_mark, f"{text!r}: {NOT_UTF8}")
        if is_key or event.style:
            return text
        if _INTEGER.fullmatch(text):
            return int(text)
        return float(text) if _FLOAT.fullmatch(text) else _WORDS.get(text.lower(), text)

    def _mapping(self, depth: int) -> dict[str, Any]:
        mapping: dict[str, Any] = {}
        marks: dict[str, Any] = {}
        while not self.check_event(yaml.MappingEndEvent):
            mark = self.peek_event().start_mark
            key = self.value(depth, is_key=True)
            if not isinstance(key, str):
                raise _refuse(mark, "a key must be plain text")
            if key in mapping:
                raise _refuse(mark, f"duplicate key {key!r}, first given on line {marks[key].line + 1}")
            mapping[key], marks[key] = self.value(depth), mark
        self.get_event()
        merged = mapping.pop("<<", [])
        for base in merged if isinstance(merged, list) else [merged]:
            if not isinstance(base, dict):
                raise _refuse(marks["<<"], "<< takes a mapping or a list of mappings")
            mapping = base | mapping
        return mapping


def read_yaml(path: Path) -> dict[str, Any]:
    try:
        content = parse_yaml(read_text(path, YAML_BYTES))
    except ValueError as error:
        raise InputError(f"{path}: {error}") from None
    if not isinstance(content, dict):
        raise InputError(
            f"{path}: the file must hold keys and values" + (", but is empty" if content is None else "")
        )
    return content


def parse_yaml(text: str) -> Any:
    try:
        return _Reader(text).document()
    except yaml.MarkedYAMLError as error:
        marked = [(error.context_mark, error.context), (error.problem_mark, error.problem)]
        causes = ", ".join(f"line {mark.line + 1}: {cause}" for mark, cause in marked if mark)
        raise ValueError(f"broken YAML, {causes}") from None
    except yaml.reader.ReaderError as error:
        line = text.count("\n", 0, error.position) + 1
        raise ValueError(f"broken YAML, line {line}: a control character; is this a text file?") from None
