"""How large a field is, for planning: nothing is retrieved, and xarray is not loaded."""

from typing import NamedTuple

from ..tables.joining import join, on_one_clock
from ..tables.traffic_table import read_file
from .keys import Data
from .retrieval import is_at_hand, local_file


class Extent(NamedTuple):
    positions: int
    times: int
    metres: float
    seconds: float


def extent_of(data: Data) -> Extent | None:
    """A field's size, or None if a file is not retrieved or is unreadable. Its own job will say why."""
    if not all(map(is_at_hand, data.sources)):
        return None
    from .matrices import read_matrices  # loads pandas

    try:
        files = [read_file(local_file(each), "", each, "xt", None) for each in data.tables]
        on_one_clock(files := files or read_matrices(data))
        grid = join(files)
    except (ValueError, OSError):
        return None
    first, last = data.use or (0, len(grid.x) - 1)
    x = (grid.x[::-1] if data.direction == "decreasing" else grid.x)[first : last + 1 : data.merge]
    if len(x) < 2:
        return None
    return Extent(len(x), len(grid.t), float(abs(x[-1] - x[0])), float(grid.t[-1] - grid.t[0]))
