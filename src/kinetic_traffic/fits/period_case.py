"""The case that predicts a measured period from its first state and its two ends."""

import math
from itertools import pairwise
from typing import Any

import numpy as np

from ..arrays import Array
from ..cases.case import Case
from ..cases.loading import case_with_tables
from ..closures.named import PARAMETER_KINDS
from ..closures.speed_states import admissible
from ..models.registry import model_class
from ..reading.quantities import spelled
from ..tables.in_memory import TableInMemory
from .keys import CASE_FILES, PHYSICAL, Fit
from .periods import Period
from .varied_case import Values, VariedCase, VariedKey

MOST_SECTIONS = 8
# The keys that describe the road and its drivers, and so hold for other traffic too.
ROAD_KEYS = ("road", "closure", "N", "velocities", "epsilon", "sections")
_PATHS = {"top_speed": "road.top_speed", "jam_density": "road.jam_density", "epsilon": "epsilon"}


def cells_of(fit: Fit, period: Period) -> int:
    return fit.cells_for(len(period.x))


def section_edges(fit: Fit, period: Period) -> Array:
    """Places the sections' edges on faces between measured positions, so that each has at least one."""
    cells = cells_of(fit, period)
    groups = np.array_split(period.x, max(1, min(len(period.x), MOST_SECTIONS, cells // 2)))
    inner = [(before[-1] + after[0]) / 2 for before, after in pairwise(groups)]
    faces = np.linspace(period.x[0], period.x[-1], cells + 1)
    return faces[np.unique([0, *(np.abs(faces - x).argmin() for x in inner), cells])]


class PeriodCase:
    """One model's case for a period, at any values of the fit's parameters."""

    def __init__(self, model: str, fit: Fit, period: Period, cells: int = 0) -> None:
        self.period, self._fit = period, fit
        self.times = (period.t - period.t[0]).round(6)
        cells = cells or cells_of(fit, period)
        self._sections = _sections(fit, period, cells)
        has_velocities = model_class(model).has_velocities
        keys: dict[str, Any] = {
            **({} if model == "kinetic" else {"model": model}),
            "road": {},
            "closure": fit.closure_keys(has_velocities),
        }
        v = fit.v if has_velocities or "equilibrium" in keys["closure"] else (0.0, 1.0)
        keys |= {"velocities": list(v)} if fit.velocities else {"N": len(v) - 1}
        keys["epsilon"] = None
        if self._sections:
            keys["sections"] = {f"section_{i}": place for i, place in self._sections.items()}
        keys |= {
            "domain": [spelled(float(x), "length") for x in period.x[[0, -1]]],
            "cells": cells,
            "t_end": spelled(float(self.times[-1]), "time"),
            "samples": len(self.times),
            "initial": {"type": "file", "path": CASE_FILES["initial"]},
            "boundary": {side: {"path": CASE_FILES[side]} for side in ("left", "right")},
        }
        varied = {name: VariedKey(path, PHYSICAL[name]) for name, path in _PATHS.items()}
        for name in fit.bounds.keys() - PHYSICAL:
            varied[name] = VariedKey(f"closure.parameters.{name}", fit.kinds.get(name, ""))
        for i in self._sections:
            varied |= {
                f"{key}_{i}": VariedKey(f"sections.section_{i}.{key}") for key in ("lanes", "speed_limit")
            }
        self._varied = VariedCase(keys, varied)

    def at(self, values: Values) -> Case:
        """Makes the case with these values. Raises ValueError if it cannot be solved."""
        return case_with_tables(self._varied.at(values), self.tables(values))

    def keys_in_units(self, values: Values) -> dict[str, Any]:
        """Writes the case for a reader: a fraction whose meaning is known gets its unit."""
        keys, case = self._varied.at(values), self.at(values)
        assert case.road
        parameters = keys["closure"]["parameters"] | {
            name: spelled(case.closure.parameters[name] * case.road.scale(kind), kind)
            for name, kind in self._implied_kinds(case).items()
        }
        keys["closure"] = keys["closure"] | {"parameters": parameters}
        for section in keys.get("sections", {}).values():
            if (limit := section.pop("speed_limit")) < 1:
                section["speed_limit"] = spelled(limit * case.road.top_speed, "speed")
        return keys

    def tables(self, values: Values) -> dict[str, TableInMemory]:
        """Makes the tables that the case names: the measurements, lowered to what its road can hold."""
        lanes, top_speed = [values[f"lanes_{i}"] for i in self._sections] or [1], values["top_speed"]

        def table(at: Array, measured: Array, lanes: float) -> TableInMemory:
            jam_density = values["jam_density"] * lanes
            rho, u = admissible(measured[0] / jam_density, measured[1] / top_speed)
            return TableInMemory(at, rho * jam_density, u * top_speed)

        return {
            CASE_FILES["initial"]: table(self.period.x, self.period.start, max(lanes)),
            CASE_FILES["left"]: table(self.times, self.period.ends[..., 0], lanes[0]),
            CASE_FILES["right"]: table(self.times, self.period.ends[..., 1], lanes[-1]),
        }

    def _implied_kinds(self, case: Case) -> dict[str, str]:
        """Finds the closure's bare parameters that are built in, or that are the speed of jam waves."""
        closure, parameters = case.built_closure(), case.closure.parameters
        jam_wave = -float(closure.v @ closure.equilibrium_slope(1.0))
        kinds = {name: "speed" for name, value in parameters.items() if math.isclose(value, jam_wave)}
        if len(kinds) > 1 or kinds.keys() - self._fit.bounds.keys():  # a fixed one may be equal by chance
            kinds = {}
        if self._fit.has_named_closure:
            kinds |= PARAMETER_KINDS
        return {name: kinds[name] for name in parameters if name in kinds and name not in self._fit.kinds}


def _sections(fit: Fit, period: Period, cells: int) -> dict[int, dict[str, str]]:
    """Numbers the sections from 1 and gives their places. One that holds no cell's centre is left out."""
    if not fit.sections:
        return {}
    edges = section_edges(fit, period)
    faces = np.ceil(((edges - edges[0]) / np.ptp(edges) * cells).round(9) - 0.5)
    places = [spelled(float(x), "length") for x in edges]
    return {
        i: {"from": places[i - 1], "to": places[i]} for i in range(1, len(edges)) if faces[i - 1] < faces[i]
    }
