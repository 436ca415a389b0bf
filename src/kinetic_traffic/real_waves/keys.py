"""The `measured` key: the roads that the set of figures `real_waves` shows beside the models."""

from typing import Annotated

from ..measured.keys import Data
from ..reading.road import quantity
from ..reading.validation import Strict


class MeasuredRoad(Strict):
    """A road whose waves the set of figures `real_waves` shows, in place of its five stored records."""

    data: Data
    """The measured field: the path of a table, or keys that say where it is and how to read it."""
    shown_from: tuple[Annotated[float, *quantity("length")], Annotated[float, *quantity("time")]] | None = (
        None
    )
    """Draws this road's speed beside the models', from this position and time of its field on."""
