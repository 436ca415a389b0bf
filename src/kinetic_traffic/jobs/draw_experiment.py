"""Draw the curves that every experiment gets."""

from ..drawing.style import save, styled
from ..runs.datasets import load_dataset
from ..studies.curve_figures import draw_history, draw_profiles


@styled()
def run(name: str, summary: str) -> None:
    dataset = load_dataset(summary)
    save(draw_history(dataset, name), f"results/figures/history_{name}.png")
    save(draw_profiles(dataset, name), f"results/figures/profiles_{name}.png")
