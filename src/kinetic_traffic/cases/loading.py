"""Cases from users' files and from our own."""

from pathlib import Path
from typing import Any

from ..reading.validation import Origin, validated
from ..reading.yaml_file import read_yaml
from .case import Case


def load_case(path: Path) -> Case:
    return validated(Case, read_yaml(path), Origin.file(path))


def stored_case(keys: dict[str, Any]) -> Case:
    """A case that a result records. Its data files are not opened: they may have changed since."""
    return Case.model_validate(keys, context={"folder": Path(), "stored": True})
