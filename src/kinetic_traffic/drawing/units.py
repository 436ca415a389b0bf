"""Times and lengths in units that suit their size. Only ticks and words change: the data stay in s and m."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axis import Axis
from matplotlib.ticker import AutoLocator, ScalarFormatter

from . import style


class Unit(NamedTuple):
    name: str  # "1" for none
    size: float = 1  # in the stored unit

    def label(self, text: str) -> str:
        return text if self.name == "1" else f"{text} ({style.plain(self.name)})"

    def number(self, stored: float) -> str:
        return style.plain(stored if self.size == 1 else stored / self.size)

    def quantity(self, stored: float) -> str:
        return self.number(stored) + ("" if self.name == "1" else f" {style.plain(self.name)}")

    def put_on(self, axis: Axis) -> None:
        if self.size != 1:
            axis.set_major_locator(_Locator(self.size))
            axis.set_major_formatter(_Formatter(self.size))


# For a stored unit, the larger ones by the value from which each is used.
_LARGER = {"s": {3 * 3600: Unit("h", 3600), 600: Unit("min", 60)}, "m": {2000: Unit("km", 1000)}}


def suiting(largest: float, stored: str) -> Unit:
    larger = _LARGER.get(stored, {})
    return next((unit for least, unit in larger.items() if largest >= least * (1 - 1e-9)), Unit(stored))


def of(values: Any) -> Unit:
    """The unit in which to show the DataArray `values`."""
    stored = values.attrs.get("units", "1")
    if stored not in _LARGER or values.dtype.kind not in "if":
        return Unit(stored)
    return suiting(abs(values.values[np.isfinite(values.values)]).max(initial=0), stored)


def label(axis: Axis, text: str, values: Any) -> None:
    """Label and tick an axis that shows the DataArray `values`."""
    unit = of(values)
    unit.put_on(axis)
    axis.set_label_text(unit.label(text))


class _Locator(AutoLocator):
    def __init__(self, size: float) -> None:
        super().__init__()
        self._size = size

    def tick_values(self, vmin: float, vmax: float) -> Any:
        return self._size * np.asarray(super().tick_values(vmin / self._size, vmax / self._size))


class _Formatter(ScalarFormatter):
    def __init__(self, size: float) -> None:
        super().__init__(useOffset=False)
        self.set_scientific(False)
        self._size = size

    def set_locs(self, locs: Sequence[float]) -> None:
        super().set_locs([each / self._size for each in locs])

    def __call__(self, x: float, pos: int | None = None) -> str:
        return super().__call__(x / self._size, pos)
