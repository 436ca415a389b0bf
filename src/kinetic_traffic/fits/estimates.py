"""The fitted parameters, and how well the data determine them."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from ..arrays import Array
from .loss import FAILED, ROUNDING
from .periods import BLOCKS
from .search import Found, Search
from .varied_case import Values

# Two searches are equally good if their losses differ by less than this fraction.
SAME_LOSS = 0.002
# Noise in the ends and faults of the model bias a fit. We allow for this share of the mean misfit.
BIAS = 0.2
DETERMINED, UNSETTLED = "determined", "from a search that did not settle"


class Estimate(NamedTuple):
    parameter: str
    value: float
    uncertainty: float  # one standard error
    least: float
    most: float
    status: str


def estimates(search: Search, searches: Sequence[Found]) -> tuple[Values, list[Estimate]]:
    """Takes the best of several searches, and says how well the data determine each of its values."""
    best = min(searches, key=lambda each: each.loss)
    point = np.array(best.point)
    equally_good = [each for each in searches if each.loss <= (1 + SAME_LOSS) * best.loss]
    is_settled = len(equally_good) > 1 or best.is_settled
    spreads = np.ptp([each.point for each in equally_good], axis=0)
    errors, values, rows = _standard_errors(search, point), search.loss.values(point), []
    for each, at, error, spread in zip(search.parameters, point, errors, spreads, strict=True):
        remarks = {
            "on its lower bound": at < 1.01,
            "on its upper bound": at > 1.99,
            "not determined": not error < 0.125 or spread > 0.25,
            UNSETTLED: not is_settled,
        }
        status = ", ".join(remark for remark, holds in remarks.items() if holds) or DETERMINED
        value = values[each.name]
        rows.append(
            Estimate(each.name, value, float(error * each.slope(value)), each.least, each.most, status)
        )
    return values, rows


def cautions(model: str, rows: Sequence[Estimate]) -> list[str]:
    lines = [
        f"{row.parameter} of the {model} model is {doubt}" for row in rows if (doubt := _doubt_about(row))
    ]
    if any(UNSETTLED in row.status for row in rows):
        return [f"the search for the {model} model did not settle; raise `starts`, or narrow `vary`", *lines]
    return lines


def _doubt_about(row: Estimate) -> str:
    """Says what is doubtful about a value, if anything. A section's may well be left open."""
    is_left_open = row.parameter.startswith("lanes_") and "bound" not in row.status
    if row.status == DETERMINED or is_left_open or row.parameter.startswith("speed_limit_"):
        return ""
    return row.status.removesuffix(UNSETTLED).removesuffix(", ")


def _standard_errors(search: Search, point: Array) -> Array:
    """Estimates each coordinate's error from scatter, cells, and the bias of predictions and diagram.

    The scatter is Huber's sandwich estimate, with blocks of time as its units. The scheme is of first order,
    so its error is about the difference from half the cells. More data do not average a bias out.
    """
    if not len(point):
        return point
    loss = search.loss
    misfits = loss.misfits(point)
    slopes, size = _slopes(loss.misfits, point), np.hypot(misfits, ROUNDING)
    weighted = slopes * (ROUNDING**2 / size**3)[:, None]
    identity = np.eye(len(point))
    penalties = np.array([loss.section_penalties(point + step) for step in identity])
    penalty_slopes = penalties - loss.section_penalties(point)
    curvature = slopes.T @ weighted + len(misfits) * penalty_slopes @ penalty_slopes.T + 1e-9 * identity
    gradients = [
        (misfits / size)[loss.blocks == each] @ slopes[loss.blocks == each] for each in range(BLOCKS)
    ]
    shifts = np.linalg.solve(curvature, np.transpose(gradients - np.mean(gradients, axis=0)))
    of_scatter = (shifts**2).sum(axis=1) * BLOCKS / (BLOCKS - 1)
    of_cells = np.linalg.solve(curvature, (search.loss_on_half_the_cells.misfits(point) - misfits) @ weighted)
    bias = BIAS * max(np.abs(misfits).mean(), 1e-6)
    of_bias = bias**2 / ((slopes**2).mean(axis=0) + 1e-12)
    errors = np.sqrt(of_scatter + of_cells**2 + of_bias + _of_extrapolation(search, point, curvature, bias))
    # A change across the whole range that moves no prediction by a thousandth says nothing.
    return np.where(np.abs(slopes).mean(axis=0) < 1e-3, np.inf, errors)


def _of_extrapolation(search: Search, point: Array, curvature: Array, bias: float) -> Array:
    """The variances of moves that change the diagram's speeds by only `bias`, at the measured densities.

    If those span a narrow range, a slight bend moves the top speed and the jam density a long way.
    Parameters outside the diagram follow as the loss asks.
    """
    if not search.period.diagram_points.size:
        return np.zeros_like(point)
    slopes = _slopes(lambda at: search.diagram_misfits(search.loss.values(at)), point) / bias
    in_diagram = slopes.any(axis=0)
    slopes, moves = slopes[:, in_diagram], np.eye(len(point))[:, in_diagram]
    others = curvature[~in_diagram]
    moves[~in_diagram] = -np.linalg.solve(others[:, ~in_diagram], others[:, in_diagram])
    # No parameter leaves its range, over which an even spread has the variance 1/12.
    covariance = np.linalg.inv(slopes.T @ slopes / len(slopes) + 12 * np.eye(in_diagram.sum()))
    return (moves @ covariance @ moves.T).diagonal()


def _slopes(misfits_at: Callable[[Array], Array], point: Array) -> Array:
    """Returns the derivatives [misfit, parameter], one-sided where the model fails on the other side."""
    misfits, columns = misfits_at(point), []
    for step in 0.005 * np.eye(len(point)):
        sides = []
        for beside in ((point + step).clip(1, 2), (point - step).clip(1, 2)):
            there = misfits_at(beside)
            sides.append((point, misfits) if there[0] == FAILED else (beside, there))
        (high, above), (low, below) = sides
        columns.append((above - below) / max((high - low).sum(), 1e-12))
    return np.transpose(columns)
