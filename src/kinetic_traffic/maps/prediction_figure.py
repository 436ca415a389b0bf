"""The final size of the disturbance against D."""

from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from ..cases.case import Case
from ..drawing import style
from ..reading.declarations import declaration_of
from ..reading.road import Road, without_units
from ..runs.csv_tables import as_csv
from ..runs.datasets import load_dataset
from ..studies.axes import points
from ..studies.stored_grid import Grid
from ..writing import write_text
from .looks import LOOKS, looks_of
from .prediction import FAILED, UNRESOLVED, periodic_runs, score
from .run_marks import mark_runs


def per_length(summary: xr.Dataset) -> xr.Dataset:
    """A summary with its final disturbance as a share of a full road's cars, so that all rings compare."""

    def cars_when_full(keys: dict[str, Any]) -> float:
        road = Road(**keys["road"]) if keys.get("road") else None
        start, end = without_units({"domain": keys["domain"]}, declaration_of(Case), road)[0]["domain"]
        return (end - start) * (road.jam_density / 1000 if road else 1)

    grid = Grid(summary)
    cars = [cars_when_full(keys) for _, keys in points(grid.keys, list(grid.axes.values()))]
    return summary.assign(I_end=summary.I_end / np.reshape(cars, summary.I_end.shape))


def draw_prediction(runs: xr.Dataset) -> Figure:
    figure, axes = style.panels(1, 1, height=3.9)
    ax, looks = axes[0, 0], looks_of(runs)
    size = runs.I_end.where(runs.outcome != "decays", 0).values
    is_trusted = ~np.isin(looks, [FAILED, UNRESOLVED]) & runs.D.notnull().values
    marks = mark_runs(ax, runs.D.values[is_trusted], size[is_trusted], looks[is_trusted], size=14)
    legend = {
        f"{LOOKS[key].label} ({(looks[is_trusted] == key).sum():,})": mark for key, mark in marks.items()
    }
    ax.axvline(0, zorder=0, **style.REFERENCE)
    ax.set(
        xlabel="diffusion coefficient $D$ at the mean density",
        ylabel="final $I$ per length (scaled), or 0 if it decays",
    )
    style.legend_below(figure, legend, 3)
    return figure


@style.styled()
def save_prediction(summaries: dict[str, str], figures: dict[str, str], tables: dict[str, str]) -> None:
    runs = {name: periodic_runs(per_length(load_dataset(path))) for name, path in summaries.items()}
    runs["(all)"] = xr.concat(list(runs.values()), "run", join="exact")
    scores = {name: score(some) for name, some in runs.items()}
    rows = [[name, *values.values()] for name, values in scores.items()]
    write_text(as_csv(["experiment", *scores["(all)"]], rows), Path(tables["prediction"]))
    style.save(draw_prediction(runs["(all)"]), figures["prediction"])
