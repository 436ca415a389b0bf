"""A job: one kind of work, and the files that it writes. Each becomes a rule of Snakemake's."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from ..folders import BATCHES, FIGURES, LOGS, RESULTS, TABLES

Paths = Mapping[str, str]  # by a word for each file


@dataclass(frozen=True, eq=False)
class Job:
    """One kind of work. `{name}` in its paths stands for an experiment, a fit or a part of the work.

    The function gets the arguments of its step, and those of `figures`, `tables` and `files` that are given.
    """

    name: str
    function: str  # as "module:function", since planning must not load what it imports
    figures: Paths = field(default_factory=dict)  # PNG, each with a PDF and a caption in workflow/report
    tables: Paths = field(default_factory=dict)  # CSV that the report shows
    files: Paths = field(default_factory=dict)
    category: str = "Experiments"  # in the report
    is_local: bool = False  # runs where Snakemake runs, and not on a node
    is_retried: bool = True
    solves: bool = False  # keeps run files, and takes `again` when it is forced
    threads: int = 1  # at most. Snakemake passes the number that it grants as OMP_NUM_THREADS
    slack: float = 1  # how many times its usual duration it may take

    @property
    def unreported(self) -> list[str]:
        return [*(png.removesuffix(".png") + ".pdf" for png in self.figures.values()), *self.files.values()]

    @property
    def outputs(self) -> list[str]:
        return [*self.figures.values(), *self.tables.values(), *self.unreported]

    @property
    def is_named(self) -> bool:
        return "{name}" in self.outputs[0]

    @property
    def is_part(self) -> bool:
        """Whether this job does a part of the work, named by a hash, for a later job to collect."""
        return self.outputs[0].startswith(str(BATCHES))

    @property
    def log(self) -> str:
        return f"{LOGS}/{self.name}" + ("/{name}.log" if self.is_named else ".log")


class JobResult(NamedTuple):
    """What a job's function may return, for its receipt."""

    runs: Sequence[str] = ()  # the run files that it relies on
    lines: Sequence[str] = ()  # for the end of the workflow
    failures: Sequence[str] = ()  # runs that broke down


def in_own_folder(**files: str) -> Paths:
    return {word: f"{RESULTS}/{{name}}/{file}" for word, file in files.items()}


def part_file(suffix: str) -> Paths:
    return {"record": f"{BATCHES}/{{name}}.{suffix}"}


def own_figures(*kinds: str) -> Paths:
    return {kind: f"{FIGURES}/{kind}_{{name}}.png" for kind in kinds}


def shipped_figures(*names: str) -> Paths:
    return {name: f"{FIGURES}/{name}.png" for name in names}


def shipped_tables(*names: str) -> Paths:
    return {name: f"{TABLES}/{name}.csv" for name in names}
