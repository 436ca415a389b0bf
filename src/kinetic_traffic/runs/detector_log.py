"""Virtual detectors. Counts follow from what entered the road and what is on it, so they are exact."""

import math
from collections.abc import Sequence

import numpy as np

from ..arrays import Array
from ..cases.detectors import Detectors
from ..cases.mesh import Mesh
from ..simulation.driver import Callback, Results
from ..simulation.solver import Solver


def probes_of(positions: Sequence[float], mesh: Mesh) -> tuple[list[int], Array]:
    """The cells behind and then ahead of these positions, and the weight of each cell that is ahead."""
    beyond_first_centre = _in_cells(positions, mesh) - 0.5
    behind = np.floor(beyond_first_centre).astype(int)
    pairs = np.concatenate([behind, behind + 1])
    return (
        pairs % mesh.cells if mesh.periodic else pairs.clip(0, mesh.cells - 1)
    ).tolist(), beyond_first_centre - behind


def _in_cells(positions: Sequence[float], mesh: Mesh) -> Array:
    return (np.array(positions) - mesh.start) / (mesh.end - mesh.start) * mesh.cells


class DetectorLog(Callback):
    """Reads the detectors at each interval. Their cells are the first of the solver's probes."""

    def __init__(self, detectors: Detectors, mesh: Mesh, t_end: float, solver: Solver) -> None:
        self.times, self.at = detectors.times(t_end), np.array(detectors.at)
        self._dx, self._solver = mesh.dx, solver
        self._in_cells, self._weight = _in_cells(detectors.at, mesh), probes_of(detectors.at, mesh)[1]
        self._totals: list[Array] = []  # at each time: the cars that passed, and the integral of the density

    @property
    def next_halt(self) -> float:
        if len(self._totals) > len(self.times):
            return math.inf
        return self.times[len(self._totals) - 1] if self._totals else 0

    def at_halt(self) -> None:
        solver = self._solver
        upstream = np.append(0, np.cumsum(solver.density * self._dx - solver.net_joined))
        passed = solver.crossed[0] - np.interp(self._in_cells, np.arange(len(upstream)), upstream)
        behind, ahead = solver.density_time[: 2 * len(self.at)].reshape(2, -1)
        self._totals.append(np.array([passed, behind + self._weight * (ahead - behind)]))

    def results(self) -> Results:
        """The readings of each interval. The speed is flow over density, as in Edie's definitions."""
        means = np.diff(self._totals, axis=0) / np.diff(self.times, prepend=0)[:, None, None]
        flow, density = means.swapaxes(0, 1)
        speed = flow / np.where(density > 1e-9, density, np.nan)
        if not self._solver.extremes:  # then only rounding can leave the range
            speed = speed.clip(0, 1)
        dims = ("detector_time", "detector")
        return {
            "detector_flow": (dims, flow),
            "detector_density": (dims, density.clip(0)),
            "detector_speed": (dims, speed),
            "detector_time": (dims[:1], self.times),
            "detector": (dims[1:], self.at),
        }
