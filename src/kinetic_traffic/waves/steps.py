"""The jobs for exact waves: follow some branches each, collect them, and draw."""

from ..cases.case import to_json
from ..fingerprints import digest
from ..pipeline.job import Job, in_own_folder, own_figures, part_file
from ..pipeline.plan import Plan, Step
from ..pipeline.steps import add_plot
from ..pipeline.study import Feature, Study
from ..studies import costs
from .keys import Family, TravellingWaves, families_of

FOLLOW = Job("follow_branches", "waves.families:follow_branches", files=part_file("waves.nc"), slack=3)
COLLECT_WAVES = Job(
    "collect_waves",
    "waves.families:collect_waves",
    files=in_own_folder(netcdf="waves.nc", csv="waves.csv"),
    is_local=True,
)
DRAW = Job(
    "draw_branches",
    "waves.branch_figures:save_branches",
    own_figures("bifurcation", "wave_region", "wave_diagram"),
)


def add_steps(plan: Plan, study: Study) -> None:
    for name, experiment in study.experiments.items():
        if families := families_of(experiment):
            shares = costs.in_shares(families, list(map(_seconds, families)), study.config.batch_seconds)
            parts = [_add_part(plan, name, share) for share in shares]
            arguments = {
                "parts": [part.files["record"] for part in parts],
                "experiment": experiment.canonical,
            }
            waves = plan.add(COLLECT_WAVES, name, arguments, parts)
            add_plot(plan, study, DRAW, name, [waves], waves=waves.files["netcdf"])


def _add_part(plan: Plan, name: str, families: list[Family]) -> Step:
    return plan.add(
        FOLLOW,
        digest(to_json([name, families])),
        {"families": families},
        subject=name,
        seconds=sum(map(_seconds, families)),
        memory_mb=2 * costs.BASE_MEMORY,
    )


def _seconds(family: Family) -> float:
    """The estimated time to follow a family's branches and find their eigenvalues."""
    request = family.request
    velocities = request["N"] + 1 if "N" in request else len(request["velocities"])
    size = 1 + request["wavelength"] / float(request["epsilon"]) / 100 + request["copies"] / 10
    return 0.4 * velocities**1.4 * size


FEATURE = Feature(
    [FOLLOW, COLLECT_WAVES, DRAW], add_steps, experiment_keys={"travelling_waves": TravellingWaves}
)
