"""The LWR and ARZ solvers in plain NumPy, which tests hold the kernel against. Lanes and limits are fixed."""

import numpy as np

from ...arrays import Array
from ...closures.capacity import greatest_flow
from ...closures.transforms import EMPTY
from ...simulation.corridor_twin import CorridorTwin
from ...simulation.problem import Problem
from .diagram import NODES, SEGMENTS, diagram_of, limited
from .solver import density_and_speed
from .step import FULL


class MacroscopicTwin:
    def __init__(self, problem: Problem, is_arz: bool) -> None:
        self.problem, self.is_arz, self.diagram = problem, is_arz, diagram_of(problem.closure)
        closure, corridor, cells = problem.closure, problem.corridor, problem.initial.shape[1]
        critical, capacity = greatest_flow(closure)
        self.road = corridor and CorridorTwin(corridor, cells, problem.dx, problem.periodic, capacity)
        self.ends = [end and (end.times, *density_and_speed(closure, end.N, is_arz)) for end in problem.ends]
        if corridor and corridor.demand:
            self.ends[0] = np.zeros(1), np.full(1, critical), np.full(1, np.nan)
        self.limits = self._padded(self.road.limits if self.road else np.ones(cells), [1, 1])
        self.rho, u = density_and_speed(closure, problem.initial, is_arz)
        self.y = np.nan_to_num(u - self._V(self.rho))

    def solve(self, until: float) -> tuple[Array, Array]:
        """Solves a problem in NumPy, and returns rho and q of one lane."""
        problem, t = self.problem, 0.0
        self._relax(0)
        while t < until:
            dt = min(problem.cfl * problem.dx / self._fastest(), until - t)
            before = dt / 2 if problem.scheme == "muscl" else 0
            self._relax(before)
            self._transport(t, dt)
            self._relax(dt - before)
            t = until if dt == until - t else t + dt
        return self.rho, self.rho * self._speed(self.rho, self.y, self.limits[2:-2])

    def _padded(self, values: Array, at_ends: list[float]) -> Array:
        padded = np.pad(values, 2, mode="wrap" if self.problem.periodic else "edge")
        for ghosts, end, value in zip((padded[:2], padded[-2:]), self.ends, at_ends, strict=True):
            if end:
                ghosts[:] = value
        return padded

    def _V(self, rho: Array) -> Array:
        rho = np.maximum(rho, EMPTY)
        return np.interp(rho, NODES, self.diagram.flows) / rho

    def _speed(self, rho: Array, y: Array, limits: Array | float = 1) -> Array:
        if not self.is_arz:
            return np.minimum(self._V(rho), limits)
        return np.minimum(self._V(rho) + y, self.diagram.wall * (1 - rho) / np.maximum(rho, EMPTY)).clip(0, 1)

    def _relax(self, dt: float) -> None:
        if self.is_arz:
            V = self._V(self.rho)
            target = np.minimum(V, self.limits[2:-2])
            self.y = (
                target + np.exp(-dt / self.problem.epsilon) * (self._speed(self.rho, self.y) - target) - V
            )

    def _fastest(self) -> float:
        diagram, rho = self.diagram, self.rho
        if not self.is_arz:
            return max(diagram.forward, diagram.backward)
        least_y = min(0, self.y.min(), (self.limits[2:-2] - self._V(rho)).min())
        filling = rho * self._speed(rho, self.y) / (1 - rho + FULL)
        return max(diagram.forward, filling.max(), min(diagram.backward - least_y, diagram.lag))

    def _transport(self, t: float, dt: float) -> None:
        nu = dt / self.problem.dx
        given = [
            [np.interp(t + dt / 2, end[0], each) for each in end[1:]] if end else [0, 0] for end in self.ends
        ]
        rho_ends, u_ends = np.transpose(given)
        rho = self._padded(self.rho, list(rho_ends))
        y = self._padded(self.y, list(np.nan_to_num(u_ends - self._V(rho_ends))))
        rear, front = self._faces(rho, y, nu)
        flux = self._arz_flux if self.is_arz else self._lwr_flux
        flows = flux(front[:, :-1], rear[:, 1:]).clip(0, np.minimum(rho[1:-2], 1 - rho[2:-1]) / nu)
        new, entering, leaving = self.rho - nu * np.diff(flows), flows[:-1], flows[1:]
        if self.road:
            new = new + sum(self.road.corrections(new, flows, flows[0], t, dt))
            entering, leaving = self.road.passing
            self.road.accept_step()
        change = nu * (entering * (front[1, :-2] - self.y) - leaving * (front[1, 1:-1] - self.y))
        around = np.array([y[1:-3], self.y, y[3:-1]])
        self.y = (self.y + change / np.maximum(new, EMPTY)).clip(around.min(axis=0), around.max(axis=0))
        self.rho = new.clip(0, 1)

    def _faces(self, rho: Array, y: Array, nu: float) -> tuple[Array, Array]:
        """The states [(rho, y), cell] at the left and right faces, with one ghost cell at either end."""
        state = np.array([rho, y])
        middle = state[:, 1:-1]
        if self.problem.scheme == "godunov":
            return middle, middle
        first, last = np.minimum(np.sort([rho[:-2], rho[2:]], axis=0) * SEGMENTS // 1, SEGMENTS - 1)
        turns = self.diagram.turns[1:-1, None]
        steepest = np.where(((first <= turns) & (turns <= last)).any(axis=0), 0.5, 1)
        if self.road:
            lanes = np.pad(self.road.lanes, 2, mode="wrap" if self.problem.periodic else "edge")
            is_even = (np.diff(lanes) == 0) & (np.diff(self.limits) == 0)
            steepest *= is_even[:-1] & is_even[1:]
        behind, ahead = middle - state[:, :-2], state[:, 2:] - middle
        size = np.minimum(abs(behind + ahead) / 4, steepest * np.minimum(abs(behind), abs(ahead)))
        half = np.where(behind * ahead > 0, np.sign(ahead) * size, 0)
        rear, front = middle - half, middle + half
        u_rear, u_front = (self._speed(each[0], each[1], self.limits[1:-1]) for each in (rear, front))
        change = nu / 2 * np.array([front[0] * u_front - rear[0] * u_rear, (u_rear + u_front) * half[1]])
        rear, front = rear - change, front - change
        rear[0], front[0] = rear[0].clip(0, 1), front[0].clip(0, 1)
        return rear, front

    def _godunov(self, y: Array, left: Array, right: Array, q_left: Array, q_right: Array) -> Array:
        """Godunov's flux, found by looking at all nodes between the two densities."""
        is_between = (np.minimum(left, right) < NODES[:, None]) & (NODES[:, None] < np.maximum(left, right))
        inner = np.where(is_between, self.diagram.flows[:, None] + y * NODES[:, None], q_left)
        flows = np.vstack([q_left, inner, q_right])
        return np.where(left < right, flows.min(axis=0), flows.max(axis=0))

    def _lwr_flux(self, behind: Array, ahead: Array) -> Array:
        limits, binding, capacity = limited(self.diagram, self.limits)
        left = behind[0]
        right = np.where(left > binding[1:-2], np.maximum(ahead[0], binding[1:-2]), ahead[0])
        flux = self._godunov(0 * left, left, right, left * self._V(left), right * self._V(right))
        return np.minimum(np.minimum(flux, limits[1:-2] * left), capacity[2:-1])

    def _arz_flux(self, behind: Array, ahead: Array) -> Array:
        left, u_left, wall = behind[0], self._speed(*behind), self.diagram.wall
        u, y = np.where(ahead[0] > EMPTY, self._speed(*ahead), 1), u_left - self._V(left)
        spacing = np.interp(u - y, self.diagram.speeds[:0:-1], 1 / NODES[:0:-1], right=np.inf)
        middle = np.minimum(1 / spacing, wall / (wall + u))
        return np.minimum(
            self._godunov(y, left, middle, left * u_left, middle * u), np.maximum(left, middle) * u
        )
