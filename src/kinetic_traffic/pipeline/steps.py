"""The steps that every study has: solve, summarise, draw the curves, and check at the end."""

from collections.abc import Sequence
from typing import Any

from ..cases.slips import warnings_about_cases
from ..folders import LOGS
from ..studies import costs
from ..studies.experiment import Experiment
from .job import Job, in_own_folder, own_figures, part_file
from .plan import Plan, Step, caption
from .study import Feature, Study

SOLVE_BATCH = Job("solve_batch", "pipeline.batch_job:solve_batch", files=part_file("json"), solves=True)
SUMMARISE = Job(
    "summarise_experiment",
    "pipeline.summary_job:write_summary",
    files=in_own_folder(netcdf="summary.nc", csv="summary.csv"),
)
AVERAGE = Job(
    "average_replicates",
    "pipeline.statistics_job:write_statistics",
    files=in_own_folder(csv="statistics.csv"),
    is_local=True,
)
COMPARE = Job(
    "compare_scenarios",
    "pipeline.statistics_job:write_differences",
    files=in_own_folder(csv="differences.csv"),
    is_local=True,
)
DRAW_CURVES = Job("draw_experiment", "studies.curve_figures:save_curves", own_figures("history", "profiles"))
DRAW_CORRIDORS = Job(
    "draw_corridors", "studies.corridor_figures:save_corridors", own_figures("queues", "speed")
)
CHECK = Job(
    "check_runs",
    "pipeline.closing:check_runs",
    files={"stamp": f"{LOGS}/{{name}}.checked"},
    is_local=True,
    is_retried=False,
)


def all_jobs(features: Sequence[Feature]) -> list[Job]:
    return [
        SOLVE_BATCH,
        SUMMARISE,
        AVERAGE,
        COMPARE,
        DRAW_CURVES,
        DRAW_CORRIDORS,
        CHECK,
        *(job for each in features for job in each.jobs),
    ]


def make_plan(study: Study) -> Plan:
    """All steps that a study needs. Raises InputError."""
    plan = Plan()
    for name in study.experiments:
        _add_summary(plan, study, name)
        _add_statistics(plan, study.experiments[name], name)
        add_plot(plan, study, DRAW_CURVES, name)
        if not all(case.is_plain_ring for case in study.experiments[name].cases):
            add_plot(plan, study, DRAW_CORRIDORS, name)
    for feature in study.features:
        feature.add_steps(plan, study)
    products = [step for step in plan.steps.values() if step.is_product]
    add_target(plan, study, "all", products, _leftovers(study, products))
    return plan


def summary_file(plan: Plan, name: str) -> str:
    return plan.step(SUMMARISE, name).files["netcdf"]


def add_plot(plan: Plan, study: Study, job: Job, name: str, after: Sequence[Step] = (), **more: Any) -> Step:
    """Add the step for one of an experiment's plots. Its job gets the `summary`, and any more arguments."""
    summary, experiment = plan.step(SUMMARISE, name), study.experiments[name]
    return plan.add(
        job,
        name,
        {"summary": summary_file(plan, name), **more},
        [summary, *after],
        memory_mb=summary.memory_mb,
        caption=caption({name: experiment.canonical}),
        is_product=experiment.plots,
    )


def add_figure_set(
    plan: Plan, study: Study, job: Job, names: Sequence[str], after: Sequence[Step] = (), **more: Any
) -> Step:
    """Add the step for figures from several experiments. Its job gets `summaries` and any more arguments."""
    return plan.add(
        job,
        "",
        {"summaries": {name: summary_file(plan, name) for name in names}, **more},
        [*(plan.step(SUMMARISE, name) for name in names), *after],
        caption=caption({name: study.experiments[name].canonical for name in names}),
    )


def add_target(
    plan: Plan, study: Study, target: str, products: list[Step], removes: Sequence[str] = ()
) -> None:
    """Add a target's last step. An experiment that only serves a set of figures has no closing lines."""
    silent = {name for name, each in study.experiments.items() if study.config.figures and not each.plots}
    reported = [name for name in study.names if name not in silent]
    summaries = [plan.step(SUMMARISE, name) for name in study.experiments]
    products = sorted(products, key=lambda step: step not in summaries)  # a summary's lines are the heading
    arguments = {
        "steps": [step.key for step in products],
        "steps_with_lines": [step.key for name in reported for step in products if step.subject == name],
        "made": sorted(path for step in products for path in step.outputs),
        "removes": removes,
    }
    plan.add(CHECK, target, arguments, products, is_product=False, removes=removes)


def _add_summary(plan: Plan, study: Study, name: str) -> None:
    experiment, cores = study.experiments[name], costs.USUAL_CORES // len(study.experiments)
    batches = [
        _add_batch(plan, name, batch)
        for batch in costs.split(experiment.cases, study.config.batch_seconds, cores)
    ]
    refinements = [
        step
        for feature in study.features
        if feature.add_refinements
        for step in feature.add_refinements(plan, study, name, batches)
    ]
    arguments = {
        "name": name,
        "batches": [step.files["record"] for step in batches],
        "refinements": [step.files["record"] for step in refinements],
        "header": experiment.header(study.config.outcome),
        "warnings": warnings_about_cases(experiment.cases, experiment.replicates),
    }
    plan.add(
        SUMMARISE,
        name,
        arguments,
        [*batches, *refinements],
        seconds=costs.summary_seconds(experiment.cases),
        memory_mb=costs.summary_memory_mb(experiment.cases),
    )


def _add_statistics(plan: Plan, experiment: Experiment, name: str) -> None:
    arguments, after = {"summary": summary_file(plan, name)}, [plan.step(SUMMARISE, name)]
    if not all(axis.is_of_case for axis in experiment.axes):
        plan.add(AVERAGE, name, arguments, after)
    if len(experiment.canonical.get("scenarios", ())) > 1:
        plan.add(COMPARE, name, arguments, after)


def _add_batch(plan: Plan, name: str, batch: costs.Batch) -> Step:
    cases = list(zip(batch.run_ids, map(plan.frozen_keys, batch.cases), strict=True))
    needs: dict[str, Any] = {"seconds": batch.seconds, "memory_mb": batch.memory_mb}
    return plan.add(SOLVE_BATCH, batch.id, {"cases": cases}, subject=name, runs=batch.cases, **needs)


def _leftovers(study: Study, products: Sequence[Step]) -> list[str]:
    """The files that an earlier config may have left under the study's names, which would look current."""
    made = {path for step in products for path in step.outputs}
    jobs = [job for job in all_jobs(study.features) if job.is_named and not job.is_part and job is not CHECK]
    possible = (path.format(name=name) for name in study.names for job in jobs for path in job.outputs)
    return [path for path in possible if path not in made]
