"""Write an experiment's waves.nc and waves.csv."""

from pathlib import Path
from typing import Any

from ..cases.case import to_json
from ..runs.csv_tables import as_csv
from ..runs.datasets import load_dataset, write_netcdf
from ..waves.families import joined
from ..writing import write_text


def run(parts: list[str], experiment: dict[str, Any], netcdf: str, csv: str) -> None:
    waves = joined([load_dataset(path) for path in parts]).assign_attrs(experiment=to_json(experiment))
    write_netcdf(waves, Path(netcdf))
    columns = {
        str(name): values.values.tolist() for name, values in waves.data_vars.items() if values.ndim == 1
    }
    write_text(as_csv(list(columns), zip(*columns.values(), strict=True)), Path(csv))
