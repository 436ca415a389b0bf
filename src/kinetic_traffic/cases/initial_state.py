"""From the `initial` key to the state at t = 0."""

from functools import cache

import numpy as np

from .. import limits
from ..arrays import Array
from ..closures.formulas import evaluate
from ..closures.transforms import N_from_f, f_from_N
from ..fingerprints import function_named
from ..reading.validation import KeyedError, at_key
from .file_states import values_from_file
from .initial_spec import ExactWave, File, Noise, Profile, Riemann, Sine, Uniform
from .mesh import Mesh
from .side_states import side_state
from .start import Start, check_density, spread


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
    return data if data.ndim == 2 else spread(start, data)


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
            check_density(start, np.array([spec.mean + spec.amplitude + spec.ripple]))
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
    """Adds the ripple to a density, or to a state, whose cars keep their shares of the velocities."""
    shape = _ripple(start.mesh.cells) / _ripple_height()
    before = data if data.ndim == 1 else 1 - data[0]
    rho = before + start.density("ripple") * (shape - shape.mean())
    check_density(start, rho)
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
    """Draws noise of mean 0, and returns it with its height. A cell has the mean of the pieces in it."""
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
    """The initial rho[cell], or the whole state if a file gives it."""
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
                return values_from_file(start, spec)
    check_density(start, rho)
    return rho.clip(0, 1)


def density_range(start: Start) -> tuple[float, float]:
    """The least and the largest initial density."""
    if isinstance(spec := start.initial, Sine | Noise):
        return spec.mean - spec.amplitude - spec.ripple, spec.mean + spec.amplitude + spec.ripple
    if isinstance(spec, ExactWave):  # not known yet
        return 0, 1
    rho = 1 - initial_state(start)[0]
    return rho.min(), rho.max()
