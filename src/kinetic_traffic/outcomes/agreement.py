"""Whether a run's result holds, judged beside the same run on half the cells. docs/maps.md has the rule."""

import numpy as np

from ..arrays import Array
from ..cases.case import Case
from .assessment import Run, assess, outcome_and_regime
from .queue_waves import TREND
from .thresholds import OutcomeRule

# How far two grids may differ: in the height of a dying disturbance at any time, as a share of its greatest,
HEIGHT = 0.05
# in the total delay, as a share of itself or, if that is more, of the time that cars spend,
DELAY, TIME_SPENT = 0.02, 0.001
# in the longest queue, as a share of itself or, if that is more, of the road,
QUEUE, ROAD = 0.1, 0.0025
# in the size, speed and period of the waves in a queue, as shares, unless both sizes are below so many km/h,
WAVES, SMALL_WAVES = {"wave_size": 0.1, "wave_speed": 0.05, "wave_period": 0.2}, 2
# and in the final density, on average, as a share of its range.
PROFILE = 0.01
ROUNDING = 1e-9


def holds(case: Case, coarse: Run, fine: Run) -> bool:
    """Whether a run's result agrees with that on coarser cells. Both runs are in scaled variables."""
    return _ring_holds(case, coarse, fine) if case.is_plain_ring else _road_holds(case, coarse, fine)


def _ring_holds(case: Case, coarse: Run, fine: Run) -> bool:
    rule = OutcomeRule().model_dump()
    before = outcome_and_regime(case.on_cells(len(coarse["x"])), coarse, rule)
    now = assess(case.on_cells(len(fine["x"])), fine, rule, is_compared=True)
    if not now["resolved"] or before["outcome"] != now["outcome"]:
        return False
    if now["outcome"] == "persists":
        return case.stop == "outcome" or (before["regime"] == "gridlock") == (now["regime"] == "gridlock")
    # Two grids can both smear out a peak that finer cells let grow into a jam, but not to the same height.
    _, in_coarse, in_fine = np.intersect1d(coarse["time"], fine["time"], return_indices=True)
    difference = np.abs(coarse["amplitude"][in_coarse] - fine["amplitude"][in_fine]).max()
    return bool(difference <= HEIGHT * fine["amplitude"].max() + ROUNDING)


def _road_holds(case: Case, coarse: Run, fine: Run) -> bool:
    length = case.mesh.length
    if coarse["pattern"] != fine["pattern"] or not _waves_hold(case, coarse, fine):
        return False
    # A queue is a whole number of cells, so two grids can agree on it by chance.
    queue_error = max(abs(coarse["max_queue"] - fine["max_queue"]), length / len(fine["x"]))
    if fine["max_queue"] and queue_error > max(QUEUE * fine["max_queue"], ROAD * length) + ROUNDING:
        return False
    allowed = max(DELAY * fine["total_delay"], TIME_SPENT * fine["total_time"])
    if abs(coarse["total_delay"] - fine["total_delay"]) > allowed + ROUNDING:
        return False
    if not case.is_uniform or fine["pattern"] == "stop_and_go":  # whose waves need not be in step
        return True
    difference = np.abs(coarse["gap"] - averaged(fine["gap"], len(coarse["gap"]))).mean()
    return bool(difference <= PROFILE * max(np.ptp(fine["gap"]), 2 * fine["amplitude"].max()) + ROUNDING)


def _waves_hold(case: Case, coarse: Run, fine: Run) -> bool:
    if not case.road:
        return True
    if len(fine["x"]) < fine["cells_for_waves"]:  # two grids can both smear out the waves
        return False
    if not np.fmax(coarse["wave_size"], fine["wave_size"]) * case.road.top_speed >= SMALL_WAVES:
        return True
    # Where dips are rare, a few more change the period by any amount, and nothing else.
    has_period = np.fmin(coarse["wave_period"], fine["wave_period"]) <= TREND
    return all(
        np.isclose(coarse[name], fine[name], rtol=share, atol=0, equal_nan=True)
        for name, share in WAVES.items()
        if has_period or name == "wave_size"
    )


def averaged(values: Array, cells: int) -> Array:
    """Averages values onto fewer cells, each of which is a whole number of the present ones."""
    return values.reshape(cells, -1).mean(axis=1)
