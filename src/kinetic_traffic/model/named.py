"""The paper's six closures, written as a user would write them."""

from typing import Any

_GREENSHIELDS = "rho*(1-rho)"
_CUBIC = "rho*(1-rho)^2"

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
}
