"""The blend: our best estimate of the road between two detectors.

It is the guess of `wave_tracing.py`, plus its corrections with weights that hold for the whole road, plus a
calibration of each position. Both are learned in the training period, by least absolute errors, and stay near
their usual values where that period says little.
"""

import numpy as np

from ..arrays import Array
from .periods import Period
from .wave_tracing import TracedWaves, from_log, to_log, trace_waves

# Each correction's usual weight for (density, speed), and how much that varies between roads.
WEIGHTS = {
    "model": ((0.1, 0.1), 0.12),
    "model's shape": ((0.1, 0.1), 0.12),
    "platoons": ((0.6, 0.0), 0.2),
    "free waves": ((0.1, 0.1), 0.12),
}
# How much a position may differ from the guess, in the logarithm: at all times, for (density, speed);
# near one speed of the guess; near one speed of an end; and by following one end more than the other.
ALWAYS, AT_A_SPEED, AT_AN_ENDS_SPEED, LEANING = (0.3, 0.03), 0.08, 0.05, 0.15
SPEEDS, SPEEDS_WIDTH = np.arange(0, 141, 20), 20  # km/h
# Errors are correlated, so this many times count as one, and for the weights all positions count as one.
TIMES_AS_ONE = 3
# The absolute value is rounded off below this share of the mean error.
ROUNDING = 0.3
ROUNDS = 8


def blend(train: Period, test: Period, on_train: Array, on_test: Array) -> tuple[Array, Array]:
    """The estimates of both periods, given a model's. Of `test`, only the ends and the start are read."""
    found = trace_waves(train, on_train), trace_waves(test, on_test)
    estimates = [each.guess.copy() for each in found]
    for i, measured in enumerate(to_log(train.judged)):
        usual = np.array([weights[i] for weights, _ in WEIGHTS.values()])
        terms = [_terms(each, found[0], i) for each in found]
        shared, own = (each[1:] for each in terms[0])
        spreads = np.array([spread for _, spread in WEIGHTS.values()])
        missed = measured - found[0].guess[i, 1:, 1:-1] - shared @ usual
        change, calibration = _regress(missed, shared * spreads, own)
        for estimate, (shared, own) in zip(estimates, terms, strict=True):
            estimate[i, 1:, 1:-1] += (shared @ (usual + spreads * change) + (own * calibration).sum(-1))[1:]
    return from_log(estimates[0]), from_log(estimates[1])


def _terms(found: TracedWaves, trained: TracedWaves, i: int) -> tuple[Array, Array]:
    """Returns quantity i's corrections and each position's calibration terms, as [t, inner x, term]."""
    gap, usual_gap = (each.each_end[1, i] - each.each_end[0, i] for each in (found, trained))
    own = [
        np.full((*gap.shape, 1), ALWAYS[i]),
        AT_A_SPEED * _near_speeds(found.guess[1]),
        *(AT_AN_ENDS_SPEED * _near_speeds(speed) for speed in found.each_end[:, 1]),
        LEANING * (gap - usual_gap.mean(axis=0))[..., None],
    ]
    shared = np.stack([found.corrections[name][i] for name in WEIGHTS], axis=-1)
    return shared[:, 1:-1], np.concatenate(own, axis=-1)[:, 1:-1]


def _near_speeds(log_speed: Array) -> Array:
    """A bell around each of SPEEDS, so that what is learned in free traffic is not applied to a jam."""
    bells = np.exp(-(((np.minimum(from_log(log_speed), SPEEDS[-1])[..., None] - SPEEDS) / SPEEDS_WIDTH) ** 2))
    return bells / np.linalg.norm(bells, axis=-1, keepdims=True)


def _regress(target: Array, shared: Array, own: Array) -> tuple[Array, Array]:
    """Fits `target` by coefficients [term] of `shared` and [x, term] of `own`, with standard normal priors.

    Iteratively reweighted least squares. Each position's own coefficients are eliminated first, which keeps
    the cost linear. Errors count relative to their mean, so the closer the fit, the less the prior matters.
    """
    is_known = np.isfinite(target).T  # from here on [x, t, term]
    columns = np.concatenate([shared, np.nan_to_num(target)[..., None]], axis=-1).swapaxes(0, 1)
    own, errors = own.swapaxes(0, 1), columns[..., -1]
    for _ in range(ROUNDS):
        size = np.abs(errors[is_known]).mean() + 1e-3
        weights = (is_known / (np.hypot(errors, ROUNDING * size) * size * TIMES_AS_ONE))[..., None]
        weighted = (weights * own).swapaxes(1, 2)
        explained = np.linalg.solve(weighted @ own + np.eye(own.shape[-1]), weighted @ columns)
        left = columns - own @ explained
        normal = ((weights * columns).swapaxes(1, 2) @ left).mean(axis=0)
        coefficients = np.linalg.solve(normal[:-1, :-1] + np.eye(shared.shape[-1]), normal[:-1, -1])
        errors = left @ np.r_[-coefficients, 1]
    return coefficients, explained @ np.r_[-coefficients, 1]
