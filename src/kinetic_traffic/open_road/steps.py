"""The set of figures `open_road`, and what it needs of a config."""

from ..models.kinetic.model import Kinetic
from ..pipeline.job import Job, shipped_figures, shipped_tables
from ..pipeline.plan import Plan
from ..pipeline.steps import add_figure_set
from ..pipeline.study import Feature, Study
from ..reading.validation import blaming
from ..studies.experiment import Experiment

DRAW_OPEN_ROAD = Job(
    "draw_open_road",
    "open_road.figures:save_open_road",
    shipped_figures("open_road_map", "open_road_waves"),
    shipped_tables("open_road"),
    category="Open road",
    is_local=True,
)
# The experiments that it draws on, with their axes.
_NEEDS = {"open_road": ["closure", "left_demand", "ramp_demand", "size"], "ramp_length": ["demand", "length"]}


def add_steps(plan: Plan, study: Study) -> None:
    if "open_road" in study.config.figures:
        with blaming(study.source, ["figures"]):
            for name in _NEEDS:
                _check(name, study.experiments.get(name))
        add_figure_set(plan, study, DRAW_OPEN_ROAD, list(_NEEDS))


def _check(name: str, experiment: Experiment | None) -> None:
    """Raise ValueError if the figures cannot show this experiment, or theory's lines do not hold for it."""
    if experiment is None:
        raise ValueError(f"'open_road' needs the experiment {name}")
    axes, case = dict(experiment.coordinates), experiment.cases[0]
    ramps = list((case.ramps or {}).values())
    needs = {
        f"the axes {', '.join(_NEEDS[name])} and no others": sorted(axes) == _NEEDS[name],
        "numbers as demands": not any(isinstance(axes[axis][0], str) for axis in axes if "demand" in axis),
        "one on-ramp with no `capacity`": len(ramps) == 1 and ramps[0].capacity is None,
        "no `road`, lanes, sections or signals": not (
            case.road or case.lanes or case.sections or case.restrictions or case.signals
        ),
        "model: kinetic": isinstance(case.equations, Kinetic),
        "keep: full": name == "open_road" or case.keep != "summary",
    }
    if unmet := [need for need, is_met in needs.items() if not is_met]:
        raise ValueError(
            f"'open_road' needs {name} to have {unmet[0]}; "
            "give your variant a name of its own, or take this set out of `figures`"
        )


FEATURE = Feature([DRAW_OPEN_ROAD], add_steps, figure_sets=["open_road"])
