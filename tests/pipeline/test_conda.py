"""envs/environment.yaml, built as a user would. `make test-conda` runs the tests that need it."""

import json
import os
import tomllib

import numpy as np
import pytest
import xarray as xr
import yaml
from packaging.requirements import Requirement
from support import ROOT, case, run

from kinetic_traffic import sweep


@pytest.fixture(scope="module")
def inside(tmp_path_factory):
    """Runs a command with the programs of the new environment, and none of ours."""
    folder = tmp_path_factory.mktemp("conda")
    # A copy, since micromamba writes pip's list beside the file.
    (folder / "environment.yaml").write_bytes((ROOT / "envs" / "environment.yaml").read_bytes())
    env = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    create = ["micromamba", "create", "--yes", "--prefix", folder / "env", "--file", "environment.yaml"]
    run(create, cwd=folder, env=env)
    env["PATH"] = str(folder / "env" / "bin") + os.pathsep + os.defpath

    def inside(program, *arguments, cwd=folder):
        return run([folder / "env" / "bin" / program, *arguments], cwd=cwd, env=env)

    inside("python", "-m", "pip", "install", "--no-deps", ROOT)
    return inside


@pytest.mark.conda
def test_a_first_study(inside, tmp_path):
    inside("python", "-m", "pip", "check")
    inside("kinetic-traffic", "init", tmp_path)
    inside("kinetic-traffic", "run", "config/examples/first.yaml", cwd=tmp_path)
    first = yaml.safe_load((tmp_path / "config" / "examples" / "first.yaml").read_text())
    expected = sweep(first["experiments"]["first"], cores=1)
    summary = xr.load_dataset(tmp_path / "results" / "first" / "summary.nc")
    xr.testing.assert_allclose(summary.I_end, expected.I_end)
    assert list(tmp_path.glob("results/figures/*first*.png"))


@pytest.mark.conda
def test_an_mp4_is_a_video_with_a_new_frame_for_each_sample(inside, tmp_path):
    (tmp_path / "case.yaml").write_text(yaml.safe_dump(case(samples=5, t_end=1)))
    inside("kinetic-traffic", "solve", "case.yaml", "-o", "run.nc", cwd=tmp_path)
    inside("kinetic-traffic", "plot", "run.nc", "-o", "run.mp4", cwd=tmp_path)
    probe = inside("ffprobe", "-v", "error", "-show_streams", "-of", "json", "run.mp4", cwd=tmp_path)
    (video,) = json.loads(probe)["streams"]
    assert (video["codec_name"], video["pix_fmt"]) == ("h264", "yuv420p")  # what common players take
    inside("ffmpeg", "-i", "run.mp4", "-f", "rawvideo", "-pix_fmt", "gray", "frames", cwd=tmp_path)
    frames = np.fromfile(tmp_path / "frames", np.uint8).reshape(-1, video["height"] * video["width"])
    assert len(frames) == xr.load_dataset(tmp_path / "run.nc").sizes["time"]
    changed_pixels = (abs(np.diff(frames.astype(int), axis=0)) > 50).sum(axis=1)
    assert changed_pixels.min() > 100


def test_the_lowest_snakemake_allowed_is_the_one_that_is_tested():
    needs = map(Requirement, tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"])
    allowed = next(each.specifier for each in needs if each.name == "snakemake")
    (lowest,) = (bound.version for bound in allowed if bound.operator == ">=")
    assert f"snakemake=={lowest}" in (ROOT / "envs" / "requirements.txt").read_text().splitlines()
