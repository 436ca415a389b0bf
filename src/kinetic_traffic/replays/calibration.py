"""Calibrate a corridor to the counts and speeds of its stations."""

from collections.abc import Callable, Iterable
from functools import partial
from typing import Any

import numpy as np

from ..arrays import Array
from ..cases.loading import stored_case
from ..cases.replicates import replicate
from ..fits.predicting import predict
from ..runs.run_files import solve_case
from .compare_scores import INTERVAL, Means, geh, interval_means, trip_times
from .draft import Draft
from .inversion import descend, differences, invert, refine
from .own_case import OwnCase
from .stations import Counts

# Calls a function with each tuple of arguments, on any cores, and gives the results in their order.
Runner = Callable[[Callable[..., Any], Iterable[tuple[Any, ...]]], list[Any]]

# The errors that weigh alike: of a speed in km/h, of a flow as GEH, and of a travel time as a share.
SPEED_ERROR, FLOW_ERROR, TRIP_ERROR = 8, 4, 0.025
SAMPLE = 90  # s
# The replicates that judge a replay come first, so the search sees none of their noise.
FIRST_REPLICATE = 1000
REPLICATES = 4  # in each round on a drafted corridor
# A sketch's density is drawn to a target, at a rate per hour. At first the target is the measured density,
# which keeps the queues in place while the unknowns are far off, and the rate falls until it is let go.
# Later it is the density of the real runs, so that the sketch's slopes are like theirs.
PULLS_TO_DATA, PULL_TO_RUNS = (20, 0.5), 3
PARTS = 8  # into which an ensemble of sketches is split, for the cores


def batches(corridor: Draft | OwnCase, rounds: int) -> int:
    """How often `calibrate` calls its runner."""
    return 6 * rounds if isinstance(corridor, Draft) else 1 + rounds


def calibrate(
    corridor: Draft | OwnCase, counts: Counts, rounds: int, seed: int, run_all: Runner
) -> tuple[dict[str, Any], list[str]]:
    """Returns the calibrated keys, and doubts about them."""
    random = np.random.default_rng(seed)
    if isinstance(corridor, Draft):
        return corridor.keys_at(_search_draft(corridor, counts, rounds, random, run_all)), []
    unknowns, slopes = _search_own_case(corridor, counts, rounds, random, run_all)
    return corridor.keys_at(unknowns), corridor.doubts(slopes, unknowns)


def _search_draft(
    draft: Draft, counts: Counts, rounds: int, random: np.random.Generator, run_all: Runner
) -> Array:
    """Calibrates the draft's sketch, and then the draft itself with the sketch's slopes."""

    def sketched(target: Array, pull: float, ensemble: Array) -> Array:
        jobs = ((draft, part, target, pull, counts) for part in np.array_split(ensemble, PARTS))
        return np.vstack(run_all(_sketch_misfits, jobs))

    def linearised(unknowns: Array) -> tuple[Array, Array]:
        keys = draft.keys_at(unknowns)
        runs = _stacked(
            run_all(_traffic, ((keys, _any_replicate(random), counts) for _ in range(REPLICATES)))
        )
        like_runs = partial(sketched, runs.density.mean(axis=0), PULL_TO_RUNS)
        _, slopes = differences(like_runs, unknowns, random.choice([-1.0, 1.0], len(unknowns)))
        return _misfit(runs, counts).mean(axis=0), slopes

    unknowns: Array = np.zeros(draft.prior.size)
    measured = Means(counts.flow, counts.speed).density
    for pull in np.pad(np.geomspace(*PULLS_TO_DATA, 2 * rounds - rounds // 2), (0, rounds // 2)):
        unknowns = descend(partial(sketched, measured, pull), draft.prior, unknowns, random)
    return refine(linearised, draft.prior, unknowns, rounds)


def _search_own_case(
    case: OwnCase, counts: Counts, rounds: int, random: np.random.Generator, run_all: Runner
) -> tuple[Array, Array]:
    def misfits(ensemble: Array) -> Array:
        """All members have the same noise, so that they differ only by their unknowns."""
        number = _any_replicate(random)
        runs = run_all(_traffic, ((case.keys_at(each), number, counts) for each in ensemble))
        return _misfit(_stacked(runs), counts)

    starts = case.starts(10 * case.prior.size, random)
    start = starts[(misfits(starts) ** 2).sum(axis=1).argmin()]
    return invert(misfits, case.prior, start, min(4 + 2 * case.prior.size, 24), rounds, random)


def _any_replicate(random: np.random.Generator) -> int:
    return FIRST_REPLICATE + int(random.integers(2**30))


def _stacked(runs: list[Means]) -> Means:
    return Means(*np.swapaxes(runs, 0, 1))


def _sketch_misfits(draft: Draft, ensemble: Array, target: Array, pull: float, counts: Counts) -> Array:
    return _misfit(
        _stacked([draft.sketch.solve(draft.road_at(each), target, pull) for each in ensemble]), counts
    )


def _traffic(keys: dict[str, Any], number: int, counts: Counts) -> Means:
    """Solves one replicate, and returns its traffic at the stations."""
    times = np.arange(0, INTERVAL * len(counts.flow), SAMPLE, dtype=float)
    case = stored_case(keys)
    if case.meters:  # only a whole run works them
        detectors = {"at": [f"{x} m" for x in counts.x], "every": f"{SAMPLE} s"}
        run = solve_case(replicate(stored_case(keys | {"detectors": detectors}), number))
        density, flow = (run[name].values[: len(times)] for name in ("detector_density", "detector_flow"))
    else:
        density, speed = predict(replicate(case, number), times + SAMPLE / 2, counts.x, rough=True)
        flow = density * speed
    return interval_means(times, density, flow)


def _misfit(traffic: Means, counts: Counts) -> Array:
    """The weighted errors of traffic [..., interval, station], as [..., measurement]."""
    speed = np.where(np.isnan(traffic.speed), counts.speed, traffic.speed)  # an empty road errs in its flow
    real_trips, trips = trip_times(counts.x, counts.speed, speed)
    errors = [
        (speed - counts.speed) / SPEED_ERROR,
        np.sign(traffic.flow - counts.flow) * geh(counts.flow, traffic.flow) / FLOW_ERROR,
        np.log(trips / real_trips)[..., None] / TRIP_ERROR,
    ]
    return np.concatenate(errors, axis=-1).reshape(*speed.shape[:-2], -1)
