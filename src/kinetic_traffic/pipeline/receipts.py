"""Orders and receipts: what a step is to do, and the proof that it has.

A finished step leaves a receipt under its key, with a hash of each output. So whether a file is current
follows from the bytes in `results`, and from no file time or metadata of Snakemake's.
"""

import json
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from ..errors import InputError
from ..fingerprints import code_hash, digest, file_digest
from ..folders import PLANS, run_file
from ..models.registry import MODELS
from ..writing import is_sealed, write_text
from .job import JobResult

# The environment variable that names the frozen plan, for jobs and for the Snakemake processes above them.
PLAN_VARIABLE = "KINETIC_TRAFFIC_PLAN"


def job_hash(function: str) -> str:
    """A hash of the code that a job can load, which includes every model."""
    return code_hash("pipeline.__main__", function, *MODELS.values())


def order_file(key: str) -> Path:
    return PLANS / f"{key}.order.json"


def receipt_file(key: str) -> Path:
    return PLANS / f"{key}.receipt.json"


def read_order(key: str) -> dict[str, Any]:
    """What the step with this key is to do. Raises InputError if its code or inputs have changed since."""
    text = order_file(key).read_bytes()
    order = json.loads(text) if digest(text) == key else None
    if order is None or order["code"] != job_hash(order["function"]):
        raise InputError("the plan or the package was changed after the workflow started; start it again")
    if not all(map(is_current, order["after"])):
        raise InputError("a result that this job reads is missing or was changed; start the workflow again")
    return order


def write_receipt(key: str, outputs: Iterable[str], result: JobResult) -> None:
    receipt = {"key": key, "outputs": {path: file_digest(path) for path in outputs}, **result._asdict()}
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
