"""One page on which to click through an experiment's runs. It works offline, and holds Plotly's script."""

import base64
import importlib.util
import json
import math
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from ..runs.datasets import load_dataset
from ..studies.stored_grid import Grid, in_order, ranked_axes
from ..writing import write_text
from .looks import LOOKS, looks_of

# Curves are thinned so that all of one kind hold about this many values, but never below the second.
MOST_VALUES, LEAST_POINTS = 10**6, 100


def explorer(summary: xr.Dataset, name: str) -> str:
    grid, summary = Grid(summary), in_order(summary)
    axes = ranked_axes(summary)
    summary = summary.transpose(*axes, ...)
    scalars = {key: values for key, values in summary.data_vars.items() if values.ndim == len(axes)}
    data = {
        "name": name,
        "keys": grid.keys,
        "axes": [_axis(summary, grid, axis) for axis in axes],
        "numbers": [[_titled(values), _shown(values)] for values in scalars.values()],
        "curves": [_curves(summary.I, "time"), _curves(summary.rho_final, "x")],
    }
    if "outcome" in summary:
        used, codes = np.unique(np.ravel(looks_of(summary)), return_inverse=True)
        legend = [(LOOKS[key].label, LOOKS[key].colour) if key else ("open road", "#ffffff") for key in used]
        data |= {
            "legend": [(label.replace("$", "").replace(r"\geq", "≥"), colour) for label, colour in legend],
            "colours": codes.tolist(),
        }
    else:
        data["colours"] = [
            None if math.isnan(value) else value for value in summary.I_end.values.ravel().tolist()
        ]
    page = Path(__file__).with_suffix(".html").read_text(encoding="utf-8")
    # With no < left in the data, no name can end their script.
    before, _, after = page.replace("/*PLOTLY*/", _plotly()).rpartition("/*DATA*/")
    return before + json.dumps(data, separators=(",", ":")).replace("<", r"\u003c") + after


def _axis(summary: xr.Dataset, grid: Grid, name: str) -> dict[str, Any]:
    axis, indices = grid.axes[name], [grid.index(name, label) for label in summary[name].values.tolist()]
    continued = grid.labels.get("continued", {}).get(name) or [None] * len(axis.values)
    labels = [continued[i] or text for i, text in zip(indices, _shown(summary[name]), strict=True)]
    return {
        "name": _titled(summary[name]),
        "keys": axis.keys,
        "labels": labels,
        "values": [axis.values[i] for i in indices],
    }


def _titled(values: xr.DataArray) -> str:
    unit = values.attrs.get("units", "1")
    return str(values.name) if unit == "1" else f"{values.name} ({unit})"


def _shown(values: xr.DataArray) -> list[str]:
    return [
        f"{each:.6g}".replace("nan", "") if isinstance(each, float) else str(each)
        for each in values.values.ravel().tolist()
    ]


def _curves(values: xr.DataArray, along: str) -> dict[str, Any]:
    """Runs that have the same points share them. Values are single precision, in base64."""
    rows = values.values.reshape(-1, values.sizes[along])
    most, grids, runs = max(LEAST_POINTS, MOST_VALUES // len(rows)), dict[bytes, int](), []
    for row in rows:
        own = np.flatnonzero(~np.isnan(row))
        own = own[np.linspace(0, len(own) - 1, min(most, len(own))).round().astype(int)]
        runs.append((grids.setdefault(own.tobytes(), len(grids)), _packed(row[own])))
    points = [_packed(values[along].values[np.frombuffer(own, int)]) for own in grids]
    return {"x": _titled(values[along]), "y": _titled(values), "points": points, "runs": runs}


def _packed(values: np.ndarray) -> str:
    return base64.b64encode(values.astype("<f4").tobytes()).decode()


def _plotly() -> str:
    """Read from the package's folder, as importing it is slow."""
    package = importlib.util.find_spec("plotly")
    assert package
    assert package.origin
    return (Path(package.origin).parent / "package_data" / "plotly.min.js").read_text(encoding="utf-8")


def write_explorer(name: str, summary: str, files: dict[str, str]) -> None:
    write_text(explorer(load_dataset(summary), name), Path(files["page"]))
