"""A case: everything that defines one run."""

import json
import math
from collections.abc import Callable, Mapping
from functools import cached_property
from typing import Any, Self

import numpy as np
from pydantic import (
    PrivateAttr,
    ValidationInfo,
    model_validator,
)

from ..arrays import Array
from ..models.registry import DEFAULT_MODEL
from ..reading.declarations import declaration_of
from ..reading.road import Place, Road, with_units, without_units
from ..reading.validation import KeyedError, at_key, checked
from ..simulation.corridor import Corridor
from ..simulation.metering import Meter
from ..simulation.problem import End, Problem
from ..simulation.queues import QueueRule
from .case_keys import CaseKeys
from .clock_keys import without_clock_times
from .corridor_layout import build_corridor
from .demand import DemandEnd
from .detectors import Detectors
from .ends import EndTable, Series, states_over_time
from .initial_files import stored_state
from .initial_spec import ExactWave, File, Noise, Sine
from .initial_state import check_initial, initial_state
from .lanes import initial_lanes, lanes_at_end, over_all_lanes, written_lanes
from .latest_case import kept_for_latest_case
from .macroscopic_rules import check_macroscopic
from .meters import meters_of
from .side_states import side_state
from .sizes import check_sizes
from .start import Start
from .timed_tables import read_series

ONLY_PLAIN_RINGS = (
    "only a ring has an outcome; use boundary: periodic with no lanes, sections, ramps or signals"
)


class Case(CaseKeys):
    """Everything that defines one run."""

    _quantities: dict[Place, str] = PrivateAttr(default_factory=dict)

    @model_validator(mode="after")
    def _runnable(self) -> Self:
        if self.has_auto_cells and isinstance(self.initial, Noise) and not self.initial.length:
            raise KeyedError(["cells"], "auto would draw other noise on each grid; give initial.length")
        if self.max_cells and not self.has_auto_cells:
            raise KeyedError(
                ["max_cells"], "is the cap of `cells: auto`; leave it out with a number of cells"
            )
        check_sizes(self.on_cells(self.ladder[-1]))
        if not self.has_velocities:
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
        if data.keys() & {"experiments", "fits", "replays"}:
            raise ValueError("this is a config, not one case; give it to `kinetic-traffic run`")
        for key in data.keys() & {"scenarios", "replicates"}:
            raise KeyedError([key], "makes several runs; give this to `sweep`, or make it an experiment")
        with at_key("road"):
            road = None if data.get("road") is None else checked(Road, data["road"])
        if road and "domain" not in data:
            raise KeyedError(["domain"], "is missing; a road needs its ends, such as [0 m, 500 m]")
        data = without_clock_times(data)
        plain, quantities = without_units(data, declaration_of(cls), road, written_lanes(data))
        case = handler(plain)
        case._quantities = quantities
        case.model.check_units(quantities)
        case.closure.check_units(quantities)
        if not (info.context and info.context.get("stored")):
            case._check_traffic()
        return case

    def _check_traffic(self) -> None:
        """Checks the initial data, the corridor and the ends.

        A stored case is spared this, as its files may be gone.
        """
        if self.has_auto_cells:
            self._check_ladder()
            return
        start = self.start
        with at_key("initial"):
            check_initial(start)
        if not self.is_plain_ring:
            build_corridor(self, self.table_series)
        list(meters_of(self, self._quantities))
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
    def corridor(self) -> Corridor | None:
        return None if self.is_plain_ring else build_corridor(self, self.table_series)

    @property
    def meters(self) -> list[Meter]:
        return list(meters_of(self, self._quantities)) if self.ramps else []

    @property
    def table_series(self) -> dict[Place, Series]:
        return read_series(self)

    @property
    def initial_lanes(self) -> Array:
        return initial_lanes(self)

    def end_state(self, side: str) -> Array | None:
        """The state N at which one end of the road is held, or None if it is not held at one state."""
        end = self.ends.get(side, "free")
        if end == "free" and side == "right" and self.has_bottlenecks and not self.is_ring:
            end = 0.0  # a copy of the last cell would keep any queue that reaches it, below capacity
        if end == "free" or isinstance(end, EndTable | DemandEnd):
            return None
        is_total = side in over_all_lanes(self, self._quantities, "boundary")
        return side_state(self.start, end, self.most_lanes / lanes_at_end(self, side) if is_total else 1)

    @property
    @kept_for_latest_case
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
            self.has_velocities,
        )

    @property
    def problem(self) -> Problem:
        """The case on its cells and in scaled variables, as a solver takes it."""
        return self.problem_from(initial_state(self.start))

    def problem_from(self, initial: Array) -> Problem:
        """The same road with another state N[velocity, cell] at time 0."""
        series = self.table_series
        return Problem(
            self.built_closure(),
            initial,
            self.epsilon,
            self.mesh.dx,
            self.is_ring,
            self.cfl,
            self.scheme,
            (self._end("left", series), self._end("right", series)),
            None if self.is_plain_ring else build_corridor(self, series),
            QueueRule(self.queue_speed, self.equations.merging_time),
        )

    def _end(self, side: str, series: Mapping[Place, Series]) -> End | None:
        if isinstance(self.ends.get(side), EndTable):
            times, values, _ = series["boundary", side]
            return End(*states_over_time(self.built_closure(), times, values))
        state = self.end_state(side)
        return None if state is None else End(np.zeros(1), state[:, None])

    @cached_property
    def canonical(self) -> dict[str, Any]:
        """The case with defaults filled in, a named closure written out, and one spelling for everything."""
        unsaid = {"model"} if self.model.name == DEFAULT_MODEL else None
        plain = self.model_dump(mode="json", exclude_none=True, exclude=unsaid)
        plain = with_units(plain, self._quantities) if self._quantities else plain
        return plain | {"epsilon": "inf"} if math.isinf(self.epsilon) else plain


def to_json(value: Any) -> str:
    return json.dumps(value, sort_keys=True, ensure_ascii=False)
