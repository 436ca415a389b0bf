"""Godunov's scheme for the models that stand beside the kinetic one, in scaled variables.

LWR:  rho_t + (rho V(rho))_x = 0.
ARZ:  rho_t + (rho u)_x = 0 and (rho y)_t + (rho u y)_x = -rho y / tau, with u = V(rho) + y.

Cars keep their y, so the flux at a face is that of LWR with the diagram rho (V + y) of the cell upstream:
the less of its demand, and of the supply where that diagram has the speed of the cell downstream.
"""

from typing import NamedTuple

import numpy as np

from ..model import Array
from ..model.closures import Closure
from .compilation import inlined, kernel

CFL = 0.9


class Curve(NamedTuple):
    """Linear between evenly spaced values, and constant beyond."""

    start: float
    step: float
    values: Array


class Diagram(NamedTuple):
    speed: Curve  # V(rho)
    wave: Curve  # (rho V)'
    density: Curve  # the inverse of V
    critical: Curve  # the density at which rho (V + y) is largest, by y


def diagram(rho: Array, V: Array) -> Diagram:
    """From V at evenly spaced densities."""
    falling = np.minimum.accumulate(V)
    speeds, y = np.linspace(falling[-1], falling[0], 4 * len(rho)), np.linspace(-1, 3, 161)
    return Diagram(
        Curve(rho[0], rho[1] - rho[0], V),
        Curve(rho[0], rho[1] - rho[0], np.gradient(rho * V, rho)),
        Curve(speeds[0], speeds[1] - speeds[0], np.interp(speeds, falling[::-1], rho[::-1])),
        Curve(y[0], y[1] - y[0], rho[(rho * (V + y[:, None])).argmax(axis=1)]),
    )


def diagram_of(closure: Closure) -> Diagram:
    """ARZ lets fast cars pack beyond the jam density, so V goes on there as a falling line."""
    rho = np.linspace(0, 3, 3001)
    inside = rho.clip(1e-9, 1)
    slope = min(closure.v @ closure.equilibrium_slope(1.0), -0.05)
    return diagram(rho, closure.F(inside) / inside + slope * (rho - 1).clip(0))


def solve_macroscopic(
    law: Diagram,
    start: Array,
    ends: Array,
    times: Array,
    dx: float,
    tau: float | None,
    copied: tuple[int, int] = (0, 0),
) -> Array:
    """[(rho, q), time, cell] of ARZ or, with no tau, of LWR.

    `start` is [(rho, u), cell] and `ends` is [(rho, u), time, (left, right)], linear between the times.
    An end takes the state of a cell instead where `copied` has its number, counted from 1.
    """
    state, found = np.zeros((3, start.shape[1] + 2)), np.zeros((2, len(times), start.shape[1]))
    state[0, 1:-1] = start[0]
    if tau:
        state[1, 1:-1] = start[1] - np.interp(
            start[0], law.speed.start + law.speed.step * np.arange(len(law.speed.values)), law.speed.values
        )
    _march(
        law,
        state,
        np.array(ends, float, order="C"),
        np.array(times, float),
        float(dx),
        float(tau or 0),
        copied,
        found,
    )
    return found


@inlined
def _at(curve: Curve, x: float) -> float:
    place = min(max((x - curve.start) / curve.step, 0.0), len(curve.values) - 1.000000001)
    i = int(place)
    return curve.values[i] + (place - i) * (curve.values[i + 1] - curve.values[i])


@inlined
def _fluxes(law: Diagram, rho: Array, y: Array, flux: Array, is_arz: bool) -> float:
    """At each cell's right face. Returns the largest wave speed, or the top speed."""
    fastest = 1.0
    for j in range(len(rho) - 1):
        ahead = (
            _at(law.density, max(_at(law.speed, rho[j + 1]) + y[j + 1], 0.0) - y[j]) if is_arz else rho[j + 1]
        )
        critical = _at(law.critical, y[j])
        sending, taking = min(rho[j], critical), max(ahead, critical)
        demand, supply = sending * (_at(law.speed, sending) + y[j]), taking * (_at(law.speed, taking) + y[j])
        flux[j] = max(min(demand, supply), 0.0)
        waves = max(abs(_at(law.wave, rho[j]) + y[j]), abs(_at(law.wave, ahead) + y[j]))
        fastest = max(fastest, waves, _at(law.speed, rho[j]) + y[j])
    return fastest


@kernel
def _march(
    law: Diagram,
    state: Array,
    ends: Array,
    times: Array,
    dx: float,
    tau: float,
    copied: tuple[int, int],
    found: Array,
) -> None:
    rho, y, flux = state[0], state[1], state[2]
    t, last = times[0], len(rho) - 1
    for i in range(len(times)):
        while t < times[i]:
            share = min((t + CFL * dx / 2 - times[i - 1]) / (times[i] - times[i - 1]), 1.0)
            for end in range(2):
                rho[end * last] = (1 - share) * ends[0, i - 1, end] + share * ends[0, i, end]
                u = (1 - share) * ends[1, i - 1, end] + share * ends[1, i, end]
                y[end * last] = u - _at(law.speed, rho[end * last]) if tau else 0.0
                if copied[end]:
                    rho[end * last], y[end * last] = rho[copied[end]], y[copied[end]]
            dt = min(CFL * dx / _fluxes(law, rho, y, flux, tau > 0), times[i] - t)
            kept = tau / (tau + dt) if tau else 0.0
            for j in range(last - 1, 0, -1):  # downstream first, so that y[j - 1] is still the old one
                arriving = dt / dx * flux[j - 1]
                rho[j] += arriving - dt / dx * flux[j]
                y[j] = kept * (y[j] + (y[j - 1] - y[j]) * min(arriving / max(rho[j], 1e-12), 1.0))
            t = times[i] if dt == times[i] - t else t + dt
        for j in range(1, last):
            found[0, i, j - 1] = rho[j]
            found[1, i, j - 1] = rho[j] * max(_at(law.speed, rho[j]) + y[j], 0.0)
