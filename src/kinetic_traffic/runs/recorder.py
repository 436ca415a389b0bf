"""The callback that stores a run's series and fields over time."""

from collections.abc import Callable

import numpy as np

from ..arrays import Array
from ..cases.case import Case
from ..cases.sizes import most_samples
from ..simulation.diagnostics import series
from ..simulation.driver import Results, Sampler
from ..simulation.solver import Snapshots, Solver

_DIMS: dict[int, tuple[str, ...]] = {1: ("time",), 2: ("time", "x"), 3: ("time", "v", "x")}


class Recorder(Sampler):
    """The callback that stores a run's series and fields at the case's times.

    `further_series` may add series of its own for each block of samples.
    """

    def __init__(
        self, case: Case, solver: Solver, further_series: Callable[[Snapshots], dict[str, Array]] | None
    ) -> None:
        super().__init__(solver, case.times, self._store, one_by_one=case.keep == "distribution")
        self._keep, self._dx, self._room = case.keep, case.mesh.dx, most_samples(case)
        self._further_series = further_series
        self._series: dict[str, Array] = {}
        self.count, self.last_density = 0, solver.density

    def __getitem__(self, name: str) -> Array:
        return self._series[name][: self.count]

    def _store(self, block: Snapshots) -> None:
        rho, q = block.lanes * block.rho, block.lanes * block.q
        found = {"time": block.times} | series(rho, q, self._dx)
        if self._keep != "summary":
            found |= {"rho": rho, "q": q}
        if self._further_series:
            found |= self._further_series(block)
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
