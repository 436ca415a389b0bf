"""Find the unknowns that make a misfit small, by Kalman steps on a linear model of it.

The searches differ in where that model's slopes come from. A queue either forms or does not, so a corridor's
misfit is rough, and the slopes of a general least-squares solver would be noise.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..arrays import Array

# From unknowns [member, unknown] to misfits [member, measurement], each uncertain by about 1.
Misfits = Callable[[Array], Array]

SPREADS = 0.7, 0.3  # of an ensemble, in the first round and the last
REMEMBERED = 6  # rounds that the regression uses
RIDGE = 0.3  # the regression's penalty, as a share of the number of unknowns
NUDGE = 0.3  # of one unknown, for its slopes in a descent
# A descent tries steps with each of these dampings, whole and shortened.
DAMPINGS, LENGTHS = np.geomspace(0.01, 1000, 16), (1, 0.4)
REFINING_LENGTHS = 0.7, 0.2  # as shares of the Kalman step, in the first round and the last
NEW_SLOPES = 0.3  # the weight of a round's slopes beside the earlier ones


class Prior(NamedTuple):
    """What is known beforehand. The unit of each unknown is a change that shows, and is still small."""

    penalty: Array  # [row, unknown]: each row times the unknowns is 0, uncertain by about 1
    bound: float = np.inf

    @property
    def size(self) -> int:
        return self.penalty.shape[1]


class _Linear:
    """The linear model of a misfit, together with the prior."""

    def __init__(self, slopes: Array, prior: Prior) -> None:
        self._slopes, self._bound, self._precision = slopes, prior.bound, prior.penalty.T @ prior.penalty
        self._sizes, self._directions = np.linalg.eigh(slopes.T @ slopes + self._precision)

    def step(self, unknowns: Array, misfit: Array, damping: float) -> Array:
        """The Kalman step. A damping of 1 halves it in a direction that the data fix as well as most."""
        downhill = -self._directions.T @ (self._slopes.T @ misfit + self._precision @ unknowns)
        return self._directions @ (downhill / (self._sizes + damping * np.exp(np.log(self._sizes).mean())))

    def after_short_step(self, unknowns: Array, misfit: Array, longest: float, length: float = 1) -> Array:
        """Damps the step until its root mean square is at most `longest`."""
        damping = 1.0
        while np.sqrt(np.mean((step := length * self.step(unknowns, misfit, damping)) ** 2)) > longest:
            damping *= 1.5
        return (unknowns + step).clip(-self._bound, self._bound)


def invert(
    misfits: Misfits, prior: Prior, start: Array, members: int, rounds: int, random: np.random.Generator
) -> tuple[Array, Array]:
    """Ensemble Kalman inversion: each round regresses the misfits of a random ensemble on its unknowns.

    Returns the unknowns, and the last slopes as [measurement, unknown].
    """
    path, changes, answers = [start], [], []
    for spread in np.geomspace(*SPREADS, rounds):
        draws = random.standard_normal((members, len(start)))
        ensemble = (path[-1] + spread * (draws - draws.mean(axis=0))).clip(-prior.bound, prior.bound)
        found = misfits(ensemble)
        changes.append((ensemble - ensemble.mean(axis=0)) / spread)
        answers.append((found - found.mean(axis=0)) / spread)
        slopes = _regressed(np.vstack(changes[-REMEMBERED:]), np.vstack(answers[-REMEMBERED:]))
        path.append(
            _Linear(slopes, prior).after_short_step(ensemble.mean(axis=0), found.mean(axis=0), spread)
        )
    return _settled(path), slopes


def descend(misfits: Misfits, prior: Prior, unknowns: Array, random: np.random.Generator) -> Array:
    """One round for misfits that are cheap and have no noise: tries many steps, and keeps the best."""
    misfit, slopes = differences(misfits, unknowns, NUDGE * random.choice([-1, 1], prior.size))
    linear = _Linear(slopes, prior)
    steps = [length * linear.step(unknowns, misfit, damping) for damping in DAMPINGS for length in LENGTHS]
    tried = unknowns + np.array(steps)
    costs = (misfits(tried) ** 2).sum(axis=1) + ((tried @ prior.penalty.T) ** 2).sum(axis=1)
    return tried[costs.argmin()]


def differences(misfits: Misfits, unknowns: Array, nudges: Array) -> tuple[Array, Array]:
    """The misfit at these unknowns, and its slopes, from one nudge of each."""
    found = misfits(np.vstack([unknowns, unknowns + np.diag(nudges)]))
    return found[0], (found[1:] - found[0]).T / nudges


def refine(
    linearised: Callable[[Array], tuple[Array, Array]], prior: Prior, start: Array, rounds: int
) -> Array:
    """Takes ever shorter steps on a costly, noisy misfit that comes with a guess of its slopes."""
    path, slopes = [start], None
    for length in np.geomspace(*REFINING_LENGTHS, rounds):
        misfit, guessed = linearised(path[-1])
        slopes = guessed if slopes is None else slopes + NEW_SLOPES * (guessed - slopes)
        path.append(_Linear(slopes, prior).after_short_step(path[-1], misfit, SPREADS[1], length))
    return _settled(path)


def _settled(path: list[Array]) -> Array:
    """The mean of a search's last quarter, in which the noise of single rounds cancels."""
    return np.mean(path[-max(len(path) // 4, 1) :], axis=0)


def _regressed(changes: Array, answers: Array) -> Array:
    count = changes.shape[1]
    regress = np.linalg.solve(changes.T @ changes + RIDGE * count * np.eye(count), changes.T)
    slopes = regress @ answers
    freedom = max(len(changes) - np.sum(regress * changes.T), 1)
    noise = ((answers - changes @ slopes) ** 2).sum(axis=0) / freedom
    # A slope that noise explains would let its unknown wander, so it shrinks towards 0.
    chance = np.outer((regress**2).sum(axis=1), noise)
    return (slopes * (1 - chance / (slopes**2 + 1e-300)).clip(0)).T
