"""What people would type."""

import netCDF4
import numpy as np
import openpyxl
import pytest
import xarray as xr
from numpy.testing import assert_allclose
from support import case, sine

from kinetic_traffic import InputError, solve, stability, sweep
from kinetic_traffic.runs.datasets import write_netcdf

RHO = np.array([0.1, 0.5, 0.9])


def theory(closure, N=2, rho=RHO):
    return stability(closure, N=N, epsilon=0.01, rho=rho, k=6.28)


@pytest.mark.parametrize("name", ["lambda", "in", "e", "ln", "V", "λ"])
def test_any_name_can_be_a_parameter(name):
    assert_allclose(theory({"F": f"rho*(1-rho)^{name}", "parameters": {name: 2}}).F, RHO * (1 - RHO) ** 2)


def test_a_speed_in_place_of_the_flow_and_F_as_a_function():
    xr.testing.assert_allclose(theory({"V": "1-rho", "E": "F(rho)*(1-rho/2)"}), theory("greenshields_spread"))


def shifted(V):
    return lambda rho: (V(rho) - V(1)) / (1 - V(1))


@pytest.mark.parametrize(
    ("closure", "V"),
    [
        ("triangular", lambda rho: np.minimum(1, 0.2 * (1 / rho - 1))),
        ("newell", lambda rho: 1 - np.exp(0.2 - 0.2 / rho)),
        ("del_castillo", lambda rho: 1 - np.exp(1 - np.exp(0.2 / rho - 0.2))),
        ("greenberg", lambda rho: -np.log(rho) / 4),
        ("pipes_munjal", lambda rho: 1 - rho**2),
        ("underwood", shifted(lambda rho: np.exp(-4 * rho))),
        ({"name": "drake", "parameters": {"rho_c": 0.5}}, shifted(lambda rho: np.exp(-2 * rho**2))),
        ("kerner_konhauser", lambda rho: 1 / (1 + np.exp((rho - 0.25) / 0.06)) - 3.72e-6),
        (
            {"F": "rho*(1/(1+exp((rho-0.25)/0.06)) - 3.72e-6)"},
            lambda rho: 1 / (1 + np.exp((rho - 0.25) / 0.06)) - 3.72e-6,
        ),
    ],
)
def test_textbook_diagrams_have_their_speed_their_limits_and_run(closure, V):
    assert_allclose(theory(closure).F, RHO * V(RHO), atol=1e-8)
    ends = theory(closure, rho=[0, 1e-300, 1e-4, 1 - 1e-12, 1])
    assert np.isfinite([ends.D, ends.growth_rate[:, 0]]).all()
    summary = sweep(case(closure=closure, initial=sine([0, 0.5, 1], 0)), cores=1)
    assert_allclose(summary.rho_final.mean("x"), [0, 0.5, 1], atol=1e-12)


@pytest.mark.parametrize(
    ("F", "remedy"),
    [
        ("rho*exp(-4*rho)", r"subtract 0\.0183156389\*rho"),
        ("rho*ln(1/rho)", r"min\(rho"),
        ("rho*(0.9-rho)", r"max\(0"),
    ],
)
def test_a_refusal_names_its_remedy(F, remedy):
    with pytest.raises(InputError, match=f"Remedy: .*{remedy}"):
        theory({"F": F})


def test_the_remedy_works_as_printed():
    assert abs(theory({"F": "rho*exp(-4*rho) - 0.0183156389*rho"}, rho=1).F) < 1e-15


def test_the_height_of_a_gaussian_is_an_axis_and_the_domain_a_formula():
    initial = {
        "type": "formula",
        "rho": "0.2 + h*exp(-((x-pi)/w)^2)",
        "parameters": {"h": [0.1, 0.4], "w": 0.5},
    }
    summary = sweep(case(initial=initial, domain=[0, "2*pi"]), cores=1)
    assert_allclose(summary.mean_density, 0.2 + summary.h * 0.5 * np.sqrt(np.pi) / (2 * np.pi))


def test_values_of_xarray_and_round_times():
    keys = case(
        epsilon=xr.DataArray([0.01])[0], closure=xr.DataArray(["greenshields"])[0], N=np.int32(2), t_end=0.4
    )
    assert solve(keys).identical(solve(case(t_end=0.4)))
    assert solve(keys).time.values.tolist() == [0, 0.1, 0.2, 0.3, 0.4]


def test_epsilon_0_points_to_lwr():
    with pytest.raises(InputError, match=r"epsilon: .*model: LWR"):
        solve(case(epsilon=0))


def test_keep_distribution():
    run = solve(case(keep="distribution"))
    assert_allclose([run.distribution.sum("v"), run.distribution.dot(run.v)], [run.rho, run.q], atol=1e-15)
    assert run.drop_vars("distribution").equals(solve(case()))


def test_coordinates_have_no_fill_value_and_text_no_units(tmp_path):
    write_netcdf(sweep(case(epsilon=[0.1, 1], scheme=["godunov"]), cores=1), tmp_path / "summary.nc")
    with netCDF4.Dataset(tmp_path / "summary.nc") as file:
        assert not any("_FillValue" in file[name].ncattrs() for name in file.dimensions)
        assert not any("units" in file[name].ncattrs() for name in ("scheme", "outcome", "run_id"))


def start(path, **keys):
    return solve(case(initial={"type": "file", "path": path} | keys, keep="distribution")).isel(time=0)


@pytest.mark.parametrize(
    "text",
    [
        "x [km],density\n0,0.2\n1,0.6\n",
        "Position;K\nkm;-\n0;0,2\n1;0,6\n",
        "# x rho\n0.0e+00 2.0e-01\n1.0e+00 6.0e-01\n",
        "0.000000000000000000e+00 2.0e-01\n1.0e+00 6.0e-01\n",
        "% from MATLAB\n   0.0000000e+00   2.0000000e-01\n   1.0000000e+00   6.0000000e-01\n",
        "0,0.2\n1,0.6\n",
        "x,rho,density\n1,0.6,60\n0,0.2,20\n",
    ],
)
def test_tables(tmp_path, text):
    (tmp_path / "table.dat").write_text(text)
    run = start(tmp_path / "table.dat")
    assert_allclose(run.rho, 0.2 + 0.4 * run.x)


@pytest.mark.parametrize("order", [1, -1])
def test_a_step_in_a_workbook(tmp_path, order):
    book = openpyxl.Workbook()
    for row in [("x", "rho"), *[(0, 0.2), (0.5, 0.2), (0.5, 0.7), (1, 0.7)][::order]]:
        book.active.append(row)
    book.save(tmp_path / "step.xlsx")
    run = start(tmp_path / "step.xlsx")
    assert_allclose(run.rho, np.where(run.x < 0.5, 0.2, 0.7))


def test_columns_of_flow_or_of_each_velocity_count(tmp_path):
    (table := tmp_path / "table.csv").write_text("0 0.5 0.1\n1 0.5 0.1\n")
    assert_allclose(start(table, columns=["x", "rho", "q"]).q, 0.1)
    table.write_text("x,f0,f1,f2\n0,0.1,0.2,0.3\n1,0.1,0.2,0.3\n")
    assert_allclose(start(table).distribution.T, [[0.1, 0.2, 0.3]] * 100)
    table.write_text("x,rho,f0,f1\n0,0.3,0.1,0.2\n1,0.3,0.1,0.2\n")
    with pytest.raises(
        InputError, match="needs the columns f0 to f2; its columns are 'x', 'rho', 'f0', 'f1'"
    ):
        start(table)
