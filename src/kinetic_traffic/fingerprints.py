"""Hashes of this package's code. They name run files and kernel caches, and say which steps are outdated."""

import ast
import hashlib
import importlib
import json
import sys
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

from .wording import without_wording

_PACKAGE = Path(__file__).parent
_NOT_HASHED = ("", "version")  # the package itself holds only the API, and a new version alters no number


def digest(data: str | bytes) -> str:
    return hashlib.sha256(data.encode() if isinstance(data, str) else data).hexdigest()[:24]


def file_digest(path: Path | str) -> str | None:
    """A file's SHA-256, or None if it cannot be read."""
    try:
        with Path(path).open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    except OSError:
        return None


@cache
def code_hash(*modules: str) -> str:
    """A hash of these modules and all that they import of ours, without comments, docstrings and layout."""
    return digest(" ".join(_read(module).code for module in sorted(modules_used(*modules))))


@cache
def numbers_hash(*modules: str, without: tuple[str, ...] = ()) -> str:
    """A hash of the code of `modules_used`, without comments, docstrings, layout and wording."""
    return digest(" ".join(_read(each).numbers for each in sorted(modules_used(*modules, without=without))))


def function_named(name: str) -> Any:
    """Import a function by a name such as "maps.tracing:trace_lines". The caller must hash that module."""
    module, _, function = name.partition(":")
    return getattr(importlib.import_module(f".{module}", __package__), function)


def modules_used(*modules: str, without: tuple[str, ...] = ()) -> set[str]:
    """These modules and all of ours that they import, other than by `importlib`, as "runs.identity".

    No import is followed into the modules and packages named in `without`.
    """
    left_out = tuple(f"{name}." for name in without)
    found: set[str] = set()
    pending = [module.partition(":")[0] for module in modules]
    while pending:
        module = pending.pop()
        if module not in found and module not in _NOT_HASHED:
            found.add(module)
            imported = [module.rpartition(".")[0], *_imported(module)]
            pending += [name for name in imported if not f"{name}.".startswith(left_out)]
    return found


def _source(module: str) -> Path:
    path = _PACKAGE.joinpath(*module.split("."))
    return path / "__init__.py" if path.is_dir() else path.with_suffix(".py")


class _Module(NamedTuple):
    code: str  # a hash, with that of its template
    numbers: str  # a hash without the wording
    modules: list[str]  # from which it imports
    names: list[str]  # that it imports, some of which may be modules


@cache
def _imported(module: str) -> list[str]:
    return _read(module).modules + [name for name in _read(module).names if _source(name).is_file()]


@cache
def _read(module: str) -> _Module:
    """Hashes one module, or recalls that from a note beside its byte code, since parsing is slow.

    A note counts only for the same bytes in the module and in the code that hashes, and the same Python.
    """
    source = _source(module)
    template, note = source.with_suffix(".html"), source.parent / "__pycache__" / f"{source.stem}.hashes"
    text, page = source.read_bytes(), template.read_text("utf-8") if template.is_file() else ""
    inputs = " ".join([module, digest(text), digest(page), _method()])
    with suppress(OSError, ValueError):
        checksum, _, stored = note.read_text().partition(" ")
        if checksum == digest(inputs + stored):
            return _Module(*json.loads(stored))
    found = _parse(text, page, source.relative_to(_PACKAGE).parts)
    with suppress(OSError):  # a note that is torn by another process fails its checksum
        note.parent.mkdir(exist_ok=True)
        note.write_text(f"{digest(inputs + json.dumps(found))} {json.dumps(found)}")
    return found


@cache
def _method() -> str:
    return " ".join(
        [sys.version, *(digest(_source(each).read_bytes()) for each in ("fingerprints", "wording"))]
    )


def _parse(text: bytes, page: str, place: tuple[str, ...]) -> _Module:
    tree, modules, names = ast.parse(text), list[str](), list[str]()
    for node in _strip(tree):
        modules.append(".".join(base := [*place[: -node.level], *filter(None, [node.module])]))
        names += [".".join([*base, alias.name]) for alias in node.names]
    code = digest(ast.unparse(tree) + page)
    return _Module(code, digest(ast.unparse(without_wording(tree))), modules, names)


def _strip(node: ast.AST) -> Iterator[ast.ImportFrom]:
    """Remove the docstrings below a node, and yield its imports of our code, even inside a function."""
    if isinstance(node, ast.ImportFrom) and node.level:
        yield node
    for field in ("body", "orelse", "finalbody", "handlers", "cases"):
        if isinstance(block := getattr(node, field, None), list):
            block[:] = [statement for statement in block if not _is_text(statement)]
            for statement in block:
                yield from _strip(statement)


def _is_text(statement: ast.AST) -> bool:
    return isinstance(statement, ast.Expr) and isinstance(statement.value, ast.Constant)
