"""Whether a run's result holds, judged beside the same run on half the cells. docs/maps.md has the rule."""

import numpy as np

from ..cases.case import Case
from ..model import Array
from .assessment import Run, assess
from .thresholds import OutcomeRule

# How far two grids may differ: in the height of a dying disturbance at any time, as a share of its greatest,
HEIGHT = 0.05
# in the total delay, as a share of itself or, if that is more, of the time that cars spend on the road,
DELAY, TIME_SPENT = 0.02, 0.001
# and in the final density, on average, as a share of its range.
PROFILE = 0.01
ROUNDING = 1e-9


def holds(case: Case, coarse: Run, fine: Run) -> bool:
    """Both runs are in scaled variables."""
    return _ring_holds(case, coarse, fine) if case.has_outcome else _road_holds(case, coarse, fine)


def _ring_holds(case: Case, coarse: Run, fine: Run) -> bool:
    rule = OutcomeRule().model_dump()
    before, now = (assess(case.on_cells(len(run["x"])), run, rule) for run in (coarse, fine))
    if not now["resolved"] or before["outcome"] != now["outcome"]:
        return False
    if now["outcome"] == "persists":
        return case.stop == "outcome" or (before["regime"] == "gridlock") == (now["regime"] == "gridlock")
    # Two grids can both smear out a peak that finer cells let grow into a jam, but not to the same height.
    _, in_coarse, in_fine = np.intersect1d(coarse["time"], fine["time"], return_indices=True)
    difference = np.abs(coarse["amplitude"][in_coarse] - fine["amplitude"][in_fine]).max()
    return bool(difference <= HEIGHT * fine["amplitude"].max() + ROUNDING)


def _road_holds(case: Case, coarse: Run, fine: Run) -> bool:
    if coarse["pattern"] != fine["pattern"]:
        return False
    time_spent = fine["mean_density"].mean() * case.mesh.length * fine["time"][-1]
    allowed = max(DELAY * fine["total_delay"], TIME_SPENT * time_spent)
    if abs(coarse["total_delay"] - fine["total_delay"]) > allowed + ROUNDING:
        return False
    if not case.is_uniform or fine["pattern"] == "stop_and_go":  # whose waves need not be in step
        return True
    difference = np.abs(coarse["gap"] - averaged(fine["gap"], len(coarse["gap"]))).mean()
    return bool(difference <= PROFILE * max(np.ptp(fine["gap"]), 2 * fine["amplitude"].max()) + ROUNDING)


def averaged(values: Array, cells: int) -> Array:
    """Over so many cells, each of which is a whole number of the present ones."""
    return values.reshape(cells, -1).mean(axis=1)
