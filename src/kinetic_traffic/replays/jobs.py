"""What the jobs of a replay do."""

import os
from pathlib import Path
from typing import Any

import xarray as xr

from ..drawing import style
from ..measured.field_file import store_field
from ..outcomes.queue_waves import QUEUE_WAVES
from ..pipeline.job import JobResult
from ..reading.validation import Origin, blaming, validated
from ..runs.csv_tables import tidy_csv
from ..runs.datasets import write_netcdf
from ..writing import write_text
from .keys import Replay
from .replaying import prepared, replayed, score_lines
from .sheet import draw_sheet


def write_field(
    name: str, keys: dict[str, Any], users_names: dict[str, str], files: dict[str, str]
) -> JobResult:
    """Reads a replay's data into measured.nc, and refuses what cannot be replayed."""
    replay = validated(Replay, keys)
    field, warnings = store_field(replay.data, f"replays.{name}.data", users_names, files["netcdf"])
    with blaming(Origin(), ["replays", name]):
        prepared(replay, field)
    return JobResult(lines=[f"{name}: the measured data", *warnings] if warnings else [])


def write_replay(
    name: str, keys: dict[str, Any], field: str, tables: dict[str, str], files: dict[str, str]
) -> JobResult:
    """Calibrates a corridor, and writes its case, its scenarios and its comparison with the field."""
    replay, cores = validated(Replay, keys), int(os.environ.get("OMP_NUM_THREADS", 1))
    found = replayed(replay, *prepared(replay, xr.load_dataset(field)), cores, progress=True)
    write_netcdf(found, Path(files["netcdf"]))
    for word in ("case", "what_if"):
        write_text(found.attrs[word], Path(files[word]))
    waves = [f"{whose}{measure}" for measure in QUEUE_WAVES for whose in ("", "measured_")]
    table = found[["speed_rmse", "geh_share", "trip_share", "total_delay", *waves]]
    write_text(tidy_csv(table), Path(tables["comparison"]))
    lines = [*score_lines(found), f"To try a change, edit and run {files['what_if']}."]
    lines += [f"warning: {doubt}" for doubt in found.doubts.splitlines()]
    return JobResult(lines=[f"{name}: a replay", *(f"  {line}" for line in lines)])


@style.styled()
def save_sheet(name: str, replay: str, figures: dict[str, str]) -> None:
    found = xr.load_dataset(replay)
    style.save(draw_sheet(found, f"{name}: {found.title}"), figures["replay"])
