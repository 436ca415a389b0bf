"""Draw the waves of the paper's tests 3 and 4."""

from pathlib import Path

from ..drawing.style import save, styled
from ..folders import run_file
from ..paper.beside_exact import COLUMNS, beside_exact
from ..paper.wave_figures import (
    Wave,
    draw_exact,
    draw_flow_density,
    draw_space_time,
    draw_wave_measures,
    wave_title,
)
from ..runs.csv_tables import as_csv
from ..runs.datasets import load_dataset
from ..studies.summary import load_with_cases
from ..writing import write_text


@styled()
def run(summaries: dict[str, str], figures: dict[str, str], tables: dict[str, str]) -> None:
    rows = []
    for name in ("test3", "test4"):
        summary, cases = load_with_cases(summaries[name])
        runs = zip(summary.closure.values, cases, summary.run_id.values, strict=True)
        rows.append(
            [Wave(wave_title(name, n), c.built_closure(), load_dataset(run_file(i))) for n, c, i in runs]
        )
    save(draw_space_time(rows), figures["space_time"])
    save(draw_flow_density(rows), figures["flow_density"])
    maps = {name: load_dataset(summaries[name]) for name in ("amplitude_test3", "amplitude_test4")}
    save(draw_wave_measures(maps), figures["wave_measures"])

    summary, cases = load_with_cases(summaries["test4"])
    exact = [beside_exact(case, wave.run.rho[-1].values) for case, wave in zip(cases, rows[1], strict=True)]
    save(draw_exact(rows[1], [profile for _, profile in exact]), figures["exact_waves"])
    table = [
        [name, *row] for name, (some, _) in zip(summary.closure.values, exact, strict=True) for row in some
    ]
    write_text(as_csv(["closure", *COLUMNS], table), Path(tables["exact_waves"]))
