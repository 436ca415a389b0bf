"""Whether a closure is a distribution of cars: f^e >= 0 at every density, and no motion in a full jam."""

from collections.abc import Mapping, Sequence

import numpy as np

from ..arrays import Array
from .equilibria import Closure, inner_weights
from .formulas import Formula, evaluate

TOLERANCE = 1e-12
_DEFINE = "keep the arguments of sqrt, log and / in range, as in max(rho, 1e-9)"
_TOO_SMALL = "E is too small for these velocities at some densities, and puts a negative density"
_TOWARDS_END = np.geomspace(1e-12, 1e-3, 28)
DENSITIES = np.unique(np.concatenate([[1e-100], _TOWARDS_END, np.arange(1, 2001) / 2000, 1 - _TOWARDS_END]))


def lower_bounds(v: Array, weights: Sequence[float] | None, rho: Array, F: Array) -> dict[str, Array]:
    """The least E that the three-moment family can have: the paper's (2.2), or (3.2) for N = 2.

    The upper bound is E <= F.

    lambda = sum alpha_i v_i and gamma = sum alpha_i / v_i.
    """
    if len(v) == 2:
        return {"E >= F (N = 1 has no inner velocity, so E must equal F)": F}
    alpha = inner_weights(v, weights)
    lam, gamma = alpha @ v[1:-1], alpha @ (1 / v[1:-1])
    ratio = (1 - lam) / (gamma - 1)
    return {
        f"{_TOO_SMALL} on the top speed: E >= lambda F (here {lam:.4g} F)": lam * F,
        f"{_TOO_SMALL} on the velocity 0: E >= F - (rho - F) * {ratio:.4g}": F - ratio * (rho - F),
    }


def check_three_moment(
    v: Array, F: Formula, E: Formula, weights: Sequence[float] | None, parameters: Mapping[str, float]
) -> None:
    rho = DENSITIES
    flow = evaluate(F, "rho", rho, parameters)
    second = flow if E == "F" else evaluate(E, "rho", rho, {**parameters, "F": F})
    _require(
        {"F is a finite number": np.isfinite(flow), "E is a finite number": np.isfinite(second)}, _DEFINE
    )
    _require({"F >= 0": flow >= -TOLERANCE}, "the jam density is 1 here; scale rho, or write max(0, ...)")
    _require(
        {"F <= rho": flow <= rho + TOLERANCE}, "the top speed is 1 here; scale F, or cap it as min(rho, ...)"
    )
    bounds = {name: second >= low - TOLERANCE for name, low in lower_bounds(v, weights, rho, flow).items()}
    _require(
        {"E <= F": second <= flow + TOLERANCE, **bounds},
        "bring E closer to F where it fails, or use fewer velocities",
    )
    _require_standing_jam(flow[-1])


def check_per_velocity(
    closure: Closure, formulas: Sequence[Formula], parameters: Mapping[str, float]
) -> None:
    f = np.array([evaluate(formula, "rho", DENSITIES, parameters) for formula in formulas])
    _require({f"f_{i} is a finite number": np.isfinite(row) for i, row in enumerate(f)}, _DEFINE)
    _require(
        {f"f_{i} >= 0": row >= -TOLERANCE for i, row in enumerate(f)}, "move cars to it from another velocity"
    )
    _require(
        {"the formulas add up to rho": np.abs(f.sum(axis=0) - DENSITIES) <= TOLERANCE},
        "write f_0 as rho less the others",
    )
    _require_standing_jam(closure.v @ f[:, -1])


def _require(conditions: Mapping[str, np.ndarray], remedy: str) -> None:
    broken = [f"{name} fails for rho in {_spans(~ok)}" for name, ok in conditions.items() if not ok.all()]
    if broken:
        raise ValueError("the closure is not realizable: " + "; ".join(broken[:3]) + f". Remedy: {remedy}")


def _require_standing_jam(flow: float) -> None:
    if abs(flow) > TOLERANCE:
        raise ValueError(
            f"the closure is not realizable: F = 0 fails at rho = 1, where F = {flow:.3g}; "
            "moving cars in a full jam would give an infinite wave speed. "
            f"Remedy: subtract {flow:.9g}*rho from F, or that number from V, as the built-in underwood does"
        )


def _spans(failing: np.ndarray) -> str:
    edges = np.flatnonzero(np.diff(failing, prepend=False, append=False)).reshape(-1, 2)
    spans = [f"[{round(DENSITIES[a], 4):g}, {DENSITIES[b - 1]:.4g}]" for a, b in edges]
    return ", ".join(spans[:4]) + (", ..." if len(spans) > 4 else "")
