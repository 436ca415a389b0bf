"""The `trace` key: the lines of an experiment's grid along which changes of outcome are located."""

from collections.abc import Sequence
from typing import Annotated, Any, NamedTuple

import numpy as np
from pydantic import Field

from .. import limits
from ..cases.case import ONLY_PLAIN_RINGS, Case
from ..cases.initial_files import stored_state
from ..cases.initial_spec import File, Noise
from ..reading.declarations import Unit
from ..reading.quantities import to_quantity
from ..reading.validation import Count, KeyedError, Number, Strict, at_key, checked, unknown
from ..studies.axes import Axis
from ..studies.experiment import Experiment

# By default a trace refines up to this many times the experiment's cells.
MOST_REFINEMENT = 16


class Trace(Strict):
    """Locate each change between decays and persists along one axis."""

    along: str
    """The name of a numeric axis."""
    tolerance: Annotated[Number, Field(gt=0), Unit("that of the axis")] = 1e-3
    """The error to reach, in the axis's own terms or with a unit, from bisection and cells together."""
    max_cells: Annotated[Count, Field(ge=2, le=limits.CELLS)] | None = None
    """Give up at this many cells. Default: 16 times `cells`, or 32 times the first cells of auto."""

    def ladder(self, cells: int) -> list[int]:
        """The numbers of cells to trace on, from half the experiment's, which cheaply shows convergence."""
        most = self.max_cells or MOST_REFINEMENT * cells
        return [cells // 2, *(cells * 2**i for i in range((most // cells).bit_length()))]


class Line(NamedTuple):
    place: dict[str, Any]  # its labels on the other axes
    runs: list[int]  # their numbers in the grid


def trace_of(experiment: Experiment) -> Trace | None:
    if (keys := experiment.feature_keys.get("trace")) is None:
        return None
    with experiment.blaming("trace"):
        trace = checked(Trace, _with_plain_tolerance(keys, experiment.axes))
        _check(trace, experiment.axes, experiment.cases)
        if "replicates" in experiment.canonical:
            raise ValueError("each replicate has its own boundary; leave out `trace` or `replicates`")
        for scenario in experiment.canonical.get("scenarios", ()):
            if trace.along in scenario["fixes"]:
                raise KeyedError(["along"], f"the scenario {scenario['name']} replaces this axis")
    return trace


def lines_of(experiment: Experiment, along: Axis) -> list[Line]:
    numbers = np.arange(len(experiment.cases)).reshape([len(axis.values) for axis in experiment.axes])
    numbers = np.moveaxis(numbers, experiment.axes.index(along), -1)
    others = [axis for axis in experiment.axes if axis is not along]
    return [
        Line(
            {axis.name: axis.labels[i] for axis, i in zip(others, index, strict=True)},
            numbers[index].tolist(),
        )
        for index in np.ndindex(numbers.shape[:-1])
    ]


def _with_plain_tolerance(keys: Any, axes: Sequence[Axis]) -> Any:
    """The keys of `trace` with the tolerance as a number. Along an axis with units it must have one."""
    if isinstance(keys, dict) and (kind := next((a.kind for a in axes if a.name == keys.get("along")), "")):
        with at_key("tolerance"):
            return keys | {"tolerance": to_quantity(keys.get("tolerance"), kind)}
    return keys


def _check(trace: Trace, axes: Sequence[Axis], cases: Sequence[Case]) -> None:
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
        if not case.is_plain_ring:
            raise ValueError(ONLY_PLAIN_RINGS)
        is_noise_per_cell = isinstance(case.initial, Noise) and not case.initial.length
        if is_noise_per_cell or (isinstance(case.initial, File) and _is_run(case.initial)):
            raise ValueError("refines the cells, which changes noise and a continued run; use a ripple")
        if trace.max_cells and trace.max_cells < case.mesh.cells:
            raise KeyedError(["max_cells"], f"must be at least the experiment's cells, {case.mesh.cells}")


def _is_run(initial: File) -> bool:
    return stored_state(initial) is not None
