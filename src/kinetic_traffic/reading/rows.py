"""What reading a table gives."""

from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

Kind = Literal["number", "text", "either"]  # "either" gives numbers if the whole column holds numbers


@dataclass(frozen=True)
class Rows:
    lines: np.ndarray
    columns: dict[int, Any]  # by place: floats with NaN for gaps, or a pandas.Categorical of text
    units: dict[int, str]  # those that stand in the cells
    notes: list[str]  # what was dropped or repaired
