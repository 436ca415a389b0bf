"""The one loop that runs every model. All that happens during a run is a callback in its list."""

import math
from collections.abc import Callable, Sequence
from typing import Any

from ..arrays import Array
from .solver import Snapshots, Solver

# Samples are handed over in blocks of about this many values.
BLOCK = 2**15
# Each block ends in a halt, which shortens a step. So most corridors take all their samples in one.
BLOCK_OF_CORRIDORS = 2**21

# Scaled variables by name, each with its dimensions.
Results = dict[str, tuple[tuple[str, ...], Any]]


class Callback:
    """Something that happens during a run, such as sampling or a change of the road.

    It says when it next wants the solver halted, is called then, and hands over its results at the end.
    """

    ends_run = False

    @property
    def next_halt(self) -> float:
        return math.inf

    def at_halt(self) -> None:
        """Acts once the solver has reached `next_halt`, and must move that time on."""

    def results(self) -> Results:
        return {}


class Driver:
    """Advances a solver from halt to halt, and calls the callbacks there.

    Callbacks that want the same halt are called in order. After them, the road changes as scheduled.
    """

    def __init__(self, solver: Solver, callbacks: Sequence[Callback], t_end: float) -> None:
        self.solver, self.t_end = solver, t_end
        self.callbacks = [*callbacks, RoadSchedule(solver, t_end)]

    def advance(self, until: float = math.inf) -> None:
        """Runs up to that time, but no further than t_end, or until a callback ends the run."""
        until = min(until, self.t_end)
        while not any(callback.ends_run for callback in self.callbacks):
            wanted = min(callback.next_halt for callback in self.callbacks)
            self.solver.advance(min(wanted, until))
            if wanted > until:
                return
            for callback in self.callbacks:
                if callback.next_halt <= wanted:
                    callback.at_halt()

    def results(self) -> Results:
        return {name: each for callback in self.callbacks for name, each in callback.results().items()}


class RoadSchedule(Callback):
    """Changes a corridor's lanes and limits when their time has come. A run ends on its last road."""

    def __init__(self, solver: Solver, t_end: float) -> None:
        self._solver, self._t_end = solver, t_end

    @property
    def next_halt(self) -> float:
        corridor = self._solver.corridor
        return corridor.next_change if corridor and corridor.next_change < self._t_end else math.inf

    def at_halt(self) -> None:
        self._solver.change_road()


class Sampler(Callback):
    """A callback that gives the road at some times to `take`. The solver halts once per block of them."""

    def __init__(
        self, solver: Solver, times: Array, take: Callable[[Snapshots], None], one_by_one: bool = False
    ) -> None:
        self._solver, self._take = solver, take
        values = BLOCK_OF_CORRIDORS if solver.corridor else BLOCK
        self._per_block = 1 if one_by_one else max(1, values // solver.cells)
        self.plan(times)

    def plan(self, times: Array) -> None:
        """Sets the times still to be sampled."""
        self._block, self._later = times[: self._per_block], times[self._per_block :]
        if len(times):
            self._solver.plan_samples(self._block)

    @property
    def next_halt(self) -> float:
        return float(self._block[-1]) if len(self._block) else math.inf

    def at_halt(self) -> None:
        self._take(self._solver.collect())
        self.plan(self._later)
