"""What reading a table gives."""

from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

Kind = Literal["number", "text", "either"]  # "either" gives numbers if the whole column holds numbers
Decimal = Literal["point", "comma"]


@dataclass(frozen=True)
class Rows:
    lines: np.ndarray
    columns: dict[int, Any]  # by place: floats with NaN for gaps, or a pandas.Categorical of text
    units: dict[int, str]  # those that stand in the cells
    notes: list[str]  # what was dropped or repaired

    def kept(self, which: np.ndarray | slice) -> "Rows":
        columns = {
            place: each[which] if isinstance(each, np.ndarray) else each[which].remove_unused_categories()
            for place, each in self.columns.items()
        }
        return Rows(self.lines[which], columns, self.units, self.notes)
