"""The waves of each model's runs, and the models' waves at the speed of each measured queue."""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np
import xarray as xr

from ..measured.wave_dataset import wave_dataset
from ..outcomes.queue_waves import QUEUE_WAVES, QueueWaves
from ..runs.csv_tables import as_csv
from ..studies.summary import load_with_cases

# In this first share of a run, the queue forgets how it started.
WARM_UP = 0.25


class Run(NamedTuple):
    model: str
    demand: object  # of the ramp
    throughput: float
    speed: xr.DataArray  # at the detectors, over time and x
    waves: QueueWaves


def waves_of(speed: xr.DataArray) -> QueueWaves:
    found = wave_dataset(xr.Dataset({"speed": speed}), None, None)
    return QueueWaves(**{name: found[name].item() for name in QUEUE_WAVES})


def runs_in(summary_file: str) -> Iterator[Run]:
    """Measures the waves of an experiment's runs after their warm-up."""
    summary, cases = load_with_cases(summary_file)
    for index, case in zip(np.ndindex(summary.run_id.shape), cases, strict=True):
        point = summary.isel(dict(zip(summary.run_id.dims, index, strict=True)))
        speed = point.detector_speed.rename(detector_time="time", detector="x")
        speed = speed.isel(time=speed.time > WARM_UP * case.t_end)
        yield Run(case.equations.name, point.demand.item(), point.throughput.item(), speed, waves_of(speed))


def with_queue(runs: Sequence[Run]) -> dict[str, list[Run]]:
    """Each model's runs that hold a queue, from the slowest queue to the fastest."""
    by_model: dict[str, list[Run]] = {}
    for run in runs:
        if math.isfinite(run.waves.speed_in_queue):
            by_model.setdefault(run.model, []).append(run)
    return {model: sorted(own, key=lambda run: run.waves.speed_in_queue) for model, own in by_model.items()}


def at_speed(waves: Sequence[QueueWaves], speed_in_queue: float) -> list[float]:
    """Interpolates the measures between queues of rising speed. Beyond them, they are NaN."""
    measures = np.array([each[: len(QUEUE_WAVES)] for each in waves]).T
    return [float(np.interp(speed_in_queue, measures[0], each, math.nan, math.nan)) for each in measures]


def roads_table(roads: Mapping[str, QueueWaves], runs: Sequence[Run]) -> str:
    rows = []
    for name, road in roads.items():
        rows.append([name, "measured", *road[: len(QUEUE_WAVES)]])
        for model, own in with_queue(runs).items():
            rows.append([name, model, *at_speed([run.waves for run in own], road.speed_in_queue)])
    return as_csv(["road", "model", *QUEUE_WAVES], rows)


def runs_table(runs: Sequence[Run]) -> str:
    rows = [[run.model, run.demand, run.throughput, *run.waves[: len(QUEUE_WAVES)]] for run in runs]
    return as_csv(["model", "demand", "throughput", *QUEUE_WAVES], rows)
