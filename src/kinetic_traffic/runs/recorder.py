"""The callback that stores a run's series and fields over time."""

import numpy as np

from ..arrays import Array
from ..cases.case import Case
from ..cases.sizes import most_samples
from ..simulation.diagnostics import series
from ..simulation.driver import Results, Sampler
from ..simulation.solver import Snapshots, Solver
from .corridor_log import CorridorLog
from .wave_log import WaveLog

_DIMS: dict[int, tuple[str, ...]] = {1: ("time",), 2: ("time", "x"), 3: ("time", "v", "x")}


class Recorder(Sampler):
    """Samples the case's times, and on a corridor also those that its logs ask for."""

    def __init__(
        self, case: Case, solver: Solver, log: CorridorLog | None, waves: WaveLog | None, for_summary: bool
    ) -> None:
        self._times, self._log, self._waves = case.times, log, waves
        times = np.union1d(self._times, log.late_times) if log else self._times
        if waves and len(waves.times):
            times = np.union1d(times, waves.times)
        super().__init__(solver, times, self._store, one_by_one=case.keep == "distribution")
        self._keep, self._dx, self._room = case.keep, case.mesh.dx, most_samples(case)
        self._for_summary = for_summary and not case.is_ring
        self._series: dict[str, Array] = {}
        self.count, self.last_density = 0, solver.density

    def __getitem__(self, name: str) -> Array:
        return self._series[name][: self.count]

    def _store(self, block: Snapshots) -> None:
        if self._waves:
            self._waves.note(block)
        if self._log:
            self._log.note_late(block.rows(block.is_at(self._log.late_times)))
            block = block.rows(block.is_at(self._times))
            if not len(block.times):
                return
        rho, q = block.lanes * block.rho, block.lanes * block.q
        found = {"time": block.times} | series(rho, q, self._dx, self._for_summary)
        if self._keep != "summary":
            found |= {"rho": rho, "q": q}
        if self._log:
            found |= self._log.note(block, rho, q)
        if self._keep == "distribution":
            found["distribution"] = block.lanes * self._solver.distribution[0][None]
        for name, values in found.items():
            if name not in self._series:
                self._series[name] = np.empty((self._room, *values.shape[1:]), values.dtype)
            self._series[name][self.count : self.count + len(values)] = values
        self.count, self.last_density = self.count + len(rho), rho[-1]

    def thin(self) -> None:
        """Keeps every other sample."""
        for name, values in self._series.items():
            values[: (self.count + 1) // 2] = self[name][::2].copy()
        self.count = (self.count + 1) // 2

    def results(self) -> Results:
        return {name: (_DIMS[self[name].ndim], self[name]) for name in self._series}
