"""Follow every branch of one wavelength by pseudo-arclength steps, on elements that adapt to the wave."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import pairwise

import numpy as np
from scipy.optimize import brentq

from ..arrays import Array
from .elements import Elements
from .equations import Equations
from .onsets import Onset, find_onsets, is_ever_unstable
from .wave import NoWave, Wave, corrected

# No wave is returned whose profile or measures change by more than this when its elements are halved.
TOLERANCE = 2e-6
LEAST_ELEMENTS, MOST_ELEMENTS = 8, 600
# No element is longer than this many e-foldings of a mode that grows along the road.
LONGEST_GROWTH = 12
FIRST_STEP, SHORTEST_STEP, LONGEST_STEP = 1e-3, 1e-6, 0.02
MOST_STEPS = 2000
# The tangent may turn by this angle in one step.
SHARPEST_TURN = 0.35
# A branch ends where 1 - rho, rho or some |lambda_k - c| falls to this.
MARGIN = 1e-3
# Near a sonic point a front thins without end. It is a shock once epsilon times its slope passes this.
STEEPEST, NEAR_SONIC = 0.5, 0.01


@dataclass(frozen=True)
class Point:
    wave: Wave
    error: float = 0
    kind: str = ""
    drift: float = 0  # of the mean density along the branch


@dataclass(frozen=True)
class Branch:
    points: list[Point]
    end: str  # why it ends


@lru_cache(maxsize=32)
def find_branches(equations: Equations) -> tuple[list[Branch], str]:
    """All branches of waves of one wavelength, and in words how each ends or why there is none."""
    if np.isinf(equations.epsilon):
        return [], "no wave: without relaxation nothing selects one"
    if not is_ever_unstable(equations):
        return [], "no wave: uniform traffic is stable to this wavelength at every density"
    if len(equations.used) <= 2:
        return [], (
            "no smooth wave: only one velocity moves, as for E = F or N = 1, so its equation is scalar "
            "and has no periodic solution"
        )
    onsets, branches = find_onsets(equations, Elements.even(LEAST_ELEMENTS)), []
    while onsets:
        branches.append(_follow(equations, onsets.pop(0), onsets))
    notes = [f"the branch from the mean density {b.points[0].wave.mean:.6f} {b.end}" for b in branches]
    return branches, "; ".join(notes) or "no onset: uniform traffic is unstable at every density"


def at_mean(equations: Equations, branch: Branch, mean: float) -> Iterator[Point]:
    yield from (point for point in branch.points if point.wave.mean == mean)
    for a, b in pairwise(branch.points):
        if (a.wave.mean - mean) * (b.wave.mean - mean) < 0:
            yield _between(equations, a, b, lambda point: point.wave.mean - mean)


def _follow(equations: Equations, onset: Onset, others: list[Onset]) -> Branch:
    """Follow a branch from its onset. If it ends at another onset, that is taken out of `others`."""
    wave, tangent = onset
    points, step = [Point(wave, kind="onset")], FIRST_STEP
    if tangent is None:
        return Branch(points, "has no small wave: the growth rate jumps there, at a kink of the closure")
    for _ in range(MOST_STEPS):
        try:
            point, wave, tangent, growth = _step(equations, wave, tangent, step)
            if points[-1].drift * point.drift < 0 and abs(points[-1].wave.mean - point.wave.mean) > 1e-9:
                points.append(replace(_between(equations, points[-1], point, lambda p: p.drift), kind="fold"))
        except NoWave as cause:
            step /= 2
            if step < SHORTEST_STEP:
                return Branch(points, f"ends at {wave.mean:.6f}, beyond which {cause}")
            continue
        points.append(point)
        if obstacle := _obstacle(equations, point.wave, MARGIN):
            return Branch(points, f"ends at {wave.mean:.6f}, where {obstacle}")
        step = min(step * growth, LONGEST_STEP)
        size = replace(wave, N=wave.deviation)
        shrinking = -size.metric @ (size.vector * tangent.vector) / size.norm
        if shrinking > 0 and size.norm < 2 * FIRST_STEP and others:
            nearest = min(others, key=lambda other: abs(other.wave.mean - points[-1].wave.mean))
            if abs(nearest.wave.mean - wave.mean) + abs(nearest.wave.speed - wave.speed) < 0.02:
                others[:] = [other for other in others if other is not nearest]
                end = f"returns to uniform traffic at {nearest.wave.mean:.6f}"
                return Branch([*points, Point(nearest.wave, kind="onset")], end)
        if shrinking > 0:  # never step through uniform traffic, onto the same waves half a period on
            step = min(step, float(0.6 * size.norm / shrinking))
    return Branch(points, f"was followed for {MOST_STEPS} steps, to {wave.mean:.6f}")


def _step(equations: Equations, wave: Wave, tangent: Wave, step: float) -> tuple[Point, Wave, Wave, float]:
    """Take one step along a branch.

    Returns the next point, its wave and tangent on the elements for the step after, and the factor by which
    that step may grow.
    """
    rough, ahead, iterations = corrected(equations, wave.plus(step, tangent), tangent)
    turn = float(np.arccos(np.minimum(ahead.metric @ (ahead.vector * tangent.vector), 1)))
    # Near an onset the mean density goes like the square of the amplitude, with a factor of any size.
    is_short_start = np.ptp(wave.N[0]) == 0 and abs(rough.mean - wave.mean) < FIRST_STEP
    if turn > SHARPEST_TURN and not is_short_start:
        raise NoWave("the branch turns too sharply to be followed")
    if obstacle := _obstacle(equations, rough, 0):
        raise NoWave(obstacle)
    point, coarse, ahead = _polished(equations, rough, ahead)
    growth = 0.7 * SHARPEST_TURN / max(turn, 0.35 * SHARPEST_TURN)
    return point, coarse, ahead, min(growth, 1) if iterations > 5 else growth


def _polished(equations: Equations, wave: Wave, direction: Wave) -> tuple[Point, Wave, Wave]:
    """Refine a wave until halving its elements changes little. Also gives the coarser wave and tangent."""
    finer = wave
    for last_term in TOLERANCE * 4.0 ** -np.arange(6):
        elements = finer.elements.adapted(finer.N, last_term, _least_elements(equations, finer))
        if len(elements.widths) > MOST_ELEMENTS:
            break
        coarse, tangent, _ = corrected(equations, finer.on(elements), direction.on(elements))
        finer, direction, error = _halved(equations, coarse, direction)
        if error <= TOLERANCE:
            if np.diff(finer.N, axis=0, append=1).min() < -TOLERANCE:
                raise NoWave("the wave leaves the range of possible densities")
            return Point(finer, error, drift=direction.mean - 1), coarse, tangent
    raise NoWave("its front is too steep to resolve")


def _least_elements(equations: Equations, wave: Wave) -> Array:
    """The fewest elements per unit length that each part of a wave needs, lest a growing mode be damped."""
    N = wave.elements.at(wave.N, wave.elements.edges[:-1] + wave.elements.widths / 2)
    transport, source = equations.flux_slope(N, wave.speed), equations.relaxation(N)[1]
    rates = np.sort(
        np.linalg.eigvals(np.linalg.solve(*(np.moveaxis(m, -1, 0) for m in (transport, source)))).real
    )
    moving_left = np.count_nonzero(equations.speeds(N)[1:, 0] < wave.speed)  # these are meant to grow with x
    return np.maximum(rates[:, -1 - moving_left] / LONGEST_GROWTH, LEAST_ELEMENTS)


def _halved(equations: Equations, wave: Wave, direction: Wave) -> tuple[Wave, Wave, float]:
    """The wave and its tangent on twice the elements, and how much that has changed it."""
    halves = wave.elements.split(2)
    guess = wave.on(halves)
    finer, tangent, _ = corrected(equations, guess, direction.on(halves))
    changes = [abs(finer.measures[name] - value) for name, value in wave.measures.items()]
    return finer, tangent, max(*changes, np.abs(finer.N - guess.N).max())


def _between(equations: Equations, a: Point, b: Point, test: Callable[[Point], float]) -> Point:
    """The point between two neighbours at which `test`, of opposite signs at them, is 0."""

    def point(share: float, elements: Elements) -> Point:
        if share in (0, 1):
            return b if share else a
        start, chord = a.wave.on(elements), _chord(a, b, elements)
        wave, tangent, _ = corrected(equations, start.plus(share, chord), chord)
        return Point(wave, drift=tangent.mean - 1)

    finest = max(a.wave.elements, b.wave.elements, key=lambda each: len(each.widths))
    for elements in (finest, finest.split(2), finest.split(4)):
        found = point(
            brentq(lambda share, on: test(point(share, on)), 0, 1, (elements,), xtol=1e-10), elements
        )
        if found is a or found is b:
            return found
        error = _halved(equations, found.wave, _chord(a, b, elements))[2]
        if error <= TOLERANCE:
            return replace(found, error=error)
    raise NoWave("its front is too steep to resolve")


def _chord(a: Point, b: Point, elements: Elements) -> Wave:
    return b.wave.on(elements).plus(-1, a.wave.on(elements))


def _obstacle(equations: Equations, wave: Wave, margin: float) -> str | None:
    if wave.N[0].min() <= margin:
        return "the wave runs into the jam, rho = 1"
    if wave.N[0].max() >= 1 - margin:
        return "the road empties between the waves"
    relative = equations.speeds(wave.N) - wave.speed
    least = (relative * np.sign(relative @ wave.elements.weights)[:, None]).min(axis=1)
    k = equations.used[least.argmin()]
    if least.min() <= margin / 10:
        return f"the wave has a sonic point, lambda_{k} = c, at which its equation is singular"
    steepness = np.abs(wave.elements.slope(wave.N[:1])).max() * equations.epsilon
    if margin and least.min() < NEAR_SONIC and steepness > STEEPEST:
        return f"the front becomes a shock, near a sonic point: |lambda_{k} - c| is down to {least.min():.2g}"
    return None
