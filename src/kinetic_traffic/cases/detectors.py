"""The `detectors` key."""

from typing import Annotated, Any

from pydantic import Field, field_validator

from ..arrays import Array
from ..reading.declarations import Unit
from ..reading.validation import Number, Strict
from .mesh import round_times


class Detectors(Strict):
    """Virtual detectors, which count the cars that pass."""

    at: Annotated[tuple[Number, ...], Field(min_length=1, max_length=1000), Unit("length")]
    """Their positions."""
    every: Annotated[Number, Field(gt=0), Unit("time")]
    """The interval over which they count the cars and average the density."""

    @field_validator("at", mode="before")
    @classmethod
    def _one_or_more(cls, at: Any) -> Any:
        return [at] if isinstance(at, int | float) else at

    @field_validator("at")
    @classmethod
    def _distinct(cls, at: tuple[float, ...]) -> tuple[float, ...]:
        if len(set(at)) < len(at):
            raise ValueError("two detectors stand at the same place")
        return at

    def times(self, t_end: float) -> Array:
        """The times at which the detectors' whole intervals end."""
        count = int(t_end / self.every * (1 + 1e-12))
        return round_times(self.every, range(1, count + 1)).clip(0, t_end)
