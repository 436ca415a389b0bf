"""Find a model's best parameters for the training period.

The loss has local minima. So a search descends from its best guesses and the best of many random points, on
half the cells, until two descents agree on the least loss. Then it descends from there on all cells.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from scipy.optimize import least_squares
from scipy.stats import qmc

from ..arrays import Array
from ..errors import InputError
from .keys import MODELS, Fit
from .loss import FAILED, Loss
from .parameters import Parameter, model_parameters, section_parameters
from .period_case import PeriodCase, cells_of, section_edges
from .periods import Period
from .predicting import predict
from .varied_case import Values

GUESSES, DRAWS = 2, 32
LEAST_DESCENTS, MOST_DESCENTS = 4, 10
MOST_STEPS = 25  # of a descent
# A descent ends when a step lowers the loss by less than this fraction.
COARSE_GAIN, LEAST_GAIN = 1e-3, 1e-4
# Two descents agree if their losses differ by less than this fraction.
AGREEMENT = 0.02
LEAST_COARSE_CELLS = 16


class Found(NamedTuple):
    point: list[float]
    loss: float
    is_settled: bool


class Search:
    """The search for the parameters with which one model best predicts a period."""

    def __init__(self, model: str, fit: Fit, period: Period) -> None:
        self.model, self._fit, self.period = model, fit, period
        self._of_model, self._others = model_parameters(model, fit, period)
        self._uniform_fit = fit.model_copy(update={"sections": None})
        self._uniform = PeriodCase(model, self._uniform_fit, period)
        cells, self._of_sections = cells_of(fit, period), list[Parameter]()
        if fit.sections:
            edges = section_edges(fit, period)
            self._of_sections = section_parameters(period, edges, self._others["top_speed"])
        self.parameters = self._of_model + self._of_sections
        self._coarse_cells = max(cells // 2, min(cells, LEAST_COARSE_CELLS))
        self.loss = self._loss(self.parameters, cells)
        self.loss_on_half_the_cells = self._loss(self.parameters, max(cells // 2, 2))

    def run(self, start: int, hints: Sequence[Values] = ()) -> Found:
        """Searches from the random points of this start, and from `hints`, which are further guesses."""
        best = self._uniform_road(np.random.default_rng([self._fit.seed, start]), hints)
        if self._of_sections:
            best = self._with_sections(best)
        last = _descend(self.loss, np.array(best.point), LEAST_GAIN)
        last = self._without_idle_limits(last)
        return last._replace(is_settled=best.is_settled and last.is_settled)

    def diagram_misfits(self, values: Values) -> Array:
        """The equilibrium speeds at the measured densities less the measured speeds, over their mean."""
        density, speed = self.period.diagram_points
        rho = (density / values["jam_density"]).clip(1e-6, 1)
        try:
            closure = self._uniform.at(values).built_closure()
        except ValueError:
            return np.full(len(speed), FAILED)
        return (closure.F(rho) / rho * values["top_speed"] - speed) / max(speed.mean(), 1e-9)

    def _uniform_road(self, random: np.random.Generator, hints: Sequence[Values]) -> Found:
        """Fits the road without sections.

        It has settled once two descents agree on the least loss, or if the later half finds no less.
        """
        loss, found = self._loss(self._of_model, self._coarse_cells), list[Found]()
        for point in self._first_points(loss, random, hints)[:MOST_DESCENTS]:
            found.append(_descend(loss, point, COARSE_GAIN))
            best = min(found, key=lambda each: each.loss)
            agree = [each.loss <= (1 + AGREEMENT) * best.loss + 1e-6 for each in found]
            if len(found) >= LEAST_DESCENTS and sum(agree) > 1:
                return best._replace(is_settled=True)
        return best._replace(is_settled=any(agree[: MOST_DESCENTS // 2]))

    def _first_points(self, loss: Loss, random: np.random.Generator, hints: Sequence[Values]) -> list[Array]:
        """Lists where descents start: the best guesses, then random points by their loss, if solvable."""
        guess, drawn = _guess(self._of_model), list[tuple[float, list[float]]]()
        sampler = qmc.LatinHypercube(len(guess), seed=random)
        for _ in range(10 if len(guess) else 0):
            points = 1 + sampler.random(DRAWS)
            drawn += [(value, point.tolist()) for point in points if (value := loss(point)) < FAILED / 2]
            if len(drawn) >= DRAWS / 2:
                break
        guesses = [
            guess,
            self._fit_diagram(loss, guess),
            *(_guess(self._of_model, each) for each in hints),
        ]
        guessed = sorted((value, point.tolist()) for point in guesses if (value := loss(point)) < FAILED / 2)
        first = [np.array(point) for _, point in guessed[:GUESSES] + sorted(drawn)]
        if not first:
            raise InputError(f"the {self.model} model cannot be solved anywhere within `vary`: {loss.cause}")
        return first

    def _fit_diagram(self, loss: Loss, point: Array) -> Array:
        """The point whose equilibrium speed best meets the measured speeds at their densities."""
        if not (len(point) and self.period.diagram_points.size):
            return point
        return least_squares(
            lambda at: self.diagram_misfits(loss.values(at)), point, bounds=(1, 2), ftol=1e-2
        ).x

    def _with_sections(self, uniform: Found) -> Found:
        """Fits the sections too, starting from the best uniform road and from their own guesses."""
        loss = self._loss(self.parameters, self._coarse_cells)
        no_sections = [each.coordinate(1) for each in self._of_sections]
        points = np.array([*uniform.point, *no_sections]), _guess(self.parameters)
        best = min((_descend(loss, point, COARSE_GAIN) for point in points), key=lambda each: each.loss)
        return best._replace(is_settled=uniform.is_settled)

    def _without_idle_limits(self, found: Found) -> Found:
        """A limit that never binds in the training period is lifted."""
        for i in (i for i, each in enumerate(self.parameters) if each.is_limit):
            point = [*found.point[:i], 2.0, *found.point[i + 1 :]]
            if (loss := self.loss(np.array(point))) <= found.loss * (1 + LEAST_GAIN):
                found = found._replace(point=point, loss=loss)
        return found

    def _loss(self, parameters: Sequence[Parameter], cells: int) -> Loss:
        fit = self._fit if any(each.is_lanes for each in parameters) else self._uniform_fit
        case = PeriodCase(self.model, fit, self.period, cells)

        def prediction(values: Values) -> Array:
            return predict(case.at(values), case.times, self.period.x, rough=True)

        return Loss(prediction, self.period, parameters, self._others)


def search_all(fit: Fit, period: Period, start: int) -> Iterator[tuple[str, Found]]:
    """Fits each model in turn. Each also tries the values that those before it found.

    ARZ is left out if it refuses the closure everywhere, since the other two can do with any speed.
    """
    hints: list[Values] = []
    for model in MODELS:
        search = Search(model, fit, period)
        try:
            found = search.run(start, hints)
        except InputError:
            if model == "ARZ":
                continue
            raise
        hints.append(search.loss.values(np.array(found.point)))
        yield model, found


def _guess(parameters: Sequence[Parameter], hint: Values | None = None) -> Array:
    return np.array([each.coordinate((hint or {}).get(each.name, each.guess)) for each in parameters])


def _descend(loss: Loss, point: Array, gain: float) -> Found:
    if not len(point):
        return Found([], loss(point), is_settled=True)
    ends = least_squares(
        loss.residuals, point, bounds=(1, 2), diff_step=1e-3, ftol=gain, xtol=1e-4, max_nfev=MOST_STEPS
    )
    return Found(ends.x.tolist(), float(ends.cost), is_settled=ends.status > 0)
