"""The paper's periodic runs against a separate implementation, at the tolerance that it states."""

import pytest
from support import REFERENCE, REFERENCE_CLOSURES, case, sine

from kinetic_traffic import solve


@pytest.mark.parametrize("name", REFERENCE_CLOSURES)
def test_reference_run(name):
    expected = REFERENCE["periodic"][name]
    keys = {"closure": REFERENCE_CLOSURES[name], "N": expected["N"], "initial": sine(distribution="uniform")}
    run = solve(case(**keys, cells=2000, t_end=20, samples=41))
    assert run.I.sel(time=REFERENCE["times_of_I"]).values == pytest.approx(expected["I"], rel=0.01, abs=1e-6)
    # An extreme is one cell of a moving wave, so it is held to the four decimals that the larger one has.
    assert [run.rho[-1].min(), run.rho[-1].max()] == pytest.approx(expected["final_rho_min_max"], abs=1e-4)
    assert abs(run.rho.mean("x") - 0.7).max() < 1e-12
    assert run.f.min() > -1e-14
    assert run.rho.max() <= 1
