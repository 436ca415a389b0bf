"""Hashes of this package's code. They name run files and kernel caches, and say which steps are outdated."""

import ast
import hashlib
import importlib
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from typing import Any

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
    return digest(" ".join(_read(module)[0] for module in sorted(modules_used(*modules))))


@cache
def numbers_hash(*modules: str, without: tuple[str, ...] = ()) -> str:
    """A hash of the code of `modules_used`, without comments, docstrings, layout and wording."""
    return digest(" ".join(map(_numbers_hash, sorted(modules_used(*modules, without=without)))))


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
            imported = [module.rpartition(".")[0], *_read(module)[1]]
            pending += [name for name in imported if not f"{name}.".startswith(left_out)]
    return found


def _source(module: str) -> Path:
    path = _PACKAGE.joinpath(*module.split("."))
    return path / "__init__.py" if path.is_dir() else path.with_suffix(".py")


@cache
def _read(module: str) -> tuple[str, list[str]]:
    """The hash of one module's code with its template, and the modules that it imports."""
    source = _source(module)
    tree = ast.parse(source.read_bytes())
    imported = list(_strip(tree, source.relative_to(_PACKAGE).parts))
    template = source.with_suffix(".html")
    return digest(ast.unparse(tree) + (template.read_text("utf-8") if template.is_file() else "")), imported


@cache
def _numbers_hash(module: str) -> str:
    return digest(ast.unparse(without_wording(ast.parse(_source(module).read_bytes()))))


def _strip(node: ast.AST, place: tuple[str, ...]) -> Iterator[str]:
    """Remove the docstrings below a node, and yield what it imports of ours, even inside a function."""
    if isinstance(node, ast.ImportFrom) and node.level:
        base = [*place[: -node.level], *filter(None, [node.module])]
        yield ".".join(base)
        names = (".".join([*base, alias.name]) for alias in node.names)
        yield from (name for name in names if _source(name).is_file())
    for field in ("body", "orelse", "finalbody", "handlers", "cases"):
        if isinstance(block := getattr(node, field, None), list):
            block[:] = [statement for statement in block if not _is_text(statement)]
            for statement in block:
                yield from _strip(statement, place)


def _is_text(statement: ast.AST) -> bool:
    return isinstance(statement, ast.Expr) and isinstance(statement.value, ast.Constant)
