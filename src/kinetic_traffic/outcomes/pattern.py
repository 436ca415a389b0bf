"""What the traffic on a corridor or an open road looks like late in a run."""

import numpy as np

from ..model import Array
from .regimes import JAM

# Traffic stops and goes where its density swings by more than this.
SWING = 0.05


def pattern_of(rho: Array, is_queued: np.ndarray) -> str:
    """From the density of one lane, and where it is in a queue, both as [late sample, cell]."""
    if len(rho) < 4:
        return "unknown"
    if not is_queued.any():
        return "free"
    if (rho.min(axis=0) > JAM).any():
        return "gridlock"
    there_and_back = np.abs(np.diff(rho, axis=0)).sum(axis=0) - np.abs(rho[-1] - rho[0])
    return "stop_and_go" if (there_and_back > 4 * SWING)[is_queued.any(axis=0)].any() else "congested"
