"""Draw the travelling waves of an experiment."""

from ..drawing.style import save, styled
from ..runs.datasets import load_dataset
from ..waves.branch_figures import draw_bifurcation, draw_wave_diagram, draw_wave_region


@styled()
def run(name: str, summary: str, waves: str) -> None:
    arguments = load_dataset(summary), load_dataset(waves), name
    save(draw_bifurcation(*arguments), f"results/figures/bifurcation_{name}.png")
    save(draw_wave_region(*arguments), f"results/figures/wave_region_{name}.png")
    save(draw_wave_diagram(*arguments), f"results/figures/wave_diagram_{name}.png")
