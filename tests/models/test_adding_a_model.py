"""The manual's example of a new model, in a copy of the package."""

import json
import os
import re
import shutil
import sys

import pytest
from support import ROOT, case, lane_drop, run, sine

SCRIPT = """
import json, sys, warnings
import kinetic_traffic as kt
from kinetic_traffic.cli import main
warnings.simplefilter("ignore")
ring, corridor = json.loads(sys.argv[1])
summary = kt.sweep(ring, cores=1).sel(model="look_ahead")
theory = kt.stability("greenshields", model="look_ahead", rho=0.3, k=1)
unknown = [summary.D, summary.ring_growth_rate, theory.D, theory.growth_rate]
print(json.dumps({
    "outcome": summary.outcome.item(),
    "resolved": summary.resolved.item(),
    "unknown": all(each.isnull().all() for each in unknown),
    "cars_out": kt.solve(corridor).cars_out[-1].item(),
}))
sys.argv[1:] = ["check", "study.yaml"]
main()
"""


@pytest.mark.slow
def test_the_manuals_model_runs_and_claims_no_theory(tmp_path):
    section = (ROOT / "docs/architecture.md").read_text().partition("## Add a model")[2]
    module, line = re.findall(r"```py\n(.*?)```", section, re.DOTALL)[:2]
    package = tmp_path / "src/kinetic_traffic"
    shutil.copytree(ROOT / "src/kinetic_traffic", package)
    (tmp_path / module.splitlines()[0].removeprefix("# ")).write_text(module)
    registry = package / "models/registry.py"
    registry.write_text(registry.read_text().replace("MODELS = {\n", "MODELS = {\n" + line))
    ring = case(model=["LWR", "look_ahead"], initial=sine(0.3), cells=32, t_end=12, samples=61)
    corridor = lane_drop(model="look_ahead", closure="greenshields", epsilon=None, cells=30)
    (tmp_path / "study.yaml").write_text(json.dumps({"experiments": {"mine": ring}}))

    environment = os.environ | {"PYTHONPATH": str(package.parent)}
    printed = run([sys.executable, "-c", SCRIPT, json.dumps([ring, corridor])], env=environment, cwd=tmp_path)
    found = json.loads(next(line for line in printed.splitlines() if line.startswith("{")))
    assert found == {"outcome": "decays", "resolved": False, "unknown": True, "cars_out": pytest.approx(5700)}
    assert "2 runs" in printed
