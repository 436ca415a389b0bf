"""Samples whose times fall between two steps."""

from .compilation import inlined


@inlined
def later_weight(time: float, before: float, after: float) -> float:
    """The weight of the state after a step, in a sample at this time."""
    return (time - before) / (after - before) if before <= time < after else 1.0
