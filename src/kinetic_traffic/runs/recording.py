"""Solve a case into a dataset."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from importlib.metadata import version
from typing import Any

import numpy as np
import xarray as xr

from ..arrays import Array
from ..cases.case import Case, to_json
from ..cases.data_files import repairs
from ..cases.ends import EndTable, states_over_time
from ..cases.initial_files import read_initial_data
from ..cases.initial_spec import File
from ..cases.initial_state import initial_state
from ..cases.sizes import most_samples
from ..closures.transforms import f_from_N
from ..errors import SolverError
from ..models.kinetic.solver import BLOCK
from ..simulation.diagnostics import series, symmetry
from ..simulation.problem import End, Problem
from .corridor_log import CorridorLog, marker_starts
from .datasets import described
from .detector_log import DetectorLog
from .identity import run_id, solver_hash
from .models import MODELS
from .speed_sketch import SpeedSketch
from .variables import SKETCH_DIMS, to_physical


def as_problem(case: Case) -> Problem:
    closure, initial = case.built_closure(), initial_state(case.start)
    return Problem(
        closure,
        initial,
        case.epsilon,
        case.mesh.dx,
        case.is_ring,
        case.cfl,
        case.scheme,
        as_ends(case),
        case.corridor,
    )


def as_ends(case: Case) -> tuple[End | None, End | None]:
    return _end(case, "left"), _end(case, "right")


def _end(case: Case, side: str) -> End | None:
    if isinstance(case.ends.get(side), EndTable):
        times, values, _ = case.table_series["boundary", side]
        return End(*states_over_time(case.built_closure(), times, values))
    state = case.end_state(side)
    return None if state is None else End(np.zeros(1), state[:, None])


_SERIES_DIMS: dict[int, tuple[str, ...]] = {1: ("time",), 2: ("time", "x"), 3: ("time", "v", "x")}
Progress = Callable[[float], None]


def run_case(case: Case, progress: Progress = lambda time: None) -> xr.Dataset:
    """To t_end."""
    with recording(case, progress) as record:
        record.extend(case.times)
    return record.dataset()


class Recorder:
    """A simulation, and its series at the times sampled so far."""

    def __init__(self, case: Case, progress: Progress) -> None:
        self.case, self.count = case, 0
        problem = as_problem(case)
        self._log = DetectorLog(case.detectors, case.mesh, case.t_end) if case.detectors else None
        probes = self._log.probes if self._log else ()
        starts = marker_starts(case.times) if problem.corridor else ()
        self.simulation = MODELS[case.model].simulation(problem, progress, probes, starts)
        corridor = self.simulation.corridor
        self._corridor_log = CorridorLog(case, self.simulation, corridor) if corridor else None
        self._sketch = SpeedSketch(case.samples, case.mesh.cells)
        self.initial_density = self.density = self.simulation.lanes * (1 - problem.initial[0])
        self._series = {"time": np.empty(most_samples(case))}

    def __getitem__(self, name: str) -> Array:
        return self._series[name][: self.count]

    def extend(self, times: Array) -> None:
        self._series["time"][self.count : self.count + len(times)] = times
        per_block = max(1, BLOCK // self.case.mesh.cells)
        for start in range(0, len(times), per_block):
            pieces = list(self._pieces(times[start : start + per_block]))
            fields = {name: np.concatenate([piece[name] for piece in pieces]) for name in pieces[0]}
            rho, q = fields["rho"], fields["q"]
            if self._corridor_log:
                self._sketch.take_block(self.count, rho, q)
            if self.case.keep == "summary":
                del fields["rho"], fields["q"]
            for name, values in (series(rho, q, self.case.mesh.dx) | fields).items():
                if name not in self._series:
                    self._series[name] = np.empty((most_samples(self.case), *values.shape[1:]), values.dtype)
                self._series[name][self.count : self.count + len(values)] = values
            self.count += len(rho)
            self.density = rho[-1]

    def _pieces(self, times: Array) -> Iterator[dict[str, Array]]:
        """As many samples at once as need no halt between them."""
        simulation, keeps_f = self.simulation, self.case.keep == "distribution"
        while len(times):
            count = 1 if keeps_f else len(times)
            if self._log:
                self._log.advance(simulation, times[0])
                count = min(count, int(np.searchsorted(times, self._log.next_halt)))
            if self._corridor_log:
                count = min(count, self._corridor_log.samples_before_halt(times))
            samples, times = simulation.sample(times[:count]), times[count:]
            piece: dict[str, Array] = {
                "rho": simulation.lanes * samples.rho,
                "q": simulation.lanes * samples.q,
            }
            if self._corridor_log:
                piece |= self._corridor_log.note(samples)
            if keeps_f:
                piece["distribution"] = simulation.lanes * f_from_N(simulation.N)[None]
            yield piece

    def thin(self) -> None:
        """Keep every other sample."""
        for name, values in self._series.items():
            values[: (self.count + 1) // 2] = self[name][::2].copy()
        self.count = (self.count + 1) // 2

    def dataset(self) -> xr.Dataset:
        case, N, start = self.case, self.simulation.N, self.initial_density
        values: dict[str, Any] = {name: self[name] for name in self._series}
        values |= {"f": self.simulation.lanes * f_from_N(N), "gap": N[0]}
        values |= {"x": case.mesh.x, "v": np.array(case.v)}
        dims = {name: _SERIES_DIMS[self[name].ndim] for name in self._series} | {
            "f": ("v", "x"),
            "gap": ("x",),
        }
        if self._corridor_log:
            totals = self._corridor_log.totals(self["queue_length"])
            values["travel_time"] = self._corridor_log.travel_times(self["time"])
            values |= totals | {"speed_sketch": self._sketch.percent}
            dims["speed_sketch"] = SKETCH_DIMS
            values["lanes"] = self.simulation.lanes
            dims |= dict.fromkeys(totals, ()) | {"travel_time": ("time",), "lanes": ("x",)}
        if self._log:
            readings = self._log.readings()
            values |= readings | {"detector_time": self._log.times, "detector": self._log.at}
            dims |= dict.fromkeys(readings, ("detector_time", "detector"))
        variables = {
            name: (dims.get(name, name), each) for name, each in to_physical(values, case.road).items()
        }
        attributes = {
            "case": to_json(case.canonical),
            "run_id": run_id(case),
            "solver_hash": solver_hash(case),
            "library_versions": _library_versions(),
            "steps": self.simulation.clock["steps"],
            "steps_redone": self.simulation.clock["redone"],
            "initial_least": start.min(),
            "initial_most": start.max(),
            "initial_symmetry": symmetry(start),
        }
        if isinstance(case.initial, File):
            data = read_initial_data(case.initial, case.road, case.initial_lanes.max())
            attributes["initial_data_hash"] = data.fingerprint
        if case.road:
            attributes |= {"top_speed": case.road.top_speed, "jam_density": case.road.jam_density}
        if repaired := repairs(case):
            attributes["repairs"] = "; ".join(repaired)
        return described(xr.Dataset(variables, attrs=attributes), physical=bool(case.road))


@contextmanager
def recording(case: Case, progress: Progress) -> Iterator[Recorder]:
    try:
        yield Recorder(case, progress)
    except FloatingPointError as error:
        raise SolverError(f"{error}\ncase: {to_json(case.canonical)}") from None


@cache
def _library_versions() -> str:
    return to_json(
        {name: version(name) for name in ("numpy", "scipy", "numba", "llvmlite", "xarray", "netCDF4")}
    )
