"""Draw a fit beside its data."""

from ..drawing.style import save, styled
from ..fits.fit_figures import draw_detector, draw_diagram, draw_speeds
from ..runs.datasets import load_dataset


@styled()
def run(name: str) -> None:
    prediction = load_dataset(f"results/{name}/prediction.nc")
    for kind, draw in {"speed": draw_speeds, "detector": draw_detector, "diagram": draw_diagram}.items():
        save(draw(prediction, name), f"results/figures/fit_{kind}_{name}.png")
