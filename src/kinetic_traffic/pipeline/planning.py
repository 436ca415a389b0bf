"""The steps of a study: for each rule's job, its arguments, its outputs and what it costs."""

import json
from collections.abc import Iterable, Mapping
from typing import Any

from ..cases.case import Case, to_json
from ..fingerprints import digest
from ..fits.steps import add_fit
from ..folders import BATCHES, PLANS, boundaries_file, figure_files, summary_file, waves_file
from ..maps.keys import Line
from ..studies import costs
from .figure_sets import FIGURE_SETS, TIMING
from .plan import Plan, Step
from .study import Study


def make_plan(study: Study) -> Plan:
    plan = Plan()
    summaries = {name: _add_summary(plan, study, name) for name in study.experiments}
    traces = {name: _add_trace(plan, study, name, summary) for name, summary in summaries.items()}
    sets = {name: _add_figure_set(plan, study, name, summaries, traces) for name in study.config.figures}

    products = [*summaries.values(), *sets.values()]
    for name, experiment in study.experiments.items():
        waves = _add_waves(plan, study, name)
        drawn = _add_plots(plan, study, name, summaries[name], traces[name], waves)
        products += traces[name][-1:] + waves + (drawn if experiment.plots else [])
    products += [step for name, fit in study.fits.items() for step in add_fit(plan, name, fit)]
    _add_check(plan, study, "all", study.experiments, sorted(products, key=lambda step: step.key))
    if "paper" in sets:
        names = FIGURE_SETS["paper"].experiments
        _add_check(plan, study, "paper", names, [*(summaries[name] for name in names), sets["paper"]])
    return plan


def _frozen_keys(plan: Plan, case: Case) -> dict[str, Any]:
    """The case with each data file replaced by the plan's copy of it."""
    copies = {path: str(PLANS / f"{checksum}.data") for path, checksum in case.data_files.items()}
    plan.data |= {copy: path for path, copy in copies.items()}
    return case.with_paths(copies)


def _add_batch(plan: Plan, batch: costs.Batch) -> Step:
    record = str(BATCHES / f"{batch.id}.json")
    arguments = {"cases": [(case.run_id, _frozen_keys(plan, case)) for case in batch.cases], "record": record}
    return plan.add(
        "solve_batch", batch.id, arguments, outputs=[record], seconds=batch.seconds, memory_mb=batch.memory_mb
    )


def _add_summary(plan: Plan, study: Study, name: str) -> Step:
    experiment = study.experiments[name]
    batches = [_add_batch(plan, batch) for batch in study.batches[name]]
    files = {"netcdf": summary_file(name), "csv": summary_file(name, "csv")}
    arguments = {
        "records": [batch.outputs[0] for batch in batches],
        "coordinates": experiment.coordinates,
        "experiment": experiment.canonical,
        "labels": experiment.labels,
        "thresholds": study.config.outcome.model_dump(),
    }
    return plan.add(
        "summarise_experiment",
        name,
        arguments | files,
        batches,
        outputs=list(files.values()),
        seconds=costs.summary_seconds(experiment.cases),
        memory_mb=costs.summary_memory_mb(experiment.cases),
    )


def _add_trace(plan: Plan, study: Study, name: str, summary: Step) -> list[Step]:
    """The steps that trace, and then the one that collects their rows."""
    experiment, steps = study.experiments[name], []
    if not (trace := experiment.trace):
        return []
    (axis,) = (axis for axis in experiment.axes if axis.name == trace.along)

    def seconds(line: Line) -> float:
        return sum(map(costs.seconds, costs.trace_runs(line.case, trace)))

    all_lines = experiment.lines
    for lines in costs.in_shares(all_lines, list(map(seconds, all_lines)), study.config.batch_seconds):
        places = [(line.place, _frozen_keys(plan, line.case)) for line in lines]
        part = digest(to_json([name, places]))
        record = str(BATCHES / f"{part}.trace.json")
        arguments: dict[str, Any] = {
            "summary": summary_file(name),
            "lines": places,
            "axis": axis.keys,
            "kind": axis.kind,
            "record": record,
        }
        arguments |= {"trace": trace.model_dump(), "solvers": sorted({_solver(line.case) for line in lines})}
        # The finest cells can cost many times the usual.
        needs: dict[str, Any] = {"seconds": 10 * sum(map(seconds, lines)), "memory_mb": summary.memory_mb}
        steps.append(plan.add("trace_lines", part, arguments, [summary], outputs=[record], **needs))
    others = [other.name for other in experiment.axes if other is not axis]
    records, csv = [step.outputs[0] for step in steps], boundaries_file(name)
    arguments = {"records": records, "others": others, "along": trace.along, "csv": csv}
    return [*steps, plan.add("collect_boundaries", name, arguments, steps, outputs=[csv])]


def _add_waves(plan: Plan, study: Study, name: str) -> list[Step]:
    """The step that collects the experiment's travelling waves, if it asks for them."""
    if not (families := study.experiments[name].families):
        return []
    steps = []
    for some in costs.in_shares(
        families, list(map(costs.family_seconds, families)), study.config.batch_seconds
    ):
        part = digest(to_json([name, some]))
        netcdf = str(BATCHES / f"{part}.waves.nc")
        needs: dict[str, Any] = {
            "seconds": 3 * sum(map(costs.family_seconds, some)),
            "memory_mb": 2 * costs.BASE_MEMORY,
        }
        steps.append(
            plan.add("follow_branches", part, {"families": some, "netcdf": netcdf}, outputs=[netcdf], **needs)
        )
    files = {"netcdf": waves_file(name), "csv": waves_file(name, "csv")}
    arguments = {
        "parts": [step.outputs[0] for step in steps],
        "experiment": study.experiments[name].canonical,
    }
    return [plan.add("collect_waves", name, arguments | files, steps, outputs=list(files.values()))]


def _solver(case: Case) -> str:
    return case.model_copy(update={"stop": "outcome"}).solver_hash


def _trace_records(study: Study, name: str, traced: list[Step]) -> tuple[str | None, list[str]]:
    trace = study.experiments[name].trace
    return trace.along if trace else None, [step.outputs[0] for step in traced[:-1]]


def _optional_files(name: str) -> dict[str, list[str]]:
    """All that an experiment of this name can have beside its summary, by job."""
    return {
        "collect_boundaries": [boundaries_file(name)],
        "collect_waves": [waves_file(name), waves_file(name, "csv")],
        "draw_branches": figure_files(f"bifurcation_{name}", f"wave_region_{name}", f"wave_diagram_{name}"),
        "draw_experiment": figure_files(f"history_{name}", f"profiles_{name}"),
        "write_explorer": [f"results/{name}/explore.html"],
        "draw_sweep": figure_files(f"sweep_{name}"),
        "draw_map": figure_files(f"map_{name}"),
    }


def _add_plots(
    plan: Plan, study: Study, name: str, summary: Step, traced: list[Step], waves: list[Step]
) -> list[Step]:
    experiment, files = study.experiments[name], _optional_files(name)
    arguments: dict[str, Any] = {"name": name, "summary": summary_file(name)}
    details: dict[str, Any] = {
        "seconds": 10,
        "memory_mb": summary.memory_mb,
        "caption": _caption(study, [name]),
    }
    steps = [
        plan.add("draw_experiment", name, arguments, [summary], outputs=files["draw_experiment"], **details)
    ]
    steps.append(
        plan.add("write_explorer", name, arguments, [summary], outputs=files["write_explorer"], **details)
    )
    with_waves = arguments | {"waves": waves_file(name) if waves else None}
    if waves:
        steps.append(
            plan.add(
                "draw_branches",
                name,
                with_waves,
                [summary, *waves],
                outputs=files["draw_branches"],
                **details,
            )
        )
    if experiment.axes:
        job = "draw_map" if experiment.has_map else "draw_sweep"
        along, records = _trace_records(study, name, traced)
        arguments = (with_waves if experiment.has_map else arguments) | {"along": along, "traces": records}
        steps.append(
            plan.add(job, name, arguments, [summary, *traced[:-1], *waves], outputs=files[job], **details)
        )
    return steps


def _add_figure_set(
    plan: Plan, study: Study, name: str, summaries: Mapping[str, Step], traces: Mapping[str, list[Step]]
) -> Step:
    figure_set = FIGURE_SETS[name]
    names = study.stability_maps if name == "prediction" else list(figure_set.experiments)
    after, paths = [summaries[each] for each in names], {each: summary_file(each) for each in names}
    more = {}
    if name == "prediction":
        more["traces"] = {each: _trace_records(study, each, traces[each]) for each in names}
        after += [step for each in names for step in traces[each][:-1]]
    if name == "convergence":
        timed = {"smooth": "refine_smooth", "decay": "refine_decay"}
        arguments = {"summaries": {kind: paths[each] for kind, each in timed.items()}, "netcdf": TIMING}
        before = [summaries[each] for each in timed.values()]
        needs = {"seconds": 60, "memory_mb": costs.BASE_MEMORY}
        after.append(plan.add("time_runs", "", arguments, before, outputs=[TIMING], **needs))
        paths["timing"] = TIMING
    return plan.add(
        f"draw_{name}",
        "",
        {"summaries": paths, "figures": figure_set.pictures, "tables": figure_set.sheets, **more},
        after,
        outputs=[*figure_files(*figure_set.figures), *figure_set.sheets.values()],
        caption=_caption(study, names),
    )


def _add_check(plan: Plan, study: Study, target: str, names: Iterable[str], products: list[Step]) -> None:
    made = {path for step in products for path in step.outputs}
    possible = [path for name in sorted(names) for paths in _optional_files(name).values() for path in paths]
    arguments = {
        "tables": [
            (name, summary_file(name, "csv"), len(study.experiments[name].axes)) for name in sorted(names)
        ],
        "told": [name for name in sorted(names) if study.experiments[name].plots or not study.config.figures],
        "fits": sorted(study.fits) if target == "all" else [],
        "made": sorted(made),
        "leftovers": [path for path in possible if path not in made] if target == "all" else [],
        "stamp": f"results/logs/{target}.checked",
    }
    plan.add("check_runs", target, arguments, products, outputs=[arguments["stamp"]])


def _caption(study: Study, names: Iterable[str]) -> str:
    """The experiments' keys as a literal block for the report, escaped so that no text can break out."""
    lines = ["Parameters::", ""]
    for name in names:
        keys = study.experiments[name].canonical
        lines += [f"  {name}:", *(f"    {key}: {json.dumps(value)}" for key, value in keys.items())]
    return "\n".join(lines).replace("<", r"\u003c")
