"""A sweep builds no Dataset for a run, and yet has the numbers of `solve`."""

import pytest
from numpy.testing import assert_allclose, assert_array_equal
from support import case, lane_drop

from kinetic_traffic import solve, sweep

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


@pytest.mark.parametrize("keys", [case(), lane_drop(t_end="20 min")], ids=["ring", "corridor"])
def test_each_run_of_a_sweep_has_the_values_and_the_name_of_its_own_case(keys):
    summary = sweep(keys | {"cfl": [0.5, 0.9], "cells": [50, 100]}, cores=1)
    for cfl, cells in [(0.9, 100), (0.5, 50)]:
        run = solve(keys | {"cfl": cfl, "cells": cells, "keep": "summary"})
        row = summary.sel(cfl=cfl, cells=cells)
        assert row.run_id == run.run_id
        for name in run.data_vars.keys() & row.data_vars.keys() - {"mean_density"}:
            compare = assert_allclose if run[name].dtype.kind == "f" else assert_array_equal
            compare(row[name], run[name], err_msg=name)
        if "outcome" in row:
            assert row.outcome == run.outcome
