"""From a case's words to numbers: its closure and its initial state."""

from __future__ import annotations

from functools import lru_cache
from typing import TYPE_CHECKING

import numpy as np

from ..model import Array
from ..model.closures import Closure, per_velocity, three_moment
from ..model.formulas import evaluate
from ..model.realizability import check_per_velocity, check_three_moment
from ..model.variables import N_from_f
from ..model.velocities import index_of
from .closure_spec import ClosureSpec, as_formula
from .fields import at_key
from .initial_files import InitialData, read_initial_data
from .initial_spec import File, Moments, Noise, Profile, Riemann, Side, Sine

if TYPE_CHECKING:
    from .case import Case

ROUNDING = 1e-14


@lru_cache(maxsize=1024)
def build_closure(spec: ClosureSpec, velocities: tuple[float, ...]) -> Closure:
    """Raises ValueError unless the closure is realizable on these velocities."""
    v = np.array(velocities)
    if spec.equilibrium is not None:
        formulas = [as_formula(formula) for formula in spec.equilibrium]
        closure = per_velocity(v, formulas, spec.parameters)
        check_per_velocity(closure, formulas, spec.parameters)
        return closure
    assert spec.F is not None
    assert spec.E is not None
    arguments = (v, as_formula(spec.F), as_formula(spec.E), spec.weights, spec.parameters)
    closure = three_moment(*arguments)
    check_three_moment(*arguments)
    return closure


def cell_centres(case: Case) -> Array:
    start, end = case.domain
    return start + (end - start) * (np.arange(case.cells) + 0.5) / case.cells


def sample_times(case: Case) -> Array:
    """Not `linspace`, whose 0.30000000000000004 would defeat .sel(time=0.3)."""
    return np.append(np.arange(case.samples - 1) * case.t_end / (case.samples - 1), case.t_end)


def initial_state(case: Case) -> Array:
    """N[velocity, cell] at t = 0, from the data's values at the cell centres."""
    if isinstance(case.initial, Riemann):
        left, right, at = riemann_states(case)
        return np.where(cell_centres(case) <= at, left[:, None], right[:, None])
    data = _initial_values(case)
    return data if data.ndim == 2 else _spread(case, data)


def check_initial(case: Case) -> None:
    """Raise what `initial_state` would raise, without the cost of the state: grids check every point."""
    match case.initial:
        case Riemann():
            riemann_states(case)
        case Sine() | Noise():
            _check_density(case, np.array([case.initial.mean + case.initial.amplitude]))
        case _:
            _initial_values(case)


def riemann_states(case: Case) -> tuple[Array, Array, float]:
    """The left and right state in the N variables, and where they meet."""
    spec = case.initial
    assert isinstance(spec, Riemann)
    at = sum(case.domain) / 2 if spec.at is None else spec.at
    with at_key("at"):
        if not case.domain[0] < at < case.domain[1]:
            raise ValueError(f"{at:g} is not inside the domain {list(case.domain)}")
    with at_key("left"):
        left = _side(case, spec.left)
    with at_key("right"):
        return left, _side(case, spec.right), at


def _initial_values(case: Case) -> Array:
    """rho[cell], or the whole state if it comes from a run file."""
    x = cell_centres(case)
    rho: Array
    match spec := case.initial:
        case Sine():
            phase = 2 * np.pi * spec.waves * (np.arange(case.cells) + 0.5) / case.cells
            rho = spec.mean + spec.amplitude * np.sin(phase)
        case Noise():
            noise = np.random.default_rng(spec.seed).random(case.cells)
            noise -= noise.mean()
            rho = spec.mean + spec.amplitude * noise / np.abs(noise).max()
        case Profile():
            rho = evaluate(spec.rho, "x", x, {})
        case File():
            with at_key("path"):
                data = read_initial_data(spec.path)
                if data.v is not None:
                    return _continued(case, data, x)
                rho = _interpolated(case, data, x)
    _check_density(case, rho)
    return rho.clip(0, 1)


def _continued(case: Case, run: InitialData, x: Array) -> Array:
    assert run.v is not None
    if case.initial.distribution == "uniform":
        raise ValueError("a run file brings its own distribution; leave out `distribution`")
    if len(run.v) != len(case.v) or np.abs(run.v - case.v).max() > 1e-12:
        raise ValueError(f"the run has other velocities (N = {len(run.v) - 1}) than this case")
    if len(run.x) != len(x) or np.abs(run.x - x).max() > 1e-6 * case.dx:
        raise ValueError(f"the run has another domain or other cells ({len(run.x)}) than this case")
    return run.values


def _interpolated(case: Case, data: InitialData, x: Array) -> Array:
    start, end = case.domain
    first, last = data.x[:2], data.x[-2:]
    slack = 1e-9 * (end - start)
    if 2 * first[0] - first[1] > start + slack or 2 * last[1] - last[0] < end - slack:
        raise ValueError(f"its x, from {first[0]:g} to {last[1]:g}, does not cover the domain {[start, end]}")
    if first[1] < start - slack or last[0] > end + slack:
        raise ValueError(f"its x, from {first[0]:g} to {last[1]:g}, runs beyond the domain {[start, end]}")
    wraps = case.boundary == "periodic" and last[1] - first[0] < end - start - slack
    return np.interp(x, data.x, data.values, period=end - start if wraps else None)


def _check_density(case: Case, rho: Array) -> None:
    if not np.isfinite(rho).all():
        raise ValueError(
            f"the density is NaN or infinite at x = {cell_centres(case)[~np.isfinite(rho)][0]:g}"
        )
    for extreme in (rho.min(), rho.max()):
        if not -ROUNDING <= extreme <= 1 + ROUNDING:
            raise ValueError(f"the density reaches {extreme:.10g}, outside the simplex 0 <= rho <= 1")
    if case.initial.distribution == "uniform" and rho.max() >= 1 - ROUNDING:
        raise ValueError(
            "a uniform distribution at rho = 1 has moving cars in a full jam, so an infinite wave speed; "
            "use distribution: equilibrium"
        )


def _spread(case: Case, rho: Array) -> Array:
    if case.initial.distribution == "equilibrium":
        return case.built_closure().equilibrium_N(rho)
    return N_from_f(np.tile(rho / len(case.v), (len(case.v), 1)), 1 - rho)


def _side(case: Case, side: Side) -> Array:
    closure = case.built_closure()
    if isinstance(side, tuple):
        f = np.array(side)
        if len(f) != len(closure.v):
            raise ValueError(
                f"a list here is f_0 .. f_N and needs {len(closure.v)} values, not {len(f)}; "
                "for an axis of densities write {rho: [...]}"
            )
        return _from_f(case, f)
    rho, speeds = (side.rho, side.speeds) if isinstance(side, Moments) else (side, None)
    _check_density(case, np.array([rho]))
    if speeds is None:
        return _spread(case, np.array([rho]).clip(0, 1))[:, 0]
    i, j = (index_of(closure.v, speed) for speed in speeds)
    if i == j:
        raise ValueError("the two speeds must differ")
    f = np.zeros(len(closure.v))
    f[i] = (closure.F(rho) - closure.v[j] * rho) / (closure.v[i] - closure.v[j])
    f[j] = rho - f[i]
    return _from_f(case, f)


def _from_f(case: Case, f: Array) -> Array:
    rho = f.sum()
    if not -ROUNDING <= rho <= 1 + ROUNDING:
        raise ValueError(f"the f_i add up to {rho:g}, outside the simplex 0 <= rho <= 1")
    if f.min() < -ROUNDING and not case.allow_unphysical:
        raise ValueError(
            f"f_{f.argmin()} = {f.min():.6g} is negative, outside the simplex; "
            "set allow_unphysical: true to run it all the same"
        )
    if rho >= 1 - ROUNDING:
        if np.abs(f[1:]).max() > ROUNDING:
            raise ValueError("moving cars in a full jam (rho = 1) give an infinite wave speed")
        return case.built_closure().equilibrium_N(1.0)
    if np.cumsum(f).max() >= 1:
        raise ValueError("a partial sum f_0 + ... + f_k reaches 1, where the model has no solution")
    return N_from_f(f)
