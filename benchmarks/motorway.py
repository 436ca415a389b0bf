"""The tables of docs/motorway.md: the waves of the motorway closure, and what moves them."""

import warnings
from typing import Any

from support import motorway_road, waves_and_drop

LANE_DROP = {"neck": {"from": "12 km", "to": "14 km", "lanes": 2}}
ROWS: dict[str, dict[str, Any]] = {
    **{f"ramp {ramp}": {"ramp": ramp} for ramp in (0.1, 0.14, 0.2)},
    **{
        f"ramp {ramp}, {lanes} lanes": {"ramp": ramp, "lanes": lanes}
        for lanes in (2, 4)
        for ramp in (0.1, 0.2)
    },
    **{f"ramp {ramp}, 1,680 cells": {"ramp": ramp, "cells": 1680} for ramp in (0.1, 0.14, 0.2)},
    **{f"ramp 0.1, seed {seed}": {"ramp": 0.1, "seed": seed} for seed in range(1, 7)},
    "capacity 1,900 veh/h": {"capacity": 1900},
    "capacity_drop 0.02": {"drop": 0.02},
    "capacity_drop 0.06": {"drop": 0.06},
    "epsilon 9 s": {"epsilon": "9 s"},
    "jam_density 135 veh/km": {"road": {"top_speed": "110 km/h", "jam_density": "135 veh/km"}},
}


def main() -> None:
    warnings.simplefilter("ignore")
    rows = {name: waves_and_drop(motorway_road(**changes)) for name, changes in ROWS.items()}
    left = {"demand": "4700 veh/h", "noise": {"size": 0.3, "every": "30 s"}}
    drop = motorway_road(ramps=None, sections=LANE_DROP, boundary={"left": left})
    rows["three lanes to two"] = waves_and_drop(drop, lanes=2)
    for name, found in rows.items():
        print(f"{name:28}", "  ".join(f"{key} {value:6.1f}" for key, value in found.items()), flush=True)


if __name__ == "__main__":
    main()
