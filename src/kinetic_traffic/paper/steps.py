"""The sets of figures on the paper's tests, and what each needs of a config.

One job draws a whole set, as a figure takes less time than loading Matplotlib.
"""

from ..folders import TABLES
from ..models.kinetic.model import Kinetic
from ..pipeline.job import Job, shipped_figures, shipped_tables
from ..pipeline.plan import Plan
from ..pipeline.steps import SUMMARISE, add_figure_set, add_target, summary_file
from ..pipeline.study import Feature, Study
from ..reading.validation import blaming
from ..simulation.problem import SCHEMES
from ..studies import costs
from ..studies.experiment import Experiment

DRAW_PAPER = Job(
    "draw_paper",
    "paper.ring_figures:save_paper",
    shipped_figures(*(f"figure_{number}" for number in range(1, 7))),
    category="Paper",
    is_local=True,
)
DRAW_WAVES = Job(
    "draw_waves",
    "paper.wave_figures:save_waves",
    shipped_figures("space_time", "flow_density", "wave_measures", "exact_waves"),
    shipped_tables("exact_waves"),
    category="Waves",
    is_local=True,
)
DRAW_CONVERGENCE = Job(
    "draw_convergence",
    "paper.convergence_figures:save_convergence",
    shipped_figures("convergence", "refined_tests", "limits", "onset"),
    shipped_tables("order", "decay_rate", "refined_tests", "limit_N", "limit_epsilon", "onset"),
    category="Convergence",
    is_local=True,
)
TIME_RUNS = Job("time_runs", "paper.timing:time_runs", files={"netcdf": f"{TABLES}/timing.nc"}, slack=10)

# The experiments that each set draws on, with their axes.
_NEEDS = {
    "paper": {"test1": "initial", "test2": "closure", "test3": "closure", "test4": "closure"},
    "waves": {
        "test3": "closure",
        "test4": "closure",
        "amplitude_test3": "closure, mean, amplitude",
        "amplitude_test4": "closure, mean, amplitude",
    },
    "convergence": {
        "refine_smooth": "epsilon, cells, scheme",
        "refine_decay": "cells, scheme",
        "refine_test3": "closure, cells, scheme",
        "refine_test4": "closure, cells, scheme",
        "refine_map": "mean, amplitude, cells, scheme",
        "limit_N": "N",
        "limit_epsilon": "epsilon, initial, scheme",
    },
}
_RIEMANN_PROBLEMS = ("test1", "limit_epsilon")


def add_steps(plan: Plan, study: Study) -> None:
    asked = [name for name in study.config.figures if name in _NEEDS]
    with blaming(study.source, ["figures"]):
        for figure_set in asked:
            _check(figure_set, study.experiments)
    if "paper" in asked:
        figures = add_figure_set(plan, study, DRAW_PAPER, list(_NEEDS["paper"]))
        add_target(plan, study, "paper", [*figures.after, figures])
    if "waves" in asked:
        add_figure_set(plan, study, DRAW_WAVES, list(_NEEDS["waves"]))
    if "convergence" in asked:
        timed = {"smooth": "refine_smooth", "decay": "refine_decay"}
        timing = plan.add(
            TIME_RUNS,
            "",
            {"summaries": {kind: summary_file(plan, name) for kind, name in timed.items()}},
            [plan.step(SUMMARISE, name) for name in timed.values()],
            seconds=6,
            memory_mb=costs.BASE_MEMORY,
        )
        names = list(_NEEDS["convergence"])
        add_figure_set(plan, study, DRAW_CONVERGENCE, names, [timing], timing=timing.files["netcdf"])


def _check(figure_set: str, experiments: dict[str, Experiment]) -> None:
    """Raise ValueError if an experiment is missing, or has a shape that these figures cannot show."""
    for name, axes in _NEEDS[figure_set].items():
        if name not in experiments:
            raise ValueError(f"{figure_set!r} needs the experiment {name}")
        coordinates, cases = dict(experiments[name].coordinates), experiments[name].cases
        needs = {
            f"the axes {axes} and no others": ", ".join(coordinates) == axes,
            "both schemes": set(coordinates.get("scheme", SCHEMES)) == set(SCHEMES),
            "keep: full": figure_set != "waves" or axes != "closure" or cases[0].keep != "summary",
            "model: kinetic": all(isinstance(case.equations, Kinetic) for case in cases),
            "no `road`": cases[0].road is None,
        }
        if name in _RIEMANN_PROBLEMS:
            needs["initial data of type riemann"] = all(case.initial.type == "riemann" for case in cases)
        else:
            needs["boundary: periodic"] = cases[0].is_plain_ring
        if unmet := [need for need, is_met in needs.items() if not is_met]:
            raise ValueError(
                f"{figure_set!r} needs {name} to have {unmet[0]}; "
                "give your variant a name of its own, or take this set out of `figures`"
            )


FEATURE = Feature([DRAW_PAPER, DRAW_WAVES, DRAW_CONVERGENCE, TIME_RUNS], add_steps, figure_sets=list(_NEEDS))
