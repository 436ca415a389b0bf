"""A fitted model as a case that repeats its prediction."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
import yaml

from ..arrays import Array
from ..cases.closure_spec import build_closure
from ..closures.named import NAMED_CLOSURES, PARAMETER_KINDS
from ..reading.quantities import spelled
from ..reading.road import Road
from ..runs.csv_tables import as_csv
from .keys import Fit
from .parameters import Values, closure_of, section_edges
from .periods import Period
from .predicting import cells_of, driving, sections_of


class _Dumper(yaml.SafeDumper):
    def represent_mapping(self, tag: str, mapping: Any, flow_style: bool | None = None) -> yaml.MappingNode:
        """A long one, such as a demand, gets a line for each key."""
        return super().represent_mapping(tag, mapping, False if len(mapping) > 4 else flow_style)


def road_keys(model: str, fit: Fit, values: Values, period: Period) -> dict[str, Any]:
    """The keys that the fit determines."""
    spec, v = closure_of(model, fit, values)
    road = Road.model_construct(top_speed=values["top_speed"], jam_density=values["jam_density"])
    closure = spec.model_dump(mode="json", exclude_none=True)
    for name, kind in _closure_kinds(model, fit, values).items():
        closure["parameters"][name] = spelled(spec.parameters[name] * road.scale(kind), kind)
    keys = {
        "road": road.model_dump(),
        "closure": closure,
        **({"velocities": list(v)} if fit.velocities else {"N": len(v) - 1}),
        "epsilon": spelled(values["epsilon"], "time"),
    }
    edges = [spelled(float(x), "length") for x in section_edges(period, cells_of(fit, period))]
    sections = {
        f"section_{i + 1}": {
            "from": edges[i],
            "to": edges[i + 1],
            "lanes": lanes,
            **({"speed_limit": spelled(limit * road.top_speed, "speed")} if limit < 1 else {}),
        }
        for i, (lanes, limit) in enumerate(sections_of(values))
    }
    return keys | {"sections": sections} if sections else keys


def fitted_case(
    fit: Fit, values: Values, period: Period, file_names: Mapping[str, str], cautions: list[str]
) -> dict[str, str]:
    """The texts of the kinetic model's case for a period, and of its tables."""
    t = (period.t - period.t[0]).round(6)
    keys = road_keys("kinetic", fit, values, period) | {
        "domain": [spelled(float(x), "length") for x in period.x[[0, -1]]],
        "cells": cells_of(fit, period),
        "t_end": spelled(float(t[-1]), "time"),
        "samples": len(t),
        "initial": {"type": "file", "path": file_names["initial"]},
        "boundary": {"left": {"path": file_names["left"]}, "right": {"path": file_names["right"]}},
    }
    lanes = [each for each, _ in sections_of(values)] or [1]

    def table(title: str, at: Array, measured: Array, lanes: float) -> str:
        jam_density, top_speed = values["jam_density"] * lanes, values["top_speed"]
        rho, u = driving(measured, jam_density, top_speed)
        rows = np.array([at, rho * jam_density, u * top_speed]).T
        return as_csv([title, "density [veh/km]", "speed [km/h]"], rows.tolist())

    comments = [
        f"The fitted kinetic model on the test period, which starts at t = {period.t[0]:g} s of the data.",
        f"Its ends are the measured ones, so use {file_names['what_if']} to ask what a change would cause.",
    ]
    return {
        "case": as_yaml(keys, comments, cautions),
        "initial": table("x [m]", period.x, period.start, max(lanes)),
        "left": table("t [s]", t, period.ends[..., 0], lanes[0]),
        "right": table("t [s]", t, period.ends[..., 1], lanes[-1]),
    }


def as_yaml(keys: Mapping[str, Any], comments: list[str], cautions: list[str]) -> str:
    comments = [
        *comments,
        "The jam density is that of the whole road, which counts as one lane.",
        *(f"Do not rely on this for other traffic: {caution}." for caution in cautions),
    ]
    text = yaml.dump(
        keys, Dumper=_Dumper, sort_keys=False, allow_unicode=True, width=200, default_flow_style=None
    )
    return "".join(f"# {line}\n" for line in comments) + text


def _closure_kinds(model: str, fit: Fit, values: Values) -> dict[str, str]:
    """Of parameters whose meaning is known: by a unit, a built-in name, or as the jam's wave speed."""
    spec, v = closure_of(model, fit, values)
    closure = build_closure(spec, v)
    jam_wave = -float(closure.v @ closure.equilibrium_slope(1.0))
    kinds = {name: "speed" for name, value in spec.parameters.items() if math.isclose(value, jam_wave)}
    if len(kinds) > 1 or kinds.keys() - fit.bounds.keys():  # a fixed one may be equal by chance
        kinds = {}
    if spec.name in NAMED_CLOSURES:
        kinds |= PARAMETER_KINDS
    return {name: kind for name, kind in (kinds | fit.kinds).items() if name in spec.parameters}
