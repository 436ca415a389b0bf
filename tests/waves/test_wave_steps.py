import pandas as pd
import pytest
import xarray as xr
from support import NOTHING, WAVES, case, sine


@pytest.mark.slow
def test_an_experiment_gets_the_waves_of_its_own_axes(study):
    initial = sine([0.56, 0.6, 0.7], [0.01, 0.1], 6)
    study.configure(mine=case(closure=["blend_E2", "greenshields"], initial=initial, travelling_waves=True))
    study.run()
    table = pd.read_csv(study.results / "mine" / "waves.csv")
    fold = table[table.kind == "fold"].squeeze()
    assert (fold.closure, fold["count"]) == ("blend_E2", 6)
    assert fold.mean_density == pytest.approx(WAVES["travelling_waves"][3]["fold"], abs=1e-5)
    assert "stable" in table[table.closure == "greenshields"].note.item()
    waves = xr.load_dataset(study.results / "mine" / "waves.nc")
    assert waves.rho.mean("phase").values == pytest.approx(table.mean_density.values, abs=1e-5, nan_ok=True)
    assert waves.format_version == 4
    for figure in ("bifurcation", "wave_region", "wave_diagram"):
        assert (study.results / "figures" / f"{figure}_mine.pdf").exists()
    assert NOTHING in study.run()
