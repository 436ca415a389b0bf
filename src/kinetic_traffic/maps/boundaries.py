"""Traced boundaries, as their jobs recorded them."""

import json
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import xarray as xr


class Traces(NamedTuple):
    along: str | None = None
    rows: Sequence[dict[str, Any]] = ()

    def on(self, line: xr.Dataset) -> list[dict[str, Any]]:
        """Those found on one line of the grid."""
        rows = (row for row in self.rows if np.isfinite(row["error"]))
        return [row for row in rows if all(line[name].item() == at for name, at in row["place"].items())]

    def overrule(self, summary: xr.Dataset) -> xr.Dataset:
        """With `resolved` false for runs that finer cells put on the other side of a boundary."""
        for row in self.rows:
            if row["converged"]:
                at, least, most = (
                    summary[self.along],
                    row["value"] - row["error"],
                    row["value"] + row["error"],
                )
                is_wrong = ((at > most) & (at <= row["low"])) | ((at < least) & (at >= row["high"]))
                for name, label in row["place"].items():
                    is_wrong = is_wrong & (summary[name] == label)
                summary = summary.assign(resolved=summary.resolved & ~is_wrong)
        return summary


NO_TRACES = Traces()


def read_traces(along: str | None, records: Sequence[str]) -> Traces:
    return Traces(along, [row for path in records for row in json.loads(Path(path).read_bytes())])
