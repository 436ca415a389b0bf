"""`check`."""

import shlex
from pathlib import Path

from ..cases.case import Case
from ..cases.loading import load_case
from ..errors import InputError
from ..fits.keys import Fit
from ..pipeline.config_parts import Part
from ..pipeline.study import Config, load_study
from ..reading.text import UNREADABLE
from ..reading.yaml_file import read_yaml
from .estimates import duration, estimate, traced_runs, warning_of_coarse_cells
from .waiting import compile_seconds, cores, solve_seconds, study_seconds

_START = 2  # seconds, of Python and its libraries


def check(file: Path) -> None:
    """check a config or a case, and estimate its time and disk"""
    keys, traced, families = read_yaml(file).keys(), [], []
    if keys.isdisjoint(Config.model_fields) and not keys.isdisjoint(Case.model_fields):
        cases = [load_case(file)]
        if warning := warning_of_coarse_cells(cases):
            print(f"warning: {warning}")
        wait = duration(_START + solve_seconds(cases) + compile_seconds(cases))
    else:
        study = load_study([Part.read(file)])
        for name, experiment in study.experiments.items():
            axes = " x ".join(f"{len(axis.labels)} {axis.name}" for axis in experiment.axes)
            runs = traced_runs(experiment)
            traced += runs
            families += experiment.families
            print(
                f"  {name}: {estimate(experiment.cases, runs, experiment.families)}"
                + (f" ({axes})" if axes else "")
            )
            if warning := warning_of_coarse_cells(experiment.cases):
                print(f"    warning: {warning}")
        for name, fit in study.fits.items():
            try:
                print(f"  {name}: {_field_of(fit)}")
            except ValueError as error:
                raise InputError(f"{file}: fits.{name}.data: {error}") from None
        if not _is_utf8(file):
            route = shlex.quote(f"file={file}")
            print(f"note: --configfile reads only UTF-8; save the file so, or use snakemake --config {route}")
        cases = list(
            {case.run_id: case for each in study.experiments.values() for case in each.cases}.values()
        )
        wait = f"{duration(study_seconds(study))} on {cores()} core(s)"
    print(f"{file} is valid" + (f": {estimate(cases, traced, families)}" if cases else ""))
    print(f"The whole wait, with starting, compiling and drawing: about {wait}")


def _field_of(fit: Fit) -> str:
    if any(source.url for source in [fit.data, *fit.data.matrices.values()]):
        return "a fit to data that are retrieved and checked when it runs"
    from ..fits.periods import split
    from ..measured.field import read_field

    field = read_field(fit.data)
    split(field, fit.train)
    gaps = int((field.density.isnull() | field.speed.isnull()).sum())
    return f"a fit to {field.sizes['x']} positions by {field.sizes['time']:,} times, with {gaps:,} gaps"


def _is_utf8(file: Path) -> bool:
    return {UNREADABLE, "\0"}.isdisjoint(file.read_text(encoding="utf-8", errors="replace"))
