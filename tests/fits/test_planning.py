"""The shipped roads, and what planning says that a fit will cost."""

import os
import shutil
import sys
from pathlib import Path

import pytest
from support import ROOT, run

from kinetic_traffic import read_field
from kinetic_traffic.fingerprints import file_digest
from kinetic_traffic.fits.costs import cost_of
from kinetic_traffic.fits.keys import Fit
from kinetic_traffic.folders import DOWNLOADS
from kinetic_traffic.measured.extent import extent_of
from kinetic_traffic.reading.validation import validated
from kinetic_traffic.reading.yaml_file import read_yaml

MEASURED = Path(os.environ.get("NGSIM_DATA", "absent"))


def table(path, minutes, every=1):
    rows = [f"{t},{x},40,80" for t in range(0, minutes + 1, every) for x in (0, 500, 1000)]
    path.write_text("\n".join(["t [min],x [m],density [veh/km],speed [km/h]", *rows]))
    return path


def seconds(data, **keys):
    return cost_of(validated(Fit, {"data": data, **keys})).search_seconds


def test_the_cost_follows_the_time_that_is_simulated_and_not_the_size_of_the_file(tmp_path):
    day, days = table(tmp_path / "day.csv", 1440), table(tmp_path / "days.csv", 14400, every=10)
    assert seconds(days) == pytest.approx(10 * seconds(day), rel=0.1)
    assert seconds({"path": days, "period": ["0 min", "1440 min"]}) == pytest.approx(seconds(day), rel=0.1)
    assert seconds(day, cells=96) == pytest.approx(4 * seconds(day), rel=0.1)
    assert seconds(day, sections="fitted") > 2 * seconds(day)


def test_planning_retrieves_nothing_and_uses_a_file_once_it_is_there(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    path = table(tmp_path / "field.csv", 60)
    data = {"url": "https://example.invalid/field.csv", "sha256": file_digest(path)}
    monkeypatch.setattr("requests.get", lambda *_, **__: pytest.fail("planning must not retrieve"))
    assert seconds(data) > seconds(path)
    DOWNLOADS.mkdir(parents=True)
    shutil.copy(path, DOWNLOADS / data["sha256"])
    assert seconds(data) == seconds(path)


def test_a_table_that_cannot_be_read_is_left_to_its_job(tmp_path):
    (path := tmp_path / "field.csv").write_text("a,b\n1,2\n")
    assert extent_of(Fit(data=path).data) is None


def test_the_cost_needs_no_heavy_library(tmp_path):
    script = (
        "import sys; from kinetic_traffic.fits.steps import Fit, cost_of; cost_of(Fit(data=sys.argv[1]));"
        "print({'numba', 'xarray', 'matplotlib'} & sys.modules.keys())"
    )
    assert run([sys.executable, "-c", script, table(tmp_path / "field.csv", 60)]) == "set()\n"


@pytest.mark.skipif(not (MEASURED / "a5").is_dir(), reason="NGSIM_DATA does not name a folder")
@pytest.mark.parametrize(("road", "extent"), [("a5", (4, 271, 3500, 16200)), ("m25", (8, 150, 5000, 8940))])
def test_the_shipped_motorways_read_from_their_downloads(road, extent, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("requests.get", lambda *_, **__: pytest.fail("the file should be at hand"))
    keys = read_yaml(ROOT / "config" / "examples" / f"{road}.yaml")["fits"][road]
    DOWNLOADS.mkdir(parents=True)
    for source in keys["data"]["files"]:
        path = MEASURED / road / source["url"].rpartition("/")[2]
        if road == "a5":  # these copies may lack two of the originals' comments
            source["sha256"] = file_digest(path)
        shutil.copy(path, DOWNLOADS / source["sha256"])
    assert extent_of(validated(Fit, keys).data) == extent
    field = read_field(keys["data"])
    assert field.sizes == {"x": extent[0], "time": extent[1]}
    assert not field.doubts
