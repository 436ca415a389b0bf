"""A plan: the steps that a config asks for, frozen so that later edits cannot reach them.

A step's key is a hash of all that its outputs depend on: its arguments, its job's code, and the keys of the
steps before it. A finished step leaves a receipt under that key, with a hash of each output. So whether a
file is current follows from the bytes in `results`, and from no file time or metadata of Snakemake's.
"""

import json
from collections.abc import Iterable, Sequence
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any, Self

from ..errors import InputError
from ..fingerprints import code_hash, digest, file_digest
from ..folders import PLANS, run_file
from ..writing import ensure_content, is_sealed, write_text


@dataclass(frozen=True)
class Step:
    key: str = ""
    inputs: Sequence[str] = ()
    outputs: Sequence[str] = ()
    seconds: float = 0
    memory_mb: int = 0
    caption: str = ""


@dataclass
class Plan:
    steps: dict[str, Step] = field(default_factory=dict)  # by "job/name"
    forced: list[str] = field(default_factory=list)  # the keys of steps that must not reuse run files
    orders: dict[str, str] = field(default_factory=dict)  # by key, the arguments as JSON
    data: dict[str, Path] = field(default_factory=dict)  # each data file's frozen copy, and the user's file

    def add(
        self, job: str, name: str, arguments: dict[str, Any], after: Sequence[Step] = (), **details: Any
    ) -> Step:
        """Add a call of `jobs.<job>.run(**arguments)`, which reads the outputs of the steps `after`."""
        order = {"job": job, "code": job_hash(job), "arguments": arguments, "outputs": details["outputs"]}
        text = json.dumps(order | {"after": [step.key for step in after]}, sort_keys=True)
        step = Step(digest(text), [path for step in after for path in step.outputs], **details)
        self.steps[f"{job}/{name}"], self.orders[step.key] = step, text
        return step

    def freeze(self) -> Path:
        """Write all that jobs will read, and return the file from which `thaw` restores the steps."""
        for copy, original in self.data.items():
            ensure_content(original.read_bytes(), Path(copy))
        for key, text in self.orders.items():
            ensure_content(text.encode(), order_file(key))
        steps = {name: asdict(step) for name, step in self.steps.items()}
        return frozen(json.dumps({"steps": steps, "forced": self.forced}).encode(), "plan.json")

    @classmethod
    def thaw(cls, path: Path) -> Self:
        content = json.loads(path.read_bytes())
        return cls({name: Step(**step) for name, step in content["steps"].items()}, content["forced"])


def frozen(content: bytes, suffix: str) -> Path:
    path = PLANS / f"{digest(content)}.{suffix}"
    ensure_content(content, path)
    return path


def job_hash(job: str) -> str:
    return code_hash("jobs.__main__", f"jobs.{job}")


def order_file(key: str) -> Path:
    return PLANS / f"{key}.order.json"


def receipt_file(key: str) -> Path:
    return PLANS / f"{key}.receipt.json"


def read_order(key: str) -> dict[str, Any]:
    """Raises InputError if carrying out the order now would not give what its key stands for."""
    text = order_file(key).read_bytes()
    order = json.loads(text) if digest(text) == key else None
    if order is None or order["code"] != job_hash(order["job"]):
        raise InputError("the plan or the package was changed after the workflow started; start it again")
    if not all(map(is_current, order["after"])):
        raise InputError("a result that this job reads is missing or was changed; start the workflow again")
    return order


def write_receipt(key: str, outputs: Iterable[str], runs: Sequence[str]) -> None:
    receipt = {"key": key, "outputs": {path: file_digest(path) for path in outputs}, "runs": runs}
    write_text(json.dumps(receipt), receipt_file(key))


def read_receipt(key: str) -> dict[str, Any] | None:
    try:
        receipt = json.loads(receipt_file(key).read_bytes())
        return receipt if receipt["key"] == key else None
    except (OSError, ValueError, KeyError, TypeError):
        return None


def is_current(key: str) -> bool:
    """Whether this very step has run, and its outputs and run files are as it left them."""
    receipt = read_receipt(key)
    return (
        receipt is not None
        and all(checksum and file_digest(path) == checksum for path, checksum in receipt["outputs"].items())
        and all(is_sealed(run_file(run_id)) for run_id in receipt["runs"])
    )
