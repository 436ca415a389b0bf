"""What linear theory expects at an on-ramp with priority, on one lane.

A queue forms if the inflow and the ramp's flow exceed the largest F. It then carries what the ramp leaves.
"""

import numpy as np

from ..arrays import Array
from ..closures.capacity import greatest_flow
from ..closures.equilibria import Closure
from ..models.kinetic.packets import instability, packet_edges
from ..simulation.corridor import FULLEST_MERGE

NO_QUEUE = "no queue"


def queue_density(closure: Closure, ramp_flow: Array) -> Array:
    critical, capacity = greatest_flow(closure)
    rho = np.linspace(critical, FULLEST_MERGE, 2001)
    return np.interp(ramp_flow, capacity - np.minimum.accumulate(closure.F(rho)), rho)


def queue_instability(closure: Closure, ramp_flow: Array) -> np.ndarray:
    return instability(*packet_edges(closure, queue_density(closure, ramp_flow)))


def expected(closure: Closure, inflow: Array, ramp_flow: Array) -> np.ndarray:
    """What theory expects at each [inflow, ramp's flow]: NO_QUEUE, or the queue's instability."""
    has_queue = inflow[:, None] + ramp_flow > greatest_flow(closure)[1]
    return np.where(has_queue, queue_instability(closure, ramp_flow), NO_QUEUE)
