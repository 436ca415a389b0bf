import json

import numpy as np
import pytest
from numpy.testing import assert_allclose
from support import case, riemann, sine

from kinetic_traffic import InputError, solve
from kinetic_traffic.cases.case import Case
from kinetic_traffic.runs.identity import run_id


def test_a_run_has_the_documented_layout_and_its_provenance():
    run = solve(case(domain=[-1, 3], t_end=0.3, samples=4))
    assert (run.rho.dims, run.q.dims, run.f.dims) == (("time", "x"), ("time", "x"), ("v", "x"))
    assert run.time.values.tolist() == pytest.approx([0, 0.1, 0.2, 0.3], abs=1e-16)
    assert_allclose(run.x[[0, -1]], [-0.98, 2.98])
    assert_allclose(run.rho[0], 0.7 + 0.1 * np.sin(6 * np.pi * (run.x + 1) / 4))
    assert_allclose([run.f.sum("v"), run.f.dot(run.v)], [run.rho[-1], run.q[-1]], atol=1e-15)
    assert_allclose(run.I, abs(run.rho - 0.7).mean("x") * 4)
    assert all({"long_name", "units"} <= variable.attrs.keys() for variable in run.variables.values())
    assert {"format_version", "package_version", "solver_hash"} <= run.attrs.keys()
    assert {"numpy", "numba"} <= json.loads(run.library_versions).keys()
    assert solve(json.loads(run.case)).identical(run)


def test_keep_summary_drops_the_fields_and_changes_no_number():
    full, summary = solve(case()), solve(case(keep="summary"))
    assert summary.equals(full.drop_vars(["rho", "q"]))


def test_noise_is_seeded_and_has_its_mean_and_amplitude():
    noise = {"type": "noise", "mean": 0.4, "amplitude": 0.05}
    first, again, other = (solve(case(initial=noise | {"seed": seed})).rho[0] for seed in (1, 1, 2))
    assert first.equals(again)
    assert not first.equals(other)
    assert_allclose([first.mean(), abs(first - 0.4).max()], [0.4, 0.05])


@pytest.mark.parametrize(
    ("distribution", "flow"), [("uniform", lambda r: r / 2), ("equilibrium", lambda r: r - r**2)]
)
def test_a_formula_with_either_distribution(distribution, flow):
    run = solve(case(initial={"type": "formula", "rho": "0.2 + x^2/2", "distribution": distribution}))
    assert_allclose([run.rho[0], run.q[0]], [0.2 + run.x**2 / 2, flow(0.2 + run.x**2 / 2)])


def test_the_forms_of_a_riemann_side_agree():
    forms = [0.6, [0.36, 0, 0.24], {"rho": 0.6}, {"rho": 0.6, "speeds": [1, 0]}]
    runs = [solve(case(initial=riemann(left, 0.1, at=0.25))) for left in forms]
    assert_allclose(runs[0].rho[0], np.where(runs[0].x < 0.25, 0.6, 0.1))
    for run in runs[1:]:
        assert_allclose(run.f, runs[0].f, atol=1e-14)


def test_spelling_does_not_change_a_runs_name_but_meaning_does():
    names = [
        run_id(Case(**keys))
        for keys in (
            case(),
            case(
                closure={"F": "ρ·(1 − ρ)", "name": "mine"}, epsilon="1e-2", cells=100.0, boundary="periodic"
            ),
            case(closure={"F": "rho*(1-rho)^2"}),
            case(scheme="muscl"),
        )
    ]
    assert names[0] == names[1]
    assert len(set(names)) == 3


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"epsilom": 1}, "epsilom: unknown key 'epsilom'; did you mean 'epsilon'"),
        ({"initial": sine(ampltude=1)}, "initial.ampltude: .* did you mean 'amplitude'"),
        ({"initial": {"type": "sin"}}, "initial.type: .* did you mean 'sine'"),
        ({"closure": "greenshield"}, "closure: .* did you mean 'greenshields'"),
        ({"closure": {"F": "rho*(1-r)"}}, "closure.F: unknown name 'r'"),
        ({"closure": {"F": "rho"}}, "closure: the closure is not realizable"),
        ({"t_end": None}, "t_end: is missing"),
        ({"epsilon": float("nan")}, "epsilon: must be a number, not NaN"),
        ({"epsilon": 0}, "epsilon: must be greater than 0"),
        ({"epsilon": "0,01"}, "use a decimal point"),
        ({"N": True}, "N: must be a number"),
        ({"N": 2.5}, "N: must be a valid integer"),
        ({"velocities": [0, 1]}, "not both"),
        ({"N": None, "velocities": [0, 0.6, 0.3, 1]}, "velocities: .* 0.3 follows 0.6"),
        ({"initial": sine(0.95)}, "initial: .* outside the range"),
        ({"initial": sine(0.9, distribution="uniform")}, "infinite wave speed"),
        ({"initial": sine(waves=50)}, "initial.waves: 100 cells cannot hold 50 waves"),
        ({"initial": {"type": "formula", "rho": "sqrt(x-0.5)"}}, "initial: the density is NaN"),
        ({"initial": riemann([0.5, 0.4, 0.3], 0)}, "initial.left: .* add up to 1.2"),
        ({"initial": riemann(0, {"rho": 0.5, "speeds": [0.3, 0]})}, "initial.right: speed 0.3 is not one"),
        ({"N": 10, "initial": riemann({"rho": 0.6, "speeds": [0.2, 0]}, 0)}, "f_0 = -0.6 .*allow_unphysical"),
        ({"domain": [1, 0]}, "domain: must be"),
        ({"cfl": 1.1}, "cfl: must be less than or equal to 1"),
        ({"N": 10**9}, "N: must be less than or equal to 1000"),
        ({"cells": 10**12}, "cells: must be less than"),
        ({"cells": 10**6, "N": 1000}, r"cells: .* above the limit"),
        ({"cells": 10**5, "samples": 10**5}, "samples: .* above the limit"),
        ({"t_end": 1e12}, "t_end: the number of steps.* above the limit"),
    ],
)
def test_refusals_name_the_key_and_the_cause(changes, message):
    with pytest.raises(InputError, match=message):
        solve(case(**changes))
