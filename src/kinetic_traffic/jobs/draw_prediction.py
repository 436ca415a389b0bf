"""Score D's prediction over the runs of all maps."""

from pathlib import Path
from typing import Any

import xarray as xr

from ..drawing.style import save, styled
from ..maps.boundaries import read_traces
from ..maps.prediction import periodic_runs, score
from ..maps.prediction_figure import draw_prediction
from ..runs.csv_tables import as_csv
from ..runs.datasets import load_dataset
from ..writing import write_text


@styled()
def run(
    summaries: dict[str, str], figures: dict[str, str], tables: dict[str, str], traces: dict[str, Any]
) -> None:
    runs = {
        name: periodic_runs(read_traces(*traces[name]).overrule(load_dataset(path)))
        for name, path in summaries.items()
    }
    runs["(all)"] = xr.concat(list(runs.values()), "run", join="exact")
    scores = {name: score(some) for name, some in runs.items()}
    rows = [[name, *values.values()] for name, values in scores.items()]
    write_text(as_csv(["experiment", *scores["(all)"]], rows), Path(tables["prediction"]))
    save(draw_prediction(runs["(all)"]), figures["prediction"])
