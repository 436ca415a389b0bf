"""Draw the sweep of an experiment with one axis."""

from ..drawing.style import save, styled
from ..maps.boundaries import read_traces
from ..maps.sweep_figure import draw_sweep
from ..runs.datasets import load_dataset


@styled()
def run(name: str, summary: str, along: str | None, traces: list[str]) -> None:
    figure = draw_sweep(load_dataset(summary), name, read_traces(along, traces))
    save(figure, f"results/figures/sweep_{name}.png")
