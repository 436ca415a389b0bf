"""Fitted models beside the measured field."""

import json
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from ..cases.case import ModelKeys
from ..cases.road import Road, without_units
from ..drawing import style
from ..model.stability import diffusion
from ..reading.declarations import declaration_of
from ..runs.datasets import load_dataset

_LINES: dict[str, dict[str, Any]] = {
    "kinetic": {"color": style.VERMILION, "linestyle": "-", "zorder": 4},
    "LWR": {"color": style.BLUE, "linestyle": style.DASHES[1]},
    "ARZ": {"color": style.GREEN, "linestyle": style.DASHES[3]},
    "interpolation": {"color": style.PURPLE, "linestyle": style.DASHES[2]},
}


def draw_speeds(prediction: xr.Dataset, name: str) -> Figure:
    figure, axes = style.panels(1 + prediction.sizes["model"], 1, height=1.3, sharex=True, sharey=True)
    fields = {"measured": prediction.measured_speed}
    for model in prediction.model.values:
        errors = prediction.sel(model=model, period="test")
        title = f"{model}: test errors {errors.density_error:.1f} veh/km and {errors.speed_error:.2f} km/h"
        fields[title] = prediction.speed.sel(model=model)
    colours = {"cmap": style.SPEED, "vmin": 0, "vmax": float(prediction.measured_speed.quantile(0.995))}
    for ax, (title, speed) in zip(axes[:, 0], fields.items(), strict=True):
        image = ax.pcolormesh(prediction.time / 60, prediction.x, speed.T, rasterized=True, **colours)
        ax.axvline(prediction.test_starts / 60, color=style.SKY, linewidth=1.2)
        ax.set(title=title, ylabel="$x$ (m)")
    axes[-1, 0].set_xlabel("time (min); fitted before the line, and judged after it")
    figure.colorbar(image, ax=axes, label="speed (km/h)", aspect=45, pad=0.02, extend="max")
    style.letter(axes)
    return _credited(figure, prediction, name)


def draw_detector(prediction: xr.Dataset, name: str) -> Figure:
    """The middle position, in the test period."""
    inner = prediction.isel(x=slice(1, -1))
    inner = inner.isel(x=inner.measured_speed.notnull().any("time"))
    detector = inner.sel(x=prediction.x[[0, -1]].mean(), method="nearest").sel(
        time=slice(prediction.test_starts, None)
    )
    figure, axes = style.panels(2, 1, height=2, sharex=True)
    for ax, kind in zip(axes[:, 0], ("density", "speed"), strict=True):
        ax.plot(
            detector.time / 60, detector[f"measured_{kind}"], color="0.72", linewidth=2.2, label="measured"
        )
        for model, line in _LINES.items():
            ax.plot(detector.time / 60, detector[kind].sel(model=model), label=model, linewidth=0.9, **line)
        ax.set_ylabel(f"{kind} ({detector[kind].units})")
        ax.margins(x=0)
    axes[0, 0].set_title(f"at $x$ = {detector.x:.0f} m, in the test period")
    axes[1, 0].set_xlabel("time (min)")
    figure.legend(*axes[0, 0].get_legend_handles_labels(), loc="outside lower center", ncols=5)
    return _credited(figure, prediction, name)


def draw_diagram(prediction: xr.Dataset, name: str) -> Figure:
    figure, axes = style.panels(1, 2, height=3, sharex=True)
    cloud, below = axes[0]
    density, speed = prediction.measured_density.values.ravel(), prediction.measured_speed.values.ravel()
    dots: dict[str, Any] = {"color": "0.55", "markersize": 1.5, "mew": 0, "alpha": 0.5, "rasterized": True}
    cloud.plot(density, density * speed, "o", label="measured", **dots)
    rho = np.linspace(1e-4, 1, 500)
    for model in ("kinetic", "LWR", "ARZ"):
        line = _LINES[model]
        keys = json.loads(prediction.fitted)[model]
        road = Road.model_validate(keys.pop("road"))
        keys = {key: value for key, value in keys.items() if key != "sections"}
        closure = ModelKeys.model_validate(
            without_units(keys, declaration_of(ModelKeys), road)[0]
        ).built_closure()
        cloud.plot(rho * road.jam_density, closure.F(rho) * road.scale("flow"), label=f"$F$, {model}", **line)
        if model == "kinetic":
            below.plot(rho * road.jam_density, diffusion(closure, rho), **line)
    below.axvspan(
        *np.nanquantile(density, [0.025, 0.975]), color="0.92", zorder=0, label="95 % of the measurements"
    )
    below.axhline(0, **style.REFERENCE)
    cloud.set(xlabel="density (veh/km)", ylabel="flow (veh/h)", xlim=(0, None), ylim=(0, None))
    below.set(xlabel="density (veh/km)", ylabel="$D$ / top speed$^2$, kinetic model")
    figure.legend(loc="outside lower center", ncols=5, markerscale=3)
    style.letter(axes)
    return _credited(figure, prediction, name)


def _credited(figure: Figure, prediction: xr.Dataset, name: str) -> Figure:
    credit = f"\n{style.plain('Data: ' + prediction.credit, 110)}" if prediction.credit else ""
    figure.suptitle(style.plain(name, 90) + credit)
    return figure


@style.styled()
def save_fit(name: str, prediction: str, figures: dict[str, str]) -> None:
    dataset = load_dataset(prediction)
    style.save(draw_speeds(dataset, name), figures["fit_speed"])
    style.save(draw_detector(dataset, name), figures["fit_detector"])
    style.save(draw_diagram(dataset, name), figures["fit_diagram"])
