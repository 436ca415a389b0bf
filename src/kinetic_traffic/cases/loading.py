"""Cases from users' files and from our own."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ..reading.validation import Origin, checked, validated
from ..reading.yaml_file import read_yaml
from ..tables.in_memory import TableInMemory
from .case import Case


def load_case(path: Path) -> Case:
    return validated(Case, read_yaml(path), Origin.file(path))


def stored_case(keys: dict[str, Any]) -> Case:
    """A case that a result records. Its data files are not opened: they may have changed since."""
    return Case.model_validate(keys, context={"folder": Path(), "stored": True})


def case_with_tables(keys: Mapping[str, Any], tables: Mapping[str, TableInMemory]) -> Case:
    """Makes a case whose tables, by the names of their files, come from memory. Raises ValueError.

    A search makes thousands of these, so their traffic is checked only when they are solved.
    """
    return checked(Case, keys, {"folder": Path(), "stored": True, "tables": tables})
