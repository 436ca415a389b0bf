"""A corridor beside a uniform road, and a lane drop beside UXsim: `make benchmark-corridors`."""

import time
import warnings
from functools import partial
from itertools import product
from statistics import mean
from typing import Any

from kinetic_traffic import Simulation, solve, sweep
from kinetic_traffic.simulation.problem import SCHEMES

from .solver import best, per_update, pin_to_one_core, row

BOTTLENECKS: dict[str, Any] = {
    "lanes": 3,
    "sections": {"works": {"from": 0.7, "to": 0.9, "lanes": 2, "speed_limit": 0.6}},
    "ramps": {
        "exit": {"at": 0.2, "length": 0.02, "leaving": 0.15},
        "entry": {"at": 0.5, "length": 0.02, "demand": 0.06},
    },
}
# Three lanes become two. The queue grows at 900 veh/h for half an hour, and shrinks at 1500 veh/h.
LANE_DROP: dict[str, Any] = {
    "road": {"top_speed": "90 km/h", "jam_density": "150 veh/km"},
    "lanes": 3,
    "closure": "triangular",
    "N": 1,
    "epsilon": "0.2 s",
    "domain": ["0 km", "10 km"],
    "t_end": "2 h",
    "initial": {"type": "uniform", "rho": 0},
    "boundary": {"left": {"demand": {"0 min": "5400 veh/h", "30 min": "3000 veh/h", "90 min": "0 veh/h"}}},
    "sections": {"works": {"from": "7 km", "to": "10 km", "lanes": 2}},
}
REPLICATES, NOISE = 1000, {"size": 0.05, "every": "5 min"}
EXACT_DELAY = 450 * (0.5 + 450 / 1500) / 2  # veh h
METERED_ROAD = LANE_DROP | {
    "road": {"top_speed": "110 km/h", "jam_density": "125 veh/km"},
    "closure": {"V": "0.2*(1-rho)/(rho^8+(0.2*(1-rho))^8)^(1/8)", "E": "F*(1-0.4*(1-F/rho))"},
    "N": 2,
    "epsilon": "5 s",
    "domain": ["0 km", "14 km"],
    "cells": 280,
    "t_end": "3 h",
    "boundary": {"left": {"demand": {"0 min": "5600 veh/h", "60 min": "4000 veh/h", "150 min": 0}}},
    "sections": None,
    "ramps": {
        "north": {
            "at": "12 km",
            "length": "300 m",
            "demand": {"0 min": "500 veh/h", "10 min": "1000 veh/h", "60 min": "500 veh/h", "150 min": 0},
            "noise": {"size": 0.3, "every": "30 s"},
        }
    },
    "keep": "summary",
}


def our_delay(cells: int) -> float:
    return solve(LANE_DROP | {"cells": cells}).total_delay.item()


def our_replicates(cells: int) -> None:
    left = LANE_DROP["boundary"]["left"] | {"noise": NOISE}
    sweep(LANE_DROP | {"cells": cells, "boundary": {"left": left}, "replicates": REPLICATES}, cores=1)


def uxsim_delay(platoon: int, cpp: bool, logs: bool) -> float:
    """`logs` are the cars' trajectories, which UXsim records by default."""
    from uxsim import World

    world = World(
        deltan=platoon,
        reaction_time=1 / (5 * 0.15),  # so that waves run at 5 m/s
        tmax=7200,
        print_mode=0,
        save_mode=0,
        random_seed=0,
        vehicle_logging_timestep_interval=1 if logs else -1,
        cpp=cpp,
    )
    for name, x in (("start", 0), ("drop", 7000), ("end", 10_000)):
        world.addNode(name, x, 0)
    for start, end, length, lanes in (("start", "drop", 7000, 3), ("drop", "end", 3000, 2)):
        world.addLink(start, start, end, length, 25, jam_density_per_lane=0.15, number_of_lanes=lanes)
    world.adddemand("start", "end", 0, 1800, 5400 / 3600)
    world.adddemand("start", "end", 1800, 5400, 3000 / 3600)
    world.exec_simulation()
    return platoon * sum(car.travel_time - 400 for car in world.VEHICLES.values()) / 3600


def seconds(function: Any, *arguments: Any) -> float:
    start = time.process_time()
    function(*arguments)
    return time.process_time() - start


def beside_uniform_road() -> None:
    print("| Work | Cost | Beside | Its cost | Ratio |\n|---|---|---|---|---|")
    for scheme in SCHEMES:
        for N in (2, 20):
            road = partial(per_update, 1e8, scheme=scheme, N=N, boundary={"left": 0.3}, after=2)
            row(f"{scheme}, N = {N}, a corridor", "a uniform road", road(**BOTTLENECKS), road(), False)


def control_each_minute(looks: bool) -> None:
    simulation = Simulation(METERED_ROAD)
    for minute in range(180):
        is_dense = simulation.density[246] > 66 if looks else minute % 2
        simulation.set("ramps.north.capacity", "700 veh/h" if is_dense else "1200 veh/h")
        simulation.advance(60)
    simulation.finish()


def control_beside_solve() -> None:
    controlled = (partial(seconds, control_each_minute, looks) for looks in (False, True))
    with warnings.catch_warnings(action="ignore"):  # of coarse cells
        plain, *costs = best(partial(seconds, solve, METERED_ROAD), *controlled)
    for work, cost in zip(("A halt and a set each minute", "With a look at the density"), costs, strict=True):
        ratio = f"{cost / plain:.2f} times the cost"
        print(f"| {work} | {cost * 1e3:.0f} ms | solve | {plain * 1e3:.0f} ms | {ratio} |")


def beside_uxsim() -> None:
    """Each of its settings meets our coarsest cells from which on the error is no larger."""
    errors = {cells: abs(our_delay(cells) / EXACT_DELAY - 1) for cells in (25, 50, 100, 200, 400, 800, 1600)}
    print("\n| UXsim | Error | Time | Our cells | Error | Time | Ratio |\n|---|---|---|---|---|---|---|")
    for platoon, cpp, logs in [(5, False, True), *product((5, 1), [True], (True, False))]:
        uxsim = partial(uxsim_delay, platoon, cpp, logs)
        error = abs(uxsim() / EXACT_DELAY - 1)
        cells = 2 * max((each for each in errors if errors[each] > error), default=25)
        ours, theirs = best(partial(seconds, our_delay, cells), partial(seconds, uxsim))
        print(
            f"| {'C++' if cpp else 'Python'}, platoons of {platoon}{'' if logs else ', no logs'} "
            f"| {error:.2%} | {theirs * 1e3:.0f} ms "
            f"| {cells} | {errors[cells]:.2%} | {ours * 1e3:.1f} ms | {theirs / ours:.3g} times as fast |",
            flush=True,
        )


def sweep_beside_uxsim(cells: int = 50) -> None:
    """Compares mean times, with UXsim's fastest setting before and after the sweep."""
    uxsim = partial(seconds, uxsim_delay, 5, True, False)
    theirs = [uxsim() for _ in range(20)]
    ours = seconds(our_replicates, cells) / REPLICATES
    theirs += [uxsim() for _ in range(20)]
    print(
        f"| C++, platoons of 5, no logs | | {mean(theirs) * 1e3:.0f} ms | {cells}, in a sweep | "
        f"| {ours * 1e3:.1f} ms | {mean(theirs) / ours:.3g} times as fast |"
    )


def main() -> None:
    pin_to_one_core()
    beside_uniform_road()
    control_beside_solve()
    try:
        beside_uxsim()
        sweep_beside_uxsim()
    except ImportError:
        print('\nUXsim is not measured: .venv/bin/pip install ".[peers]"')


if __name__ == "__main__":
    main()
