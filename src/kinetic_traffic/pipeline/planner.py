"""The plan as the rules see it. Each method returns what one directive of a rule takes."""

import atexit
import os
import shlex
import sys
from collections.abc import Callable, Mapping
from functools import cached_property
from logging import INFO, LogRecord
from pathlib import Path
from typing import Any, NoReturn

from snakemake.logging import logger
from snakemake.settings.types import DeploymentMethod

from ..errors import InputError
from ..folders import RUNS
from .job import Job
from .plan import Plan, Step, frozen
from .receipts import PLAN_VARIABLE, is_current
from .refusals import refuse_stale_results
from .snakemake_config import config_parts
from .steps import CHECK, all_jobs, make_plan
from .study import Feature, load_study

# Megabytes for the two Snakemake processes that stand above a job on a node.
_SNAKEMAKE_MEMORY = 300


class Planner:
    def __init__(
        self, workflow: Any, config: Callable[[], Mapping[str, Any]], features: tuple[Feature, ...]
    ) -> None:
        self._workflow, self._config, self._features = workflow, config, features
        self.jobs = all_jobs(features)
        self._is_running = False
        self._closing: Step | None = None
        if workflow.modifier.path_modifier.modify(str(RUNS), "output") != str(RUNS):
            _stop(
                "kinetic-traffic writes to results/ in the working directory, so it takes no `prefix:`, "
                "`replace_prefix:` or default storage; use `workdir:` or --directory"
            )
        # The pins, for the report. Jobs never run in an environment of their own, so none must be built.
        self._uses_conda = DeploymentMethod.CONDA in workflow.deployment_settings.deployment_method
        self.environment = None if self._uses_conda else "../../envs/environment.yaml"

    @cached_property
    def plan(self) -> Plan:
        """The study's plan, made on first use so that a `configfile:` counts anywhere in the Snakefile."""
        workflow = self._workflow
        if not workflow.is_main_process:
            return Plan.thaw(Path(os.environ[PLAN_VARIABLE]))
        try:
            parts = config_parts(workflow, self._config(), self._features)
            plan = make_plan(load_study(parts, self._features))
            if workflow.executor_plugin and not workflow.dryrun:
                refuse_stale_results(workflow)
                self._is_running = True
                self._freeze(plan)
        except (InputError, OSError) as error:
            _stop(str(error))
        logger.info(f"kinetic-traffic plans from {' and '.join(part.name for part in parts)}")
        if self._uses_conda:
            logger.warning(f"kinetic-traffic builds no conda environment; its jobs run in {sys.executable}")
        return plan

    def _freeze(self, plan: Plan) -> None:
        workflow, asked = self._workflow, self._workflow.dag_settings
        forced = {*asked.forcerun, *(asked.targets if asked.forcetargets else ())}
        solving = {job.name for job in self.jobs if job.solves}
        for name, step in plan.steps.items():
            job = name.partition("/")[0]
            is_named = any(each.endswith(job) or each in step.outputs for each in map(str, forced))
            if job in solving and (asked.forceall or is_named):
                plan.forced.append(step.key)
        os.environ[PLAN_VARIABLE] = str(plan.freeze())
        workflow.register_envvars(PLAN_VARIABLE)
        # The Snakemake on a node parses these files before it reaches us, and one may be half edited by then.
        settings = workflow.config_settings
        settings.configfiles = [frozen(path.read_bytes(), "yaml").absolute() for path in settings.configfiles]

    def _step(self, job: Job, wildcards: Any) -> Step:
        """The step for a job's wildcards.

        If unplanned, it needs a file that no rule makes. A user's own rule can then take over.
        """
        name = f"{job.name}/{''.join(wildcards)}"
        return self.plan.steps.get(name) or Step(inputs=[f"({name} is not a step of this config)"])

    def inputs(self, job: Job) -> Callable[[Any], list[str]]:
        """A rule's input function. It also forces a step that is not current, whatever Snakemake thinks."""

        def inputs(wildcards: Any) -> list[str]:
            step = self._step(job, wildcards)
            if self._workflow.is_main_process and self._is_due(step):
                self._workflow.dag.forcefiles.update(step.outputs)
            return list(step.inputs)

        return inputs

    def _is_due(self, step: Step) -> bool:
        if not is_current(step.key):
            return True
        found = {path for path in step.removes if Path(path).exists()}
        for other in self.plan.steps.values() if found else ():
            if found.intersection(other.outputs) and is_current(
                other.key
            ):  # a plot that was asked for by name
                found -= set(other.outputs)
        return bool(found)

    def products(self, target: str) -> Callable[[Any], list[str]]:
        def products(wildcards: Any) -> list[str]:
            if not (check := self.plan.find(CHECK, target)):
                _stop(f"this config does not list {target!r} under `figures`")
            if self._is_running and self._closing is None:
                self._closing = check
                atexit.register(_say_closing_lines, check)  # `onsuccess` is the user's to use
                logger.addFilter(lambda record: not _lists_all_files(record, check))
            return [*check.inputs, *check.outputs]

        return products

    def command(self, job: Job) -> Callable[[Any], str]:
        """A rule's shell command. It uses the Python that runs Snakemake, whether or not that is on PATH."""
        python = shlex.quote(sys.executable)
        return lambda wildcards: f"{python} -P -m kinetic_traffic.pipeline {self._step(job, wildcards).key}"

    def caption(self, job: Job) -> Callable[[Any], str]:
        return lambda wildcards: self._step(job, wildcards).caption

    def memory(self, job: Job) -> Callable[[Any, int], int]:
        return lambda wildcards, attempt: attempt * (self._step(job, wildcards).memory_mb + _SNAKEMAKE_MEMORY)

    def minutes(self, job: Job) -> Callable[[Any, int], int]:
        """A rule's time limit: five times the estimate, doubled at each retry.

        Nodes differ, and fast waves shorten the time step.
        """
        return lambda wildcards, attempt: (
            (5 + int(self._step(job, wildcards).seconds * job.slack / 12)) * 2 ** (attempt - 1)
        )

    def reported(self, job: Job, caption: str, label: str) -> dict[str, Any]:
        """The arguments of Snakemake's `report`. Captions come from the config, so old files stop it."""

        def labels(wildcards: Any) -> dict[str, str]:
            step = self._step(job, wildcards)
            if not is_current(step.key):
                _stop(f"{step.outputs[0]} is not what this config gives; run the workflow before --report")
            return {"name": ": ".join([*wildcards, label])}

        return {"caption": f"../report/{caption}.rst", "category": job.category, "labels": labels}


def _lists_all_files(record: LogRecord, check: Step) -> bool:
    """Whether a log record announces the final check, or a target that only gathers its files."""
    inputs, outputs = (list(getattr(record, name, ())) for name in ("input", "output"))
    is_target = not outputs and check.outputs[0] in inputs
    return record.levelno == INFO and (is_target or outputs == list(check.outputs))


def _say_closing_lines(check: Step) -> None:
    if is_current(check.key):
        print("\n" + Path(check.outputs[0]).read_text(encoding="utf-8"), end="")


def _stop(message: str) -> NoReturn:
    """Print an error and exit, as an exception would reach the user inside Snakemake's traceback."""
    print(f"error: {message}", file=sys.stderr)
    sys.exit(2)
