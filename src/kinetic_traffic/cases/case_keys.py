"""The keys of a case, and what follows from them with no file read."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import (
    BeforeValidator,
    Discriminator,
    Field,
    Tag,
    field_validator,
)

from .. import limits
from ..arrays import Array
from ..reading.declarations import NO_AXIS, AxisOrder, Unit
from ..reading.road import Road, scale_of
from ..reading.shown import Show
from ..reading.text import quoted, to_number
from ..reading.validation import Count, Number, TextKeys
from .bottleneck_keys import Lanes, RampKeys, RestrictionKeys, SectionKeys, SignalKeys
from .cell_ladder import cell_ladder, cells_for_epsilon, widest_cells
from .clock_keys import start_of
from .closure_spec import Constant
from .demand import DemandEnd
from .detectors import Detectors
from .ends import Ends, EndSpec
from .initial_spec import ExactWave, Initial, Sine
from .mesh import Mesh, round_times
from .model_keys import ModelKeys

DEFAULT_CFL = {"godunov": 0.9, "muscl": 0.8}

Boundary = Annotated[
    Annotated[Literal["periodic", "free"], Tag("<name>")] | Annotated[Ends, Tag("<ends>")],
    Discriminator(lambda value: "<ends>" if isinstance(value, Mapping | Ends) else "<name>"),
]


def _auto_or_number(value: Any) -> Any:
    if value != "auto":
        try:
            to_number(value)
        except ValueError:
            raise ValueError(f"must be a whole number or auto, not {quoted(value)}") from None
    return value


CellCount = Annotated[Count, Field(ge=2, le=limits.CELLS)]
Cells = Annotated[
    Annotated[CellCount, Tag("<number>")] | Annotated[Literal["auto"], Tag("<auto>")],
    Discriminator(lambda value: "<auto>" if value == "auto" else "<number>"),
    BeforeValidator(_auto_or_number),
]


class CaseKeys(ModelKeys):
    initial: Annotated[Initial, AxisOrder(8)]
    """The traffic on the road at time 0."""
    allow_unphysical: bool = False
    """Accept a state with a negative density at some velocity, as in the paper's test 1. Needs `godunov`."""
    road: Road | None = None
    """Gives the case physical units. Without it, the top speed and the jam density are 1."""
    boundary: Boundary = "periodic"
    """`periodic` is a ring. `free` is an open road with two free ends. `{left, right}` sets each end."""
    lanes: Lanes | None = None
    """The number of lanes outside any section. Results count all lanes together. Default: 1."""
    sections: Annotated[dict[str, SectionKeys], Field(max_length=limits.ITEMS), TextKeys] | None = None
    """Parts of the road with their own lanes or speed limit, each under a name of your choice."""
    restrictions: Annotated[dict[str, RestrictionKeys], Field(max_length=limits.ITEMS), TextKeys] | None = (
        None
    )
    """Closed lanes and speed limits that lie over the sections, each under a name of your choice."""
    ramps: Annotated[dict[str, RampKeys], Field(max_length=limits.ITEMS), TextKeys] | None = None
    """Places where cars join or leave, each under a name of your choice."""
    signals: Annotated[dict[str, SignalKeys], Field(max_length=limits.ITEMS), TextKeys] | None = None
    """Fixed-time signals, each under a name of your choice."""
    detectors: Detectors | None = None
    """Record flow, density and speed at some positions."""
    queue_speed: Annotated[Number, Field(gt=0, le=1), Unit("speed")] | None = None
    """On a corridor, traffic slower than this is a queue. Default: a queue is denser than at capacity."""
    domain: Annotated[tuple[Constant, Constant], Unit("length")] = (0.0, 1.0)
    """The positions at which the road begins and ends."""
    cells: Cells = 2000
    """The number of equal pieces into which the road is cut for solving, or auto.

    With auto, a run takes its first cells from the model's own scales, and doubles them until its result
    holds. It records the cells that it ends on. If it reaches `max_cells` first, it is not `resolved`.
    """
    max_cells: CellCount | None = None
    """The most cells that `cells: auto` may use. Default: 32 times its first cells, and 10,000 at most."""
    clock_start: Annotated[
        Annotated[str, BeforeValidator(start_of)] | None, Field(alias="start"), NO_AXIS
    ] = None
    """The clock time at time 0, such as 06:00. Then `t_end`, `during` and steps may be clock times."""
    show: Annotated[Show | None, NO_AXIS] = None
    """The units of figures and closing lines, such as `{length: mi, speed: mph}`."""
    t_end: Annotated[Number, Field(gt=0), Unit("time")]
    """The final time."""
    stop: Literal["t_end", "decided", "outcome"] = "t_end"
    """With `outcome`, a run on a ring ends once its outcome is certain. With `decided`, it also waits until
    its waves can be measured. Neither goes beyond `t_end`."""
    samples: Annotated[Count, Field(ge=2, le=limits.SAMPLES)] = 201
    """The number of stored times, evenly spaced from 0 to `t_end`. A run that stops early picks its own
    spacing, and stores up to this many or 193, whichever is more."""
    scheme: Literal["godunov", "muscl"] = "godunov"
    """`godunov` is the paper's first-order scheme. `muscl` is of second order, and needs fewer cells."""
    cfl: Annotated[Number, Field(gt=0, le=1)] = DEFAULT_CFL["godunov"]
    """The Courant number, which sets the time step. With `muscl` the default is 0.8."""
    keep: Literal["full", "summary", "distribution"] = "full"
    """`full` stores the density and the flow at every stored time, and `distribution` adds the density at
    each velocity. `summary`, the default in an experiment, stores only curves and the final state."""

    @classmethod
    def expand_shorthand(cls, data: Any) -> Any:
        data = super().expand_shorthand(data)
        if isinstance(data, Mapping) and data.get("scheme") == "muscl":
            return {"cfl": DEFAULT_CFL["muscl"], **data}
        return data

    @field_validator("domain")
    @classmethod
    def _has_length(cls, domain: tuple[float, float]) -> tuple[float, float]:
        if not 1e-100 < domain[1] - domain[0] < 1e100:
            raise ValueError("must be [start, end] with start < end")
        return domain

    @property
    def is_ring(self) -> bool:
        return self.boundary == "periodic"

    @property
    def has_bottlenecks(self) -> bool:
        return bool(self.sections or self.restrictions or self.ramps or self.signals)

    @property
    def is_plain_ring(self) -> bool:
        """Whether the road is a uniform ring. Any other road is a corridor."""
        return self.is_ring and self.lanes in (None, 1) and not self.has_bottlenecks

    @property
    def is_uniform(self) -> bool:
        """Whether the road has no bottleneck and no demand, so that its initial state is what is studied."""
        return not (self.has_bottlenecks or self.has_demand)

    @property
    def has_demand(self) -> bool:
        return isinstance(self.ends.get("left"), DemandEnd)

    @property
    def can_lose_cars(self) -> bool:
        """Whether a bottleneck's queue may hold back cars at the left end that are never counted."""
        return self.has_bottlenecks and not (self.has_demand or self.is_ring)

    @property
    def on_ramp_names(self) -> list[str]:
        """The names in the order of a corridor's `on_ramps`."""
        return sorted(name for name, ramp in (self.ramps or {}).items() if ramp.leaving is None)

    @property
    def off_ramp_names(self) -> list[str]:
        return sorted((self.ramps or {}).keys() - self.on_ramp_names)

    @property
    def most_lanes(self) -> float:
        return max([self.lanes or 1, *(each.lanes or 0 for each in (self.sections or {}).values())])

    @property
    def ends(self) -> dict[str, EndSpec]:
        ends = self.boundary if isinstance(self.boundary, Ends) else None
        return {"left": ends.left, "right": ends.right} if ends else {}

    @property
    def has_auto_cells(self) -> bool:
        return self.cells == "auto"

    @property
    def ladder(self) -> list[int]:
        """The numbers of cells on which the case may be solved."""
        if self.cells != "auto":
            return [self.cells]
        waves = self.initial.waves if isinstance(self.initial, Sine | ExactWave) else 1
        length = self.domain[1] - self.domain[0]
        widths = widest_cells(
            self.initial, self.sections, self.restrictions, self.ramps, self.signals, length
        )
        for_epsilon = cells_for_epsilon(self.equations, self.scheme, length / scale_of(self.road, "length"))
        needed = [length / width for width in widths]
        return cell_ladder(needed, for_epsilon, waves, self.is_plain_ring, self.max_cells)

    def on_cells(self, cells: int) -> Self:
        """The same case on other cells, from its `ladder` or to estimate a cost. It is not checked again."""
        if cells == self.cells:
            return self
        case = self.model_copy(update={"cells": cells, "max_cells": None})
        vars(case).pop("canonical", None)
        return case

    @property
    def mesh(self) -> Mesh:
        """The road's cells. With `cells: auto`, they are the coarsest on which a run can end."""
        cells = self.ladder[1] if self.cells == "auto" else self.cells
        return Mesh(*self.domain, cells, self.is_ring, scale_of(self.road, "length"))

    @property
    def times(self) -> Array:
        return self.even_times(self.samples)

    def even_times(self, count: int) -> Array:
        return np.append(round_times(self.t_end / (count - 1), range(count - 1)), self.t_end)

    @property
    def stops_early(self) -> bool:
        return self.stop != "t_end"
