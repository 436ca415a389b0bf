"""A whole replay: from a field to a calibrated case, and that case's replicates beside the field."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any

import numpy as np
import xarray as xr
from joblib import Parallel, delayed, parallel_config
from tqdm.auto import tqdm

from ..cases.case import Case
from ..cases.cell_error import TOLERANCE
from ..cases.replicates import replicate
from ..errors import InputError
from ..measured.field import read_field
from ..measured.keys import Data
from ..reading.validation import Origin, blaming, validated
from ..runs.run_files import solve_case
from ..tables.table_keys import LanePosition
from .calibration import batches, calibrate
from .compare import compare
from .draft import Draft
from .keys import Replay
from .own_case import OwnCase
from .stations import Stations, trusted_stations
from .what_if import REPLICATES, case_yaml, what_if_yaml

OWN_DAY = "These are the scores of the calibrated day. A replay does not predict another day."
CHECKED = 2  # replicates that are solved again on twice the cells
# Scores that are worse than these get a warning.
POOR_SPEED, POOR_SHARE, USUAL_SHARE = 20, 0.5, 0.85


def replay_of(keys: Mapping[str, Any], cores: int | None, progress: bool) -> xr.Dataset:
    if keys.keys() & {"replays", "fits", "experiments"}:
        raise InputError("this is a config; give replay the keys of one of its replays")
    replay = validated(Replay, keys)
    with blaming(Origin(), ["data"]):
        field = read_field(replay.data)
    with blaming(Origin(), []):
        stations, corridor = prepared(replay, field)
    found = replayed(replay, stations, corridor, cores, progress)
    return found.assign_attrs(doubts="\n".join(filter(None, [field.doubts, found.doubts])))


def prepared(replay: Replay, field: xr.Dataset) -> tuple[Stations, Draft | OwnCase]:
    """Does all that comes before the search, and so raises ValueError for what cannot be replayed."""
    stations = trusted_stations(field, replay.leave_out, is_drafted=replay.case is None)
    if replay.case is not None:
        return stations, OwnCase(stations.counts, replay)
    return stations, Draft(stations.counts, replay.keys, _lanes_in(replay.data))


def replayed(
    replay: Replay, stations: Stations, corridor: Draft | OwnCase, cores: int | None, progress: bool
) -> xr.Dataset:
    field = stations.field
    with (
        tqdm(desc="replaying", total=batches(corridor, replay.rounds) + 2, disable=not progress) as bar,
        parallel_config("loky", inner_max_num_threads=1),
        Parallel(cores or -1) as parallel,
    ):

        def run_all(function: Callable[..., Any], jobs: Iterable[tuple[Any, ...]]) -> list[Any]:
            results: list[Any] = parallel(delayed(function)(*job) for job in jobs)
            bar.update()
            return results

        keys, doubts = calibrate(corridor, stations.counts, replay.rounds, replay.seed, run_all)
        keys = _with_detectors(keys, field)
        runs = run_all(_readings, [(keys, number) for number in range(REPLICATES)])
        finer = keys | {"cells": 2 * runs[0].sizes["x"], "max_cells": None}
        checks = run_all(_readings, [(finer, number) for number in range(CHECKED)])
    run = xr.concat(runs, "replicate", join="override", combine_attrs="override").assign_coords(
        replicate=range(REPLICATES)
    )
    found = compare(run, field).assign(total_delay=run.total_delay)
    left_out = "; ".join(stations.left_out)
    doubts = [*stations.doubts, *doubts, *found.doubts.splitlines(), *_poor_scores(found)]
    doubts += _about_cells(runs[:CHECKED], checks)
    doubts = [f"left out the stations at {left_out}"] * bool(left_out) + doubts
    comments = ["A corridor that was calibrated to one measured day.", field.credit, *score_lines(found)]
    return found.assign_attrs(
        case=case_yaml(keys, comments + [f"Warning: {doubt}." for doubt in doubts]),
        what_if=what_if_yaml(keys, stations.counts),
        left_out=left_out,
        title="A replay, scored on the day that it was calibrated to",
        doubts="\n".join(doubts),
    )


def score_lines(found: xr.Dataset) -> list[str]:
    mean = found[["speed_rmse", "geh_share", "trip_share", "total_delay"]].mean()
    return [
        f"Speeds are off by {mean.speed_rmse:.1f} km/h, {100 * mean.geh_share:.0f} % of the flows have a GEH "
        f"below 5, and {100 * mean.trip_share:.0f} % of the travel times are within 15 %.",
        OWN_DAY,
    ]


def _poor_scores(found: xr.Dataset) -> list[str]:
    share = min(found.geh_share.mean(), found.trip_share.mean())
    if not (found.speed_rmse.mean() < POOR_SPEED and share > POOR_SHARE):
        return ["the replay is far from the data, so do not rely on it; its sheet shows where"]
    if share < USUAL_SHARE:
        return [
            f"US practice asks for shares of {100 * USUAL_SHARE:.0f} %; see on the sheet whether an incident "
            "caused a queue, as the replay's bottlenecks last all day"
        ]
    return []


def _about_cells(runs: list[xr.Dataset], finer: list[xr.Dataset]) -> list[str]:
    delay, refined = (np.mean([each.total_delay for each in group]) for group in (runs, finer))
    if abs(refined - delay) <= max(TOLERANCE * delay, 1):
        return []
    return [
        f"on twice the cells the delay is {refined:.0f} veh h in place of {delay:.0f}, so keep `cells` as "
        "it was calibrated, or replay with more"
    ]


def _lanes_in(data: Data) -> int | None:
    """The number of lanes, if the keys of the data tell it."""
    places = [place for table in data.tables for place in (table.positions or {}).values()]
    named = {table.lane for table in data.tables} | {
        each.lane for each in places if isinstance(each, LanePosition)
    }
    return data.lanes or len(named - {None}) or None


def _with_detectors(keys: dict[str, Any], field: xr.Dataset) -> dict[str, Any]:
    start, end = validated(Case, keys).domain
    places = dict.fromkeys(f"{x:.10g} m" for x in field.x.values.round(1) if start <= x <= end)
    every = max(np.median(np.diff(field.time.values)), 10)
    return keys | {"detectors": {"at": list(places), "every": f"{every:.10g} s"}}


def _readings(keys: dict[str, Any], number: int) -> xr.Dataset:
    run = solve_case(replicate(validated(Case, keys | {"keep": "summary"}), number))
    kept = run[["detector_density", "detector_flow", "total_delay"]]
    return kept.assign_coords(time=run.time, x=run.x)
