"""A run that a controller advances, looks at and changes."""

import math
from typing import Any, Self

import numpy as np
import xarray as xr

from ..arrays import Array
from ..cases.case import Case, to_json
from ..cases.controls import controls_of, scaled_value, why_not, with_control
from ..closures.transforms import EMPTY
from ..errors import InputError
from ..fingerprints import digest
from ..reading.quantities import split_quantity, to_quantity
from ..reading.road import scale_of
from ..reading.text import as_plain, quoted, to_number
from .recording import Recording
from .single_run import judged

# The attribute of a run that lists what was set, and when, as JSON.
CONTROLS = "controls"


class ControlledRun:
    def __init__(self, case: Case) -> None:
        if case.has_auto_cells:
            raise InputError("cells: a Simulation needs a number, since auto solves a case several times")
        if case.stops_early:
            raise InputError("stop: a Simulation runs to t_end, since control can change any outcome")
        self._case, self._controls = case, controls_of(case)
        self._recording = Recording(case, lambda time: None)
        self._settings: list[dict[str, Any]] = []
        self._halts: list[float] = []
        self._seen: tuple[Array, Array] | None = None

    @property
    def time(self) -> float:
        """The present time, in s if the case has a `road`."""
        return self._recording.solver.time

    @property
    def x(self) -> Array:
        """The centres of the cells."""
        return self._case.mesh.x

    @property
    def density(self) -> Array:
        """The present density in each cell, over all its lanes."""
        return self._look()[0] * self._recording.solver.lanes * scale_of(self._case.road, "density")

    @property
    def flow(self) -> Array:
        """The present flow in each cell, over all its lanes."""
        return self._look()[1] * self._recording.solver.lanes * scale_of(self._case.road, "flow")

    @property
    def speed(self) -> Array:
        """The present mean speed in each cell. An empty cell has the speed that a car would have there."""
        (rho, q), corridor = self._look(), self._recording.solver.corridor
        free = np.minimum(self._case.built_closure().F(EMPTY) / EMPTY, corridor.limits if corridor else 1)
        return np.where(rho > 1e3 * EMPTY, q / np.maximum(rho, EMPTY), free) * scale_of(
            self._case.road, "speed"
        )

    @property
    def waiting(self) -> dict[str, float]:
        """The cars that wait on each on-ramp, by its name."""
        corridor, cars = self._recording.solver.corridor, scale_of(self._case.road, "cars")
        names = self._case.on_ramp_names
        return {name: corridor.waiting(i) * cars for i, name in enumerate(names)} if corridor else {}

    def _look(self) -> tuple[Array, Array]:
        if self._seen is None:
            now = self._recording.solver.observe()
            self._seen = now.rho[0], now.q[0]
        return self._seen

    def advance(self, duration: float | str) -> None:
        """Runs on for this long, in s or with a unit, but no further than `t_end`."""
        try:
            has_unit = self._case.road and isinstance(duration, str) and split_quantity(duration)
            seconds = to_quantity(duration, "time") if has_unit else to_number(as_plain(duration))
        except ValueError as error:
            raise InputError(f"advance: {error}") from None
        if not 0 <= seconds < math.inf:
            raise InputError(f"advance: the duration must be 0 or more, not {quoted(duration)}")
        self._require_time_left("advance")
        until = float(f"{self.time + seconds:.15g}")  # so that ten times 0.1 is 1
        self._seen = None
        self._recording.advance(until)
        if 0 < self.time < self._case.t_end:
            self._halts.append(self.time)

    def set(self, path: str, value: Any) -> None:
        """Gives a key such as `ramps.north.capacity` one value from now on, in place of any schedule."""
        if not isinstance(path, str) or path not in self._controls:
            raise InputError(why_not(path, self._controls))
        self._require_time_left(path)
        control, solver = self._controls[path], self._recording.solver
        assert solver.corridor
        before, key = solver.corridor.plan, control.place[-1]
        try:
            scaled = scaled_value(self._case, control, value)
            solver.corridor.plan = with_control(self._case, before, control, scaled, self.time)
        except ValueError as error:
            raise InputError(f"{path}: {error}") from None
        self._settings.append({"time": self.time, "path": path, "value": as_plain(value)})
        if key == "capacity":
            solver.corridor.take_capacity(control.number, self.time)
        elif key == "demand":
            solver.corridor.take_demands()
        elif not _is_same(getattr(getattr(before, control.items)[control.number], key), scaled):
            self._seen = None
            solver.change_road()

    def _require_time_left(self, what: str) -> None:
        if self.time >= self._case.t_end:
            raise InputError(
                f"{what}: the run has reached t_end, {self._case.t_end:g}; raise that, or call finish"
            )

    def copy(self) -> Self:
        """An independent twin in the same state, with which a controller can look ahead."""
        twin = object.__new__(type(self))
        vars(twin).update(vars(self))
        twin._recording = self._recording.copy()
        twin._settings, twin._halts = list(self._settings), list(self._halts)
        return twin

    def __copy__(self) -> Self:
        return self.copy()

    def __deepcopy__(self, memo: dict[int, Any]) -> Self:
        return self.copy()

    def _finished(self) -> xr.Dataset:
        self._seen = None
        self._recording.advance()
        corridor = self._recording.solver.corridor
        run = judged(self._case, self._recording.dataset(), corridor.plan if corridor else None)
        if not (self._settings or self._halts):
            return run
        # A halt shortens a step, so even a run with nothing set is not quite that of its case.
        name = "controlled-" + digest(run.run_id + to_json([self._settings, self._halts]))
        return run.assign_attrs({"run_id": name, CONTROLS: to_json(self._settings)})


def _is_same(before: object, value: float) -> bool:
    return isinstance(before, float | int) and before == value
