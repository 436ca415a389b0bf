"""From the `initial` key to the state at t = 0."""

from collections.abc import Mapping
from dataclasses import replace
from functools import cache
from typing import NamedTuple

import numpy as np

from ..fingerprints import function_named
from ..model import Array
from ..model.closures import Closure
from ..model.formulas import evaluate
from ..model.speed_states import admissible, state_with_speed
from ..model.transforms import N_from_f, f_from_N
from ..model.velocities import index_of
from ..reading.validation import KeyedError, at_key
from . import limits
from .initial_files import StoredState, profiles, read_initial_data
from .initial_spec import ExactWave, File, Initial, Moments, Noise, Profile, Riemann, Side, Sine, Uniform
from .macroscopic_rules import GIVE_A_SPEED
from .mesh import Mesh
from .road import Road, scale_of
from .traffic_table import Traffic, about

ROUNDING = 1e-14
WAITING_ROUNDED = 1e-6  # of the cars in a jammed cell


class Start(NamedTuple):
    """What the state at t = 0 depends on."""

    initial: Initial
    mesh: Mesh
    closure: Closure
    allow_unphysical: bool
    epsilon: float
    road: Road | None
    lanes: Array  # in each cell, or one number for all
    # By key of `initial`: what turns a density that was written over all lanes into that of one lane.
    per_lane: Mapping[str, Array]
    is_kinetic: bool  # if not, a state is only a density and a speed

    def density(self, key: str) -> Array:
        return getattr(self.initial, key) * self.per_lane.get(key, np.ones(1))


def initial_state(start: Start) -> Array:
    """N[velocity, cell] at t = 0, from the data's values at the cell centres."""
    if isinstance(start.initial, Riemann):
        data = _two_states(start, start.initial)
    elif isinstance(start.initial, ExactWave):
        wave_state = function_named(ExactWave.builder)
        data = wave_state(start.initial, start.closure, start.epsilon, start.mesh)
    else:
        data = _initial_values(start)
    if start.initial.ripple:
        with at_key("ripple"):
            data = _with_ripple(start, data)
    return data if data.ndim == 2 else _spread(start, data)


def check_initial(start: Start) -> None:
    """Raise what `initial_state` would raise, without the cost of the state: grids check every point."""
    match spec := start.initial:
        case ExactWave():
            _check_wave(start, spec)
        case _ if start.per_lane:
            initial_state(start)
        case Noise(length=float()):
            initial_state(start)
        case Sine() | Noise():
            _check_density(start, np.array([spec.mean + spec.amplitude + spec.ripple]))
        case _ if spec.ripple:
            initial_state(start)
        case Riemann():
            riemann_states(start)
        case _:
            _initial_values(start)


def _check_wave(start: Start, spec: ExactWave) -> None:
    if start.per_lane:
        raise ValueError("a wave on changing lanes needs its mean as a fraction of the jam density")
    if not start.mesh.periodic or spec.distribution != "equilibrium":
        raise ValueError("a wave needs boundary: periodic, and brings its own distribution")
    limits.require_at_most(
        limits.WAVELENGTH, start.mesh.length / spec.waves / start.epsilon, "wavelength / epsilon"
    )


def _ripple(cells: int) -> Array:
    """The sum over m = 1..12 of sin(2 pi m x / length + m^2) / m, at the cell centres."""
    phase = 2 * np.pi * (np.arange(cells) + 0.5) / cells
    return sum((np.sin(m * phase + m**2) / m for m in range(1, 13)), np.zeros(cells))


@cache
def _ripple_height() -> float:
    return np.abs(_ripple(2**15)).max()


def _with_ripple(start: Start, data: Array) -> Array:
    """Of a density, or of a state, whose cars keep their shares of the velocities."""
    shape = _ripple(start.mesh.cells) / _ripple_height()
    before = data if data.ndim == 1 else 1 - data[0]
    rho = before + start.density("ripple") * (shape - shape.mean())
    _check_density(start, rho)
    if data.ndim == 1:
        return rho.clip(0, 1)
    if before.min() <= 0 or rho.max() >= 1:
        raise ValueError("needs a density strictly between 0 and 1 for this type of initial data")
    return N_from_f(f_from_N(data) * rho / before, 1 - rho)


def riemann_states(start: Start) -> tuple[Array, Array, float]:
    """The left and right state in the N variables, and where they meet."""
    spec = start.initial
    assert isinstance(spec, Riemann)
    at = _meeting_point(start, spec)
    with at_key("left"):
        left = side_state(start, spec.left)
    with at_key("right"):
        return left, side_state(start, spec.right), at


def _two_states(start: Start, spec: Riemann) -> Array:
    is_left = start.mesh.x <= _meeting_point(start, spec)
    N = np.empty((len(start.closure.v), start.mesh.cells))
    for key, is_inside in (("left", is_left), ("right", ~is_left)):
        factors = start.per_lane.get(key, np.ones(1)) * np.ones(start.mesh.cells)
        for factor in np.unique(factors[is_inside]):
            with at_key(key):
                N[:, is_inside & (factors == factor)] = side_state(start, getattr(spec, key), factor)[:, None]
    return N


def _meeting_point(start: Start, spec: Riemann) -> float:
    at = (start.mesh.start + start.mesh.end) / 2 if spec.at is None else spec.at
    with at_key("at"):
        if not start.mesh.start < at < start.mesh.end:
            raise ValueError(f"{at:g} is not inside the domain {[start.mesh.start, start.mesh.end]}")
    return at


def _noise(mesh: Mesh, spec: Noise) -> tuple[Array, float]:
    """With mean 0, and its height. A cell has the mean of the pieces in it."""
    pieces = round((mesh.end - mesh.start) / spec.length) if spec.length else mesh.cells
    if not 2 <= pieces <= mesh.cells:
        raise KeyedError(["length"], "must be at least one cell, and at most half of the road")
    noise = np.random.default_rng(spec.seed).random(pieces)
    noise -= noise.mean()
    height = np.abs(noise).max()
    if pieces == mesh.cells:
        return noise, height
    faces = np.linspace(0, pieces, mesh.cells + 1)
    integral = np.interp(faces, np.arange(pieces + 1), np.append(0, noise.cumsum()))
    return (np.diff(integral) / np.diff(faces)).clip(-height, height), height


def _initial_values(start: Start) -> Array:
    """rho[cell], or the whole state if it comes from a run file."""
    x = start.mesh.x
    rho: Array
    match spec := start.initial:
        case Sine():
            phase = 2 * np.pi * spec.waves * (np.arange(start.mesh.cells) + 0.5) / start.mesh.cells
            rho = start.density("mean") + start.density("amplitude") * np.sin(phase)
        case Noise():
            noise, height = _noise(start.mesh, spec)
            rho = start.density("mean") + start.density("amplitude") * noise / height
        case Uniform():
            rho = start.density("rho") * np.ones(len(x))
        case Profile():
            rho = evaluate(spec.rho, "x", x, spec.parameters or {})
        case File():
            with at_key("path"):
                data = read_initial_data(spec, start.road, start.lanes.max())
                if isinstance(data, StoredState):
                    return _continued(start, data, x)
                with about(data.name):
                    values = _from_table(start, data)
                    _check_density(start, rho := values.pop("rho"))
                if values:
                    return _with_motion(start, rho, values)
    _check_density(start, rho)
    return rho.clip(0, 1)


def _from_table(start: Start, table: Traffic) -> dict[str, Array]:
    """At the cell centres. Cars that a table counts over all lanes spread over those of their cell."""
    if not start.is_kinetic and any(name[0] == "f" for name in table.values):
        raise ValueError(f"only the kinetic model has the columns f0 to fN; {GIVE_A_SPEED}")
    most = start.lanes.max()
    if table.over_all_lanes and table.values.keys() - {"u"} - table.over_all_lanes and np.ptp(start.lanes):
        raise ValueError("mixes columns over all lanes with those of one lane, on a road whose lanes change")
    columns = profiles(table.per_lane(most), start.closure.v)
    factor = most / start.lanes if table.over_all_lanes else 1
    values = {name: _interpolated(start.mesh, table.at, each) for name, each in columns.items()}
    return {name: each if name == "u" else each * factor for name, each in values.items()}


def _continued(start: Start, run: StoredState, x: Array) -> Array:
    if run.road != (start.road and (start.road.top_speed, start.road.jam_density)):
        raise ValueError("the run has another `road` than this case")
    if start.initial.distribution == "uniform":
        raise ValueError("a run file brings its own distribution; leave out `distribution`")
    if not start.is_kinetic:
        q = run.v @ f_from_N(run.N)
        run = replace(run, v=start.closure.v, N=N_from_f(np.array([1 - run.N[0] - q, q]), run.N[0]))
    if len(run.v) != len(start.closure.v) or np.abs(run.v - start.closure.v).max() > 1e-12:
        raise ValueError(f"the run has other velocities (N = {len(run.v) - 1}) than this case")
    if len(run.x) != len(x) or np.abs(run.x - x).max() > 1e-6 * start.mesh.dx * start.mesh.unit:
        raise ValueError(f"the run has another domain or other cells ({len(run.x)}) than this case")
    if (run.lanes != start.lanes).any():
        raise ValueError(
            "the run ends with other lanes than this case begins with; close a lane just after the start, "
            "with `during`"
        )
    if run.waiting > WAITING_ROUNDED * scale_of(start.road, "cars") * start.mesh.dx:
        raise ValueError(
            f"the run ends with {run.waiting:.4g} cars waiting outside the road, which would be lost; "
            "raise its t_end instead"
        )
    return run.N


def _with_motion(start: Start, rho: Array, values: dict[str, Array]) -> Array:
    """`values` has the speed u, or all f_i."""
    if start.initial.distribution == "uniform":
        raise ValueError("the table says how the cars move; leave out `distribution`")
    if "u" in values:
        return state_with_speed(start.closure, *admissible(rho, values["u"]))
    f, is_jam = np.array(list(values.values())), rho >= 1 - ROUNDING
    if f[1:, is_jam].max(initial=0) > ROUNDING:
        raise ValueError("moving cars in a full jam (rho = 1) give an infinite wave speed")
    return np.where(
        is_jam, start.closure.equilibrium_N(np.ones(1)), N_from_f(f, np.where(is_jam, 1, 1 - rho))
    )


def _interpolated(mesh: Mesh, at: Array, values: Array) -> Array:
    left, right = mesh.start, mesh.end
    first, last = at[:2], at[-2:]
    slack = 1e-9 * (right - left)
    if 2 * first[0] - first[1] > left + slack or 2 * last[1] - last[0] < right - slack:
        raise ValueError(
            f"its x, from {first[0]:g} to {last[1]:g}, does not cover the domain {[left, right]}"
        )
    if first[1] < left - slack or last[0] > right + slack:
        raise ValueError(f"its x, from {first[0]:g} to {last[1]:g}, runs beyond the domain {[left, right]}")
    if mesh.periodic and last[1] - first[0] < right - left - slack:
        at, values = (
            np.r_[at[-1] - (right - left), at, at[0] + (right - left)],
            np.r_[values[-1], values, values[0]],
        )
    return np.interp(mesh.x, at, values)


def _check_density(start: Start, rho: Array) -> None:
    if not np.isfinite(rho).all():
        raise ValueError(f"the density is NaN or infinite at x = {start.mesh.x[~np.isfinite(rho)][0]:g}")
    for extreme in (rho.min(), rho.max()):
        if not -ROUNDING <= extreme <= 1 + ROUNDING:
            raise ValueError(f"the density reaches {extreme:.10g}, outside the simplex 0 <= rho <= 1")
    if start.initial.distribution == "uniform" and rho.max() >= 1 - ROUNDING:
        raise ValueError(
            "a uniform distribution at rho = 1 has moving cars in a full jam, so an infinite wave speed; "
            "use distribution: equilibrium"
        )


def _spread(start: Start, rho: Array) -> Array:
    if start.initial.distribution == "equilibrium":
        return start.closure.equilibrium_N(rho)
    return N_from_f(np.tile(rho / len(start.closure.v), (len(start.closure.v), 1)), 1 - rho)


def side_state(start: Start, side: Side, factor: float = 1) -> Array:
    """`factor` turns its densities into those of one lane."""
    closure = start.closure
    if isinstance(side, tuple):
        f = factor * np.array(side)
        if len(f) != len(closure.v):
            raise ValueError(
                f"a list here is f_0 .. f_N and needs {len(closure.v)} values, not {len(f)}; "
                "for an axis of densities write {rho: [...]}"
            )
        return _from_f(start, f)
    rho, speeds = (side.rho, side.speeds) if isinstance(side, Moments) else (side, None)
    rho *= factor
    _check_density(start, np.array([rho]))
    if speeds is None:
        return _spread(start, np.array([rho]).clip(0, 1))[:, 0]
    i, j = (index_of(closure.v, speed) for speed in speeds)
    if i == j:
        raise ValueError("the two speeds must differ")
    f = np.zeros(len(closure.v))
    f[i] = (closure.F(rho) - closure.v[j] * rho) / (closure.v[i] - closure.v[j])
    f[j] = rho - f[i]
    return _from_f(start, f)


def _from_f(start: Start, f: Array) -> Array:
    rho = f.sum()
    if not -ROUNDING <= rho <= 1 + ROUNDING:
        raise ValueError(f"the f_i add up to {rho:g}, outside the simplex 0 <= rho <= 1")
    if f.min() < -ROUNDING and not start.allow_unphysical:
        raise ValueError(
            f"f_{f.argmin()} = {f.min():.6g} is negative, outside the simplex; "
            "set allow_unphysical: true to run it all the same"
        )
    if rho >= 1 - ROUNDING:
        if np.abs(f[1:]).max() > ROUNDING:
            raise ValueError("moving cars in a full jam (rho = 1) give an infinite wave speed")
        return start.closure.equilibrium_N(1.0)
    if np.cumsum(f).max() >= 1:
        raise ValueError("a partial sum f_0 + ... + f_k reaches 1, where the model has no solution")
    return N_from_f(f)


def density_range(start: Start) -> tuple[float, float]:
    """The least and the largest initial density."""
    if isinstance(spec := start.initial, Sine | Noise):
        return spec.mean - spec.amplitude - spec.ripple, spec.mean + spec.amplitude + spec.ripple
    if isinstance(spec, ExactWave):  # not known yet
        return 0, 1
    rho = 1 - initial_state(start)[0]
    return rho.min(), rho.max()
