"""Write an experiment's summary.nc and summary.csv."""

from pathlib import Path
from typing import Any

from ..experiments.case import to_json
from ..experiments.storage import write_netcdf, write_text
from ..experiments.summary import summarise
from ..experiments.tables import summary_csv


def run(
    records: list[str],
    coordinates: list[tuple[str, list[Any]]],
    experiment: dict[str, Any],
    thresholds: dict[str, float],
    netcdf: str,
    csv: str,
) -> None:
    summary = summarise([Path(record) for record in records], coordinates, thresholds)
    write_netcdf(summary.assign_attrs(experiment=to_json(experiment)), Path(netcdf))
    write_text(summary_csv(summary), Path(csv))
