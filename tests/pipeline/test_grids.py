"""The real workflow on small grids."""

import csv
import os
import shutil
import sys

import numpy as np
import pytest
import xarray as xr
import yaml
from support import NOTHING, ROOT, case, riemann, run, sine

from kinetic_traffic import solve, stability


def test_a_grid_from_config_to_figures_and_what_each_edit_reruns(study):
    keys = case(closure="cubic", N=[2, 3], initial=sine([0.3, 0.7]), t_end=10, samples=51, scheme="muscl")
    study.configure(mine=keys)
    closing = study.run().splitlines()
    answer = closing[closing.index("mine: 4 runs: 2 decays, 2 persists (gridlock)") + 1]
    assert "Disturbances die out at the density 0.3." in answer
    assert not any("history_mine" in line for line in closing[-20:])
    assert {path.name for path in study.results.iterdir()} == {"mine", "runs", "figures", "logs"}
    assert {path.name for path in study.results.glob("figures/*")} == {
        f"{kind}_mine.{end}" for kind in ("history", "profiles", "map") for end in ("png", "pdf")
    }
    summary = study.summary()
    assert (summary.I.dims, summary.rho_final.dims) == (("N", "mean", "time"), ("N", "mean", "x"))
    assert summary.outcome.values.tolist() == [["decays", "persists"]] * 2
    point, alone = summary.sel(N=3, mean=0.7), solve(keys | {"N": 3, "initial": sine(0.7)})
    assert np.array_equal(point.I, alone.I)
    assert np.array_equal(point.rho_final, alone.rho[-1])
    theory = stability("cubic", N=3, epsilon=0.01, rho=0.7, k=6 * np.pi)
    assert (point.D.item(), point.growth_rate.item()) == pytest.approx((-0.1596, theory.growth_rate.item()))
    with (study.results / "mine" / "summary.csv").open() as file:
        last = list(csv.DictReader(file))[3]
    assert (last["N"], last["mean"], float(last["I_end"])) == ("3", "0.7", alone.I[-1].item())
    solved = study.run_files()

    text = yaml.safe_dump({"experiments": {"mine": keys}}, sort_keys=True)
    for epsilon in ("1e-2", "0.010  # the paper's"):
        (study.folder / "mine.yaml").write_text(text.replace("0.01", epsilon))
        assert NOTHING in study.run()

    (study.results / "figures" / "map_mine.pdf").unlink()
    assert "draw_map" in study.run("--dry-run")

    study.configure({"outcome": {"drift": 0.03}}, mine=keys)
    log = study.run("results/mine/summary.nc")
    assert "summarise_experiment" in log
    assert "solve_batch" not in log

    study.configure(mine=keys | {"N": [2, 5, 3]})
    study.run("results/mine/summary.nc")
    assert solved.items() < study.run_files().items()
    assert len(study.run_files()) == 6
    xr.testing.assert_equal(study.summary().I.sel(N=[2, 3]), summary.I)

    study.configure(mine=keys | {"N": 2, "plots": False})
    study.run()
    assert not list(study.results.glob("figures/map_*"))


@pytest.mark.slow
def test_runs_of_different_sizes_and_boundaries_share_a_summary_from_a_config_in_utf_16(study):
    mine = case(cells=[30, 90], t_end=[0.1, 0.2], boundary=["periodic", "free"])
    text = yaml.safe_dump({"experiments": {"mine": mine, "one": case()}})
    (study.folder / "utf 16.yaml").write_text(text, encoding="utf-16")  # which Snakemake cannot decode
    study.run(config=["--config", "file=utf 16.yaml"])
    point = study.summary().sel(cells=30, t_end=0.1, boundary="free")
    alone = solve(case(cells=30, t_end=0.1, boundary="free"))
    assert np.array_equal(point.rho_final.dropna("x"), alone.rho[-1])
    assert np.array_equal(point.I.dropna("time"), alone.I)
    assert point.outcome.item() == ""
    assert study.summary("one").outcome.item() == "undecided"
    assert study.summary("one").I_end.item() == solve(case()).I[-1].item()


@pytest.mark.slow
def test_a_run_that_breaks_down_is_listed_and_the_rest_is_kept(study):
    sides = riemann([[0.2, 0.1, 0.1], [0, 0, 1 - 1e-9]], 0.5)
    study.configure(mine=case(epsilon="inf", N=[2], initial=sides))
    for _ in range(2):
        log = study.run(fails=True)
        assert "mine, N = 2, left = [0, 0, 0.999999999]: the time step collapsed" in log
    assert np.isnan(study.summary().I_end.values.ravel()).tolist() == [False, True]
    assert (study.results / "figures" / "map_mine.png").exists()


def test_a_bad_config_stops_before_any_job(study):
    study.configure(good=case(), mine=case(epsilom=1))
    log = study.run(fails=True)
    assert "mine.yaml: experiments.mine.epsilom: unknown key 'epsilom'; did you mean 'epsilon'?" in log
    assert "Traceback" not in log
    assert not study.results.exists()


@pytest.mark.slow
def test_edits_to_source_closures_and_data_rerun_what_depends_on_them(study, tmp_path):
    for part in ("src", "workflow", "envs"):
        shutil.copytree(ROOT / part, tmp_path / "copy" / part, ignore=shutil.ignore_patterns("__pycache__"))
    package = tmp_path / "copy" / "src" / "kinetic_traffic"
    copied = {"env": os.environ | {"PYTHONPATH": str(package.parent)}}
    data, config = study.folder / "rho.csv", study.folder / "mine.yaml"
    data.write_text("x,rho\n0,0.2\n1,0.4\n")
    study.configure(mine=case(initial=[sine(), {"type": "file", "path": "rho.csv"}]))
    summary, figure = "results/mine/summary.nc", "results/figures/history_mine.png"
    study.run(summary, **copied)
    before = study.summary()

    def edit(path, old, new):
        assert old in path.read_text()
        path.write_text(path.read_text().replace(old, new))

    def new_runs(target=summary):
        files = len(study.run_files())
        study.run(target, **copied)
        return len(study.run_files()) - files

    edit(data, "0.4", "0.5")
    assert new_runs() == 1
    edit(config, "greenshields", "cubic")
    assert new_runs() == 2
    edit(package / "cases" / "mesh.py", "length / self.cells", "length / self.cells / 2")
    assert new_runs() == 2
    edit(config, "cubic", "greenshields")
    edit(package / "cases" / "mesh.py", "self.cells / 2", "self.cells")
    assert new_runs() == 0

    # A callee of the cached kernel, in another file: a stale kernel would give the old numbers.
    edit(package / "models" / "kinetic" / "relaxation.py", "eq.weight[k] *", "0.5 * eq.weight[k] *")
    assert new_runs(figure) == 2
    assert abs(study.summary().q_final[0].mean() - before.q_final[0].mean()) > 0.01

    edit(package / "models" / "kinetic" / "muscl.py", "DRAINED = 0.1", "DRAINED = 0.2")
    edit(package / "models" / "kinetic" / "godunov.py", '"""The paper', '# Note\n\n"""As in the paper')
    (package / "models" / "kinetic" / "._godunov.py").write_bytes(b"\0\5\x16\7")
    (package / "maps" / ".#map_figure.py").symlink_to("nowhere")
    assert NOTHING in study.run(figure, **copied)
    edit(package / "drawing" / "style.py", "WIDTH = 7.0", "WIDTH = 6.0")
    log = study.run(figure, **copied)
    assert "draw_experiment" in log
    assert "summarise_experiment" not in log


def test_reading_a_config_loads_no_heavy_library(study):
    check = "import sys; print('heavy:', {'numba', 'xarray', 'matplotlib'} & sys.modules.keys())\n"
    with (study.folder / "Snakefile").open("a") as file:
        file.write(check)
    assert "heavy: set()" in study.run("--dry-run", config=[])


def test_lint():
    assert "good condition" in run([sys.executable, "-m", "snakemake", "--lint"], cwd=ROOT)
