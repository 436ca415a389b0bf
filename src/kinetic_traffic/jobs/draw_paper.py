"""Draw the paper's six figures."""

from ..drawing.style import save, styled
from ..paper.riemann_figure import draw_riemann
from ..paper.ring_figures import draw_closures, draw_decay, draw_persistence
from ..studies.summary import load_with_cases

_FIGURES = [
    (draw_riemann, "test1"),
    (draw_decay, "test2"),
    (draw_closures, "test3"),
    (draw_persistence, "test3"),
    (draw_closures, "test4"),
    (draw_persistence, "test4"),
]


@styled()
def run(summaries: dict[str, str], figures: dict[str, str], tables: dict[str, str]) -> None:
    for number, (draw, name) in enumerate(_FIGURES, start=1):
        save(draw(*load_with_cases(summaries[name])), figures[f"figure_{number}"])
