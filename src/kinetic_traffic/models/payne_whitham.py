"""The Payne-Whitham model, the classical one with waves, solved with the HLL flux.

    rho_t + (rho v)_x = 0,    (rho v)_t + (rho v^2 + c0^2 rho)_x = rho (V(rho) - v) / epsilon.

Its density can exceed the jam density, and its speed can be negative. Neither is clipped.
"""

from dataclasses import dataclass

import numpy as np

from ..arrays import Array
from ..simulation.problem import Step
from .model import parameter
from .numpy_model import NumpyModel

# Below this density a cell is empty, and has the speed of an empty road.
EMPTY = 1e-9


@dataclass(frozen=True)
class PayneWhitham(NumpyModel):
    name = "PW"
    c0: float = parameter("speed", default=0.3)  # of small waves, relative to the cars

    def __post_init__(self) -> None:
        if not 0 < self.c0 <= 10:
            raise ValueError(f"c0 must be above 0 and at most 10 times the top speed, not {self.c0:g} times")

    def fastest_wave(self, rho: Array, q: Array) -> float:
        return max(np.abs(self._speed(rho, q)).max(), 1) + self.c0

    def step(self, rho: Array, q: Array, step: Step) -> tuple[Array, Array]:
        """`godunov` relaxes after the transport, and `muscl` for half a step before and after it."""
        nu, v, is_muscl = step.dt / step.dx, self._speed(rho, q), step.scheme == "muscl"
        relaxing = step.dt / 2 if is_muscl else step.dt
        if is_muscl:
            v = self._relaxed(rho, v, step.speed_limits, relaxing)
        rear, front = self._at_faces(rho, v, nu) if is_muscl else (np.array([rho, v])[:, 1:-1],) * 2
        fluxes = self._hll(front[:, :-1], rear[:, 1:])
        rho, q = np.array([rho, rho * v])[:, 2:-2] - nu * np.diff(fluxes)
        return fluxes[0], rho * self._relaxed(rho, self._speed(rho, q), step.speed_limits[2:-2], relaxing)

    def _speed(self, rho: Array, q: Array) -> Array:
        return np.where(rho > EMPTY, q / np.maximum(rho, EMPTY), self.equilibrium_speed(np.zeros(1)))

    def _relaxed(self, rho: Array, v: Array, limits: Array, time: float) -> Array:
        target = np.minimum(self.equilibrium_speed(rho), limits)
        return target + (v - target) * np.exp(-time / self.epsilon)

    def _at_faces(self, rho: Array, v: Array, nu: float) -> tuple[Array, Array]:
        """MUSCL-Hancock: rho and v at each cell's rear and front, half a step ahead."""
        state = np.array([rho, v])
        behind, ahead = np.diff(state)[:, :-1], np.diff(state)[:, 1:]
        low, high = np.maximum(behind, ahead).clip(max=0), np.minimum(behind, ahead).clip(min=0)
        rho, v = state[:, 1:-1]
        # A steep slope beside an empty road could take more cars from a cell than it has.
        is_gentle = np.maximum(np.abs(behind[0]), np.abs(ahead[0])) < rho / 2
        slopes = is_gentle * ((behind + ahead) / 2).clip(2 * low, 2 * high)
        pressure = self.c0**2 * slopes[0] / np.maximum(rho, EMPTY)
        middle = state[:, 1:-1] - nu / 2 * (v * slopes + [rho * slopes[1], pressure])
        return middle - slopes / 2, middle + slopes / 2

    def _hll(self, left: Array, right: Array) -> Array:
        """The fluxes of rho and rho v between states given as rho and v."""
        slowest = (np.minimum(left[1], right[1]) - self.c0).clip(max=0)
        fastest = (np.maximum(left[1], right[1]) + self.c0).clip(min=0)
        from_left, from_right = (
            rho * np.array([v - wave, v * (v - wave) + self.c0**2])
            for (rho, v), wave in ((left, slowest), (right, fastest))
        )
        return (fastest * from_left - slowest * from_right) / (fastest - slowest)

    def diffusion(self, rho: Array | float) -> Array:
        return self.c0**2 - self._lag(rho) ** 2

    def growth_rates(self, rho: float, k: Array) -> Array:
        """The larger real part of s, where s^2 + s/epsilon + c0^2 k^2 + i k rho V'/epsilon = 0."""
        if np.isinf(self.epsilon):
            return np.zeros(np.shape(k))
        last = self.c0**2 * k**2 * self.epsilon + 1j * k * self._lag(rho)
        return (-2 * last / (1 + np.sqrt(1 - 4 * self.epsilon * last))).real

    def _lag(self, rho: Array | float) -> Array:
        """rho V', which is F' - V."""
        rho = np.clip(rho, 1e-8, 1)
        return (
            np.tensordot(self.closure.v, self.closure.equilibrium_slope(rho), 1) - self.closure.F(rho) / rho
        )
