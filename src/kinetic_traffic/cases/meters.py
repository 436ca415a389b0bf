"""A case's ramp meters in scaled variables, with their defaults filled in."""

import math
from collections.abc import Iterator, Mapping

import numpy as np

from .. import limits
from ..closures.capacity import greatest_flow
from ..reading.road import Place, parameter_kind, scale_of
from ..reading.validation import KeyedError, at_key
from ..simulation.metering import Meter
from .case_keys import CaseKeys
from .lanes import initial_lanes

# The defaults on a road: km/h, s and veh/h.
GAIN, EVERY, LEAST = 70, 60, 200


def meters_of(case: CaseKeys, quantities: Mapping[Place, str]) -> Iterator[Meter]:
    """Raises KeyedError for a meter that cannot work. `quantities` say how the case's values were written."""
    for number, name in enumerate(case.on_ramp_names):
        ramp = (case.ramps or {})[name]
        if not (keys := ramp.meter):
            continue
        place, road, mesh = ("ramps", name, "meter"), case.road, case.mesh
        if not mesh.start <= keys.at <= mesh.end:
            raise KeyedError([*place, "at"], f"must lie in the domain {list(case.domain)}")
        if parameter_kind(written := quantities.get((*place, "gain"), "1 km/h")) != "speed":
            raise KeyedError([*place, "gain"], f"must be a speed, not {written!r}")
        every = keys.every or (EVERY if road else mesh.length / 8)
        if keys.every and every > case.t_end:
            raise KeyedError([*place, "every"], "is longer than t_end, so the meter would never act")
        with at_key(*place, "every"):
            limits.require_at_most(limits.SAMPLES, case.t_end / every, "t_end / every")
        target = keys.target
        if quantities.get((*place, "target"), "").endswith("veh/km"):  # over all lanes
            target *= case.most_lanes / np.interp(
                keys.at, mesh.x, np.broadcast_to(initial_lanes(case), mesh.cells)
            )
        least = LEAST / road.scale("flow") if road else greatest_flow(case.built_closure())[1] / 10
        if ramp.capacity is None and (keys.least or 0) > greatest_flow(case.built_closure())[1]:
            raise KeyedError([*place, "least"], "is above the ramp's capacity, which is that of one lane")
        yield Meter(
            number,
            keys.at,
            target,
            keys.gain or (GAIN / road.top_speed if road else 0.6),
            every,
            least if keys.least is None else keys.least,
            math.inf if keys.storage is None else keys.storage / scale_of(road, "cars"),
        )
