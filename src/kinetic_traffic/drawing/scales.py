"""An axis of an experiment on which run i stands at i, and the values that lie between the runs."""

from typing import NamedTuple

import numpy as np

from ..arrays import Array


class Strip(NamedTuple):
    """A stretch of an axis across which a line may be drawn."""

    run: int  # the index of one on it
    positions: Array
    values: Array | None  # None for one name, count or seed


class Scale:
    """Converts between an axis's values, which must be in order, and positions in a figure."""

    def __init__(self, values: np.ndarray) -> None:
        self.size = len(values)
        self._finite = values[np.isfinite(values)] if values.dtype.kind == "f" else values[:0]
        self.is_continuous = len(self._finite) > 1
        self._is_log = False
        if len(self._finite) > 2 and self._finite[0] > 0:
            steps, log_steps = np.diff(self._finite), np.diff(np.log(self._finite))
            self._is_log = bool(log_steps.std() / log_steps.mean() < steps.std() / steps.mean())

    def position(self, values: Array | float) -> Array:
        scaled = np.log if self._is_log else np.asarray
        inside = np.clip(values, self._finite[0], self._finite[-1])
        return np.interp(scaled(inside), scaled(self._finite), np.arange(len(self._finite)))

    def strips(self, points: int) -> list[Strip]:
        if not self.is_continuous:
            return [Strip(i, np.array([i - 0.4, i + 0.4]), None) for i in range(self.size)]
        positions = np.linspace(0, len(self._finite) - 1, points)
        scaled = np.log(self._finite) if self._is_log else self._finite
        values = np.interp(positions, np.arange(len(scaled)), scaled)
        return [Strip(0, positions, np.exp(values) if self._is_log else values)]
