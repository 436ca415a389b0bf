"""The kinetic discrete-velocity traffic models of Borsche and Klar (arXiv:2305.19433).

The names in `__all__` are the public interface. Submodules are internal and may change.
"""

from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any

from .errors import InputError, SolverError
from .version import __version__ as __version__

if TYPE_CHECKING:
    from .api import (
        Simulation,
        compare,
        fit,
        measure_waves,
        plot,
        read_field,
        replay,
        solve,
        stability,
        sweep,
        travelling_waves,
    )

__all__ = [
    "InputError",
    "Simulation",
    "SolverError",
    "compare",
    "fit",
    "measure_waves",
    "plot",
    "read_field",
    "replay",
    "snakefile",
    "solve",
    "stability",
    "sweep",
    "travelling_waves",
]


def __getattr__(name: str) -> Any:
    # Loaded on first use: every job parses the Snakefile, which must not pay for xarray and Numba.
    if name in __all__:
        return getattr(import_module(".api", __name__), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def snakefile() -> Path:
    """The workflow of this installation, for a study's Snakefile to include."""
    package = Path(__file__).parent
    root = package / "shipped" if (package / "shipped").is_dir() else package.parents[1]
    return root / "workflow" / "Snakefile"
