"""Results in physical units, and back."""

from collections.abc import Mapping
from typing import Any

from ..cases.road import Road
from ..reading.quantities import UNITS

UNIT_OF_KIND = UNITS | {"rate": "1/s", "cars": "veh"}
_VARIABLES = {
    "length": "x detector wavelength",
    "time": "time detector_time t_stop",
    "rate": "growth_rate ring_growth_rate late_rate dispersion",
    "speed": "v speed pattern_speed wave_speed detector_speed",
    "density": "rho f distribution rho_final mean_density amplitude wave_amplitude detector_density",
    "flow": "q flow q_final mean_flow wave_flow equilibrium_flow detector_flow",
    "cars": "I I_end cars_in cars_out",
}
KINDS = {name: kind for kind, names in _VARIABLES.items() for name in names.split()}
# Positions never leave the terms of the domain, so that they stay the numbers that the user wrote.
_POSITIONS = ("x", "detector")


def to_physical(values: Mapping[str, Any], road: Road | None) -> dict[str, Any]:
    return {
        name: each * _scale(name, road) if _scale(name, road) != 1 else each for name, each in values.items()
    }


def to_scaled(values: Mapping[str, Any], road: Road | None) -> dict[str, Any]:
    return {
        name: each / _scale(name, road) if _scale(name, road) != 1 else each for name, each in values.items()
    }


def _scale(name: str, road: Road | None) -> float:
    return road.scale(KINDS[name]) if road and name in KINDS and name not in _POSITIONS else 1
