"""`check`."""

import shlex
from pathlib import Path

from ..cases.case import Case
from ..cases.loading import load_case
from ..errors import InputError
from ..features import FEATURES
from ..fits.keys import Fit
from ..pipeline.config_parts import Part
from ..pipeline.plan import Step
from ..pipeline.steps import SUMMARISE, make_plan
from ..pipeline.study import config_model, load_study
from ..reading.text import UNREADABLE
from ..reading.yaml_file import read_yaml
from .estimates import duration, estimate, warning_of_coarse_cells
from .waiting import compile_seconds, cores, solve_seconds, study_seconds

_START = 2  # seconds, of Python and its libraries


def check(file: Path) -> None:
    """check a config or a case, and estimate its time and disk"""
    keys = read_yaml(file).keys()
    if keys.isdisjoint(config_model(FEATURES).model_fields) and not keys.isdisjoint(Case.model_fields):
        size, wait = _check_case(file)
    else:
        size, wait = _check_config(file)
    print(f"{file} is valid" + (f": {size}" if size else ""))
    print(f"The whole wait, with starting, compiling and drawing: about {wait}")


def _check_case(file: Path) -> tuple[str, str]:
    cases = [load_case(file)]
    if warning := warning_of_coarse_cells(cases):
        print(f"warning: {warning}")
    return estimate([Step(runs=cases)]), duration(_START + solve_seconds(cases) + compile_seconds(cases))


def _check_config(file: Path) -> tuple[str, str]:
    study = load_study([Part.read(file)], FEATURES)
    plan = make_plan(study)
    solving = []
    for name in study.config.experiments:
        experiment = study.experiments[name]
        # The steps that lead to its summary may be shared with another experiment.
        parts = list(plan.step(SUMMARISE, name).after)
        parts += [
            step for step in plan.steps.values() if step.is_part and step.subject == name and not step.runs
        ]
        solving += parts
        axes = " x ".join(f"{len(axis.labels)} {axis.name}" for axis in experiment.axes)
        print(f"  {name}: {estimate(parts)}" + (f" ({axes})" if axes else ""))
        if warning := warning_of_coarse_cells(experiment.cases):
            print(f"    warning: {warning}")
    for name, fit in study.items["fits"].items():
        try:
            print(f"  {name}: {_field_of(fit)}")
        except ValueError as error:
            raise InputError(f"{file}: fits.{name}.data: {error}") from None
    if not _is_utf8(file):
        route = shlex.quote(f"file={file}")
        print(f"note: --configfile reads only UTF-8; save the file so, or use snakemake --config {route}")
    return estimate(solving) if solving else "", f"{duration(study_seconds(plan))} on {cores()} core(s)"


def _field_of(fit: Fit) -> str:
    if any(source.url for source in fit.data.sources):
        return "a fit to data that are retrieved and checked when it runs"
    from ..fits.periods import split
    from ..measured.field import read_field

    field = read_field(fit.data)
    split(field, fit.train)
    gaps = int((field.density.isnull() | field.speed.isnull()).sum())
    return f"a fit to {field.sizes['x']} positions by {field.sizes['time']:,} times, with {gaps:,} gaps"


def _is_utf8(file: Path) -> bool:
    return {UNREADABLE, "\0"}.isdisjoint(file.read_text(encoding="utf-8", errors="replace"))
