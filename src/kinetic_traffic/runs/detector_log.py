"""Virtual detectors. Counts follow from what entered the road and what is on it, so they are exact."""

import math

import numpy as np

from ..arrays import Array
from ..cases.detectors import Detectors
from ..cases.mesh import Mesh
from .models import AnySimulation


class DetectorLog:
    def __init__(self, detectors: Detectors, mesh: Mesh, t_end: float) -> None:
        self.times, self.at = detectors.times(t_end), np.array(detectors.at)
        self._dx = mesh.dx
        self._in_cells = (self.at - mesh.start) / (mesh.end - mesh.start) * mesh.cells
        before = np.floor(self._in_cells - 0.5).astype(int)
        self._weight = self._in_cells - 0.5 - before
        pairs = np.concatenate([before, before + 1])
        self.probes = (pairs % mesh.cells if mesh.periodic else pairs.clip(0, mesh.cells - 1)).tolist()
        self._totals: list[Array] = []  # at each time: the cars that passed, and the integral of the density

    @property
    def next_halt(self) -> float:
        if len(self._totals) > len(self.times):
            return math.inf
        return self.times[len(self._totals) - 1] if self._totals else 0

    def advance(self, simulation: AnySimulation, until: float) -> None:
        """To the end of each interval up to that time."""
        while self.next_halt <= until:
            simulation.advance(self.next_halt)
            upstream = np.append(0, np.cumsum(simulation.density * self._dx - simulation.net_joined))
            passed = simulation.crossed[0] - np.interp(self._in_cells, np.arange(len(upstream)), upstream)
            behind, ahead = simulation.density_time.reshape(2, -1)
            self._totals.append(np.array([passed, behind + self._weight * (ahead - behind)]))

    def readings(self) -> dict[str, Array]:
        """As [interval, detector]. The speed is flow over density, as in Edie's definitions."""
        means = np.diff(self._totals, axis=0) / np.diff(self.times, prepend=0)[:, None, None]
        flow, density = means.swapaxes(0, 1)
        speed = flow / np.where(density > 1e-9, density, np.nan)
        return {
            "detector_flow": flow,
            "detector_density": density.clip(0),
            "detector_speed": speed.clip(0, 1),
        }
