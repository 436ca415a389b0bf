"""The jobs for maps: trace boundaries, draw a sweep or a map, write explore.html, and score theory."""

import math
from typing import Any

from ..cases.case import Case, to_json
from ..fingerprints import digest
from ..pipeline.job import Job, in_own_folder, own_figures, part_file, shipped_figures, shipped_tables
from ..pipeline.plan import Plan, Step
from ..pipeline.steps import add_figure_set, add_plot
from ..pipeline.study import Feature, Study
from ..reading.validation import blaming
from ..runs.identity import solver_hash
from ..studies import costs
from ..waves.steps import COLLECT_WAVES
from .keys import Trace, lines_of, trace_of

# The finest cells can cost many times the usual.
TRACE = Job("trace_lines", "maps.tracing:trace_lines", files=part_file("trace.json"), solves=True, slack=10)
COLLECT = Job(
    "collect_boundaries",
    "maps.boundaries:collect_boundaries",
    files=in_own_folder(csv="boundaries.csv"),
    is_local=True,
)
DRAW_SWEEP = Job("draw_sweep", "maps.sweep_figure:save_sweep", own_figures("sweep"))
DRAW_MAP = Job("draw_map", "maps.map_figure:save_map", own_figures("map"))
EXPLORER = Job("write_explorer", "maps.explorer:write_explorer", files=in_own_folder(page="explore.html"))
PREDICTION = Job(
    "draw_prediction",
    "maps.prediction_figure:save_prediction",
    shipped_figures("prediction"),
    shipped_tables("prediction"),
    category="Prediction",
    is_local=True,
)


def add_traces(plan: Plan, study: Study, name: str, batches: list[Step]) -> list[Step]:
    """Add the steps that trace an experiment's boundaries, each on some lines of the grid."""
    experiment = study.experiments[name]
    if not (trace := trace_of(experiment)):
        return []
    (axis,) = (axis for axis in experiment.axes if axis.name == trace.along)
    lines = [
        (line, _usual_runs(experiment.cases[line.runs[0]], trace)) for line in lines_of(experiment, axis)
    ]
    seconds = [sum(map(costs.seconds, runs)) for _, runs in lines]
    steps = []
    for share in costs.in_shares(lines, seconds, study.config.batch_seconds):
        runs = [run for _, usual in share for run in usual]
        arguments = {
            "batches": [batch.files["record"] for batch in batches],
            "lines": [line for line, _ in share],
            "axis": vars(axis),
            "trace": trace.model_dump(),
            "thresholds": study.config.outcome.model_dump(),
            "solvers": sorted({solver_hash(run) for run in runs}),
        }
        steps.append(
            plan.add(
                TRACE,
                digest(to_json([name, arguments["batches"], arguments["lines"]])),
                arguments,
                batches,
                subject=name,
                runs=runs,
                seconds=sum(map(costs.seconds, runs)),
                memory_mb=max(map(costs.memory_mb, runs)),
            )
        )
    others = [other.name for other in experiment.axes if other is not axis]
    records = [step.files["record"] for step in steps]
    plan.add(COLLECT, name, {"records": records, "others": others, "along": trace.along}, steps)
    return steps


def add_steps(plan: Plan, study: Study) -> None:
    for name, experiment in study.experiments.items():
        add_plot(plan, study, EXPLORER, name, title=name)
        trace, collected = trace_of(experiment), plan.find(COLLECT, name)
        traces = collected.after if collected else []
        arguments: dict[str, Any] = {
            "along": trace.along if trace else None,
            "traces": [step.files["record"] for step in traces],
        }
        has_no_ring = not any(case.is_plain_ring for case in experiment.cases)
        if "replicates" in experiment.canonical:
            add_plot(plan, study, DRAW_SWEEP, name, **arguments)
            if sum(axis.is_of_case for axis in experiment.axes) > 1:
                add_plot(plan, study, DRAW_MAP, name, **arguments)
            continue
        if len(experiment.axes) == 1 or (experiment.axes and has_no_ring):
            add_plot(plan, study, DRAW_SWEEP, name, traces, **arguments)
        if len(experiment.axes) > 1 and (waves := plan.find(COLLECT_WAVES, name)):
            add_plot(plan, study, DRAW_MAP, name, [*traces, waves], waves=waves.files["netcdf"], **arguments)
        elif len(experiment.axes) > 1:
            add_plot(plan, study, DRAW_MAP, name, traces, **arguments)
    if "prediction" in study.config.figures:
        with blaming(study.source, ["figures"]):
            if not (names := maps_of_outcomes(study)):
                raise ValueError("'prediction' needs a periodic experiment with a map")
        add_figure_set(plan, study, PREDICTION, names)


def maps_of_outcomes(study: Study) -> list[str]:
    return [
        name
        for name, experiment in study.experiments.items()
        if experiment.plots
        and len(experiment.axes) >= 2
        and any(case.is_plain_ring for case in experiment.cases)
    ]


def _usual_runs(case: Case, trace: Trace) -> list[Case]:
    """Runs that cost what one boundary usually does: a few on each of four numbers of cells."""
    count = 4 + max(0, round(math.log2(2e-3 / trace.tolerance)))
    traced = case.model_copy(update={"stop": "outcome", "keep": "summary"})
    return [traced.on_cells(cells) for cells in trace.ladder(case.mesh.cells)[:4]] * count


FEATURE = Feature(
    [TRACE, COLLECT, DRAW_SWEEP, DRAW_MAP, EXPLORER, PREDICTION],
    add_steps,
    experiment_keys={"trace": Trace},
    figure_sets=["prediction"],
    add_refinements=add_traces,
)
