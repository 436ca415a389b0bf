"""An experiment's runs, as its batches recorded them."""

import json
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple


class RecordedRun(NamedTuple):
    run_id: str
    keys: dict[str, Any]
    failure: str


def recorded_runs(batches: Sequence[str]) -> list[RecordedRun]:
    """The runs that these batches recorded, in the order of the grid."""
    records = (json.loads(Path(path).read_bytes()) for path in batches)
    return [
        RecordedRun(run_id, keys, record["failures"].get(run_id, ""))
        for record in records
        for run_id, keys in record["cases"]
    ]
