"""The files that a case reads, wherever its keys name them."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from ..fingerprints import digest
from ..reading.validation import Strict
from .case import Case
from .initial_files import read_initial_data
from .initial_spec import File
from .traffic_table import TableKeys


def data_files(case: Case) -> dict[Path, str]:
    """Each file, with a hash of the numbers that the case takes from it."""
    hashes: dict[Path, set[str]] = {}
    for table in _tables(case):
        data = read_initial_data(table) if isinstance(table, File) else table.read()
        hashes.setdefault(table.path, set()).add(data.fingerprint)
    return {path: digest(" ".join(sorted(each))) for path, each in hashes.items()}


def with_paths(keys: Any, names: Mapping[Path, str]) -> Any:
    """A case's canonical keys, with these names for its data files."""
    if not (names and isinstance(keys, dict)):
        return keys
    return {
        key: names[Path(item)] if key == "path" and isinstance(item, str) else with_paths(item, names)
        for key, item in keys.items()
    }


def _tables(keys: Strict | dict[str, Any]) -> Iterator[Any]:
    for item in (keys if isinstance(keys, dict) else vars(keys)).values():
        if isinstance(item, TableKeys):
            yield item
        elif isinstance(item, Strict | dict):
            yield from _tables(item)
