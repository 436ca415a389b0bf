"""What a solver is given: one run on its cells, in scaled variables."""

from dataclasses import dataclass
from typing import NamedTuple

from ..arrays import Array
from ..closures.equilibria import Closure
from .corridor import Corridor
from .queues import QueueRule

SCHEMES = ("godunov", "muscl")
_BY_DENSITY = QueueRule()


class End(NamedTuple):
    """The state at one end of the road over time.

    Times may repeat, for a jump. Before the first and after the last the state stays as it is.
    """

    times: Array
    N: Array  # [velocity, time]


class Step(NamedTuple):
    """What a model in NumPy is told of one step."""

    dt: float
    dx: float
    scheme: str
    speed_limits: Array  # in each cell of the state


@dataclass(frozen=True)
class Problem:
    closure: Closure
    initial: Array  # N[velocity, cell]
    epsilon: float
    dx: float
    periodic: bool
    cfl: float
    scheme: str
    ends: tuple[End | None, End | None] = (None, None)  # None is free
    corridor: Corridor | None = None
    queue_rule: QueueRule = _BY_DENSITY
    rough_closure: bool = False  # to about six digits, which is far quicker to set up
