"""Take each model's best search, and write its parameters, its scores and its prediction."""

import json
from pathlib import Path
from typing import Any

from ..fits.judging import fitted_case, predictions
from ..fits.keys import PHYSICAL, Fit
from ..fits.periods import split
from ..fits.predicting import MODELS
from ..fits.search import Estimate, Search
from ..reading.quantities import UNITS
from ..reading.validation import validated
from ..runs.csv_tables import as_csv, tidy_csv
from ..runs.datasets import load_dataset, write_netcdf
from ..writing import write_text


def run(keys: dict[str, Any], folder: str, records: list[str]) -> None:
    fit, field = validated(Fit, keys), load_dataset(Path(folder, "field.nc"))
    train, test = split(field, fit.train)
    searches, fitted, rows = [json.loads(Path(path).read_bytes()) for path in records], {}, []
    for model in MODELS:
        fitted[model], estimates = Search(model, fit, train).estimates([each[model] for each in searches])
        rows += [[model, *each, UNITS.get(PHYSICAL.get(each.parameter, ""), "1")] for each in estimates]
        dense = (field.density > fitted[model]["jam_density"]).sum().item()
        fast = (field.speed > fitted[model]["top_speed"]).sum().item()
        print(f"{model}: {dense} densities are above the jam density, and {fast} speeds above the top speed")
    found = predictions(fit, fitted, (train, test), field.credit)
    write_netcdf(found, Path(folder, "prediction.nc"))
    texts = fitted_case(fit, fitted["kinetic"], test)
    texts["scores.csv"] = tidy_csv(found[["density_error", "speed_error"]])
    texts["parameters.csv"] = as_csv(["model", *Estimate._fields, "unit"], rows)
    for name, text in texts.items():
        write_text(text, Path(folder, name))
