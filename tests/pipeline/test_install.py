"""The package outside the checkout. `make test-install` runs these."""

import os
import sys
import tomllib
import zipfile

import pytest
import xarray as xr
import yaml
from support import ROOT, case, follow, run

from kinetic_traffic import solve
from kinetic_traffic.fingerprints import digest

pytestmark = pytest.mark.install
PIP = [sys.executable, "-m", "pip"]
# Root writes anywhere unless it gives up this capability.
AS_USER = ["setpriv", "--bounding-set=-dac_override", "--inh-caps=-dac_override"] if os.geteuid() == 0 else []


@pytest.fixture(scope="module")
def wheel(tmp_path_factory):
    """Built from the source archive, which is built from the checkout."""
    folder = tmp_path_factory.mktemp("dist")
    run([sys.executable, "-m", "build", "--outdir", folder, ROOT])
    return next(folder.glob("*.whl"))


@pytest.fixture
def installed(wheel, tmp_path):
    """The programs of a new, read-only environment."""
    environment = tmp_path / "new environment"
    run([sys.executable, "-m", "venv", "--without-pip", environment])
    pins = ["--constraint", ROOT / "envs" / "requirements.txt"]
    run([*PIP, "--python", environment / "bin" / "python", "install", "--compile", *pins, wheel])
    run(["chmod", "-R", "a-w", environment])
    yield environment / "bin"
    run(["chmod", "-R", "u+w", environment])


def test_a_git_url_installs_the_same_files_as_the_wheel(wheel, tmp_path):
    def contents(path):
        with zipfile.ZipFile(path) as archive:
            return {name: digest(archive.read(name)) for name in archive.namelist()}

    if run(["git", "status", "--porcelain", "--untracked-files=no"], cwd=ROOT):
        pytest.skip("a git URL gives the last commit, and the checkout differs from it")
    run([*PIP, "wheel", "--no-deps", "--wheel-dir", tmp_path, f"git+{ROOT.as_uri()}"])
    assert contents(tmp_path / wheel.name) == contents(wheel)


def test_the_lowest_versions_allowed_can_be_installed_together():
    needs = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"]
    run([*PIP, "install", "--dry-run", *(each.replace(">=", "==") for each in needs)])


def test_a_study_with_no_writable_installation_or_home_and_a_cold_cache(installed, tmp_path):
    home, folder = tmp_path / "home", tmp_path / "my study"
    home.mkdir(mode=0o555)
    options = {"env": {"HOME": str(home), "PATH": os.defpath}}
    run([*AS_USER, "touch", home / "probe"], fails=True)
    run([*AS_USER, installed / "kinetic-traffic", "init", folder], **options)
    grid = {"batch_seconds": 0.001, "experiments": {"mine": case(N=[2, 3, 4, 5], epsilon=[0.01, 1])}}
    (folder / "grid.yaml").write_text(yaml.safe_dump(grid))
    snakemake = [*AS_USER, installed / "snakemake", "--cores", "8"]
    run([*snakemake, "--configfile", "grid.yaml"], cwd=folder, **options)
    summary = xr.load_dataset(folder / "results" / "mine" / "summary.nc")
    assert summary.I_end.sel(N=2, epsilon=0.01).item() == solve(case()).I[-1].item()
    assert (folder / "results" / "figures" / "map_mine.png").exists()
    assert list(folder.glob(".snakemake/numba/**/*.nbi"))

    follow(ROOT / "docs" / "tutorial.md", folder, installed / "python", AS_USER, **options)
    assert (folder / "report.html").exists()

    run([*snakemake, "paper"], cwd=folder, **options)
    assert len(list(folder.glob("results/figures/figure_?.png"))) == 6
