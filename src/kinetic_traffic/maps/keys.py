"""The `trace` key: the lines of an experiment's grid along which changes of outcome are located."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated, Any

import numpy as np
from pydantic import Field

from ..cases import limits
from ..cases.case import Case
from ..cases.initial_files import StoredState, read_initial_data
from ..cases.initial_spec import File, Noise
from ..reading.quantities import to_quantity
from ..reading.validation import Count, KeyedError, Number, Strict, at_key, unknown
from ..studies.grid import Axis

# By default a trace refines up to this many times the experiment's cells.
MOST_REFINEMENT = 16


class Trace(Strict):
    """Locate each change between decays and persists along one axis."""

    along: str
    """The name of a numeric axis."""
    tolerance: Annotated[Number, Field(gt=0)] = 1e-3
    """The error to reach, in the axis's own terms or with a unit, from bisection and cells together."""
    max_cells: Annotated[Count, Field(ge=2, le=limits.CELLS)] | None = None
    """Give up at this many cells. Default: 16 times `cells`."""

    def ladder(self, cells: int) -> list[int]:
        """The cells to try. Half the experiment's cost little, and show how the boundary converges."""
        most = self.max_cells or MOST_REFINEMENT * cells
        return [cells // 2, *(cells * 2**i for i in range((most // cells).bit_length()))]


@dataclass(frozen=True)
class Line:
    place: dict[str, int]  # on the other axes
    case: Case  # at the first value of the traced axis


def with_plain_tolerance(keys: Any, axes: Sequence[Axis]) -> Any:
    """Along an axis with units, the tolerance needs one too."""
    if isinstance(keys, dict) and (kind := next((a.kind for a in axes if a.name == keys.get("along")), "")):
        with at_key("tolerance"):
            return keys | {"tolerance": to_quantity(keys.get("tolerance"), kind)}
    return keys


def check_trace(trace: Trace, axes: Sequence[Axis], cases: Sequence[Case]) -> None:
    by_name = {axis.name: axis for axis in axes}
    if trace.along not in by_name:
        cause = unknown("axis", trace.along, by_name) if axes else "this experiment has no axis"
        raise KeyedError(["along"], cause)
    labels: list[Any] = by_name[trace.along].labels
    if not all(isinstance(label, float) and np.isfinite(label) for label in labels) or len(labels) < 2:
        cause = "needs two or more finite numbers with others between them, not names, counts or inf"
        raise KeyedError(["along"], f"the axis {trace.along} {cause}")
    if by_name[trace.along].keys == ("t_end",):
        raise KeyedError(["along"], "t_end is only the cap of a traced run")
    span, largest = max(labels) - min(labels), max(map(abs, labels))
    if not 1e-8 * largest <= trace.tolerance < span:
        cause = f"must be from {1e-8 * largest:.2g} to below the span of the axis {trace.along}, {span:g}"
        raise KeyedError(["tolerance"], cause)
    for case in cases:
        if case.boundary != "periodic":
            raise KeyedError([], "only a ring has an outcome; use boundary: periodic")
        if isinstance(case.initial, Noise) or (isinstance(case.initial, File) and _is_run(case.initial)):
            raise KeyedError([], "refines the cells, which changes noise and a continued run; use a ripple")
        if trace.max_cells and trace.max_cells < case.cells:
            raise KeyedError(["max_cells"], f"must be at least the experiment's cells, {case.cells}")


def _is_run(initial: File) -> bool:
    return isinstance(read_initial_data(initial), StoredState)


def lines(trace: Trace, axes: Sequence[Axis], cases: Sequence[Case]) -> list[Line]:
    names = [axis.name for axis in axes]
    places = (dict(zip(names, index, strict=True)) for index in np.ndindex(*(len(a.values) for a in axes)))
    return [
        Line(place, case) for place, case in zip(places, cases, strict=True) if place.pop(trace.along) == 0
    ]
