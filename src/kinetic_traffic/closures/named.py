"""The paper's six closures, the textbooks' diagrams and our motorway, written as a user would write them."""

from typing import Any

_GREENSHIELDS = "rho*(1-rho)"
_CUBIC = "rho*(1-rho)^2"
# How far the motorway's speed is below that at capacity, as a share of it.
_SLOWED = "max(0,1-F/rho/(1-capacity^(8/9))^(1/8))"

NAMED_CLOSURES: dict[str, dict[str, Any]] = {
    # Tests 1 and 2
    "greenshields": {"F": _GREENSHIELDS},
    "greenshields_spread": {"F": _GREENSHIELDS, "E": "F*(1-rho/2)"},
    # Test 3
    "cubic": {"F": _CUBIC},
    "cubic_spread": {"F": _CUBIC, "E": "F*(1-rho/3)"},
    # Test 4. The paper does not give the knots; these are our choice.
    "blend_E1": {"F": _GREENSHIELDS, "E": {"blend": ["F", "(rho-1)*(rho-3)/4"], "between": [0.5, 0.8]}},
    "blend_E2": {"F": _GREENSHIELDS, "E": {"blend": ["F", "F/2"], "between": [0.5, 0.9]}},
    # docs/config.md has the sources. Speeds that never reach 0 are shifted to do so at the jam density.
    "triangular": {"F": "min(rho, w*(1-rho))", "parameters": {"w": 0.2}},
    "newell": {"V": "1-exp(-w*(1/rho-1))", "parameters": {"w": 0.2}},
    "del_castillo": {"V": "1-exp(1-exp(w*(1/rho-1)))", "parameters": {"w": 0.2}},
    "greenberg": {"V": "min(1, w*ln(1/rho))", "parameters": {"w": 0.25}},
    "pipes_munjal": {"V": "1-rho^n", "parameters": {"n": 2}},
    "underwood": {"V": "(exp(-rho/rho_c)-exp(-1/rho_c))/(1-exp(-1/rho_c))", "parameters": {"rho_c": 0.25}},
    "drake": {
        "V": "(exp(-(rho/rho_c)^2/2)-exp(-1/rho_c^2/2))/(1-exp(-1/rho_c^2/2))",
        "parameters": {"rho_c": 0.25},
    },
    "kerner_konhauser": {
        "V": "1/(1+exp((rho-rho_c)/b))-1/(1+exp((1-rho_c)/b))",
        "parameters": {"rho_c": 0.25, "b": 0.06},
    },
    # A rounded triangle whose largest flow is `capacity`. E/F falls in queues, which makes them unstable.
    # docs/motorway.md says how the numbers were chosen.
    "motorway": {
        "V": "(1-rho)/((1-rho)^8+(capacity^(-8/9)-1)^9*rho^8)^(1/8)",
        "E": f"F*(1-(capacity_drop/0.045)^(1/3)*(0.34*{_SLOWED}+0.11*{_SLOWED}^5))",
        "parameters": {"capacity": 2200 / (110 * 115), "capacity_drop": 0.04},
    },
}
# The kinds of quantity of those parameters that have a unit.
PARAMETER_KINDS = {"w": "speed", "rho_c": "density", "b": "density", "capacity": "flow"}
# By closure, the least and the most of those parameters that have a range, and of what they are a share.
PARAMETER_RANGES = {
    "motorway": {
        "capacity": (0.08, 0.3, "top_speed times jam_density, per lane"),
        "capacity_drop": (0, 0.06, "the capacity"),
    }
}
