"""The map of patterns with theory's lines, the waves at the ramp, and a count of the map's runs."""

from collections import Counter
from itertools import product
from pathlib import Path

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from ..cases.case import Case
from ..closures.capacity import greatest_flow
from ..closures.equilibria import Closure
from ..drawing import style, words
from ..folders import run_file
from ..runs.answers import PATTERNS
from ..runs.csv_tables import as_csv
from ..runs.datasets import load_dataset
from ..studies.summary import load_with_cases
from ..writing import write_text
from .theory import expected, queue_instability

INK = "0.1"
# Theory's regions, each with the dashes of its edge and its hatching.
REGIONS = {
    "theory: queue unstable": (["convective", "absolute"], style.DASHES[1], ""),
    "theory: absolutely unstable": (["absolute"], style.DASHES[2], "//"),
}
# The waves are shown over this last share of their runs.
SHOWN = 0.2


def draw_map(summary: xr.Dataset, closures: list[Closure]) -> Figure:
    patterns = summary.pattern.transpose("size", "closure", "left_demand", "ramp_demand")
    patterns = patterns.sortby(["left_demand", "ramp_demand"])
    figure, axes = style.panels(patterns.sizes["size"], len(closures), height=2.3, sharex=True, sharey=True)
    for (row, column), ax in np.ndenumerate(axes):
        panel = patterns[row, column]
        colours = [
            [to_rgb(style.PATTERN_COLOURS.get(each, "white")) for each in line] for line in panel.values
        ]
        ax.pcolormesh(panel.ramp_demand, panel.left_demand, colours, edgecolor="white", linewidth=0.3)
        size = panel["size"].item()
        noise = f"noise of {100 * size:.3g} %" if size else "no noise"
        ax.set_title(f"{words.closure(panel.closure.item())}, {noise}")
    for column, closure in zip(axes.T, closures, strict=True):
        _draw_theory(list(column), closure)
    for ax in axes[-1]:
        ax.set_xlabel("ramp demand")
    for ax in axes[:, 0]:
        ax.set_ylabel("inflow demand")
    style.letter(axes)

    legend: style.Legend = {
        label: Patch(facecolor=style.PATTERN_COLOURS[key])
        for key, label in PATTERNS.items()
        if key in patterns.values
    }
    legend["theory: a queue forms"] = Line2D([], [], color=INK, linewidth=1)
    for label, (_, dashes, hatch) in REGIONS.items():
        legend[label] = Patch(fill=False, edgecolor=INK, linestyle=dashes, linewidth=1, hatch=2 * hatch)
    style.legend_below(figure, legend, 3)
    return figure


def _draw_theory(axes: list[Axes], closure: Closure) -> None:
    (least, most), (low, high) = axes[0].get_xlim(), axes[0].get_ylim()
    ramp_flow = np.linspace(least, most, 301)
    kinds, onset = queue_instability(closure, ramp_flow), greatest_flow(closure)[1] - ramp_flow
    for ax in axes:
        ax.set(xlim=(least, most), ylim=(low, high))
        ax.plot(ramp_flow, onset, color=INK, linewidth=1)
        for members, dashes, hatch in REGIONS.values():
            inside = np.isin(kinds, members)
            edges = np.flatnonzero(np.diff(inside))
            ax.vlines(ramp_flow[edges], onset[edges], high, colors=INK, linestyles=dashes, linewidth=1)
            if hatch:
                ax.fill_between(
                    ramp_flow, onset, high, where=inside, facecolor="none", edgecolor="0.3", hatch=hatch, lw=0
                )


def draw_waves(summary: xr.Dataset, case: Case) -> Figure:
    names = summary.run_id.transpose("length", "demand")
    figure, axes = style.panels(
        names.sizes["length"], names.sizes["demand"], height=1.6, sharex=True, sharey=True
    )
    (ramp,) = (case.ramps or {}).values()
    for index, ax in np.ndenumerate(axes):
        point = summary.isel(dict(zip(names.dims, index, strict=True)))
        length = point.length.item()
        ax.set_title(f"ramp length {length:g},\nramp demand {point.demand.item():g}")
        if point.failure.item():
            continue
        run = load_dataset(run_file(point.run_id.item()))
        rho = run.rho.sel(time=slice((1 - SHOWN) * case.t_end, None))
        image = ax.pcolormesh(rho.time, rho.x, rho.T, cmap=style.DENSITY, vmin=0.4, vmax=1, rasterized=True)
        for edge in (ramp.at - length / 2, ramp.at + length / 2):
            ax.axhline(edge, color=INK, linewidth=0.4)
        if len(figure.axes) == axes.size:
            figure.colorbar(image, ax=axes, label=r"density $\rho$", extend="min", aspect=35)
    for ax in axes[-1]:
        ax.set_xlabel("time $t$")
    for ax in axes[:, 0]:
        ax.set_ylabel(words.POSITION)
    style.letter(axes)
    return figure


def count_runs(summary: xr.Dataset, closures: list[Closure]) -> str:
    """A CSV table of how many runs have each pattern, by what theory expects."""
    rows = []
    for (name, closure), size in product(
        zip(summary.closure.values, closures, strict=True), summary["size"].values
    ):
        patterns = summary.pattern.sel(closure=name, size=size).transpose("left_demand", "ramp_demand")
        theory = expected(closure, patterns.left_demand.values, patterns.ramp_demand.values)
        counts = Counter(zip(theory.ravel().tolist(), patterns.values.ravel().tolist(), strict=True))
        rows += [[name, size, *pair, count] for pair, count in sorted(counts.items())]
    return as_csv(["closure", "noise", "instability", "pattern", "runs"], rows)


@style.styled()
def save_open_road(summaries: dict[str, str], figures: dict[str, str], tables: dict[str, str]) -> None:
    summary, cases = load_with_cases(summaries["open_road"])
    closures = [case.built_closure() for case in cases[:: len(cases) // summary.closure.size]]
    write_text(count_runs(summary, closures), Path(tables["open_road"]))
    style.save(draw_map(summary, closures), figures["open_road_map"])
    summary, cases = load_with_cases(summaries["ramp_length"])
    style.save(draw_waves(summary, cases[0]), figures["open_road_waves"])
