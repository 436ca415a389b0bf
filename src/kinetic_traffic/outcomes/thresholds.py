"""The `outcome` key of a config."""

from typing import Annotated

from pydantic import Field

from ..reading.validation import Number, Strict


class OutcomeRule(Strict):
    """The thresholds of the rule that tells decay from persistence."""

    floor: Annotated[Number, Field(gt=0)] = 1e-10
    """A disturbance has died out if its size I, per unit length, is below this."""
    drift: Annotated[Number, Field(gt=0, lt=1)] = 0.02
    """I is level if it changes by less than this fraction late in the run."""
    fall: Annotated[Number, Field(gt=1)] = 3.0
    """A trend counts only once it has changed I by this factor."""
