"""How kernels are compiled, and where the machine code is kept."""

import os
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path
from types import SimpleNamespace
from typing import Any, TypeVar, cast

import llvmlite.binding as llvm
import numba
from numba.core.caching import FunctionCache, IndexDataCacheFile
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler

from ..fingerprints import digest, numbers_hash

Function = TypeVar("Function", bound=Callable[..., Any])

# Kernels allocate nothing, so they can do without reference counting (_nrt), which otherwise costs an
# atomic operation per array and call.
_OPTIONS: dict[str, Any] = {"error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}


def inlined(function: Function) -> Function:
    """Marks a function as a part of a kernel, to be merged into its callers."""
    options = {"forceinline": True, "no_cpython_wrapper": True, "pipeline_class": _PartCompiler}
    return cast(Function, numba.njit(**options, **_OPTIONS)(function))


class _Part(JITCodeLibrary):
    """The code of a function that only kernels call. It is optimised once, inside the kernel.

    Numba would optimise it and make machine code of it on its own, and again within each of its callers.
    """

    codegen = SimpleNamespace(set_env=lambda name, environment: None)

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True

    def get_pointer_to_function(self, name: str) -> int:
        self._ensure_finalized()
        return 0


class _PartCompiler(Compiler):
    def compile_extra(self, function: Callable[..., Any]) -> Any:
        self.state.library = _Part(self.state.targetctx.codegen(), function.__qualname__)
        return super().compile_extra(function)


def kernel(function: Function) -> Function:
    """Compiles a function that Python calls. Its machine code is cached on disk where that is possible."""
    compiled = numba.njit(**_OPTIONS)(function)
    if folder := _cache_folder(function.__module__.partition(".")[2]):
        # Numba reads this setting here alone, so other users of Numba in the process are not affected.
        users_setting, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder)
        try:
            compiled._cache = _ForgivingCache(function, folder)
        finally:
            numba.config.CACHE_DIR = users_setting
    return cast(Function, compiled)


class _ForgivingCache(FunctionCache):
    """Numba's cache, except that a damaged file or a full disk costs only a compilation."""

    def __init__(self, function: Callable[..., Any], folder: Path) -> None:
        super().__init__(function)
        # The folder's name covers the source, so copies of the package at other paths can share the files.
        self._cache_file = IndexDataCacheFile(str(folder), function.__name__, source_stamp=None)

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            return super().load_overload(signature, context)
        except Exception:  # unpickling a damaged file can raise anything
            with suppress(OSError):
                self.flush()
            return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        with suppress(Exception):
            super().save_overload(signature, compiled)


@cache
def _cache_folder(module: str) -> Path | None:
    """A writable folder named after the source of a kernel's module and the processor.

    Numba's own key misses edits to callees in other files, and its index is not safe when different
    processors write to it at once, as the nodes of a cluster do.
    """
    processor = llvm.get_host_cpu_name() + llvm.get_host_cpu_features().flatten()
    settings = [sys.version_info[:2], numba.__version__, numba.config.CPU_NAME, numba.config.CPU_FEATURES]
    code = numbers_hash(module)
    name = "kernels-" + digest(f"{code} {processor} {settings}")
    for parent in _cache_parents():
        try:
            (parent / name).mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=parent / name).close()
        except OSError:
            continue
        return parent / name
    return None


def _cache_parents() -> Iterator[Path]:
    if numba.config.CACHE_DIR:
        yield Path(numba.config.CACHE_DIR)
    yield Path(__file__).parent / "__pycache__"
    if Path(".snakemake").is_dir():
        yield Path(".snakemake/numba").resolve()
    home = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")  # noqa: PTH111 (never raises)
    if Path(home).is_absolute():
        yield Path(home) / "kinetic-traffic"


def is_compiled(module: str) -> bool:
    folder = _cache_folder(module)
    return folder is not None and any(folder.rglob("*.nbc"))


def has_wide_vectors() -> bool:
    return bool(llvm.get_host_cpu_features().get("avx512f"))
