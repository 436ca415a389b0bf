"""Find the unknowns that make a rough, noisy misfit small, by ensemble Kalman inversion.

Each round draws an ensemble about the present estimate, regresses its misfits on its unknowns, and takes
the Kalman step of that linear model. Derivatives would not do, as a queue either forms or does not.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..arrays import Array

# From unknowns [member, unknown] to misfits [member, interval, measurement], each uncertain by about 1.
Misfits = Callable[[Array], Array]

SPREADS = 0.7, 0.3  # of the ensemble, in the first round and the last
REMEMBERED = 6  # rounds that the regression uses
RIDGE = 0.3  # the regression's penalty, as a share of the number of unknowns that it uses
SIGNIFICANT = 1  # a slope counts if its square is so many times its variance


class Prior(NamedTuple):
    """What is known beforehand. The unit of each unknown is a change that shows, and is still small."""

    penalty: Array  # [row, unknown]: each row times the unknowns is 0, uncertain by about 1
    reach: Array  # [interval, unknown]: from 0 to 1, how far an unknown may act on an interval
    bound: float = np.inf


class Estimate(NamedTuple):
    unknowns: Array
    slopes: Array  # of all misfits, by unknown


def invert(
    misfits: Misfits, prior: Prior, start: Array, members: int, rounds: int, random: np.random.Generator
) -> Estimate:
    unknowns = start
    changes, answers = [], []
    for spread in np.geomspace(*SPREADS, rounds):
        draws = random.standard_normal((members, len(start)))
        ensemble = (unknowns + spread * (draws - draws.mean(axis=0))).clip(-prior.bound, prior.bound)
        found = misfits(ensemble)
        changes.append((ensemble - ensemble.mean(axis=0)) / spread)
        answers.append((found - found.mean(axis=0)) / spread)
        slopes = _slopes(np.vstack(changes[-REMEMBERED:]), np.vstack(answers[-REMEMBERED:]), prior.reach)
        unknowns = _step(Estimate(ensemble.mean(axis=0), slopes), found.mean(axis=0), prior, spread)
    return Estimate(unknowns, slopes)


def refine(misfits: Misfits, prior: Prior, estimate: Estimate, members: int, rounds: int) -> Array:
    """Steps on with the slopes as they are, for misfits that cost more. Returns the best unknowns tried."""
    unknowns, tried = estimate.unknowns, []
    for longest in np.geomspace(SPREADS[1], SPREADS[1] / 3, rounds):
        found = misfits(np.tile(unknowns, (members, 1)))
        tried.append(((found**2).sum() / members + ((prior.penalty @ unknowns) ** 2).sum(), unknowns))
        unknowns = _step(estimate._replace(unknowns=unknowns), found.mean(axis=0), prior, longest)
    return min(tried, key=lambda each: each[0])[1]


def _slopes(changes: Array, answers: Array, reach: Array) -> Array:
    """Regresses each interval on the unknowns that reach it, so that a small ensemble is enough."""
    slopes = np.zeros((*answers.shape[1:], changes.shape[1]))
    for interval, weights in enumerate(reach):
        used = np.flatnonzero(weights)
        weighted = changes[:, used] * weights[used]
        regress = np.linalg.solve(weighted.T @ weighted + RIDGE * len(used) * np.eye(len(used)), weighted.T)
        found = regress @ answers[:, interval]
        freedom = max(len(weighted) - np.sum(regress * weighted.T), 1)
        noise = ((answers[:, interval] - weighted @ found) ** 2).sum(axis=0) / freedom
        # A slope that noise explains would let its unknown wander, so it shrinks towards 0.
        chance = SIGNIFICANT * np.outer((regress**2).sum(axis=1), noise)
        slopes[interval][:, used] = (found * (1 - chance / (found**2 + 1e-300)).clip(0)).T * weights[used]
    return slopes.reshape(-1, changes.shape[1])


def _step(estimate: Estimate, misfit: Array, prior: Prior, longest: float) -> Array:
    """The Kalman step, damped until its root mean square is at most `longest`."""
    unknowns, slopes = estimate
    precision = prior.penalty.T @ prior.penalty
    sizes, directions = np.linalg.eigh(slopes.T @ slopes + precision)
    downhill = -directions.T @ (slopes.T @ misfit.ravel() + precision @ unknowns)
    damping = np.exp(np.log(sizes).mean())
    while np.sqrt(np.mean((step := downhill / (sizes + damping)) ** 2)) > longest:
        damping *= 1.5
    return (unknowns + directions @ step).clip(-prior.bound, prior.bound)
