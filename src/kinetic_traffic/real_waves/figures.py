"""A measured queue beside each model's, and the measures of their waves."""

import math
from collections.abc import Mapping, Sequence
from itertools import cycle
from pathlib import Path

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from ..drawing import style
from ..errors import InputError
from ..outcomes.queue_waves import QueueWaves
from ..runs.datasets import load_dataset
from ..writing import write_text
from .comparison import Run, roads_table, runs_in, runs_table, waves_of, with_queue
from .roads import CREDITS, STORED

# What a panel shows, in s and m, and the speed of the lightest colour.
DURATION, LENGTH, FASTEST = 6000, 6000, 100
NAMES = {"kinetic": "kinetic model", "PW": "Payne-Whitham"}
LINES = {
    "kinetic": {"color": style.VERMILION, "linestyle": "-"},
    "PW": {"color": style.PURPLE, "linestyle": style.DASHES[2]},
    "LWR": {"color": style.BLUE, "linestyle": style.DASHES[1]},
    "ARZ": {"color": style.GREEN, "linestyle": style.DASHES[3]},
}
# The label of each measure, and the size of its unit.
MEASURES = {
    "wave_speed": ("wave speed (km/h)", 1),
    "wave_size": ("wave size (km/h)", 1),
    "wave_period": ("wave period (min)", 60),
}


def draw_speeds(speeds: Mapping[str, xr.DataArray], credit: str) -> Figure:
    """Draws each speed, under its title, over times and positions that count from 0."""
    figure, axes = style.panels(math.ceil(len(speeds) / 2), 2, height=1.4, sharex=True, sharey=True)
    for ax, (title, speed) in zip(axes.flat, speeds.items(), strict=False):
        colours = {"cmap": style.SPEED, "vmin": 0, "vmax": FASTEST, "rasterized": True}
        image = ax.pcolormesh(speed.time / 60, speed.x / 1000, speed.transpose("x", "time"), **colours)
        ax.set(title=title, xlim=(0, DURATION / 60), ylim=(0, LENGTH / 1000), facecolor="0.72")
        if len(figure.axes) == axes.size:
            figure.colorbar(image, ax=axes, label="speed (km/h)", extend="max", aspect=30)
    for ax in axes.flat[: len(speeds)][-2:]:
        ax.set_xlabel("time (min)")
        ax.tick_params(labelbottom=True)
    for ax in axes[:, 0]:
        ax.set_ylabel("position (km)")
    if len(speeds) % 2:
        axes[-1, -1].set_axis_off()
    if credit:
        figure.suptitle(style.plain(f"Data: {credit}", 120), fontsize="small")
    style.letter(axes.ravel()[: len(speeds)])
    return figure


def draw_measures(roads: Mapping[str, QueueWaves], runs: Sequence[Run], credits: Sequence[str]) -> Figure:
    figure, axes = style.panels(1, len(MEASURES), height=3, sharex=True)
    legend: style.Legend = {}
    for ax, (measure, (label, unit)) in zip(axes.flat, MEASURES.items(), strict=True):
        for model, own in with_queue(runs).items():
            points = [(run.waves.speed_in_queue, getattr(run.waves, measure) / unit) for run in own]
            (legend[NAMES.get(model, model)],) = ax.plot(
                *np.transpose(points), marker=".", **LINES.get(model, {})
            )
        for (name, road), marker in zip(roads.items(), cycle("sv^<DoPX"), strict=False):
            point = road.speed_in_queue, getattr(road, measure) / unit
            (legend[style.plain(name)],) = ax.plot(*point, marker, color="0.1", mfc="white", zorder=5)
        ax.set(xlabel="speed in the queue (km/h)", ylabel=label)
        if measure != "wave_speed":
            ax.set_ylim(bottom=0)
    style.letter(axes)
    style.legend_below(figure, legend, 5)
    if credits:
        figure.suptitle(style.plain(f"Data: {'; '.join(credits)}", 130), fontsize="small")
    return figure


def _window(name: str, speed: xr.DataArray, x: float, time: float) -> xr.DataArray:
    speed = speed.assign_coords(x=speed.x - x, time=speed.time - time).sel(time=slice(0, DURATION))
    if speed.sel(x=slice(0, LENGTH)).count() == 0:
        window = f"the {LENGTH / 1000:g} km and {DURATION / 60:g} min from there"
        raise InputError(f"measured.{name}.shown_from: {window} hold no reading")
    return speed


@style.styled()
def save_real_waves(
    summaries: dict[str, str],
    fields: dict[str, str],
    shown: list[tuple[str, float, float]],
    figures: dict[str, str],
    tables: dict[str, str],
) -> None:
    """Writes the set's figures and tables. `shown` may hold one road, with the corner of its panel."""
    runs = [run for path in summaries.values() for run in runs_in(path)]
    runs.sort(key=lambda run: [*LINES, run.model].index(run.model))
    measured = {name: load_dataset(path) for name, path in fields.items()}
    roads = {name: waves_of(field.speed) for name, field in measured.items()} or STORED
    credits = [*dict.fromkeys(field.credit for field in measured.values() if field.credit)]
    write_text(roads_table(roads, runs), Path(tables["real_waves"]))
    write_text(runs_table(runs), Path(tables["real_waves_runs"]))
    style.save(draw_measures(roads, runs, credits if measured else CREDITS), figures["real_waves_measures"])

    speeds, credit = {}, ""
    usual = float(np.nanmean([road.speed_in_queue for road in roads.values()]))
    for name, x, time in shown:
        speeds[f"measured: {style.plain(name)}"] = _window(name, measured[name].speed, x, time)
        usual, credit = roads[name].speed_in_queue, measured[name].credit
    for model, own in with_queue(runs).items():
        speed = min(own, key=lambda run: abs(run.waves.speed_in_queue - usual)).speed
        corner = speed.x.min().item(), speed.time.max().item() - DURATION
        speeds[NAMES.get(model, model)] = _window(model, speed, *corner)
    if not speeds:
        raise InputError("figures: 'real_waves' needs a queue, and no run has one")
    style.save(draw_speeds(speeds, credit), figures["real_waves_speed"])
