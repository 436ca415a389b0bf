"""Write an experiment's summary.nc and summary.csv."""

import json
from pathlib import Path
from typing import Any

from ..cases.loading import stored_case
from ..folders import run_file
from ..runs.csv_tables import summary_csv
from ..runs.datasets import write_netcdf
from ..studies.summary import read_run, reduce_run, summarise
from ..writing import write_text


def run(
    records: list[str],
    coordinates: list[tuple[str, list[Any]]],
    experiment: dict[str, Any],
    labels: dict[str, Any],
    thresholds: dict[str, float],
    netcdf: str,
    csv: str,
) -> None:
    cases, rows = [], []
    for path in records:
        record = json.loads(Path(path).read_bytes())
        for name, keys in record["cases"]:
            cases.append(stored_case(keys))
            if name in record["failures"]:
                rows.append({"run_id": name, "failure": record["failures"][name]})
            else:
                rows.append(reduce_run(cases[-1], read_run(run_file(name)), thresholds))
    summary = summarise(cases, rows, coordinates, experiment, labels, thresholds)
    write_netcdf(summary, Path(netcdf))
    write_text(summary_csv(summary), Path(csv))
