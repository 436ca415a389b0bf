"""A corridor with fixed lanes and limits in plain NumPy, for the twins of the schemes."""

import numpy as np

from ..arrays import Array
from .corridor import FULLEST_MERGE, Corridor, Demand, Signal, value_at


class CorridorTwin:
    def __init__(
        self, corridor: Corridor, cells: int, dx: float, periodic: bool, lane_capacity: float
    ) -> None:
        self.corridor, self.dx, self.periodic = corridor, dx, periodic
        self.lanes, self.limits = corridor.lanes_and_limits(cells, 0)
        self.queues = [(corridor.demand, self.lanes[0] * lane_capacity)]
        self.queues += [(ramp.demand, value_at(ramp.capacity, 0)) for ramp in corridor.on_ramps]
        self.entered = self.entering = np.zeros(len(self.queues))

    def offers(self, t: float, dt: float) -> Array:
        """The flow that would enter at the left end, and from each on-ramp."""
        return np.array(
            [
                np.clip((_arrived(demand, t + dt) - entered) / dt, 0, capacity)
                for (demand, capacity), entered in zip(self.queues, self.entered, strict=True)
            ]
        )

    def corrections(
        self, rho: Array, flows: Array, supply: float, t: float, dt: float
    ) -> tuple[Array, Array]:
        """What bottlenecks add to the densities after a uniform step, as in `bottlenecks.correction`."""
        corridor, lanes, nu, offers = self.corridor, self.lanes, dt / self.dx, self.offers(t, dt)
        green = np.ones(len(flows))
        for signal in corridor.signals:
            green[signal.face] = (_green_time(signal, t + dt) - _green_time(signal, t)) / dt
        if self.periodic:
            green[[0, -1]] = green[[0, -1]].min()
        padded = np.pad(lanes, 1, mode="wrap" if self.periodic else "edge")
        through = flows * green * np.minimum(padded[:-1], padded[1:])
        if corridor.demand:
            through[0] = min(offers[0], green[0] * lanes[0] * supply)
        staying = np.prod(
            [(1 - value_at(ramp.leaving, 0)) ** ramp.shares for ramp in corridor.off_ramps], axis=0
        )
        self.passing = staying * through[:-1] / lanes, through[1:] / lanes  # into and out of one lane
        surplus = nu * (self.passing[0] - flows[:-1])
        stopped = nu * (flows[1:] - self.passing[1]) + surplus.clip(0)
        moving = np.minimum(surplus, 0)
        room = (FULLEST_MERGE - rho - stopped - moving).clip(0)
        joining = [
            np.minimum(nu * offer * ramp.shares / lanes, room)
            for offer, ramp in zip(offers[1:], corridor.on_ramps, strict=True)
        ]
        self.entering = np.array([dt * through[0], *(self.dx * lanes @ each for each in joining)])
        return stopped, moving + sum(joining)

    def accept_step(self) -> None:
        self.entered = self.entered + self.entering


def _arrived(demand: Demand | None, t: float) -> float:
    return float(np.interp(t, *demand)) if demand else 0


def _green_time(signal: Signal, t: float) -> float:
    cycles, rest = divmod(t - signal.offset, signal.cycle)
    return cycles * signal.green + min(rest, signal.green)
