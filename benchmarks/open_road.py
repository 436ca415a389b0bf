"""The checks behind docs/open_road.md.

python -m benchmarks.open_road [finer [SUMMARY] | ramp | controls | longer | capacity | memory]

`finer` reads the map's summary, which the default workflow makes.
"""

import sys
import warnings
from typing import Any

import numpy as np

import kinetic_traffic as kt
from kinetic_traffic.cases.model_keys import ModelKeys
from kinetic_traffic.closures.capacity import greatest_flow
from kinetic_traffic.closures.equilibria import Closure
from kinetic_traffic.open_road.theory import queue_instability
from kinetic_traffic.reading.validation import validated
from kinetic_traffic.studies.summary import load_with_cases

ROAD = {"N": 2, "epsilon": 0.01, "domain": [0, 2], "initial": {"type": "uniform", "rho": 0}}
ROAD |= {"scheme": "muscl", "cells": 400}
LANE_DROP = {"lanes": 3, "sections": {"a": {"from": 1.7, "to": 2, "lanes": 2}}}
SAMPLE = 16


def built(closure: str) -> Closure:
    return validated(ModelKeys, {"closure": closure, "N": 2, "epsilon": 1}).built_closure()


def finer(path: str = "results/open_road/summary.nc") -> None:
    """Runs of the map with twice the cells and three times the duration."""
    summary, cases = load_with_cases(path)
    patterns = summary.pattern
    has_border = (patterns != patterns.shift(ramp_demand=1).fillna(patterns)) | (
        patterns != patterns.shift(ramp_demand=-1).fillna(patterns)
    )
    inside = np.random.default_rng(0).choice(np.flatnonzero(~has_border), SAMPLE, replace=False)
    for place, chosen in (("inside a region", inside), ("at a border", np.flatnonzero(has_border))):
        same = 0
        for i in chosen:
            case, before = cases[i], patterns.values.flat[i]
            after = kt.solve(
                case.canonical | {"cells": 2 * case.cells, "t_end": 3 * case.t_end}
            ).pattern.item()
            same += after == before
            if after != before:
                point = patterns[np.unravel_index(i, patterns.shape)]
                print(" ", {name: value.item() for name, value in point.coords.items()}, before, "->", after)
        print(f"{place}: {same} of {len(chosen)} keep their pattern")


def on_ramp(flow: float, length: float, **more: Any) -> dict[str, Any]:
    return {"ramps": {"ramp": {"at": 1.7, "length": length, "demand": flow, **more}}}


def swing(keys: dict[str, Any]) -> float:
    """The standard deviation of the density in the queue, late in the run."""
    run = kt.solve(keys)
    return float(run.rho[-30:].sel(x=1.2, method="nearest").std())


def ramp() -> None:
    """The shortest ramp that starts waves with blend_E2, and how much of it is absolutely unstable."""
    flows = np.linspace(0, 0.1, 501)
    absolute = np.ptp(flows[queue_instability(built("blend_E2"), flows) == "absolute"])
    for flow, epsilon in ((0.09, 0.01), (0.11, 0.01), (0.145, 0.01), (0.09, 0.02)):
        keys = ROAD | {"closure": "blend_E2", "epsilon": epsilon, "t_end": 3000 * epsilon}
        keys |= {"boundary": {"left": {"demand": 0.2425}, "right": 0}}
        low, high = 2 * epsilon, 20 * epsilon
        for _ in range(7):
            length = (low + high) / 2
            has_waves = swing(keys | on_ramp(flow, length)) > 0.003
            low, high = (low, length) if has_waves else (length, high)
        print(
            f"flow {flow}, epsilon {epsilon}: waves from a length of {high / epsilon:.1f} epsilon, "
            f"of which {high * absolute / flow / epsilon:.1f} are absolutely unstable"
        )


def controls() -> None:
    """One queue, of density 0.8, with and without an absolutely unstable stretch at its head."""
    road = ROAD | {"closure": "blend_E2", "t_end": 30, "boundary": {"left": {"demand": 0.2425}, "right": 0}}
    variants = {
        "ramp of 0.1": on_ramp(0.09, 0.1),
        "ramp of 0.05": on_ramp(0.09, 0.05),
        "lane drop": {"sections": {"a": {"from": 1.7, "to": 2, "lanes": 0.64}}},
        "blend_E1, ramp of 0.4": on_ramp(0.09, 0.4) | {"closure": "blend_E1"},
    }
    for name, keys in variants.items():
        swings = [f"{swing(road | keys | {'cells': cells}):.1e} on {cells} cells" for cells in (400, 1600)]
        print(f"{name:24}the density swings by", " and ".join(swings))


def longer() -> None:
    """Convectively unstable queues that stay smooth on the map, on a road five times as long."""
    for closure, flow in (("blend_E2", 0.015), ("blend_E1", 0.075), ("blend_E1", 0.115)):
        keys = ROAD | {"closure": closure, "domain": [-8, 2], "cells": 1600, "t_end": 300}
        keys |= on_ramp(flow, 0.1, noise={"size": 0.1, "every": 0.05})
        keys |= {"boundary": {"left": {"demand": 0.2495}, "right": 0}}
        run = kt.solve(keys)
        swings = run.rho[-25:].sel(x=[1.2, 0, -3, -6], method="nearest").std("time").values.round(3)
        print(f"{closure}, flow {flow}: swings of {swings} going upstream, {run.pattern.item()}")


def capacity() -> None:
    """The flow past a bottleneck as demand rises slowly: its largest before a queue, and its last."""
    warnings.simplefilter("ignore")  # some of these closures lock
    closures = ["greenshields", "greenshields_spread", "triangular", "newell"]
    closures += ["blend_E1", "blend_E2", "underwood", "cubic", "drake"]
    for closure in closures:
        top = greatest_flow(built(closure))[1]
        bottlenecks: dict[str, tuple[float, float, dict[str, Any]]] = {
            "lane drop": (2 * top, 0, LANE_DROP),
            "ramp": (top, top / 4, on_ramp(top / 4, 0.1)),
            "short ramp": (top, 0.6 * top, on_ramp(0.6 * top, 0.05)),
        }
        for name, (limit, joining, keys) in bottlenecks.items():
            shares = np.linspace(0.85, 1.1, 51)
            demand = {4 * step: share * limit - joining for step, share in enumerate(shares.tolist())}
            keys |= {"closure": closure, "boundary": {"left": {"demand": demand}, "right": 0}, "t_end": 300}
            for cells in (400, 1600):
                run = kt.solve(ROAD | keys | {"samples": 76, "cells": cells})
                flow = np.diff(run.cars_out) / 4 / limit
                is_free = np.maximum.accumulate(run.queue_length.values[1:]) < 0.2
                before, after = flow[is_free].max(), flow[-20:].mean()
                print(
                    f"{closure:20}{name:11}{cells:5} cells: {before:.3f}, then {after:.3f} of the largest F, "
                    f"a drop of {100 * (1 - after / before):.1f} %, {run.pattern.item()}"
                )
                if after > 0.99 * before:  # only a drop is checked on finer cells
                    break


def memory() -> None:
    """blend_E2 at the lane drop: one demand, with and without a rush before it."""
    for first, cells, epsilon in (
        (0.48, 400, 0.01),
        (0.55, 400, 0.01),
        (0.55, 3200, 0.01),
        (0.55, 800, 0.005),
    ):
        keys = {"closure": "blend_E2", "cells": cells, "epsilon": epsilon, "t_end": 40, "samples": 41}
        keys |= {"boundary": {"left": {"demand": {0: first, 10: 0.48}}, "right": 0}}
        run = kt.solve(ROAD | LANE_DROP | keys)
        flow = (run.cars_out[-1] - run.cars_out[-11]).item() / 10
        before, after = (run.rho / run.lanes)[-1].sel(x=[1.65, 1.75], method="nearest").values
        print(
            f"first {first}, {cells} cells, epsilon {epsilon}: a flow of {flow:.4f}, "
            f"densities {before:.2f} and {after:.2f}, {run.pattern.item()}"
        )


if __name__ == "__main__":
    checks: dict[str, Any] = {
        check.__name__: check for check in (finer, ramp, controls, longer, capacity, memory)
    }
    for name in sys.argv[1:2] or checks:
        checks[name](*sys.argv[2:])
