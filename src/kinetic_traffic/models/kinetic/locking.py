"""Closures whose queues hardly start again, which a user who expects LWR's behaviour must be told.

The news of a free road ahead travels into a queue at w = F/(1 - rho), the speed of its slowest wave. Behind
that front the flow is w (1 - rho), and no flow exceeds its density. So at most w/(1 + w) leaves the queue.
That is below the largest F only if the sub-characteristic condition fails somewhere below this density.
"""

from functools import lru_cache

import numpy as np

from ...closures.capacity import greatest_flow
from ...closures.equilibria import Closure

# A queue is locked if less than this share of the largest F can leave it.
LOCKED = 0.5
LOCKING = (
    "at densities where the closure is unstable and locks: a queue hardly starts again, and a smaller "
    "epsilon is no cure. Use a closure such as newell or triangular, or keep this one with `model: LWR`"
)


@lru_cache(maxsize=256)
def locking_density(closure: Closure) -> float:
    """The least density of a locked queue, or inf."""
    critical, capacity = greatest_flow(closure)
    rho = np.linspace(critical, 1, 1000, endpoint=False)
    flow = closure.F(rho)
    return float(rho[flow / (1 - rho + flow) < LOCKED * capacity].min(initial=np.inf))
