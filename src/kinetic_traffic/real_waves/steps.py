"""The set of figures `real_waves`, and what it needs of a config."""

from ..cases.data_files import with_paths
from ..pipeline.job import Job, in_own_folder, shipped_figures, shipped_tables
from ..pipeline.plan import Plan, Step
from ..pipeline.steps import add_figure_set
from ..pipeline.study import Feature, Study
from ..reading.validation import blaming
from ..studies.experiment import Experiment
from .keys import MeasuredRoad

# Data are read where Snakemake runs, since nodes often have no network.
READ_ROAD = Job(
    "read_road", "real_waves.roads:write_road", files=in_own_folder(netcdf="measured.nc"), is_local=True
)
DRAW_REAL_WAVES = Job(
    "draw_real_waves",
    "real_waves.figures:save_real_waves",
    shipped_figures("real_waves_speed", "real_waves_measures"),
    shipped_tables("real_waves", "real_waves_runs"),
    category="Real waves",
    is_local=True,
)
# The experiments that it draws on, with their axes.
_NEEDS = {"motorway_models": ["demand", "model"], "motorway_PW": ["demand"]}


def add_steps(plan: Plan, study: Study) -> None:
    roads: dict[str, MeasuredRoad] = study.items["measured"]
    reads = {name: _add_road(plan, name, road) for name, road in roads.items()}
    if "real_waves" not in study.config.figures:
        return
    with blaming(study.source, ["figures"]):
        for name in _NEEDS:
            _check(name, study.experiments.get(name))
    shown = [(name, *road.shown_from) for name, road in roads.items() if road.shown_from]
    with blaming(study.source, ["measured"]):
        if len(shown) > 1:
            raise ValueError(f"only one road can have `shown_from`, and {len(shown)} have it")
    fields = {name: step.files["netcdf"] for name, step in reads.items()}
    add_figure_set(
        plan, study, DRAW_REAL_WAVES, list(_NEEDS), list(reads.values()), fields=fields, shown=shown
    )


def _add_road(plan: Plan, name: str, road: MeasuredRoad) -> Step:
    copies = plan.copies_of(source.path for source in road.data.sources if source.path)
    keys = with_paths(road.data.model_dump(mode="json", exclude_none=True), copies)
    users_names = {copy: path.name for path, copy in copies.items()}
    return plan.add(READ_ROAD, name, {"name": name, "keys": keys, "users_names": users_names})


def _check(name: str, experiment: Experiment | None) -> None:
    """Raise ValueError if the figures cannot show this experiment."""
    if experiment is None:
        raise ValueError(f"'real_waves' needs the experiment {name}")
    case = experiment.cases[0]
    needs = {
        f"the axes {', '.join(_NEEDS[name])} and no others": (
            sorted(dict(experiment.coordinates)) == _NEEDS[name]
        ),
        "a `road`": case.road,
        "three `detectors`": case.detectors and len(case.detectors.at) >= 3,
    }
    if unmet := [need for need, is_met in needs.items() if not is_met]:
        raise ValueError(
            f"'real_waves' needs {name} to have {unmet[0]}; "
            "give your variant a name of its own, or take this set out of `figures`"
        )


FEATURE = Feature(
    [READ_ROAD, DRAW_REAL_WAVES],
    add_steps,
    config_keys={"measured": MeasuredRoad},
    figure_sets=["real_waves"],
)
