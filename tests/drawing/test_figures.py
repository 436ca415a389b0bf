"""What the figures show, read back from their axes."""

import os

import matplotlib as mpl
import matplotlib.pyplot as plt
import numpy as np
import pytest
from matplotlib.collections import QuadMesh
from matplotlib.colors import to_hex
from matplotlib.contour import ContourSet
from matplotlib.figure import Figure
from scipy.optimize import brentq
from support import case, sine, summary_of

from kinetic_traffic import stability
from kinetic_traffic.drawing import style
from kinetic_traffic.maps.boundaries import Traces
from kinetic_traffic.maps.looks import LOOKS
from kinetic_traffic.maps.map_figure import draw_map
from kinetic_traffic.maps.run_marks import mark_runs
from kinetic_traffic.maps.sweep_figure import draw_sweep
from kinetic_traffic.studies.curve_figures import draw_history


def lines(ax):
    return [item.get_paths()[0].vertices for item in ax.collections if isinstance(item, ContourSet)]


def looks(ax):
    (mesh,) = (item for item in ax.collections if isinstance(item, QuadMesh))
    return [[list(LOOKS)[int(code)] for code in row] for row in mesh.get_array()]


@pytest.fixture(scope="module")
def summary():
    """The axes are out of order."""
    initial = sine({"linspace": [0.7, 0.3, 9]})
    return summary_of(
        case(closure="cubic", epsilon={"geomspace": [1e-1, 1e-3, 9]}, initial=initial, cells=50)
    )


def test_a_map_puts_outcomes_boundaries_and_ticks_in_their_places(summary):
    mean = summary["mean"] + 0 * summary.D
    marked = summary.assign(
        outcome=summary.outcome.where(False, "persists").where(mean > 0.42, "decays"),
        regime=summary.regime.where(False, "travelling").where(mean < 0.62, "gridlock"),
        resolved=(mean != 0.4) | (summary.epsilon != 0.1),
        failure=summary.failure.where(mean < 0.69, "collapsed"),
    )
    row = {"place": {"epsilon": 0.1}, "value": 0.375, "error": 0.01, "converged": True}
    figure = draw_map(marked, Traces("mean", [row | {"below": "decays", "low": 0.4, "high": 0.45}]))
    ax = figure.axes[0]
    expected = ["stable"] * 3 + ["travelling metastable"] * 2 + ["travelling"] * 2 + ["gridlock", "failed"]
    assert looks(ax)[0] == expected
    assert looks(ax)[-1] == [*expected[:2], "unresolved", *expected[3:]]
    ticks = {label.get_text(): label.get_position()[0] for label in ax.get_xticklabels()}
    assert lines(ax)[0][:, 0] == pytest.approx(ticks["0.5"], abs=1e-4)
    heights = {label.get_text(): label.get_position()[1] for label in ax.get_yticklabels()}
    assert heights["0.01"] == pytest.approx(4)
    assert any(np.allclose(line.get_xdata(), 1.5) for line in ax.lines)
    assert {"run failed", "traced boundary, with its error"} <= {
        t.get_text() for t in figure.legends[0].texts
    }


def test_lines_of_theory_do_not_come_from_the_runs_nor_reach_epsilon_inf():
    def theory(rho, epsilon=0.1):
        return stability("blend_E2", N=2, epsilon=epsilon, rho=rho, k=2 * np.pi)

    keys = case(closure="blend_E2", epsilon=[0.01, 0.1, "inf"], initial=sine([0.4, 0.7]))
    solid, dashed = lines(draw_map(summary_of(keys)).axes[0])
    assert 0.4 + 0.3 * solid[:, 0] == pytest.approx(
        brentq(lambda rho: theory(rho).D.item(), 0.5, 0.7), abs=1e-4
    )
    onset = brentq(lambda rho: theory(rho).growth_rate.item(), 0.5, 0.7)
    assert 0.4 + 0.3 * dashed[dashed[:, 1].argmax(), 0] == pytest.approx(onset, abs=5e-4)
    assert solid[:, 1].max() == dashed[:, 1].max() == 1


def test_no_line_joins_names():
    keys = case(closure=["greenshields", "cubic", "blend_E2"], initial=sine([0.4, 0.7]))
    rows = [set(line[:, 1].round()) for line in lines(draw_map(summary_of(keys)).axes[0])]
    assert rows == [{1}, {2}]


def test_a_sweep_shows_every_run():
    sweep = summary_of(
        case(closure="cubic", initial=sine({"linspace": [0.3, 0.7, 15]}), t_end=10, samples=51)
    )
    (points,) = draw_sweep(sweep).axes[2].collections
    shown = sorted(points.get_offsets().tolist())
    assert [D for _, D in shown] == sweep.D.values.tolist()


def test_marks_have_the_colours_of_their_looks_and_leave_out_open_roads():
    ax = Figure().subplots()
    legend = mark_runs(ax, [0, 1, 2, 3], [5, 6, 7, 8], np.array(["failed", "", "travelling", "stable"]), 10)
    (points,) = ax.collections
    colours = dict(zip(points.get_offsets()[:, 0], map(to_hex, points.get_facecolors()), strict=True))
    assert colours == {0: "#ffffff", 2: "#e07b39", 3: "#cfe6f5"}
    assert {key: to_hex(mark.get_markerfacecolor()) for key, mark in legend.items()} == {
        key: LOOKS[key].colour for key in ("stable", "travelling", "failed")
    }


def test_a_figure_is_the_same_file_whatever_the_users_settings_and_leaves_them_alone(summary, tmp_path):
    for name, size in [("a", 5), ("b", 31)]:
        with mpl.rc_context({"font.size": size, "lines.linewidth": size, "backend": "agg"}):
            before = dict(mpl.rcParams)
            with style.styled():
                style.save(draw_sweep(summary.isel(epsilon=0)), tmp_path / f"{name}.png")
            assert dict(mpl.rcParams) == before
    assert not plt.get_fignums()
    for suffix in ("png", "pdf"):
        assert (tmp_path / f"a.{suffix}").read_bytes() == (tmp_path / f"b.{suffix}").read_bytes()


@pytest.mark.slow
def test_only_jobs_that_draw_import_the_drawing_libraries(study, tmp_path_factory):
    traps = tmp_path_factory.mktemp("traps")
    for library in ("seaborn", "matplotlib"):
        (traps / f"{library}.py").write_text("raise SystemExit('a drawing library was imported')")
    env = os.environ | {"PYTHONPATH": os.pathsep.join([str(traps), os.environ.get("PYTHONPATH", "")])}
    env["MPLBACKEND"] = "agg"  # so that each job starts a new Python
    trace = {"along": "mean", "tolerance": 0.1}
    study.configure(mine=case(initial=sine([0.3, 0.4]), cells=40, trace=trace, travelling_waves=True))
    files = ("summary.csv", "boundaries.csv", "waves.csv")
    study.run(*(f"results/mine/{name}" for name in files), env=env)
    log = study.run("results/figures/history_mine.png", env=env, fails=True)
    assert "a drawing library was imported" in log


def test_curves_match_their_labels_and_the_title_admits_a_selection(summary):
    figure = draw_history(summary)
    assert figure.get_suptitle().endswith(" (36 of 81 runs shown)")
    for line in figure.axes[0].lines:
        run = summary.sel(epsilon=1e-3, mean=float(line.get_label().removeprefix("mean density = ")))
        assert np.array_equal(line.get_ydata(), run.I)
