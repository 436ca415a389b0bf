"""The workflow's searches, and the tables and closing lines that judge them."""

import json
from collections.abc import Iterator
from itertools import groupby
from pathlib import Path
from typing import Any

import xarray as xr

from ..pipeline.job import JobResult, Paths
from ..reading.validation import validated
from ..runs.csv_tables import as_csv, tidy_csv
from ..runs.datasets import load_dataset, write_netcdf
from ..writing import write_text
from .case_files import as_yaml, case_texts
from .estimates import Estimate, cautions
from .judging import best_of, judged, model_cautions, unit_of
from .keys import MODELS, Fit
from .period_case import PeriodCase
from .periods import split
from .scores import PAST, WHOLE_PERIOD, Difference, differences
from .search import Found, search_all
from .what_if import capacity_cautions, queue_cautions, what_if_comments

_SCORES = [
    "density_error",
    "speed_error",
    "sees",
    *(f"{name}_error_{end}" for name in ("density", "speed") for end in ("low", "high")),
]
_ON_A_BOUND = (
    "A parameter on a bound serves these data, and does not carry over to other traffic or a what-if."
)


def search_fit(keys: dict[str, Any], field: str, start: int, files: Paths) -> None:
    """Searches for each model's parameters from one start, and writes what it found."""
    fit = validated(Fit, keys)
    train, _ = split(load_dataset(field), fit.train)
    found = dict(search_all(fit, train, start))
    print(found)
    write_text(json.dumps(found), Path(files["record"]))


def judge_fit(
    name: str, keys: dict[str, Any], field: str, records: list[str], tables: Paths, files: Paths
) -> JobResult:
    """Take each model's best search, and write its parameters, its scores and its prediction."""
    fit, measured = validated(Fit, keys), load_dataset(field)
    train, test = split(measured, fit.train)
    searches = [json.loads(Path(path).read_bytes()) for path in records]
    by_model = {model: [Found(*each[model]) for each in searches if model in each] for model in MODELS}
    fitted = best_of(fit, train, by_model)
    for model, each in fitted.items():
        dense = (measured.density > each.values["jam_density"]).sum().item()
        fast = (measured.speed > each.values["top_speed"]).sum().item()
        print(f"{model}: {dense} densities are above the jam density, and {fast} speeds above the top speed")

    found = judged(fit, measured, fitted)
    compared = list(differences(found))
    rows = [
        [model, *row, unit_of(fit, row.parameter)] for model, each in fitted.items() for row in each.estimates
    ]
    write_netcdf(found, Path(files["prediction"]))
    write_text(tidy_csv(found[_SCORES]), Path(tables["scores"]))
    write_text(as_csv(Difference._fields, compared), Path(tables["differences"]))
    write_text(as_csv(["model", *Estimate._fields, "unit"], rows), Path(tables["parameters"]))
    values, estimates = fitted["kinetic"]
    doubts = cautions("kinetic", estimates)
    texts = case_texts(PeriodCase("kinetic", fit, test), values, doubts)
    unlike_the_road = capacity_cautions(fit, values, test) + queue_cautions(fit, values, test)
    texts["what_if"] = as_yaml(json.loads(found.what_if), what_if_comments(test), unlike_the_road + doubts)
    for word, text in texts.items():
        write_text(text, Path(files[word]))
    warnings = [f"  warning: {line}" for line in model_cautions(fitted)]
    if any("bound" in line for line in warnings):
        warnings.append(f"  {_ON_A_BOUND}")
    warnings += [f"  warning: {line}" for line in unlike_the_road]
    heading = f"{name}: errors in the test period, with 95 % intervals"
    return JobResult(lines=[heading, *_score_lines(found, compared), *warnings])


def _score_lines(found: xr.Dataset, compared: list[Difference]) -> Iterator[str]:
    for sees, heading in ((PAST, "seeing only the past"), (WHOLE_PERIOD, "seeing the whole period")):
        yield f"  {heading}"
        for model in found.model.values[found.sees == sees]:
            at = found.sel(model=model, period="test")
            density = f"{at.density_error:6.1f} ± {at.density_error_high - at.density_error:4.1f} veh/km"
            speed = f"{at.speed_error:7.2f} ± {at.speed_error_high - at.speed_error:4.2f} km/h"
            yield f"    {model:21}{density}{speed}"
        ours = "kinetic" if sees == PAST else "blend"
        yield from _verdict_lines([each for each in compared if each.model == ours])


def _verdict_lines(compared: list[Difference]) -> Iterator[str]:
    for (model, rival), both in groupby(compared, key=lambda each: (each.model, each.rival)):
        density, speed = (each.verdict for each in both)
        verdict = f"{density} in density, {speed} in speed"
        if density == speed:
            verdict = f"{density} in both" if density in ("better", "worse") else density
        yield f"    {model} against {rival}: {verdict}"
