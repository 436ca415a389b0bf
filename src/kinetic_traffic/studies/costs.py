"""What a run will cost, and batches of runs. From constants, so that all machines form equal batches."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import groupby
from operator import itemgetter
from typing import TypeVar

import numpy as np

from ..cases.case import Case
from ..cases.sizes import most_samples, reading_count, step_count, stored_values
from ..fingerprints import digest
from ..runs.identity import run_id
from ..runs.variables import SKETCH_SHAPE

Item = TypeVar("Item")

# Seconds on one core with AVX-512.
_PER_SAMPLED_VALUE = {"summary": 2e-8, "full": 5e-7, "distribution": 1e-6}
# In lengths of the road, by `stop`.
_USUAL_DURATION = {"t_end": math.inf, "decided": 30, "outcome": 20}
_PER_RUN = 0.02
# With `cells: auto`, the share of runs that usually get as far as each number of cells.
_SHARE_THAT_TRIES = (1, 1, 0.2, 0.05, 0.01)
# Small studies are split for this many cores whatever they run on, so that the plan is the same everywhere,
# but into no batch that is shorter than about two starts of a job, which take 2 s each with the kernels.
USUAL_CORES, SHORTEST_BATCH = 8, 5
# Megabytes for Python, the libraries and the compiler.
BASE_MEMORY = 600


def seconds(case: Case) -> float:
    if case.has_auto_cells:
        shares = zip(case.ladder, _SHARE_THAT_TRIES, strict=False)
        return sum(share * seconds(case.on_cells(cells)) for cells, share in shares)
    model, samples = case.equations, most_samples(case)
    steps = min(step_count(case), _USUAL_DURATION[case.stop] * case.mesh.cells / case.cfl)
    sampling = samples * case.mesh.cells * _PER_SAMPLED_VALUE[case.keep]
    if model.never_forms_waves and case.stops_early:
        steps = min(steps, case.mesh.cells / case.cfl)
    per_step = model.seconds_per_step(
        case.scheme, case.mesh.cells, case.initial.distribution == "equilibrium"
    )
    return _PER_RUN + steps * per_step + sampling


def disk_bytes(case: Case) -> int:
    """The size of a run's file and of its part of the summary, before compression."""
    values = 2 * stored_values(case) + (len(case.v) + 4) * case.mesh.cells + 10 * most_samples(case)
    return 20_000 + 8 * values + (0 if case.is_plain_ring else 15_000 + 2 * _corridor_bytes(case.samples))


def _corridor_bytes(times: int) -> int:
    """The size of a corridor's seven time series and of the sketch of its speed."""
    return 7 * 8 * times + math.prod(SKETCH_SHAPE)


def memory_mb(case: Case) -> int:
    case = case.on_cells(case.ladder[-1])
    values = 3 * stored_values(case) + 14 * (len(case.v) + 1) * case.mesh.cells + 10 * most_samples(case)
    return BASE_MEMORY + 8 * values // 10**6


def summary_values(cases: Sequence[Case]) -> int:
    """How many values a summary holds: its runs times the union of their cells and times.

    Runs that stop early thin their samples a few times.
    """
    positions = sum(mesh.cells for mesh in {case.mesh._replace(periodic=True, unit=1) for case in cases})
    times = {(most_samples(case) * (4 if case.stops_early else 1), case.t_end) for case in cases}
    readings = sum(
        {(case.detectors, case.t_end): reading_count(case) for case in cases if case.detectors}.values()
    )
    return len(cases) * (positions + sum(count for count, _ in times) + 3 * readings)


def summary_memory_mb(cases: Sequence[Case]) -> int:
    times = sum(samples for samples, _ in {(case.samples, case.t_end) for case in cases})
    of_corridors = 0 if all(case.is_plain_ring for case in cases) else len(cases) * _corridor_bytes(times)
    return BASE_MEMORY + (48 * summary_values(cases) + 3 * of_corridors) // 10**6


def summary_seconds(cases: Sequence[Case]) -> float:
    """The estimated time to summarise runs: reading each, and about 50 eigenvalue problems."""
    return sum(0.01 + 1e-7 * len(case.v) ** 3 for case in cases)


@dataclass(frozen=True)
class Batch:
    cases: Sequence[Case]

    @cached_property
    def run_ids(self) -> list[str]:
        return [run_id(case) for case in self.cases]

    @property
    def id(self) -> str:
        return digest(" ".join(self.run_ids))

    @property
    def seconds(self) -> float:
        return sum(map(seconds, self.cases))

    @property
    def memory_mb(self) -> int:
        return max(map(memory_mb, self.cases))


def split(cases: Sequence[Case], batch_seconds: float, cores: int) -> Iterator[Batch]:
    """Consecutive cases in batches of about `batch_seconds`, or shorter ones to keep so many cores busy."""
    each = [seconds(case) for case in cases]
    share = min(batch_seconds, max(sum(each) / max(cores, 1), SHORTEST_BATCH))
    return map(Batch, in_shares(cases, each, share))


def in_shares(items: Sequence[Item], costs: Sequence[float], share: float) -> Iterator[list[Item]]:
    count = max(1, round(sum(costs) / share))
    share_of = ((np.cumsum(costs) - np.array(costs) / 2) / sum(costs) * count).astype(int)
    for _, members in groupby(zip(share_of, items, strict=True), key=itemgetter(0)):
        yield [item for _, item in members]
