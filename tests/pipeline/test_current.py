"""The promise: after exit 0, every file is what a run in an empty folder would give."""

import os
import random
import shutil

import pytest
import xarray as xr
from support import DATA, NOTHING, Study, case, sine

from kinetic_traffic.cli import main


def at(mean, **changes):
    return case(initial=sine(mean), cells=32, plots=False) | changes


@pytest.mark.slow
def test_neither_snakemakes_metadata_nor_file_times_are_trusted(study):
    study.configure(mine=at(0.3))
    study.run()
    shutil.rmtree(study.folder / ".snakemake")
    assert NOTHING in study.run()
    study.configure(mine=at(0.4))
    study.run("results/mine/summary.csv")
    assert study.summary().mean_density.item() == pytest.approx(0.4)
    study.configure(mine=at(0.3))  # whose run is on disk, and older than the summary
    study.run("--rerun-triggers", "mtime")
    assert study.summary().mean_density.item() == pytest.approx(0.3)


@pytest.mark.slow
def test_run_files_are_solved_again_if_damaged_deleted_swapped_or_forced(study):
    study.configure(mine=at([0.3, 0.4, 0.5, 0.6, 0.7]))
    study.run()
    right, before = study.contents(), study.run_files()
    cut, deleted, swapped, flipped, whole = (study.results / "runs" / f"{name}.nc" for name in before)
    os.truncate(cut, 3000)
    deleted.unlink()
    shutil.copy2(whole, swapped)
    flipped.write_bytes(flipped.read_bytes().replace(b"godunov", b"godunow"))
    study.run()
    assert study.contents() == right
    assert dict(before.items() & study.run_files().items()).keys() == {whole.stem}

    before = study.run_files()
    study.run("--forceall")
    assert not before.items() & study.run_files().items()
    assert study.contents() == right
    assert NOTHING in study.run()


@pytest.mark.slow
def test_a_report_on_outdated_figures_is_refused(study):
    study.configure(mine=at(0.3, plots=True))
    (study.folder / "matplotlibrc").write_text("text.usetex: True\nlines.marker: x\n")
    study.run(env=os.environ | {"MPLBACKEND": "module://matplotlib_inline.backend_inline"})
    study.configure(mine=at(0.4, plots=True))
    assert "run the workflow before --report" in study.run("--report", "r.html", fails=True)
    assert not (study.folder / "r.html").exists()


@pytest.mark.slow
def test_edits_after_the_start_do_not_reach_the_jobs(study):
    (study.folder / "rho.csv").write_text("x,rho\n0,0.2\n1,0.4\n")
    study.configure(mine=at(0, initial={"type": "file", "path": "rho.csv"}))
    with (study.folder / "Snakefile").open("a") as file:
        file.write('\nonstart:\n    shell("echo broken: [ > mine.yaml; rm rho.csv")\n')
    study.run()
    assert study.summary().mean_density.item() == pytest.approx(0.3)


def test_a_study_made_by_format_1_works_unchanged_and_can_be_cleaned(study, monkeypatch, capsys):
    shutil.rmtree(study.folder)
    shutil.copytree(DATA / "format_1" / "study", study.folder)
    stored = study.summary()
    (old, _) = sorted(study.results.glob("runs/*.nc"))
    study.run()
    numbers = [name for name in stored.data_vars if stored[name].dtype.kind == "f"]
    xr.testing.assert_allclose(study.summary()[numbers], stored[numbers], atol=1e-12)
    assert study.summary().outcome.equals(stored.outcome)

    (study.folder / "more.yaml").write_text(
        (study.folder / "mine.yaml").read_text().replace("{type: sine", f"{{type: file, path: {old}}} #")
    )
    (study.results / "runs" / "notes.nc").write_text("the user's")
    monkeypatch.chdir(study.folder)
    before = study.run_files()
    assert main(["clean", "mine.yaml", "more.yaml"]) == 0
    listed = [line for line in capsys.readouterr().out.splitlines() if line.endswith(".nc")]
    assert len(listed) == 1  # the other old run is initial data of more.yaml
    assert study.run_files() == before
    assert main(["clean", "mine.yaml", "more.yaml", "--delete"]) == 0
    assert [f"results/runs/{name}.nc" for name in before.keys() - study.run_files().keys()] == listed
    assert NOTHING in study.run()


class Scenario:
    """A study under random edits and accidents."""

    def __init__(self, folder, seed):
        self.random, self.folder = random.Random(seed), folder
        self.study = Study(folder / "study")
        self.keys, self.top, self.density = at([0.3, 0.7], closure="cubic", t_end=4, samples=41), {}, 0.4
        self.history = []

    def write(self, study):
        (study.folder / "rho.csv").write_text(f"x,rho\n0,0.2\n1,{self.density}\n")
        study.configure(self.top, mine=self.keys)

    def some_file(self):
        files = [path for path in sorted(self.study.results.rglob("*")) if path.is_file()]
        return self.random.choice([path for path in files if path.suffix != ".log"])

    def edit_keys(self):
        choices = {
            "initial": [
                sine([0.3, 0.7]),
                sine([0.3, 0.5, 0.7]),
                sine(0.5),
                {"type": "file", "path": "rho.csv"},
            ],
            "epsilon": [0.01, 0.02, [0.01, 0.02]],
            "plots": [False, False, True],
        }
        key = self.random.choice(list(choices))
        self.keys[key] = self.random.choice(choices[key])

    def edit_top(self):
        self.top = self.random.choice([{}, {"outcome": {"fall": 1e6}}, {"batch_seconds": 0.04}])

    def edit_data(self):
        self.density = self.random.choice([0.4, 0.5])

    def delete(self):
        self.some_file().unlink()

    def truncate(self):
        path = self.some_file()
        status = path.stat()
        os.truncate(path, self.random.randrange(status.st_size + 1))
        os.utime(path, ns=(status.st_atime_ns, status.st_mtime_ns))

    def overwrite(self):
        self.some_file().write_bytes(self.some_file().read_bytes())

    def copy_without_metadata(self):
        copy = self.folder / f"copy {len(self.history)}"
        shutil.copytree(self.study.folder, copy, ignore=shutil.ignore_patterns(".snakemake"))
        self.study.folder, self.study.results = copy, copy / "results"

    def disturb(self):
        edits = [self.edit_keys, self.edit_keys, self.edit_top, self.edit_data]
        accidents = [self.delete, self.truncate, self.overwrite, self.copy_without_metadata]
        for action in self.random.choices(edits + accidents, k=self.random.randint(1, 4)):
            self.history.append(action.__name__)
            action()

    def run(self):
        self.write(self.study)
        self.study.run(*self.random.choice([[], [], ["--rerun-triggers", "mtime"]]))
        self.history.append("run")


@pytest.mark.slow
def test_random_edits_and_accidents(tmp_path):
    """For a long run, set ROUNDS and SEED in the environment."""
    scenario = Scenario(tmp_path, int(os.environ.get("SEED", 1)))
    scenario.run()
    from_empty = {}
    for _ in range(int(os.environ.get("ROUNDS", 2))):
        scenario.disturb()
        scenario.run()
        config = repr((scenario.keys, scenario.top, scenario.density))
        if config not in from_empty:
            empty = Study(tmp_path / f"empty {len(from_empty)}")
            scenario.write(empty)
            empty.run()
            from_empty[config] = empty.contents()
        assert scenario.study.contents() == from_empty[config], scenario.history


@pytest.mark.slow
def test_what_another_config_left_under_the_same_name_goes(study):
    study.configure(mine=at(0.3))
    study.run()
    right = study.contents()
    study.configure(mine=at(0.3, travelling_waves=True))
    study.run("results/mine/waves.csv")
    (study.results / "mine" / "scores.csv").write_text("of a fit that had this name")
    study.configure(mine=at(0.3))
    study.run()
    assert study.contents() == right
    assert NOTHING in study.run()
