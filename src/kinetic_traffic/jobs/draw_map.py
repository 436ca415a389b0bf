"""Draw the map of an experiment with two or more axes."""

from ..drawing.style import save, styled
from ..maps.boundaries import read_traces
from ..maps.map_figure import draw_map
from ..runs.datasets import load_dataset


@styled()
def run(name: str, summary: str, along: str | None, traces: list[str], waves: str | None) -> None:
    figure = draw_map(
        load_dataset(summary), name, read_traces(along, traces), load_dataset(waves) if waves else None
    )
    save(figure, f"results/figures/map_{name}.png")
