"""One page on which to click through an experiment's runs. It works offline, and holds Plotly's script."""

import base64
import importlib.util
import json
import math
from collections.abc import Iterator
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from ..cases.replicates import SEED_STEP, SEEDS
from ..drawing import words
from ..drawing.unicode_labels import as_text
from ..runs.answers import ANSWERS, PATTERNS, REGIMES
from ..runs.datasets import load_dataset
from ..runs.variables import VARIABLES
from ..studies import figure_layout
from ..studies.axes import REPLICATE, SCENARIO
from ..studies.stored_grid import Grid, in_order, is_numeric, ranked_axes
from ..studies.theory import Theory
from ..writing import write_text
from .explorer_roads import roads_of
from .looks import LOOKS, looks_of
from .map_lines import D_LABEL, zeros_of_D

# Curves are thinned so that all of one kind hold about this many values, but never below the second.
MOST_VALUES, LEAST_POINTS = 10**6, 100
# With more maps than this to choose from, the line D = 0 would take too long.
MOST_PLANES = 100
MOST_REPLICATES = 50
_IN_WORDS = {"pattern": PATTERNS, "regime": REGIMES}


def explorer(summary: xr.Dataset, name: str) -> str:
    grid, title = Grid(summary), figure_layout.title(summary, _first_replicates(summary).run_id.size)
    summary = in_order(_first_replicates(summary))
    names = ranked_axes(summary)
    summary = summary.transpose(*names, ...)
    axes = [_axis(summary, axis) for axis in names]
    scalars = [values for values in summary.data_vars.values() if values.ndim == len(axes)]
    data: dict[str, Any] = {
        "name": name,
        "case": list(map(as_text, title.splitlines())),
        "recipes": _recipes(summary, grid, names),
        "axes": axes,
        "numbers": list(map(_number, scalars)),
        "curves": {
            "history": _curves(summary.I, "disturbance I", "time t"),
            "profile": _curves(summary.rho_final, "final density ρ", as_text(words.POSITION)),
        },
        "colourings": list(_colourings(summary)),
        "labelOfD": as_text(D_LABEL),
        "zerosOfD": _zeros_of_D(summary, names),
    }
    if "pattern" in summary:
        data["corridors"] = roads_of(summary, _keys_of_runs(summary, grid, names))
        data["curves"] |= {
            "queue": _curves(summary.queue_length, "queue length", "time t"),
            "travel": _curves(summary.travel_time, "travel time", "time of entry"),
        }
    page = Path(__file__).with_suffix(".html").read_text(encoding="utf-8")
    # With no < left in the data, no name can end their script.
    before, _, after = page.replace("/*PLOTLY*/", _plotly()).rpartition("/*DATA*/")
    return before + json.dumps(data, separators=(",", ":")).replace("<", r"\u003c") + after


def _colourings(summary: xr.Dataset) -> Iterator[dict[str, Any]]:
    """What the map can show: the looks of the runs, and each answer of a corridor."""
    looks = np.ravel(looks_of(summary)).tolist()
    used = [key for key in LOOKS if key in looks]
    yield {
        "name": "outcome" if "outcome" in summary else "pattern",
        "legend": [(as_text(LOOKS[key].label), LOOKS[key].colour) for key in used],
        "values": [used.index(key) if key else None for key in looks],
    }
    for key, label in ANSWERS.items() if "pattern" in summary else ():
        values = [None if math.isnan(value) else value for value in summary[key].values.ravel().tolist()]
        yield {"name": _titled(label, summary[key]), "values": values}


def _zeros_of_D(summary: xr.Dataset, axes: list[str]) -> list[list[Any]]:
    """The lines D = 0 as [x or y, point], for each place on the axes beyond the map's two."""
    planes = figure_layout.places(summary, axes[2:])
    if "outcome" not in summary or not axes or len(planes) > MOST_PLANES:
        return []
    theory, x, y = Theory(summary, with_growth=False), axes[0], axes[1] if axes[1:] else None
    return [
        [line.T.round(3).tolist() for line in zeros_of_D(summary.isel(at), x, y, theory)] for at in planes
    ]


def _first_replicates(summary: xr.Dataset) -> xr.Dataset:
    return summary.isel({REPLICATE: slice(MOST_REPLICATES)}) if Grid(summary).has_replicates else summary


def _keys_of_runs(summary: xr.Dataset, grid: Grid, names: list[str]) -> Iterator[dict[str, Any]]:
    for labels in product(*(summary[name].values.tolist() for name in names)):
        yield grid.keys_at(dict(zip(names, labels, strict=True)))


def _recipes(summary: xr.Dataset, grid: Grid, names: list[str]) -> dict[str, Any]:
    """What the page needs to write a run's keys: each scenario's, with its axes by number, and the seeds."""
    scenarios = []
    for scenario in summary[SCENARIO].values.tolist() if grid.scenarios else [None]:
        keys, axes = grid.in_scenario(scenario)
        settings = [
            (names.index(name), axis.keys, [axis.values[grid.index(name, at)] for at in summary[name].values])
            for name, axis in axes.items()
        ]
        scenarios.append({"keys": keys, "settings": settings})
    return {
        "scenarios": scenarios,
        "scenarioAxis": names.index(SCENARIO) if grid.scenarios else -1,
        "replicateAxis": names.index(REPLICATE) if grid.has_replicates else -1,
        "seedStep": SEED_STEP,
        "seeds": SEEDS,
    }


def _axis(summary: xr.Dataset, name: str) -> dict[str, Any]:
    """What the page needs of one axis, with the name and ticks that it has on the map."""
    has_numbers = is_numeric(summary[name].values)
    numbers = figure_layout.axis_values(summary, name)
    labels = _texts(numbers) if has_numbers else figure_layout.value_labels(summary, name, 200)
    at, ticks = figure_layout.index_ticks(summary, name)
    return {
        "name": as_text(figure_layout.axis_label(summary, name)),
        "labels": list(map(as_text, labels)),
        "ticks": [at.tolist(), list(map(as_text, ticks))],
    }


def _number(values: xr.DataArray) -> list[Any]:
    """A row of the table: what it shows, the variable that holds it, and its text for each run."""
    in_words = _IN_WORDS.get(str(values.name), {"True": "yes", "False": "no"})
    meaning = VARIABLES[str(values.name)].long_name if values.name in VARIABLES else values.long_name
    return [_titled(meaning, values), values.name, [in_words.get(text, text) for text in _texts(values)]]


def _titled(label: str, values: xr.DataArray) -> str:
    unit = values.attrs.get("units", "1")
    return label if unit == "1" else f"{label} ({unit})"


def _texts(values: xr.DataArray) -> list[str]:
    return [
        f"{each:.6g}".replace("nan", "") if isinstance(each, float) else str(each)
        for each in values.values.ravel().tolist()
    ]


def _curves(values: xr.DataArray, y: str, x: str) -> dict[str, Any]:
    """Each run's curve for the page, in single precision and base64. Runs share equal x values."""
    along = values.dims[-1]
    rows = values.values.reshape(-1, values.sizes[along])
    most, grids, runs = max(LEAST_POINTS, MOST_VALUES // len(rows)), dict[bytes, int](), []
    for row in rows:
        own = np.flatnonzero(~np.isnan(row))
        own = own[np.linspace(0, len(own) - 1, min(most, len(own))).round().astype(int)]
        runs.append((grids.setdefault(own.tobytes(), len(grids)), _packed(row[own])))
    points = [_packed(values[along].values[np.frombuffer(own, int)]) for own in grids]
    return {"x": _titled(x, values[along]), "y": _titled(y, values), "points": points, "runs": runs}


def _packed(values: np.ndarray) -> str:
    return base64.b64encode(values.astype("<f4").tobytes()).decode()


def _plotly() -> str:
    """Plotly's script, read from its package's folder, as importing the package is slow."""
    package = importlib.util.find_spec("plotly")
    assert package
    assert package.origin
    return (Path(package.origin).parent / "package_data" / "plotly.min.js").read_text(encoding="utf-8")


def write_explorer(title: str, summary: str, files: dict[str, str]) -> None:
    write_text(explorer(load_dataset(summary), title), Path(files["page"]))
