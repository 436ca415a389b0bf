"""A corridor as a chain of queues that take no room. It tells, before any run, where capacity matters."""

import math

import numpy as np

from ..arrays import Array
from ..closures.capacity import greatest_flow
from ..simulation.corridor import Scheduled, Steps
from .case import Case
from .corridor_layout import Layout, build_corridor

TIMES = 128


class PointQueues:
    """A case's flows, scaled. An *edge* is an item's end, and a *stretch* lies between two edges."""

    def __init__(self, case: Case) -> None:
        layout, closure = Layout(case, on_cells=False), case.built_closure()
        self.corridor = corridor = build_corridor(case, case.table_series, layout)
        self.edges = layout.faces.places * case.mesh.dx
        self.step, stretches = case.t_end / TIMES, len(self.edges) - 1
        times = self.step * np.arange(TIMES + 1)

        # Of each [stretch, step], but for the signals
        self.lanes, self.limits, self.capacity = np.empty((3, stretches, TIMES))
        step = 0
        while step < TIMES:
            time = (step + 0.5) * self.step
            lanes, limits = corridor.lanes_and_limits(stretches, time)
            capacity = lanes * [greatest_flow(closure, limit)[1] for limit in limits.tolist()]
            capacity[[each.start for each in corridor.closed(time)]] = 0
            self.lanes[:, step:], self.limits[:, step:] = lanes[:, None], limits[:, None]
            self.capacity[:, step:] = capacity[:, None]
            step = max(step + 1, math.ceil(min(corridor.next_change(time) / self.step - 0.5, TIMES)))

        # The cars so far, by [stretch, time]
        self.joining, self.staying = np.zeros((stretches, TIMES + 1)), np.ones(stretches)
        for ramp in corridor.on_ramps:
            most = np.append(0, _over_time(ramp.capacity, times).cumsum() * self.step)
            self.joining += np.outer(ramp.shares, _served(np.interp(times, *ramp.demand), most))
        for each in corridor.off_ramps:
            self.staying *= (1 - _over_time(each.leaving, times).mean()) ** each.shares
        if corridor.demand:
            self._arriving = np.interp(times, *corridor.demand)
        else:
            problem = case.problem
            left = problem.ends[0]
            rho = 1 - (np.interp(times[1:], left.times, left.N[0]) if left else problem.initial[0, 0])
            flow = self.lanes[0] * closure.F(np.clip(rho, 0, greatest_flow(closure)[0]))
            self._arriving = np.append(0, flow.cumsum() * self.step)

        # The mean flow that can pass each [edge, step]
        self.gates = np.vstack([self.capacity, self.capacity[-1]])
        self.gates[1:] = np.minimum(self.gates[1:], self.capacity)
        for signal in corridor.signals:
            self.gates[signal.face] *= signal.green / signal.cycle
        self.passed, self.delays = self.through(self.gates)

    def through(self, gates: Array) -> tuple[Array, Array]:
        """The cars that have passed each [edge, time], and the delay before each edge."""
        most = np.hstack([np.zeros((len(gates), 1)), gates.cumsum(axis=1) * self.step])
        passed, delays, cars = np.empty_like(most), np.empty(len(most)), self._arriving
        for edge in range(len(most)):
            passed[edge] = _served(cars, most[edge])
            delays[edge] = (cars - passed[edge]).sum() * self.step
            if edge < len(self.staying):
                cars = passed[edge] * self.staying[edge] + self.joining[edge]
        return passed, delays


def _over_time(value: Scheduled, times: Array) -> Array:
    """A value in the middle of each interval between these times."""
    if isinstance(value, Steps):
        return value.values[np.searchsorted(value.times, (times[:-1] + times[1:]) / 2, "right") - 1]
    return np.full(len(times) - 1, value)


def _served(arrived: Array, most: Array) -> Array:
    """The cars that have left a queue by each time, of those that have arrived and that could have left."""
    return most + np.minimum.accumulate(arrived - most)
