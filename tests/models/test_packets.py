"""The edges of a growing packet, against separate code, dense eigenvalues and simulation."""

import json

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import minimize_scalar
from support import DATA, closure, problem

from kinetic_traffic import InputError, stability
from kinetic_traffic.models.kinetic.packets import packet_edges
from kinetic_traffic.models.kinetic.solver import KineticSolver
from kinetic_traffic.models.kinetic.system import system_matrix

ROAD = {"top_speed": "90 km/h", "jam_density": "150 veh/km"}


def edges(theory):
    return [theory.packet_back.item(), theory.packet_front.item()]


@pytest.mark.parametrize("known", json.loads((DATA / "packets.json").read_text())["packets"])
def test_values_from_separate_code(known):
    theory = stability(known["closure"], N=known["N"], epsilon=0.01, rho=known["rho"], k=1)
    assert_allclose(edges(theory), np.array([known["back"], known["front"]], float), rtol=0, atol=1e-3)


@pytest.mark.parametrize(
    ("spec", "v", "rho"),
    [
        ("drake", [0, 1], 0.45),
        ("kerner_konhauser", [0, 0.5, 1], 0.9),
        ("cubic_spread", np.linspace(0, 1, 9), 0.6),
        ({"F": "rho*(1-rho)^3", "E": "F*(1-rho/5)"}, [0, 0.1, 0.45, 0.5, 1], 0.5),
        ({"F": "rho*(1-rho)", "E": {"blend": ["F", "0.72*F"], "between": [0.3, 0.5]}}, [0, 0.3, 0.6, 1], 0.4),
    ],
)
def test_dense_eigenvalues_give_the_same(spec, v, rho):
    built = closure(spec, v)
    A = system_matrix(built.v, built.equilibrium(rho))
    J = built.equilibrium_slope(rho)[:, None] - np.eye(len(v))
    k = np.append(0, np.geomspace(0.01, 1e4, 200))[:, None, None]

    def edge(sign):
        def ray(log_m):
            return np.linalg.eigvals(J - (1j * k - sign * np.exp(log_m)) * A).real.max() / np.exp(log_m)

        return sign * minimize_scalar(ray, bounds=(-8, 10), options={"xatol": 1e-3}).fun

    assert_allclose(np.ravel(packet_edges(built, np.array([rho]))), [edge(-1), edge(1)], rtol=0, atol=1e-3)


@pytest.mark.parametrize(
    ("name", "rho", "kind", "duration"),
    [
        ("blend_E2", 0.7, "absolute", 40),
        ("blend_E2", 0.62, "convective", 400),
        ("blend_E1", 0.7, "convective", 300),
    ],
)
def test_a_simulated_packet_spreads_between_the_edges(name, rho, kind, duration):
    """In units of epsilon. The edges are where the disturbance is a hundredth of the first bump."""
    uniform = {"type": "sine", "mean": rho, "amplitude": 0}
    road = problem(
        closure=name, epsilon=1, initial=uniform, domain=[-duration, duration], cells=3000, scheme="muscl"
    )
    x = np.linspace(-duration, duration, 3000)
    road.initial[:] = road.closure.equilibrium_N(rho + 1e-9 * np.exp(-(x**2)))
    simulation, extents = KineticSolver(road), []
    for time in (duration / 2, duration):
        simulation.advance(time)
        extents.append(x[np.abs(simulation.density - rho) > 1e-11][[0, -1]])
    theory = stability(name, N=2, epsilon=1, rho=rho, k=1)
    assert_allclose((extents[1] - extents[0]) / (duration / 2), edges(theory), rtol=0, atol=0.02)
    assert theory.instability.item() == kind


@pytest.mark.parametrize("keys", [{"rho": [0, 0.3, 1], "epsilon": 1}, {"rho": 0.7, "epsilon": "inf"}])
def test_nothing_grows(keys):
    theory = stability("blend_E2", N=2, k=1, **keys)
    assert (theory.instability == "none").all()
    assert theory.packet_back.isnull().all()


def test_a_road_gives_units():
    scaled = stability("blend_E2", N=2, epsilon=2, rho=[0.7, 0.8], k=0.25)
    theory = stability("blend_E2", N=2, epsilon="2 s", rho=["105 veh/km", 0.8], k=0.01, road=ROAD)
    expected = {"rho": (150, "veh/km"), "F": (13500, "veh/h"), "packet_front": (90, "km/h")}
    for name, (scale, unit) in (expected | {"growth_rate": (1, "1/s"), "k": (1 / 25, "1/m")}).items():
        assert_allclose(theory[name], scale * scaled[name].values)
        assert theory[name].units == unit


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"rho": 105, "epsilon": "2 s", "road": ROAD}, "rho: .*60 veh/km"),
        ({"rho": 0.7, "epsilon": 2, "road": ROAD}, "epsilon: .*unit"),
        ({"rho": "105 veh/km", "epsilon": 2}, "needs `road"),
    ],
)
def test_missing_units_are_refused(keys, cause):
    with pytest.raises(InputError, match=cause):
        stability("blend_E2", N=2, k=1, **keys)
