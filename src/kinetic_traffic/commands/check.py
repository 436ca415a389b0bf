"""The command `check`: validate a file, and say what it holds and will cost."""

import shlex
from collections.abc import Iterable, Sequence
from itertools import chain
from pathlib import Path
from typing import TYPE_CHECKING

from ..cases.case import Case
from ..cases.data_files import distinct_readers, readings
from ..cases.loading import load_case
from ..cases.slips import warnings_about_cases
from ..errors import InputError
from ..features import FEATURES
from ..fits.keys import Fit
from ..pipeline.config_parts import Part
from ..pipeline.plan import Step
from ..pipeline.steps import SUMMARISE, make_plan
from ..pipeline.study import config_model, load_study
from ..reading.text import UNREADABLE
from ..reading.validation import Origin, at_key, blaming
from ..reading.yaml_file import YAML_SUFFIXES, read_yaml
from ..replays.keys import Replay
from .estimates import duration, estimate, warning_of_coarse_cells
from .waiting import compile_seconds, cores, solve_seconds, study_seconds

if TYPE_CHECKING:
    import xarray as xr

_START = 2  # seconds, of Python and its libraries


def check(file: Path) -> None:
    """check a config, a case or measured data; say what was read, and estimate time and disk"""
    keys = _keys_in(file)
    if keys == {"data"}:
        from ..measured.loading import load_field

        field = load_field(file)
        _print_field(field, indent="  ")
        print(f"{file} is valid: {_size_of(field)}")
        return
    if keys.isdisjoint(config_model(FEATURES).model_fields) and not keys.isdisjoint(Case.model_fields):
        size, wait = _check_case(file)
    else:
        size, wait = _check_config(file)
    print(f"{file} is valid" + (f": {size}" if size else ""))
    print(f"The whole wait, with starting, compiling and drawing: about {wait}")


def _keys_in(file: Path) -> set[str]:
    """The keys at the top of a file. One that is not YAML, by content or name, is a table of `data`."""
    try:
        return set(read_yaml(file))
    except InputError:
        if file.suffix.lower() in ("", *YAML_SUFFIXES) or not file.is_file():
            raise
        return {"data"}


def _check_case(file: Path) -> tuple[str, str]:
    cases = [load_case(file)]
    _print_tables(cases, indent="")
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
        _print_tables(experiment.cases, indent="    ")
        if warning := warning_of_coarse_cells(experiment.cases):
            print(f"    warning: {warning}")
    for name, fit in study.items["fits"].items():
        try:
            _check_fit(name, fit)
        except ValueError as error:
            raise InputError(f"{file}: fits.{name}.data: {error}") from None
    for name, replay in study.items["replays"].items():
        with blaming(Origin.file(file), ["replays", name]):
            _check_replay(name, replay)
    if not _is_utf8(file):
        route = shlex.quote(f"file={file}")
        print(f"note: --configfile reads only UTF-8; save the file so, or use snakemake --config {route}")
    return estimate(solving) if solving else "", f"{duration(study_seconds(plan))} on {cores()} core(s)"


def _check_fit(name: str, fit: Fit) -> None:
    if any(source.url for source in fit.data.sources):
        print(f"  {name}: a fit to data that are retrieved and checked when it runs")
        return
    from ..fits.periods import split
    from ..measured.field import read_field

    field = read_field(fit.data)
    print(f"  {name}: a fit to {_size_of(field)}")
    _print_field(field, indent="    ")
    split(field, fit.train)


def _check_replay(name: str, replay: Replay) -> None:
    if any(source.url for source in replay.data.sources):
        print(f"  {name}: a replay of data that are retrieved and checked when it runs")
        return
    from ..measured.field import read_field
    from ..replays.replaying import prepared

    with at_key("data"):
        field = read_field(replay.data)
    print(f"  {name}: a replay of {_size_of(field)}")
    _print_field(field, indent="    ")
    stations, _ = prepared(replay, field)
    for line in [*(f"leaves out the station at {each}" for each in stations.left_out), *stations.doubts]:
        print(f"    warning: {line}")


def _size_of(field: "xr.Dataset") -> str:
    gaps = int((field.density.isnull() | (field.speed.isnull() & (field.density > 0))).sum())
    size = f"{field.sizes['x']:,} positions by {field.sizes['time']:,} times"
    steps = field.time.diff("time")
    pauses = int((steps > 1.5 * steps.median()).sum())
    with_gaps = f"{size}, with {gaps:,} gap{'' if gaps == 1 else 's'}"
    return with_gaps + (f", and {pauses:,} pause(s) with no rows at all" if pauses else "")


def _print_field(field: "xr.Dataset", indent: str) -> None:
    from ..measured.loading import warnings_about

    _print_reading(field.reading.splitlines(), warnings_about(field), indent)


def _print_tables(cases: Sequence[Case], indent: str) -> None:
    """Print what was read from the tables of ends and initial data, with all warnings."""
    blocks = dict.fromkeys(tuple(readings(case)) for case in distinct_readers(cases))
    _print_reading(chain(*blocks), warnings_about_cases(cases), indent)


def _print_reading(lines: Iterable[str], warnings: Sequence[str], indent: str) -> None:
    for line in lines:
        if line.strip() not in warnings:
            print(indent + line)
    for warning in warnings:
        print(f"{indent}warning: {warning}")


def _is_utf8(file: Path) -> bool:
    return {UNREADABLE, "\0"}.isdisjoint(file.read_text(encoding="utf-8", errors="replace"))
