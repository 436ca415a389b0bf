"""A case: everything that defines one run."""

import json
import math
from collections.abc import Callable, Mapping
from functools import cached_property
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import (
    BeforeValidator,
    Discriminator,
    Field,
    PrivateAttr,
    Tag,
    ValidationInfo,
    field_validator,
    model_validator,
)

from .. import limits
from ..arrays import Array
from ..reading.declarations import AxisOrder, Unit, declaration_of
from ..reading.road import Place, Road, scale_of, with_units, without_units
from ..reading.text import quoted, to_number
from ..reading.validation import Count, KeyedError, Number, TextKeys, at_key, checked
from ..simulation.corridor import Corridor
from .bottleneck_keys import Lanes, RampKeys, RestrictionKeys, SectionKeys, SignalKeys
from .cell_ladder import cell_ladder
from .closure_spec import Constant
from .corridor_layout import build_corridor
from .demand import DemandEnd
from .detectors import Detectors
from .ends import Ends, EndSpec, EndTable, Series
from .initial_files import stored_state
from .initial_spec import ExactWave, File, Initial, Noise, Sine
from .initial_state import check_initial
from .lanes import initial_lanes, lanes_at_end, over_all_lanes, written_lanes
from .macroscopic_rules import check_macroscopic
from .mesh import Mesh, round_times
from .model_keys import ModelKeys
from .side_states import side_state
from .sizes import check_sizes
from .start import Start
from .timed_tables import read_series

DEFAULT_CFL = {"godunov": 0.9, "muscl": 0.8}
ONLY_PLAIN_RINGS = (
    "only a ring has an outcome; use boundary: periodic with no lanes, sections, ramps or signals"
)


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


class Case(ModelKeys):
    """Everything that defines one run."""

    model: Annotated[Literal["kinetic", "LWR", "ARZ"], AxisOrder(0)] = "kinetic"
    """LWR and ARZ take only F from the closure, and need no `N`. LWR needs no `epsilon` either."""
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
    domain: Annotated[tuple[Constant, Constant], Unit("length")] = (0.0, 1.0)
    """The positions at which the road begins and ends."""
    cells: Cells = 2000
    """The number of equal pieces into which the road is cut for solving, or auto.

    With auto, a run takes its first cells from the model's own scales, and doubles them until its result
    holds. It records the cells that it ends on. If it reaches `max_cells` first, it is not `resolved`.
    """
    max_cells: CellCount | None = None
    """The most cells that `cells: auto` may use. Default: 32 times its first cells, and 10,000 at most."""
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

    _quantities: dict[Place, str] = PrivateAttr(default_factory=dict)

    @classmethod
    def expand_shorthand(cls, data: Any) -> Any:
        if isinstance(data, Mapping) and data.get("model") == "LWR" and data.get("epsilon") in (None, 0):
            data = {**data, "epsilon": math.inf}
        if isinstance(data, Mapping) and data.get("scheme") == "muscl":
            return {"cfl": DEFAULT_CFL["muscl"], **data}
        return data

    @field_validator("domain")
    @classmethod
    def _has_length(cls, domain: tuple[float, float]) -> tuple[float, float]:
        if not 1e-100 < domain[1] - domain[0] < 1e100:
            raise ValueError("must be [start, end] with start < end")
        return domain

    @model_validator(mode="after")
    def _runnable(self) -> Self:
        if self.has_auto_cells and isinstance(self.initial, Noise) and not self.initial.length:
            raise KeyedError(["cells"], "auto would draw other noise on each grid; give initial.length")
        if self.max_cells and not self.has_auto_cells:
            raise KeyedError(
                ["max_cells"], "is the cap of `cells: auto`; leave it out with a number of cells"
            )
        check_sizes(self.on_cells(self.ladder[-1]))
        if not self.is_kinetic:
            check_macroscopic(self)
        if self.stops_early and not self.is_plain_ring:
            raise KeyedError(["stop"], f"{ONLY_PLAIN_RINGS}, or stop: t_end")
        if self.allow_unphysical and self.scheme == "muscl":
            raise KeyedError(
                ["allow_unphysical"], "needs scheme: godunov, as muscl allows no negative density"
            )
        if isinstance(self.initial, Sine | ExactWave) and 2 * self.initial.waves >= self.mesh.cells:
            raise KeyedError(
                ["initial", "waves"], f"{self.cells} cells cannot hold {self.initial.waves} waves"
            )
        if self.detectors:
            self._check_detectors(self.detectors)
        return self

    @model_validator(mode="wrap")
    @classmethod
    def _in_units(cls, data: Any, handler: Callable[[Any], Self], info: ValidationInfo) -> Self:
        if not isinstance(data, Mapping):
            return handler(data)
        if "experiments" in data or "fits" in data:
            raise ValueError("this is a config, not one case; give it to `kinetic-traffic run`")
        with at_key("road"):
            road = None if data.get("road") is None else checked(Road, data["road"])
        if road and "domain" not in data:
            raise KeyedError(["domain"], "is missing; a road needs its ends, such as [0 m, 500 m]")
        plain, quantities = without_units(data, declaration_of(cls), road, written_lanes(data))
        case = handler(plain)
        case._quantities = quantities
        if not (info.context and info.context.get("stored")):
            case._check_traffic()
        return case

    def _check_traffic(self) -> None:
        """A stored case is spared this, as its files may be gone."""
        if self.has_auto_cells:
            self._check_ladder()
            return
        start = self.start
        with at_key("initial"):
            check_initial(start)
        if not self.is_plain_ring:
            read_series(self)
            build_corridor(self)
        over_all_lanes(self, self._quantities, "boundary")
        for side in self.ends:
            with at_key("boundary", side):
                self.end_state(side)

    def _check_ladder(self) -> None:
        with at_key("initial", "path"):
            run = stored_state(self.initial) if isinstance(self.initial, File) else None
        if run:
            cause = f"auto cannot continue a run, which fixes its cells; write `cells: {len(run.x)}`"
            raise KeyedError(["cells"], cause)
        is_same_on_all = self.is_plain_ring and isinstance(self.initial, Sine)
        for cells in self.ladder[:1] if is_same_on_all else self.ladder:
            self.on_cells(cells)._check_traffic()

    def _check_detectors(self, detectors: Detectors) -> None:
        if self.stops_early:
            raise KeyedError(["detectors"], "need stop: t_end")
        if not self.domain[0] <= min(detectors.at) <= max(detectors.at) <= self.domain[1]:
            raise KeyedError(["detectors", "at"], f"must lie in the domain {list(self.domain)}")
        if detectors.every > self.t_end:
            raise KeyedError(["detectors", "every"], "is longer than t_end")

    @property
    def is_kinetic(self) -> bool:
        return self.model == "kinetic"

    @property
    def is_ring(self) -> bool:
        return self.boundary == "periodic"

    @property
    def has_bottlenecks(self) -> bool:
        return bool(self.sections or self.restrictions or self.ramps or self.signals)

    @property
    def is_plain_ring(self) -> bool:
        """Whether it is a uniform ring. Any other road is a corridor."""
        return self.is_ring and self.lanes in (None, 1) and not self.has_bottlenecks

    @property
    def is_uniform(self) -> bool:
        """Whether it has no bottleneck and no demand, so that its initial state is what is studied."""
        return not (self.has_bottlenecks or self.has_demand)

    @property
    def has_demand(self) -> bool:
        return isinstance(self.ends.get("left"), DemandEnd)

    @property
    def can_lose_cars(self) -> bool:
        """Whether a bottleneck's queue may hold back cars at the left end that are never counted."""
        return self.has_bottlenecks and not (self.has_demand or self.mesh.periodic)

    @property
    def corridor(self) -> Corridor | None:
        return None if self.is_plain_ring else build_corridor(self)

    @property
    def table_series(self) -> dict[Place, Series]:
        return read_series(self)

    @property
    def initial_lanes(self) -> Array:
        return initial_lanes(self)

    @property
    def most_lanes(self) -> float:
        return max([self.lanes or 1, *(each.lanes or 0 for each in (self.sections or {}).values())])

    def end_state(self, side: str) -> Array | None:
        """Of an end that is held at one state."""
        end = self.ends.get(side, "free")
        if end == "free" and side == "right" and self.has_bottlenecks and not self.is_ring:
            end = 0.0  # a copy of the last cell would keep any queue that reaches it, below capacity
        if end == "free" or isinstance(end, EndTable | DemandEnd):
            return None
        is_total = side in over_all_lanes(self, self._quantities, "boundary")
        return side_state(self.start, end, self.most_lanes / lanes_at_end(self, side) if is_total else 1)

    @property
    def ends(self) -> dict[str, EndSpec]:
        ends = self.boundary if isinstance(self.boundary, Ends) else None
        return {"left": ends.left, "right": ends.right} if ends else {}

    @property
    def has_auto_cells(self) -> bool:
        return self.cells == "auto"

    @property
    def ladder(self) -> list[int]:
        """The numbers of cells on which it may be solved."""
        return cell_ladder(self) if self.cells == "auto" else [self.cells]

    def on_cells(self, cells: int) -> Self:
        """The same case on one of its `ladder`, or to estimate a cost. It is not checked again."""
        if cells == self.cells:
            return self
        case = self.model_copy(update={"cells": cells, "max_cells": None})
        vars(case).pop("canonical", None)
        return case

    @property
    def mesh(self) -> Mesh:
        """With `cells: auto`, the coarsest on which a run can end."""
        cells = self.ladder[1] if self.cells == "auto" else self.cells
        return Mesh(*self.domain, cells, self.is_ring, scale_of(self.road, "length"))

    @property
    def start(self) -> Start:
        lanes = self.initial_lanes
        totals = over_all_lanes(self, self._quantities, "initial") if (lanes != self.most_lanes).any() else ()
        per_lane = dict.fromkeys(totals, self.most_lanes / lanes)
        closure = self.built_closure()
        return Start(
            self.initial,
            self.mesh,
            closure,
            self.allow_unphysical,
            self.epsilon,
            self.road,
            lanes,
            per_lane,
            self.is_kinetic,
        )

    @property
    def times(self) -> Array:
        return np.append(round_times(self.t_end / (self.samples - 1), range(self.samples - 1)), self.t_end)

    @property
    def stops_early(self) -> bool:
        return self.stop != "t_end"

    @cached_property
    def canonical(self) -> dict[str, Any]:
        """The case with defaults filled in, a named closure written out, and one spelling for everything."""
        plain = self.model_dump(
            mode="json", exclude_none=True, exclude={"model"} if self.is_kinetic else None
        )
        plain = with_units(plain, self._quantities) if self._quantities else plain
        return plain | {"epsilon": "inf"} if math.isinf(self.epsilon) else plain


def to_json(value: Any) -> str:
    return json.dumps(value, sort_keys=True, ensure_ascii=False)
