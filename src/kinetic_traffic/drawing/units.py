"""Values in units that suit their size or their reader. Only ticks and words change, and never the data."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axis import Axis
from matplotlib.ticker import AutoLocator, FuncFormatter, Locator, ScalarFormatter

from ..reading.clock_times import DAY, clock_seconds, clock_text
from ..reading.shown import CLOCK_START, CLOCK_ZONE, COUNTS_BACK_FROM, SHOWN_IN, size_of
from . import style


class Unit(NamedTuple):
    name: str  # "1" for none
    size: float = 1  # in the stored unit
    back_from: float | None = None  # a stored value, from which the shown ones count backwards
    clock: int | None = None  # for clock times, the seconds from midnight to the stored 0

    def label(self, text: str) -> str:
        if self.clock is not None:
            text = "time of day" if text in ("time", "time $t$") else text
        return text if self.name == "1" else f"{text} ({style.plain(self.name)})"

    def shown(self, stored: Any) -> Any:
        return (stored if self.back_from is None else self.back_from - stored) / self.size

    def stored(self, shown: Any) -> Any:
        return self.size * shown if self.back_from is None else self.back_from - self.size * shown

    def number(self, stored: float) -> str:
        if self.clock is not None:
            return clock_text(self.clock + self.shown(stored))
        return style.plain(stored if self._is_stored else self.shown(stored))

    def quantity(self, stored: float) -> str:
        return self.number(stored) + ("" if self.name == "1" else f" {style.plain(self.name)}")

    def put_on(self, axis: Axis) -> None:
        if self.clock is not None:
            axis.set_major_locator(_ClockLocator(self.clock, self.size))
            axis.set_major_formatter(FuncFormatter(lambda stored, _: self.number(stored)))
        elif not self._is_stored:
            axis.set_major_locator(_Locator(self))
            axis.set_major_formatter(_Formatter(self))

    def name_axis(self, axis: Axis, text: str) -> None:
        self.put_on(axis)
        axis.set_label_text(self.label(text))

    @property
    def _is_stored(self) -> bool:
        return self.size == 1 and self.back_from is None


# For a stored unit, the larger ones by the value from which each is used.
_LARGER = {"s": {3 * 3600: Unit("h", 3600), 600: Unit("min", 60)}, "m": {2000: Unit("km", 1000)}}


def suiting(largest: float, stored: str) -> Unit:
    larger = _LARGER.get(stored, {})
    return next((unit for least, unit in larger.items() if largest >= least * (1 - 1e-9)), Unit(stored))


def of(values: Any) -> Unit:
    """The unit in which to show the DataArray `values`."""
    stored, back_from = values.attrs.get("units", "1"), values.attrs.get(COUNTS_BACK_FROM)
    if CLOCK_START in values.attrs:
        return Unit(values.attrs.get(CLOCK_ZONE, "1"), clock=clock_seconds(values.attrs[CLOCK_START]))
    if shown := values.attrs.get(SHOWN_IN):
        return Unit(shown, size_of(shown, stored), back_from)
    if stored not in _LARGER or values.dtype.kind not in "if":
        return Unit(stored)
    largest = abs(values.values[np.isfinite(values.values)]).max(initial=abs(back_from or 0))
    return suiting(largest, stored)._replace(back_from=back_from)


def rescaled(values: Any) -> tuple[float, Unit]:
    """For a field's times or positions: the s or m in a unit of the axis, and how to show such units."""
    if values.name == "time":
        plain = Unit("h", 3600) if np.ptp(values.values) > 5 * 3600 else Unit("min", 60)
    else:
        plain = Unit("km", 1000) if values.values.max() >= 3000 else Unit("m")
    unit = of(values) if {CLOCK_START, SHOWN_IN, COUNTS_BACK_FROM} & {*values.attrs} else plain
    back_from = None if unit.back_from is None else unit.back_from / plain.size
    return plain.size, unit._replace(size=unit.size / plain.size, back_from=back_from)


def label(axis: Axis, text: str, values: Any) -> None:
    """Label and tick an axis that shows the DataArray `values`."""
    of(values).name_axis(axis, text)


class _Locator(AutoLocator):
    def __init__(self, unit: Unit) -> None:
        super().__init__()
        self._unit = unit

    def tick_values(self, vmin: float, vmax: float) -> Any:
        ticks = super().tick_values(*sorted(map(self._unit.shown, (vmin, vmax))))
        return np.sort(self._unit.stored(np.asarray(ticks)))


class _Formatter(ScalarFormatter):
    def __init__(self, unit: Unit) -> None:
        super().__init__(useOffset=False)
        self.set_scientific(False)
        self._unit = unit

    def set_locs(self, locs: Sequence[float]) -> None:
        super().set_locs([self._unit.shown(each) for each in locs])

    def __call__(self, x: float, pos: int | None = None) -> str:
        return super().__call__(self._unit.shown(x), pos)


class _ClockLocator(Locator):
    """Ticks at round clock times, as many as there is room for."""

    _STEPS = (1, 5, 15, 30, *(60 * each for each in (1, 2, 5, 10, 15, 30, 60, 120, 180, 360, 720)))

    def __init__(self, start: int, second: float) -> None:
        self._start, self._second = start, second

    def __call__(self) -> Any:
        assert isinstance(self.axis, Axis)
        first, last = self._start + np.sort(self.axis.get_view_interval()) / self._second
        least = (last - first) / np.clip(0.9 * self.axis.get_tick_space(), 2, 8)
        step = next((each for each in self._STEPS if each >= least), DAY * np.ceil(least / DAY))
        return (step * np.arange(np.ceil(first / step), last // step + 1) - self._start) * self._second
