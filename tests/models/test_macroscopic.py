"""LWR and ARZ against exact solutions and their twin, and on random corridors."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from numpy.testing import assert_allclose
from support import closure, random_corridor

from kinetic_traffic.closures.speed_states import admissible, state_with_speed
from kinetic_traffic.models.macroscopic.riemann import riemann_lwr
from kinetic_traffic.models.macroscopic.solver import ARZSolver, LWRSolver
from kinetic_traffic.models.macroscopic.twin import MacroscopicTwin
from kinetic_traffic.simulation.corridor import Corridor, Signal
from kinetic_traffic.simulation.driver import Driver
from kinetic_traffic.simulation.problem import SCHEMES, End, Problem

pytestmark = pytest.mark.parametrize("scheme", SCHEMES)
both_models = pytest.mark.parametrize("model", [LWRSolver, ARZSolver])
TWO_PEAKS = "rho*(1-rho)*(0.6+0.4*cos(13*rho))"
DIAGRAMS = ("greenshields", "cubic", "triangular", "drake", "kerner_konhauser")
# On 16 times the cells. At a contact the orders are 1/2 and 2/3, which give 4 and 6.3 in the limit.
LEAST_GAIN = {"godunov": 3, "muscl": 5}
# The error of a shock of height 0.5 that is right to half a cell.
ONE_SHOCK = 0.25 / 1600


@cache
def diagram(name):
    return closure({"F": name} if "rho" in name else name, [0, 1])


def state(name, rho, u=None):
    rho = np.array(rho, float)
    if u is None:
        return diagram(name).equilibrium_N(rho)
    return state_with_speed(diagram(name), *admissible(rho, u + 0 * rho))


def road(name, initial, scheme, epsilon=np.inf, **more):
    plain = Problem(diagram(name), initial, epsilon, 1 / initial.shape[1], False, 0.8, scheme)
    return replace(plain, **more)


def at(simulation, time):
    Driver(simulation, [], np.inf).advance(time)
    return np.concatenate(simulation.observe()[1:3])


def riemann_errors(model, name, scheme, sides, exact, time=0.08):
    for cells in (100, 1600):
        x = (np.arange(cells) + 0.5) / cells - 0.5
        simulation = model(road(name, np.where(x < 0, sides[:, :1], sides[:, 1:]), scheme))
        yield abs(at(simulation, time) - exact(x / time)).mean()


@pytest.mark.parametrize(
    ("name", "left", "right"),
    [
        ("greenshields", 1, 0),
        ("triangular", 0.9, 0.05),
        ("triangular", 0.1, 1),
        ("cubic", 0.95, 0.1),
        ("cubic", 0.2, 1),
        ("kerner_konhauser", 0.9, 0),
        ("kerner_konhauser", 0.2, 0.9),
        (TWO_PEAKS, 0.05, 0.55),
        (TWO_PEAKS, 0.9, 0.02),
    ],
)
def test_lwr_converges_to_its_riemann_solution(scheme, name, left, right):
    def exact(speed):
        rho = riemann_lwr(diagram(name).F, left, right, speed)
        return rho, diagram(name).F(rho)

    coarse, fine = riemann_errors(LWRSolver, name, scheme, state(name, [left, right]), exact, 0.4)
    assert fine < np.clip(coarse / LEAST_GAIN[scheme], ONE_SHOCK, 4e-3)


def exact_arz(name, left, right):
    """The cars on the left follow their own diagram up to the speed of those on the right. Then a contact."""
    F, ahead = diagram(name).F, right[1] if right[0] else 1
    surplus = left[1] - F(left[0]) / left[0]

    def flow(rho):
        return np.minimum(F(rho) + surplus * rho, 5 * (1 - rho))

    rho = np.linspace(1e-9, 1, 100001)
    middle = rho[flow(rho) >= ahead * rho].max(initial=0)

    def exact(speed):
        behind = riemann_lwr(flow, left[0], middle, speed)
        return np.where(speed < ahead, [behind, flow(behind)], [[right[0]], [right[0] * right[1]]])

    return exact


@pytest.mark.parametrize(
    ("name", "left", "right"),
    [
        ("greenshields", (0.3, 0.6), (0.6, 0.2)),  # a shock
        ("greenshields", (0.8, 0.3), (0.2, 0.7)),  # a fan across x = 0
        ("greenshields", (0.5, 0.1), (0.3, 0.9)),  # the road empties in between
        ("greenshields", (0.6, 0.3), (0, 1)),  # into an empty road
        ("greenshields", (0.6, 0.7), (0, 1)),  # up to the top speed
        ("greenshields", (0.5, 0.8), (0.4, 0.1)),  # into a near jam
        ("triangular", (0.1, 0.8), (0.5, 0.1)),
        ("cubic", (0.9, 0.05), (0.3, 0.6)),  # a shock joined to a fan
        ("drake", (0.3, 0.55), (0.5, 0.08)),
        ("drake", (0.5, 0.285), (0.5, 0)),  # the flow rises again before the jam
    ],
)
def test_arz_converges_to_its_riemann_solution(scheme, name, left, right):
    sides, exact = state(name, *np.transpose([left, right])), exact_arz(name, left, right)
    coarse, fine = riemann_errors(ARZSolver, name, scheme, sides, exact, 0.25)
    assert fine < np.clip(coarse / LEAST_GAIN[scheme], ONE_SHOCK, 4e-3)


@both_models
def test_the_order_of_convergence_on_a_smooth_wave(scheme, model):
    def density(cells):
        x = 2 * np.pi * (np.arange(cells) + 0.5) / cells
        initial = state("cubic", 0.4 + 0.1 * np.sin(x), 0.4 + 0.1 * np.cos(x))
        return at(model(road("cubic", initial, scheme, 0.1, periodic=True)), 0.2)[0]

    coarse, fine = (abs(density(n) - density(2 * n).reshape(-1, 2).mean(axis=1)).mean() for n in (100, 200))
    assert np.log2(coarse / fine) > {"godunov": 0.9, "muscl": 1.85}[scheme]


def test_arz_relaxes_exponentially(scheme):
    rho, q = at(ARZSolver(road("greenshields", state("greenshields", [0.4] * 9, 0.2), scheme, 0.1)), 0.2)
    assert_allclose(q / rho, 0.6 - 0.4 * np.exp(-2), atol=1e-7)


@pytest.mark.parametrize("name", DIAGRAMS)
@pytest.mark.parametrize("epsilon", [np.inf, 0.1])
@pytest.mark.parametrize("barrier", [(0.5, 0), (1, 0), "red"])
def test_arz_stops_behind_standing_cars(scheme, name, epsilon, barrier):
    initial = state(name, [0.5] * 40, diagram(name).F(0.5) / 0.5 + 0.15)
    left = End(np.zeros(1), initial[:, :1])
    if barrier == "red":
        more = {"ends": (left, None), "corridor": Corridor(signals=[Signal(40, 1, 0, 0)])}
    else:
        more = {"ends": (left, End(np.zeros(1), state(name, *np.c_[list(barrier)])))}
    simulation = ARZSolver(road(name, initial, scheme, epsilon, **more))
    simulation.advance(2)
    assert simulation.crossed[1] == 0
    assert simulation.density.max() <= 1
    assert simulation.density.mean() == pytest.approx(0.5 + simulation.crossed[0], abs=1e-13)


def rough_road(seed, scheme, extreme):
    """Every cell random. `extreme` makes many of them empty, full, at rest or at the top speed."""
    rng = np.random.default_rng(seed)
    name = (*DIAGRAMS, TWO_PEAKS)[seed % 6]

    def states(count):
        values = rng.uniform(-0.3, 1.3, (2, count)) if extreme else rng.uniform(0.02, 0.98, (2, count))
        return state(name, *values.clip(0, 1))

    initial, periodic = states(rng.integers(4, 30)), rng.random() < 0.3
    times = np.array([0, 2, 2, 7]) / initial.shape[1]
    ends = tuple(None if periodic or rng.random() < 0.3 else End(times, states(4)) for _ in range(2))
    return road(name, initial, scheme, rng.choice([np.inf, 0.1, 1e-10]), periodic=periodic, ends=ends)


@both_models
@pytest.mark.parametrize("seed", range(15))
def test_the_kernel_equals_the_twin(scheme, model, seed):
    rough = rough_road(seed, scheme, extreme=False)
    if seed % 5:
        rough = replace(rough, corridor=random_corridor(seed, rough, changing=False))
    twin = MacroscopicTwin(rough, model is ARZSolver)
    assert_allclose(at(model(rough), 3.3 * rough.dx), twin.solve(3.3 * rough.dx), rtol=0, atol=1e-10)


@both_models
def test_every_car_is_counted_and_states_stay_admissible(scheme, model):
    for seed in range(45):
        rough = rough_road(seed, scheme, extreme=seed % 5 < 3)
        simulation = model(replace(rough, corridor=random_corridor(seed, rough, changing=True)))
        cars, totals = simulation.density.mean(), simulation.corridor.totals
        for time in rough.dx * np.arange(10, 200, 30):
            rho, q = at(simulation, time)
            entered, gone = simulation.crossed
            gained = entered - gone + totals["joined"] - totals["left"]
            assert simulation.density.mean() == pytest.approx(cars + gained, abs=1e-12)
            assert ((q >= 0) & (q <= rho) & (rho <= 1)).all()
