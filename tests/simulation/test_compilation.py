import re

import numba
import pytest
from support import case, problem

from kinetic_traffic import solve
from kinetic_traffic.models.kinetic.solver import KineticSolver
from kinetic_traffic.simulation import compilation
from kinetic_traffic.simulation.problem import SCHEMES
from kinetic_traffic.simulation.simd import VECTOR_WIDTH


@pytest.mark.parametrize("scheme", SCHEMES)
def test_one_compilation_serves_every_closure_and_N(scheme):
    solve(case(scheme=scheme))
    kernel = KineticSolver(problem(scheme=scheme))._scheme.advance
    compiled = kernel.signatures  # an earlier test may have added the corridors' kernel
    for keys in ({"N": 1}, {"closure": "cubic_spread", "N": 7}, {"closure": "blend_E1", "epsilon": "inf"}):
        solve(case(**keys, scheme=scheme))
    assert kernel.signatures == compiled
    assert len(compiled) <= 2


def test_the_vector_type_reaches_llvm_as_vectors():
    from kinetic_traffic.simulation.simd import load, store

    @numba.njit
    def ratio(field):
        store(field, 0, 0, load(field, 0, 1) / load(field, 0, 2))

    ratio.compile("(float64[:, :, ::1],)")
    assert re.search(rf"fdiv contract <{VECTOR_WIDTH} x double>", ratio.inspect_llvm(ratio.signatures[0]))


@pytest.mark.parametrize("damage", ["nbc", "nbi", "unwritable"])
def test_a_broken_cache_costs_only_time(tmp_path, monkeypatch, damage):
    def double(x):
        return 2 * x

    monkeypatch.setattr(compilation, "_cache_folder", lambda module: tmp_path)
    assert compilation.kernel(double)(1) == 2
    (path,) = tmp_path.rglob("*.nbi" if damage == "nbi" else "*.nbc")
    path.write_bytes(b"")
    if damage == "unwritable":
        path.unlink()
        path.mkdir()
    assert compilation.kernel(double)(2) == 4
    again = compilation.kernel(double)
    assert again(3) == 6
    assert bool(again.stats.cache_hits) == (damage != "unwritable")
