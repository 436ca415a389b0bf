"""`kt.plot`, and how figures name things."""

import json

import matplotlib as mpl
import numpy as np
import pytest
from numpy.testing import assert_allclose
from support import DATA, case, riemann, sine, summary_of

from kinetic_traffic import InputError, plot, solve
from kinetic_traffic.cases.loading import stored_case
from kinetic_traffic.drawing import typeset
from kinetic_traffic.models.macroscopic.riemann import riemann_lwr
from kinetic_traffic.paper.convergence import each_run
from kinetic_traffic.runs.datasets import write_netcdf
from kinetic_traffic.runs.identity import run_id
from kinetic_traffic.runs.lwr_overlay import lwr_beside
from kinetic_traffic.runs.run_figure import car_numbers
from kinetic_traffic.studies import figure_layout
from kinetic_traffic.studies.curve_figures import draw_history
from kinetic_traffic.studies.stored_grid import Grid


def labels(figure):
    return {ax.get_ylabel().replace("\n", " ") for ax in figure.axes}


def test_a_run_has_its_panels_with_units_and_leaves_the_users_style_alone():
    road = {"top_speed": "100 km/h", "jam_density": "150 veh/km"}
    keys = case(
        road=road,
        domain=[0, "1 km"],
        epsilon="1 s",
        t_end="1 min",
        detectors={"at": "500 m", "every": "10 s"},
    )
    with mpl.rc_context({"font.size": 31}):
        figure = plot(solve(keys), lwr=True, trajectories=True)
        assert mpl.rcParams["font.size"] == 31
    assert {"position $x$ (m)", "disturbance $I$ (veh)", "flow $q$ (veh/h)", "final speed (km/h)"} < labels(
        figure
    )
    assert figure._repr_png_().startswith(b"\x89PNG")


LONG_ROAD = case(
    road={"top_speed": "120 km/h", "jam_density": "130 veh/km"},
    closure={"name": "triangular", "parameters": {"w": "18 km/h"}},
    lanes=2,
    N=1,
    epsilon="1 s",
    domain=[0, "20 km"],
    cells=50,
    samples=97,
    t_end="4 h",
    initial={"type": "uniform", "rho": 0},
    boundary={"left": {"demand": "2500 veh/h"}},
    sections={
        "a": {
            "from": "16 km",
            "to": "18 km",
            "lanes": 1,
            "speed_limit": "60 km/h",
            "during": ["45 min", "90 min"],
        }
    },
)


def ticks(axis):
    return {each.get_text(): each.get_position()[axis is axis.axes.yaxis] for each in axis.get_ticklabels()}


def test_a_long_run_is_drawn_in_hours_and_kilometres_with_its_queue_and_its_limit():
    run = solve(LONG_ROAD)
    figure = plot(run)
    road, field = figure.axes[:2]
    assert (field.get_xlabel(), field.get_ylabel()) == ("time $t$ (h)", "position $x$ (km)")
    for axis, size in ((field.xaxis, 3600), (field.yaxis, 1000)):
        assert_allclose([float(text) * size for text in ticks(axis)], list(ticks(axis).values()))
    assert {"queue length (km)", "travel time (min)"} < labels(figure)
    assert "$t$ = 4 h" in figure.get_suptitle()
    assert "45 to 90 min" in road.texts[0].get_text()
    lines = {line.get_label(): line for ax in figure.axes for line in ax.lines}
    assert lines["longest queue"].get_ydata().max() > 100
    # The lines 60 rho and 18 (130 - rho) meet at 30 veh/km.
    assert lines["with speed limit"].get_ydata().max() == pytest.approx(1800, rel=0.01)


def test_a_summary_is_drawn_in_hours_and_kilometres():
    summary = summary_of(LONG_ROAD | {"t_end": ["2 h", "3 h", "4 h"]})
    figure = plot(summary)
    assert "longest queue (km)" in labels(figure)
    assert figure.axes[3].get_xlabel() == "final time (h)"
    assert ticks(figure.axes[3].xaxis) == {"2": 0, "3": 1, "4": 2}
    assert figure_layout.place_label(summary, {"t_end": 1}) == "final time = 3 h"
    assert draw_history(summary).axes[0].get_xlabel() == "time $t$ (h)"


def test_runs_without_fields_files_of_format_1_and_selections_of_a_summary():
    assert len(plot(solve(case(keep="summary"))).axes) == 4
    assert len(plot(DATA / "format_1" / "run.nc").axes) == 6
    assert "wave amplitude" in labels(plot(DATA / "format_1" / "summary.nc"))
    summary = summary_of(case(closure=["greenshields", "cubic"], initial=sine([0.3, 0.5, 0.7])))
    assert "closure" in labels(plot(summary))
    assert "^{2}" in plot(summary.sel(closure="cubic", mean=[0.5, 0.7])).get_suptitle()
    assert "mean density 0.7" in plot(summary.sel(closure="cubic", mean=0.7)).get_suptitle()
    with pytest.raises(InputError, match="single run"):
        plot(summary, lwr=True)


@pytest.mark.parametrize("boundary", ["free", {"left": 0.9}])
def test_the_lwr_model_beside_a_run_is_the_exact_fan(boundary):
    run = solve(case(initial=riemann(0.9, 0.2), boundary=boundary, cells=1000, keep="summary"))
    exact = riemann_lwr(lambda rho: rho * (1 - rho), 0.9, 0.2, (run.x.values - 0.5) / 0.2)
    assert abs(lwr_beside(run)[-1] - exact).mean() < 2e-3


def test_a_trajectory_in_uniform_traffic_has_the_cars_speed():
    run = solve(case(initial=sine(0.4, 0)))
    count = car_numbers(run, stored_case(json.loads(run.case)))
    assert_allclose(
        count - count[0, 0], 0.4 * np.subtract.outer(0.6 * run.time.values, run.x.values - 0.005), atol=1e-12
    )


@pytest.mark.parametrize(
    ("formula", "tex"),
    [
        ("rho*(1-rho)^2", r"$\rho \,{(1-\rho )}^{2}$"),
        ("1/(a*b)-(rho_c-1e-06)", r"$1/(a\,b)-(\rho _{c}-1\cdot 10^{-6})$"),
        ("2*3*-my_long_name*(x<1)", r"$2\cdot 3\,(-\mathrm{my\_long\_name})\,(x<1)$"),
    ],
)
def test_formulas_are_typeset_with_the_brackets_that_they_need(formula, tex):
    assert typeset.formula(formula) == tex


def test_titles_use_names_and_continued_runs_say_what_they_continue(tmp_path):
    for i, mean in enumerate((0.3, 0.6)):
        write_netcdf(solve(case(initial=sine(mean))), tmp_path / f"{i}.nc")
    initial = {"type": "file", "path": [str(tmp_path / f"{i}.nc") for i in range(2)]}
    summary = summary_of(case(closure="blend_E2", initial=initial))
    assert figure_layout.value_labels(summary, "path") == [
        "run with mean density = 0.3",
        "run with mean density = 0.6",
    ]
    assert "closure: blended $E_2$, $F$ = " in figure_layout.title(summary, 2)
    assert "joined to" in figure_layout.title(summary, 2)


def test_limits_follow_only_the_runs_that_are_drawn():
    summary = summary_of(case(initial=sine(0.5, np.linspace(0.01, 0.1, 9).tolist())))
    summary.I[1] = 1e3
    assert draw_history(summary).axes[0].get_ylim()[1] < 1


@pytest.mark.parametrize(
    "closure",
    [
        ["greenshields", {"F": "rho*(1-rho)"}],
        {"name": ["cubic", "cubic_spread"]},
        {"name": ["drake", "newell"]},
        {"V": ["1-rho", "1-rho^2"]},
    ],
)
def test_a_summary_leads_back_to_its_cases(closure):
    summary = summary_of(case(closure=closure, domain=[0, "1/3"]))
    for run in each_run(summary):
        assert run_id(stored_case(Grid(summary).keys_of(run))) == run.run_id
    assert plot(summary).axes
