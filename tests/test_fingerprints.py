"""The hashes cover all the code that a job really loads."""

import sys

import pytest
from support import ROOT, case, run

from kinetic_traffic.features import FEATURES
from kinetic_traffic.fingerprints import modules_used
from kinetic_traffic.pipeline.steps import all_jobs
from kinetic_traffic.simulation.problem import SCHEMES

PACKAGE = ROOT / "src" / "kinetic_traffic"
JOBS = sorted({job.function.partition(":")[0] for job in all_jobs(FEATURES)})
LIST = "import sys; print(*(m[16:] for m in sys.modules if m.startswith('kinetic_traffic.')))"


def loaded(code):
    return set(run([sys.executable, "-c", f"{code}\n{LIST}"]).split()) - {"version"}


@pytest.mark.parametrize("scheme", SCHEMES)
def test_a_run_loads_nothing_outside_its_hash(scheme):
    code = "from kinetic_traffic.runs.recording import Case, run_case\n"
    code += f"run_case(Case(**{case(scheme=scheme)}))"
    assert loaded(code) <= modules_used("runs.recording", "models.kinetic.model", f"models.kinetic.{scheme}")


@pytest.mark.slow
def test_no_job_loads_anything_outside_its_hash():
    code = f"""import importlib, sys
from kinetic_traffic.fingerprints import modules_used
for job in {JOBS}:
    for name in [m for m in sys.modules if m.startswith("kinetic_traffic.")]:
        del sys.modules[name]
    importlib.import_module("kinetic_traffic." + job)
    print(*{{m[16:] for m in sys.modules if m.startswith("kinetic_traffic.")}} - modules_used(job), end="")
"""
    assert run([sys.executable, "-c", code]).replace("version", "") == ""


def test_our_code_imports_ours_only_in_ways_that_the_hashes_follow():
    sources = {str(path.relative_to(PACKAGE)): path.read_text() for path in PACKAGE.rglob("[!.]*.py")}
    assert [name for name, text in sources.items() if "from kinetic_traffic" in text] == []
    dynamic = {name for name, text in sources.items() if "import_module(" in text}
    assert dynamic == {"__init__.py", "fingerprints.py", "models/kinetic/solver.py"}
    by_name = {name for name, text in sources.items() if "function_named(" in text}
    assert by_name == {
        "fingerprints.py",
        "pipeline/__main__.py",
        "cases/initial_state.py",
        "models/registry.py",
    }


def test_a_new_version_alone_outdates_nothing():
    assert "version" not in modules_used(*JOBS)
