"""What a fit will cost, from the size of its field. The constants are rough, for one core."""

from typing import NamedTuple

from ..measured.extent import Extent, extent_of
from ..studies.costs import BASE_MEMORY
from .keys import Fit

# Data that are not yet retrieved count as four hours of this road, which errs on the long side.
UNKNOWN = Extent(positions=20, times=2880, metres=1000, seconds=4 * 3600)
# In m/s. A step of time lasts as long as this speed takes to cross a cell.
_STEP_SPEED = 40
# Seconds of one start on a uniform road: in any case, and for each update of a cell and each measured value
# in one prediction of the training period.
_LEAST, _PER_UPDATE, _PER_VALUE = 2, 2e-5, 2e-4
_WITH_SECTIONS = 2.7  # times as long
_JUDGING = 0.08  # of a start
# The slopes of each misfit against all parameters, and their copies.
_BYTES_PER_VALUE = 2000


class Cost(NamedTuple):
    search_seconds: float
    judge_seconds: float
    memory_mb: int


def cost_of(fit: Fit) -> Cost:
    field = extent_of(fit.data) or UNKNOWN
    cells, values = fit.cells_for(field.positions), field.positions * field.times
    steps = field.seconds * _STEP_SPEED / (field.metres / cells) + field.times
    # Of the three models, only the kinetic one grows with the velocities.
    updates = cells * steps * (len(fit.v) + 10) / 12
    seconds = _LEAST + fit.train * (_PER_UPDATE * updates + _PER_VALUE * values)
    seconds *= _WITH_SECTIONS if fit.sections else 1
    return Cost(seconds, _JUDGING * seconds, 2 * BASE_MEMORY + _BYTES_PER_VALUE * values // 10**6)
