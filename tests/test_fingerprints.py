"""The hashes cover all the code that a job loads, and all that shapes the numbers of a run."""

import ast
import importlib
import os
import shutil
import sys
from importlib.util import resolve_name
from pathlib import Path

import pytest
from support import ROOT, case, lane_drop, run

from kinetic_traffic import fingerprints
from kinetic_traffic.cases.case import Case
from kinetic_traffic.features import FEATURES
from kinetic_traffic.fingerprints import modules_used
from kinetic_traffic.models.registry import MODELS
from kinetic_traffic.pipeline.steps import all_jobs
from kinetic_traffic.runs.auto_cells import run_on_auto_cells
from kinetic_traffic.runs.early_stop import run_until_decided
from kinetic_traffic.runs.identity import hashed_code, run_id
from kinetic_traffic.runs.recording import run_case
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


def hashed(checked):
    modules, without = hashed_code(checked)
    return modules_used(*modules, without=without)


def with_end_table(folder, density=0.3):
    (table := folder / "left.csv").write_text(f"t,rho,q\n0,0.2,0.1\n1,{density},0.1\n")
    return case(boundary={"left": {"path": str(table)}})


def with_initial_table(folder, density=0.3):
    (table := folder / "start.csv").write_text(f"x,rho,q\n0,0.2,0.1\n0.5,{density},0.1\n1,0.2,0.1\n")
    return case(initial={"type": "file", "path": str(table)})


# These make hashes, or a run's name holds what they return, so the code below them needs no hash.
IN_THE_NAME = {
    "run_id",
    "decided_id",
    "solver_hash",
    "digest",
    "read_series",
    "read_initial_data",
    "model_class",
}


def modules_called(solve, checked):
    """Our modules of which a function is called during a run, other than below those IN_THE_NAME."""
    files, inside = set(), []

    def note(frame, event, _):
        if event == "call" and not inside:
            if frame.f_code.co_name in IN_THE_NAME:
                inside.append(frame)
            elif frame.f_code.co_name != "<module>":
                files.add(frame.f_code.co_filename)
        elif event == "return" and inside == [frame]:
            inside.clear()

    solve(checked.model_copy())  # imports and compiles
    for name, module in list(sys.modules.items()):
        for each in vars(module).values() if name.startswith("kinetic_traffic.") else ():
            if hasattr(each, "cache_clear") and not each.__module__.endswith(("fingerprints", "compilation")):
                each.cache_clear()
    sys.setprofile(note)
    try:
        solve(checked)
    finally:
        sys.setprofile(None)
    ours = (Path(file).relative_to(PACKAGE) for file in files if Path(file).is_relative_to(PACKAGE))
    return {".".join(path.with_suffix("").parts) for path in ours}


@pytest.mark.parametrize(
    ("solve", "keys"),
    [
        (run_case, lambda _: case(detectors={"at": 0.5, "every": 0.1})),
        (run_case, lambda _: case(model="ARZ")),
        (run_case, lambda _: case(model="PW")),
        (run_until_decided, lambda _: case(stop="decided", t_end=5)),
        (run_on_auto_cells, lambda _: case(cells="auto", epsilon=0.1)),
        (run_case, lambda _: lane_drop(t_end="5 min")),
        (run_case, with_end_table),
        (run_case, with_initial_table),
    ],
    ids=["ring", "ARZ", "PW", "early stop", "auto cells", "corridor", "end table", "initial table"],
)
def test_a_run_calls_no_code_outside_its_name(solve, keys, tmp_path):
    checked = Case(**keys(tmp_path))
    called = modules_called(solve, checked)
    assert "simulation.driver" in called
    assert called - hashed(checked) == set()


@pytest.mark.parametrize("scheme", SCHEMES)
@pytest.mark.parametrize("model", MODELS)
def test_a_ring_takes_no_constant_and_no_part_of_a_kernel_from_code_outside_its_name(model, scheme):
    """Tracing sees neither. A kernel may call a corridor's code only where `road` is not None."""
    modules = hashed(Case(**case(model=model, scheme=scheme, stop="decided")))
    covered = {*modules, "", "version", "models.registry"}
    for name in modules:
        module = importlib.import_module(f"kinetic_traffic.{name}")
        tree = ast.parse(Path(module.__file__).read_text())
        outside = {
            alias.asname or alias.name
            for node in ast.walk(tree)
            if isinstance(node, ast.ImportFrom) and node.level
            if resolve_name("." * node.level + (node.module or ""), module.__package__)[16:] not in covered
            for alias in node.names
        }
        harmless = {"IMPOSSIBLE_DENSITY", "FORMAT_VERSION", "NO_ZONE"}  # the last is a warning's text
        assert {each for each in outside if each.isupper()} <= harmless, name
        compiled = {each for each in outside if hasattr(getattr(module, each, None), "py_func")}
        for node in ast.walk(tree):
            if isinstance(node, ast.If) and ast.unparse(node.test) == "road is not None":
                node.body = []
            if isinstance(node, ast.FunctionDef) and "road: Bottlenecks," in ast.unparse(node.args):
                node.body = []
        assert not compiled & {node.id for node in ast.walk(tree) if isinstance(node, ast.Name)}, name


@pytest.mark.parametrize("keys", [with_end_table, with_initial_table])
def test_other_numbers_in_a_table_change_the_name(keys, tmp_path):
    names = [run_id(Case(**keys(tmp_path, density))) for density in (0.3, 0.31, 0.3)]
    assert names[0] == names[2] != names[1]


@pytest.mark.slow
def test_an_edit_renames_only_the_runs_whose_numbers_it_can_change(tmp_path):
    package = tmp_path / "kinetic_traffic"
    shutil.copytree(PACKAGE, package)
    cases = {
        "ring": case(),
        "corridor": lane_drop(),
        "end": with_end_table(tmp_path),
        "start": with_initial_table(tmp_path),
    }
    before = [run_id(Case(**keys)) for keys in cases.values()]
    script = f"""from kinetic_traffic.runs.identity import Case, run_id
print(*(run_id(Case(**keys)) for keys in {list(cases.values())}))"""

    def renamed(code, *files):
        for file in files:
            (package / file).write_text(f"{(PACKAGE / file).read_text()}\n{code}\n")
        after = run([sys.executable, "-c", script], env=os.environ | {"PYTHONPATH": str(tmp_path)}).split()
        for file in files:
            shutil.copy(PACKAGE / file, package / file)
        return {name for name, old, new in zip(cases, before, after, strict=True) if old != new}

    assert not renamed("EDIT = 1", "tables/summer_time.py", "models/registry.py", "models/payne_whitham.py")
    assert renamed("EDIT = 1", "cases/corridor_layout.py", "simulation/bottlenecks.py") == {"corridor", "end"}
    other_joining = """_join = join
def join(files):
    grid = _join(files)
    grid.values["rho"] *= 0.99
    return grid"""
    assert renamed(other_joining, "tables/joining.py") == {"end", "start"}


def test_a_remembered_hash_never_outlives_its_source_or_a_damaged_note(tmp_path, monkeypatch):
    for name in ("fingerprints.py", "wording.py"):
        shutil.copy(PACKAGE / name, tmp_path)
    monkeypatch.setattr(fingerprints, "_PACKAGE", tmp_path)
    source, note = tmp_path / "mine.py", tmp_path / "__pycache__" / "mine.hashes"

    def hashes(text):
        source.write_text(text)
        os.utime(source, (0, 0))
        return fingerprints._read.__wrapped__("mine")

    first = hashes("a = 1")
    assert hashes("a = 2").numbers != first.numbers
    assert hashes("a = 1") == first
    for damaged in (note.read_bytes()[:40], note.read_bytes().replace(first.numbers.encode(), b"0"), b"\xff"):
        note.write_bytes(damaged)
        assert hashes("a = 1") == first
    monkeypatch.delattr(fingerprints, "_parse")
    assert hashes("a = 1") == first
