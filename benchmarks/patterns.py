"""Score the rule for `pattern` on random corridors whose pattern is known from how they are built.

    python -m benchmarks.patterns [SEED]

Kinds with a star played no part in making the rule. If one comes to do so, take its star away.
The rival calls it stop-and-go if the density at some place in a queue goes up and down by 0.2 in all.
"""

import sys
import warnings
from collections import Counter
from collections.abc import Iterator
from typing import Any

import numpy as np
import xarray as xr

import kinetic_traffic as kt
from kinetic_traffic.cases.case import Case
from kinetic_traffic.closures.capacity import greatest_flow
from kinetic_traffic.reading.validation import validated

STABLE = ["greenshields", "greenshields_spread", "triangular", "newell", "pipes_munjal"]
ROUNDS = 8
ROAD = {"N": 2, "domain": [0, 3], "initial": {"type": "uniform", "rho": 0.05}, "t_end": 60}


def diagram(keys: dict[str, Any]) -> tuple[float, float]:
    return greatest_flow(validated(Case, keys).built_closure())


def corridors(random: np.random.Generator) -> Iterator[tuple[str, str, dict[str, Any]]]:
    """One of each kind, with its pattern."""
    draw = random.uniform
    road = ROAD | {"closure": str(random.choice(STABLE)), "epsilon": draw(0.005, 0.02)}
    road |= {"scheme": str(random.choice(["muscl", "godunov"])), "cells": int(random.integers(300, 500))}
    top = diagram(road)[1]

    def fed(demand: Any, noise: Any = None, **keys: Any) -> dict[str, Any]:
        return road | {"boundary": {"left": {"demand": demand, "noise": noise}, "right": "free"}} | keys

    def ramp(flow: float, at: float = 2.5, **keys: Any) -> dict[str, Any]:
        return {"at": at, "length": draw(0.05, 0.2), "demand": flow, **keys}

    def noise(size: float) -> dict[str, Any]:
        return {"size": size, "every": draw(0.05, 1), "seed": int(random.integers(1000))}

    def signal(cycle: float, green: float) -> dict[str, Any]:
        return {"signals": {"a": {"at": 2.5, "cycle": cycle, "green": green * cycle, "offset": draw(0, 1)}}}

    works = {"from": draw(2, 2.5), "to": 2.8, "lanes": 2}
    drop = {"lanes": 3, "sections": {"a": works}}
    yield "light noisy demand", "free", fed(0.5 * top, noise(0.3), ramps={"a": ramp(0.2 * top)})
    yield "queue long gone", "free", fed({0: 2.6 * top, 5: top}, **drop)
    yield "growing queue", "congested", fed(draw(2.15, 2.8) * top, **drop)
    yield "dissolving queue", "congested", fed({0: 2.3 * top, draw(42, 47): draw(0, 1) * top}, **drop)
    yield "late front", "congested", fed({0: top, draw(45, 52): 2.9 * top}, **drop)
    lifted = {"a": works | {"lanes": 1, "during": [20, draw(46, 56)]}}
    yield "works lifted late", "congested", fed(draw(1.2, 2) * top, lanes=3, sections=lifted)
    yield "wandering tail", "congested", fed({0: 2.9 * top, 8: 2.05 * top}, noise(0.4), **drop)
    yield "noisy ramp", "congested", fed(0.9 * top, ramps={"a": ramp(draw(0.2, 0.4) * top, noise=noise(0.1))})
    two = {"a": works | {"from": 1, "to": 1.3}, "b": works | {"lanes": 1.95}}
    yield "two queues", "congested", fed(2.5 * top, noise(0.2), lanes=3, sections=two)
    yield "signal that clears", "congested", fed(draw(0.15, 0.3) * top, **signal(draw(1, 3), 0.6))
    cycle = float(random.choice([0.6, 0.9, draw(0.5, 1)]))  # the first two are in step with the samples
    yield "signal that overflows", "stop_and_go", fed(0.9 * top, **signal(cycle, draw(0.3, 0.5)))
    unstable = {"closure": "blend_E2", "scheme": "muscl", "epsilon": draw(0.008, 0.012), "cells": 500}
    yield "absolute, ramp", "stop_and_go", fed(0.245, ramps={"a": ramp(draw(0.025, 0.07))}, **unstable)
    narrow = {"a": works | {"lanes": draw(2.2, 2.6)}}
    yield "absolute, lane drop", "stop_and_go", fed(0.73, lanes=3, sections=narrow, **unstable)
    many = {f"exit {i}": {"at": 0.2 * i, "length": 0.02, "leaving": 0.001} for i in range(1, 12)}
    yield "absolute, many ramps", "stop_and_go", fed(0.245, ramps=many | {"a": ramp(0.05)}, **unstable)
    wide = {"closure": "drake", "epsilon": draw(0.008, 0.012), "t_end": 400, "scheme": "muscl", "cells": 300}
    yield "wide moving jams", "stop_and_go", fed(0.14, ramps={"a": ramp(0.04, at=draw(0.5, 1))}, **wide)
    closed = {"boundary": {"left": {"demand": draw(0.3, 0.9) * top}, "right": 1}}
    yield "closed road", "gridlock", road | closed
    locking = {"closure": str(random.choice(["drake", "kerner_konhauser"])), "epsilon": draw(0.002, 0.005)}
    yield "locked queue", "gridlock", fed(0.12, **locking, **signal(draw(5, 15), 0.5))

    limit = {"a": {"from": draw(2, 2.5), "to": 2.8, "speed_limit": draw(0.15, 0.25)}}
    yield "* speed limit", "congested", fed(0.22, noise(0.1), closure="greenshields", sections=limit)
    way_out = {"at": draw(1, 1.8), "length": 0.1}
    yield "* exit that relieves", "free", fed(2.4 * top, ramps={"a": way_out | {"leaving": 0.3}}, **drop)
    yield "* queue past an exit", "congested", fed(2.8 * top, ramps={"a": way_out | {"leaving": 0.1}}, **drop)
    both = {"a": ramp(draw(0.1, 0.3) * top, at=draw(1, 2)), "b": ramp(draw(0.2, 0.4) * top)}
    yield "* two ramps", "congested", fed(0.8 * top, ramps=both)
    yield "* LWR", "congested", fed(0.14, model="LWR", closure="drake", ramps={"a": ramp(draw(0.03, 0.1))})
    yield "* ring", "congested", road | drop | {"initial": {"type": "sine", "mean": 0.5, "amplitude": 0.1}}
    half = draw(1, 2.5)
    pulses = {step * half: 0.1 * (step % 2) for step in range(60)}
    yield (
        "* pulsed ramp",
        "stop_and_go",
        fed(0.16, closure="triangular", ramps={"a": ramp(0) | {"demand": pulses}}),
    )
    first_order = unstable | {"scheme": "godunov", "cells": 1500, "t_end": 40}
    yield "* absolute, godunov", "stop_and_go", fed(0.245, ramps={"a": ramp(draw(0.03, 0.06))}, **first_order)
    yield "* signal stuck at red", "gridlock", fed(0.5 * top, **signal(1000, draw(0.01, 0.03)))


def rival(run: xr.Dataset, critical: float) -> str:
    rho = (run.rho / run.lanes).values[3 * run.time.size // 4 :]
    is_queued = (rho > critical + 0.05).any(axis=0)
    if not is_queued.any():
        return "free"
    if (rho.min(axis=0) > 0.98).any():
        return "gridlock"
    there_and_back = np.abs(np.diff(rho, axis=0)).sum(axis=0) - np.abs(rho[-1] - rho[0])
    return "stop_and_go" if (there_and_back[is_queued] > 0.2).any() else "congested"


def main(seed: int = 17) -> None:
    warnings.simplefilter("ignore")  # some of these closures lock
    random = np.random.default_rng(seed)
    ours: dict[tuple[str, str], Counter[str]] = {}
    rivals: Counter[str] = Counter()
    for _ in range(ROUNDS):
        for kind, known, keys in corridors(random):
            run = kt.solve(keys)
            ours.setdefault((kind, known), Counter())[run.pattern.item()] += 1
            rivals[kind] += rival(run, diagram(keys)[0]) == known
    for (kind, known), found in ours.items():
        print(f"{kind:24}{known:13}rival right {rivals[kind]:3}, ours {dict(found)}")
    for title, has_star in (("Kinds that shaped the rule", False), ("Held-out kinds", True)):
        group = [(kind, known) for kind, known in ours if kind.startswith("*") == has_star]
        right = sum(ours[kind, known][known] for kind, known in group)
        rival_right = sum(rivals[kind] for kind, _ in group)
        print(f"{title}: of {ROUNDS * len(group)}, the rule gets {right} right, and the rival {rival_right}.")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
