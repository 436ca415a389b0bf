"""The standard picture of one run, and its animation."""

import json
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.animation import FuncAnimation
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from scipy.integrate import cumulative_trapezoid

from ..cases.case import Case
from ..cases.loading import stored_case
from ..drawing import layout, panel_legend, style, typeset, units, words
from ..errors import InputError
from ..reading.road import scale_of
from .answers import PATTERNS, REGIMES
from .corridor_panels import draw_corridor, mark_items
from .road_layout import road_layout, speed_limits

MOST_FRAMES = 100
TRAJECTORIES = 30
_LWR: dict[str, Any] = {"color": style.GREEN, "linestyle": style.DASHES[1], "linewidth": 1.1}


def draw_run(run: xr.Dataset, lwr: xr.DataArray | None = None, trajectories: bool = False) -> Figure:
    """Draws the figure of one run.

    `lwr` is the density of the LWR model from the same start, over the run's time and x.
    """
    case = stored_case(json.loads(run.case))
    if trajectories and "rho" not in run:
        raise InputError("trajectories need the density over time; solve with keep: full")
    if trajectories and case.ramps:
        raise InputError("trajectories come from counting cars, and cannot be drawn on a road with ramps")
    rows = [["history", "profiles"], ["plane", "velocities"]] if case.is_uniform else [["profiles", "plane"]]
    rows += [["flow", "speed"]] if "detector" in run.dims else []
    if "speed_sketch" in run:  # an open road of format 1 or 2 lacks a corridor's answers
        figure = style.blank(2.0 * len(rows) + 5.5)
        axes = draw_corridor(figure, run, case, rows)
    elif "rho" in run:
        figure = style.blank(2.15 * len(rows) + 2.75)
        above, below = figure.subfigures(2, squeeze=False, height_ratios=[1, len(rows)]).flat
        axes = {"field": above.subplots()} | below.subplot_mosaic(rows)
        _field(axes["field"], run)
    else:
        figure = style.blank(2.15 * len(rows) + 0.6)
        axes = figure.subplot_mosaic(rows)  # type: ignore[arg-type]
    if trajectories:
        _trajectories(axes["field"], run, case)
    if case.is_uniform:
        _history(axes["history"], run, case)
        _velocities(axes["velocities"], run, case)
    _profiles(axes["profiles"], run, case, lwr)
    if not case.is_uniform:
        mark_items(axes["profiles"], case)
        axes["profiles"].set_ylim(0, 1.03 * case.most_lanes * scale_of(case.road, "density"))
    _plane(axes["plane"], run, case)
    if "detector" in run.dims:
        _detectors(axes["flow"], run, "flow")
        _detectors(axes["speed"], run, "speed")
    style.letter(np.array(list(axes.values())))
    figure.suptitle(_title(run))
    return figure


def animate(run: xr.Dataset, lwr: xr.DataArray | None = None) -> FuncAnimation:
    if "rho" not in run:
        raise InputError("an animation needs the density over time; solve with keep: full")
    figure, axes = style.panels(1, 1, height=3.2)
    ax, fields = axes[0, 0], [run.rho] if lwr is None else [run.rho, lwr]
    looks: list[dict[str, Any]] = [
        {"label": stored_case(json.loads(run.case)).model.name},
        {"label": "LWR", **_LWR},
    ]
    lines = [ax.plot(run.x, field[0], **look)[0] for field, look in zip(fields, looks, strict=False)]
    ax.update_datalim([(run.x[0], bound) for field in fields for bound in (field.min(), field.max())])
    ax.autoscale_view()
    mark_items(ax, stored_case(json.loads(run.case)))
    ax.set(xlim=run.x[[0, -1]], title="$t$")
    _label_density(ax.yaxis, run)
    _label_place(ax.xaxis, run)
    figure.legend(loc="outside lower center", ncols=2)
    figure.suptitle(_title(run))
    figure.draw_without_rendering()
    figure.set_layout_engine(None)  # or the axes would move between frames

    def show(i: int) -> list[Any]:
        for line, field in zip(lines, fields, strict=True):
            line.set_ydata(field[i])
        ax.set_title(_moment(run, i).replace("$", ""))
        return lines

    return FuncAnimation(figure, show, layout.thinned(range(run.sizes["time"]), MOST_FRAMES), interval=80)


def _history(ax: Axes, run: xr.Dataset, case: Case) -> None:
    ax.plot(run.time, run.I)
    ax.set(ylabel=style.with_unit("disturbance $I$", run.I), xlim=run.time[[0, -1]])
    _label_time(ax.xaxis, run)
    if case.is_ring:
        layout.scale_disturbance(ax, run.I.values)


def _field(ax: Axes, run: xr.Dataset) -> None:
    shown = run.isel(
        time=slice(None, None, 1 + run.sizes["time"] // 1500), x=slice(None, None, 1 + run.sizes["x"] // 1000)
    )
    image = ax.pcolormesh(shown.time, shown.x, shown.rho.T, cmap=style.DENSITY, rasterized=True)
    _label_density(ax.figure.colorbar(image, ax=ax, pad=0.02).ax.yaxis, run)
    ax.set(xlim=run.time[[0, -1]])
    _label_time(ax.xaxis, run)
    _label_place(ax.yaxis, run)


def _trajectories(ax: Axes, run: xr.Dataset, case: Case) -> None:
    count = car_numbers(run, case)
    levels = np.linspace(count.min(), count.max(), TRAJECTORIES + 2)[1:-1]
    if np.ptp(count) > 0:
        ax.contour(run.time, run.x, count.T, levels, colors=style.SKY, linewidths=0.6, linestyles="-")
    ax.set_title("with cars' trajectories")


def car_numbers(run: xr.Dataset, case: Case) -> np.ndarray:
    """Moskowitz's count over [time, x], constant along a car's path. Its mean grows by the mean flow."""
    rho = run.rho.values / scale_of(case.road, "density")
    behind = (rho.cumsum(axis=1) - rho / 2) * case.mesh.dx
    if "cars_in" in run:  # exact, however few the samples
        return run.cars_in.values[:, None] / scale_of(case.road, "cars") - behind
    passed = cumulative_trapezoid(
        run.mean_flow.values / scale_of(case.road, "flow"), run.time.values, initial=0
    )
    return (passed + behind.mean(axis=1))[:, None] - behind


def _profiles(ax: Axes, run: xr.Dataset, case: Case, lwr: xr.DataArray | None) -> None:
    if "rho" in run:
        ax.plot(run.x, run.rho[0], color="0.65", linewidth=1, label=_moment(run, 0))
    if "rho" in run and "queue_length" in run and run.queue_length.max() > run.queue_length[[0, -1]].max():
        worst = int(np.nanargmax(run.queue_length.values))
        ax.plot(run.x, run.rho[worst], label="longest queue", **style.line(1))
    ax.plot(run.x, run.f.sum("v"), label=_moment(run, -1))
    if lwr is not None:
        ax.plot(run.x, lwr[-1], label="LWR", **_LWR)
    ax.set(xlim=case.domain)
    _label_density(ax.yaxis, run)
    _label_place(ax.xaxis, run)
    panel_legend.add(ax)


def _plane(ax: Axes, run: xr.Dataset, case: Case) -> None:
    if "rho" in run:
        some = np.random.default_rng(0).integers(run.rho.size, size=6000)
        dots: dict[str, Any] = {"markersize": 1.5, "mew": 0, "color": "0.7", "rasterized": True}
        ax.plot(run.rho.values.flat[some], run.q.values.flat[some], "o", label="earlier", **dots)
    ax.plot(run.f.sum("v"), run.v @ run.f, "o", markersize=2, mew=0, label="final", rasterized=True)
    rho = np.linspace(0, 1, 400)
    flow = case.built_closure().F(rho) * scale_of(case.road, "flow")
    road = road_layout(case)
    all_lanes = sorted({*road.lanes, *road.least_lanes})
    for lanes in all_lanes:
        label = "$F$" + (f", {all_lanes[0]:.3g}–{lanes:.3g} lanes" if len(all_lanes) > 1 else "")
        density = lanes * rho * scale_of(case.road, "density")
        ax.plot(density, lanes * flow, label=label if lanes == all_lanes[-1] else None, **style.REFERENCE)
    for i, (lanes, limit) in enumerate(speed_limits(case)):
        capped = np.minimum(flow, limit * rho * scale_of(case.road, "flow"))
        density = lanes * rho * scale_of(case.road, "density")
        ax.plot(density, lanes * capped, "--", label=None if i else "with speed limit", **style.REFERENCE)
    ax.set(ylabel=style.with_unit("flow $q$", run.mean_flow))
    _label_density(ax.xaxis, run)
    panel_legend.add(ax)


def _velocities(ax: Axes, run: xr.Dataset, case: Case) -> None:
    f, v = run.f.values, run.v.values
    rho = np.where(f.sum(axis=0) > 1e-9, f.sum(axis=0), np.nan)
    mean = v @ f / rho
    spread = np.sqrt((v**2 @ f / rho - mean**2).clip(0))
    if case.has_velocities:
        band: dict[str, Any] = {"color": style.SKY, "alpha": 0.4, "linewidth": 0, "label": r"$\pm$ st. dev."}
        ax.fill_between(run.x, mean - spread, mean + spread, **band)
    ax.plot(run.x, mean, label="mean")
    ax.set(xlim=case.domain, ylim=(0, v[-1]))
    units.label(ax.yaxis, "final speed", run.v)
    _label_place(ax.xaxis, run)
    panel_legend.add(ax)


def _detectors(ax: Axes, run: xr.Dataset, kind: str) -> None:
    readings = run[f"detector_{kind}"]
    for i, at in enumerate(layout.thinned(run.detector.values.tolist(), 3)):
        ax.stairs(
            readings.sel(detector=at),
            np.append(0, run.detector_time),
            baseline=None,
            label=units.of(run.x).quantity(float(at)),
            **style.line(i),
        )
    units.label(ax.yaxis, f"{kind} at the detectors", readings)
    _label_time(ax.xaxis, run)
    panel_legend.add(ax)


def _title(run: xr.Dataset) -> str:
    lines = typeset.case_lines(json.loads(run.case))
    if settings := json.loads(run.attrs.get("controls", "[]")):
        lines.append(
            "controlled: " + style.plain(", ".join(dict.fromkeys(each["path"] for each in settings)))
        )
    if "regime" in run.attrs:
        regime = REGIMES.get(run.regime) if run.outcome == "persists" else None
        lines.append(f"outcome: {run.outcome}" + (f", {regime}" if regime else ""))
    if "pattern" in run:
        lines.append(f"pattern in the last quarter: {PATTERNS[run.pattern.item()]}")
    return "\n".join(lines)


def _moment(run: xr.Dataset, i: int) -> str:
    return f"$t$ = {units.of(run.time).quantity(float(run.time[i]))}"


def _label_time(axis: Axis, run: xr.Dataset) -> None:
    units.label(axis, "time $t$", run.time)


def _label_place(axis: Axis, run: xr.Dataset) -> None:
    units.label(axis, words.POSITION, run.x)


def _label_density(axis: Axis, run: xr.Dataset) -> None:
    units.label(axis, r"density $\rho$", run.f)
