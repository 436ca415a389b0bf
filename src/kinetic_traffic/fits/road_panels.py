"""The road that each model was given by its fit: the fundamental diagram, D, and the sections."""

import json
from typing import Any

import numpy as np
import xarray as xr

from ..cases.model_keys import ModelKeys
from ..drawing import style, units
from ..models.kinetic.stability import diffusion
from ..reading.declarations import declaration_of
from ..reading.quantities import to_quantity
from ..reading.road import Road, without_units
from .fit_style import LINES, name_of


def has_sections(prediction: xr.Dataset) -> bool:
    return any("sections" in keys for keys in _fitted(prediction).values())


def draw_closures(axes: np.ndarray, prediction: xr.Dataset) -> style.Legend:
    """Draws the fitted fundamental diagrams over the measurements, and the kinetic model's D beside them."""
    cloud, beside = axes
    density, speed = prediction.measured_density.values.ravel(), prediction.measured_speed.values.ravel()
    size = np.clip(100 / np.sqrt(len(density)), 1.5, 3)
    dots: dict[str, Any] = {"color": "0.55", "mew": 0, "alpha": 0.5, "rasterized": True}
    cloud.plot(density, density * speed, "o", markersize=size, **dots)
    legend: style.Legend = {"measured": cloud.plot([], [], "o", markersize=4, **dots)[0]}
    rho = np.linspace(1e-4, 1, 500)
    for model, keys in _fitted(prediction).items():
        road = Road.model_validate(keys["road"])
        keys = {key: value for key, value in keys.items() if key not in ("road", "sections")}
        closure = ModelKeys.model_validate(
            without_units(keys, declaration_of(ModelKeys), road)[0]
        ).built_closure()
        flow = closure.F(rho) * road.scale("flow")
        (legend[name_of(model)],) = cloud.plot(rho * road.jam_density, flow, **LINES[model])
        if model == "kinetic":
            beside.plot(rho * road.jam_density, diffusion(closure, rho), **LINES[model])
    usual = np.nanquantile(density, [0.025, 0.975])
    legend["95 % of the densities"] = beside.axvspan(*usual, color="0.92", zorder=0)
    beside.axhline(0, **style.REFERENCE)
    title = "fundamental diagram" + (", without speed limits" if has_sections(prediction) else "")
    cloud.set(xlabel="density (veh/km)", ylabel="flow (veh/h)", xlim=(0, None), ylim=(0, None), title=title)
    beside.set(xlabel="density (veh/km)", ylabel="$D$ / top speed$^2$", xlim=cloud.get_xlim())
    beside.set_title("kinetic model: unstable where $D$ < 0")
    return legend


def draw_sections(axes: np.ndarray, prediction: xr.Dataset) -> style.Legend:
    """Draws the fitted lanes and speed limits on two panels. A section with no limit shows the top speed."""
    of_lanes, of_limits = axes
    (metres, length), legend = units.rescaled(prediction.x), dict[str, Any]()
    for model, keys in _fitted(prediction).items():
        sections = sorted(keys["sections"].values(), key=lambda each: to_quantity(each["from"], "length"))
        edges = [to_quantity(x, "length") for x in (sections[0]["from"], *(each["to"] for each in sections))]
        limits = [
            to_quantity(each.get("speed_limit", keys["road"]["top_speed"]), "speed") for each in sections
        ]
        for ax, values in ((of_lanes, [each["lanes"] for each in sections]), (of_limits, limits)):
            steps = np.array(edges) / metres, [*values, values[-1]]
            (legend[name_of(model)],) = ax.step(*steps, where="post", **LINES[model])
    x = prediction.x.values / metres
    for ax in axes:
        marks = ax.plot(
            x, 0 * x + 0.02, "k^", markersize=4, mew=0, transform=ax.get_xaxis_transform(), clip_on=False
        )
        length.name_axis(ax.xaxis, "position")
        ax.locator_params(axis="x", nbins=5)
    of_lanes.set(title="fitted lanes", ylabel="lanes / their mean")
    least, most = of_lanes.get_ylim()
    of_lanes.set_ylim(min(least, 0.8), max(most, 1.2))
    of_limits.set(title="fitted speed limit, or top speed", ylabel="speed (km/h)")
    of_limits.set_ylim(0, 1.05 * of_limits.get_ylim()[1])
    return legend | {"measured position": marks[0]}


def _fitted(prediction: xr.Dataset) -> dict[str, dict[str, Any]]:
    keys = json.loads(prediction.fitted)
    return {model: keys[model] for model in LINES if model in keys}
