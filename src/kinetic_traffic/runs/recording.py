"""Solve a case into a dataset."""

import math
from collections.abc import Callable
from copy import deepcopy
from functools import cache
from importlib.metadata import version
from typing import Any, Self

import numpy as np
import xarray as xr

from ..cases.case import Case, to_json
from ..cases.data_files import repairs
from ..cases.initial_files import read_initial_data
from ..cases.initial_spec import File
from ..errors import SolverError
from ..simulation.diagnostics import symmetry
from ..simulation.driver import Callback, Driver, Results
from ..simulation.metering import Metering
from .corridor_log import CorridorLog
from .datasets import described
from .detector_log import DetectorLog, probes_of
from .identity import run_id, solver_hash
from .recorder import Recorder
from .travel_times import FollowedCars
from .variables import WAVES_REASON, to_physical
from .wave_log import WaveLog

Progress = Callable[[float], None]


def run_case(case: Case, progress: Progress = lambda time: None) -> xr.Dataset:
    """Solves a case up to its final time, and returns the run as a Dataset."""
    recording = Recording(case, progress)
    recording.advance()
    return recording.dataset()


class Recording:
    """A case that is being solved, with the callbacks that note its results."""

    def __init__(self, case: Case, progress: Progress, for_summary: bool = False) -> None:
        self.case, problem = case, case.problem
        probes = probes_of(case.detectors.at, case.mesh)[0] if case.detectors else []
        meters = []
        for meter in case.meters:
            cells, (ahead,) = probes_of([meter.at], case.mesh)
            meters.append((meter, [len(probes), len(probes) + 1], np.array([1 - ahead, ahead])))
            probes += cells
        self._followed = followed = FollowedCars(case) if problem.corridor else None
        starts = followed.starts if followed else ()
        self.solver = solver = case.equations.solver(problem, progress, probes, starts)
        self.initial_density = solver.lanes * (1 - problem.initial[0])
        corridor_log = CorridorLog(case, solver, followed) if followed else None
        self._waves = WaveLog(case) if corridor_log and case.road else None
        self.recorder = Recorder(case, solver, corridor_log, self._waves, for_summary)
        detector_log = DetectorLog(case.detectors, case.mesh, case.t_end, solver) if case.detectors else None
        callbacks: list[Callback | None] = [self.recorder, corridor_log, detector_log]
        callbacks += [Metering(meter, solver, own, weights) for meter, own, weights in meters]
        self.driver = Driver(solver, [each for each in callbacks if each], case.t_end)

    def advance(self, until: float = math.inf) -> None:
        try:
            self.driver.advance(until)
        except FloatingPointError as error:
            raise SolverError(f"{error}\ncase: {to_json(self.case.canonical)}") from None

    def copy(self) -> Self:
        """An independent run in the same state."""
        constants = [self.case, self.case.equations, self._followed, *self.solver.constants()]
        return deepcopy(self, {id(each): each for each in constants})

    def with_demands_of(self, case: Case) -> Self:
        """The run of a case that differs only in its demands. This run must not have begun."""
        twin, plan = self.copy(), case.corridor
        assert twin.solver.corridor
        assert plan
        twin.case, twin.solver.corridor.plan = case, plan
        twin.solver.corridor.take_demands()
        return twin

    def dataset(self) -> xr.Dataset:
        return described(xr.Dataset(self._variables(), attrs=self._attributes()), bool(self.case.road))

    def values(self) -> dict[str, Any]:
        """The attributes and the variables of `dataset` by name, without the cost of building it."""
        return self._attributes() | {name: values for name, (_, values) in self._variables().items()}

    def _variables(self) -> Results:
        case, (f, gap) = self.case, self.solver.distribution
        results = self.driver.results() | {
            "f": (("v", "x"), self.solver.lanes * f),
            "gap": (("x",), gap),
            "x": (("x",), case.mesh.x),
            "v": (("v",), np.array(case.v)),
        }
        results |= {name: ((), value) for name, value in self.solver.extremes.items()}
        if self._waves:
            results |= self._waves.results(results)
        values = to_physical({name: each for name, (_, each) in results.items()}, case.road)
        return {name: (dims, np.asarray(values[name])) for name, (dims, _) in results.items()}

    def _attributes(self) -> dict[str, Any]:
        case, start = self.case, self.initial_density
        attributes = {
            "case": to_json(case.canonical),
            "run_id": run_id(case),
            "solver_hash": solver_hash(case),
            "library_versions": _library_versions(),
            "steps": self.solver.clock["steps"],
            "steps_redone": self.solver.clock["redone"],
            "initial_least": start.min(),
            "initial_most": start.max(),
            "initial_symmetry": symmetry(start),
        }
        if isinstance(case.initial, File):
            data = read_initial_data(case.initial, case.road, case.initial_lanes.max())
            attributes["initial_data_hash"] = data.fingerprint
        if case.road:
            attributes |= {"top_speed": case.road.top_speed, "jam_density": case.road.jam_density}
        if self._waves:
            attributes[WAVES_REASON] = self._waves.reason
        if repaired := repairs(case):
            attributes["repairs"] = "; ".join(repaired)
        return attributes


@cache
def _library_versions() -> str:
    return to_json(
        {name: version(name) for name in ("numpy", "scipy", "numba", "llvmlite", "xarray", "netCDF4")}
    )
