"""A plan: the steps that a config asks for, frozen so that later edits cannot reach them.

A step is one call of a job. Its key is a hash of all that its outputs depend on: its arguments, its job's
code, and the keys of the steps before it.
"""

import json
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Self

from ..cases.case import Case
from ..cases.data_files import data_files, with_paths
from ..fingerprints import digest, file_digest
from ..folders import PLANS
from ..writing import ensure_content, ensure_copy
from .job import Job, Paths
from .receipts import job_hash, order_file

_SECONDS_PER_FIGURE = 1.5


@dataclass(frozen=True, eq=False)
class Step:
    key: str = ""
    inputs: Sequence[str] = ()
    outputs: Sequence[str] = ()
    seconds: float = 0  # usually
    memory_mb: int = 0
    caption: str = ""
    # The rest serves planning, and is not frozen.
    files: Paths = field(default_factory=dict)
    after: Sequence["Step"] = ()
    subject: str = ""  # the name in the config that it belongs to
    runs: Sequence[Case] = ()  # those that it solves, or runs that cost as much
    is_product: bool = False  # whether the target `all` asks for it
    is_part: bool = False
    removes: Sequence[str] = ()


_FROZEN = ("key", "inputs", "outputs", "seconds", "memory_mb", "caption")


@dataclass
class Plan:
    steps: dict[str, Step] = field(default_factory=dict)  # by "job/name"
    forced: list[str] = field(default_factory=list)  # the keys of steps that must not reuse run files
    orders: dict[str, str] = field(default_factory=dict)  # by key, the arguments as JSON
    data: dict[str, Path] = field(default_factory=dict)  # each data file's frozen copy, and the user's file

    def add(
        self, job: Job, name: str, arguments: Mapping[str, Any], after: Sequence[Step] = (), **details: Any
    ) -> Step:
        """Add a call of the job, which reads the outputs of the steps `after`. `details` are a Step's."""

        def named(paths: Paths) -> dict[str, str]:
            return {word: path.format(name=name) for word, path in paths.items()}

        written = {"figures": named(job.figures), "tables": named(job.tables), "files": named(job.files)}
        outputs = [path.format(name=name) for path in job.outputs]
        order = {
            "function": job.function,
            "code": job_hash(job.function),
            "arguments": {**arguments, **{group: paths for group, paths in written.items() if paths}},
            "outputs": outputs,
            "after": [step.key for step in after],
        }
        text = json.dumps(order, sort_keys=True)
        usual: dict[str, Any] = {
            "subject": name,
            "is_part": job.is_part,
            "is_product": not job.is_part,
            "seconds": _SECONDS_PER_FIGURE * len(job.figures),
        }
        inputs = [path for step in after for path in step.outputs]
        step = Step(digest(text), inputs, outputs, files=written["files"], after=after, **usual | details)
        self.steps[f"{job.name}/{name}"], self.orders[step.key] = step, text
        return step

    def step(self, job: Job, name: str) -> Step:
        return self.steps[f"{job.name}/{name}"]

    def find(self, job: Job, name: str) -> Step | None:
        return self.steps.get(f"{job.name}/{name}")

    def copy_of(self, path: Path, checksum: str) -> str:
        """Have a data file copied with the plan, and return the path at which jobs will find it."""
        copy = str(PLANS / f"{checksum}.data")
        self.data[copy] = path
        return copy

    def copies_of(self, paths: Iterable[Path]) -> dict[Path, str]:
        """Have these files of measured data copied with the plan, and return the path of each copy."""
        return {path: self.copy_of(path, digest(f"{path.name} {file_digest(path)}")) for path in paths}

    def frozen_keys(self, case: Case) -> dict[str, Any]:
        """The case with each data file replaced by the plan's copy of it."""
        copies = {path: self.copy_of(path, checksum) for path, checksum in data_files(case).items()}
        return with_paths(case.canonical, copies)

    def freeze(self) -> Path:
        """Write all that jobs will read, and return the file from which `thaw` restores the steps."""
        for copy, original in self.data.items():
            ensure_copy(original, Path(copy))
        for key, text in self.orders.items():
            ensure_content(text.encode(), order_file(key))
        steps = {name: {each: getattr(step, each) for each in _FROZEN} for name, step in self.steps.items()}
        return frozen(json.dumps({"steps": steps, "forced": self.forced}).encode(), "plan.json")

    @classmethod
    def thaw(cls, path: Path) -> Self:
        content = json.loads(path.read_bytes())
        return cls({name: Step(**step) for name, step in content["steps"].items()}, content["forced"])


def frozen(content: bytes, suffix: str) -> Path:
    path = PLANS / f"{digest(content)}.{suffix}"
    ensure_content(content, path)
    return path


def caption(keys_by_name: Mapping[str, Mapping[str, Any]]) -> str:
    """Keys as a literal block for the report, escaped so that no text can break out."""
    lines = ["Parameters::", ""]
    for name, keys in keys_by_name.items():
        lines += [f"  {name}:", *(f"    {key}: {json.dumps(value)}" for key, value in keys.items())]
    return "\n".join(lines).replace("<", r"\u003c")
