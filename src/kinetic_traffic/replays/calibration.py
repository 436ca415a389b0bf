"""Calibrate a corridor to the counts and speeds of its stations: first roughly, then as it is written."""

from collections.abc import Callable, Iterable, Iterator
from typing import Any, NamedTuple

import numpy as np

from ..arrays import Array
from ..cases.loading import stored_case
from ..cases.replicates import replicate
from ..fits.predicting import predict
from ..runs.run_files import solve_case
from .compare_scores import INTERVAL, geh, interval_means, trip_times
from .draft import Draft
from .inversion import invert, refine
from .own_case import OwnCase
from .stations import Counts

# Calls a function with each tuple of arguments, on any cores, and gives the results in their order.
Runner = Callable[[Callable[..., Any], Iterable[tuple[Any, ...]]], list[Any]]

# The errors that weigh alike: of a speed in km/h, of a flow as GEH, and of a travel time as a share.
SPEED_ERROR, FLOW_ERROR, TRIP_ERROR = 8, 4, 0.05
SAMPLE = 90  # s
# The replicates that judge a replay come first, so the search sees none of their noise.
FIRST_REPLICATE = 1000


class Effort(NamedTuple):
    starts: int
    members: int
    rounds: int
    last_members: int
    last_rounds: int

    @classmethod
    def of(cls, corridor: Draft | OwnCase, rounds: int) -> "Effort":
        unknowns = corridor.prior.reach.shape[1]
        starts = 10 * unknowns if isinstance(corridor, OwnCase) else 0
        return cls(starts, min(4 + 2 * unknowns, 24), rounds, 4, 1 + rounds // 3)

    @property
    def runs(self) -> int:
        return self.starts + self.members * self.rounds + self.last_members * self.last_rounds


def calibrate(
    corridor: Draft | OwnCase, counts: Counts, effort: Effort, seed: int, run_all: Runner
) -> tuple[dict[str, Any], list[str]]:
    """Returns the calibrated keys, and doubts about them."""
    random = np.random.default_rng(seed)

    def rough(ensemble: Array) -> Array:
        """All members have the same noise, so that they differ only by their unknowns."""
        number = FIRST_REPLICATE + int(random.integers(2**30))
        jobs = ((corridor.rough_keys_at(each), number, counts) for each in ensemble)
        return np.array(run_all(_misfit, jobs))

    def exact(ensemble: Array) -> Array:
        return np.array(run_all(_misfit, _with_own_noise(ensemble)))

    def _with_own_noise(ensemble: Array) -> Iterator[tuple[Any, ...]]:
        for number, each in enumerate(ensemble, FIRST_REPLICATE):
            yield corridor.keys_at(each), number, counts

    start = np.zeros(corridor.prior.reach.shape[1])
    if isinstance(corridor, OwnCase):
        starts = corridor.starts(effort.starts, random)
        start = starts[(rough(starts) ** 2).sum(axis=(1, 2)).argmin()]
    estimate = invert(rough, corridor.prior, start, effort.members, effort.rounds, random)
    unknowns = refine(exact, corridor.prior, estimate, effort.last_members, effort.last_rounds)
    doubts = corridor.doubts(estimate.slopes, unknowns) if isinstance(corridor, OwnCase) else []
    return corridor.keys_at(unknowns), doubts


def _misfit(keys: dict[str, Any], number: int, counts: Counts) -> Array:
    """Solves one replicate, and returns its weighted errors as [interval, measurement]."""
    times = np.arange(0, INTERVAL * len(counts.flow), SAMPLE, dtype=float)
    case = stored_case(keys)
    if case.meters:  # only a whole run works them
        detectors = {"at": [f"{x} m" for x in counts.x], "every": f"{SAMPLE} s"}
        run = solve_case(replicate(stored_case(keys | {"detectors": detectors}), number))
        density, flow = (run[name].values[: len(times)] for name in ("detector_density", "detector_flow"))
    else:
        density, speed = predict(replicate(case, number), times + SAMPLE / 2, counts.x, rough=True)
        flow = density * speed
    flow, speed = interval_means(times, density, flow)
    speed = np.where(np.isnan(speed), counts.speed, speed)  # an empty road errs in its flow
    real_trips, trips = trip_times(counts.x, counts.speed, speed)
    errors = [
        (speed - counts.speed) / SPEED_ERROR,
        np.sign(flow - counts.flow) * geh(counts.flow, flow) / FLOW_ERROR,
        np.log(trips / real_trips)[:, None] / TRIP_ERROR,
    ]
    return np.hstack(errors)
