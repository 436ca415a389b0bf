"""The commands `init` and `clean`, which make and tidy a study folder."""

import shlex
import sys
from pathlib import Path

from .. import snakefile
from ..errors import InputError
from ..features import FEATURES
from ..folders import RUNS
from ..pipeline.config_parts import Part
from ..pipeline.study import load_study
from ..pipeline.unused import unused_files
from ..writing import atomic

_STUDY_SNAKEFILE = b"""import kinetic_traffic


include: kinetic_traffic.snakefile()


# Snakemake ignores the default target of an included file.
rule default:
    input:
        rules.all.input,
"""


def init(folder: Path) -> None:
    """make a study folder in which snakemake runs the workflow"""
    root = snakefile().parents[1]
    shipped = [
        path for name in ("config", "profiles", "workflow/schemas") for path in (root / name).rglob("*")
    ]
    files = {folder / path.relative_to(root): path.read_bytes() for path in shipped if path.is_file()}
    files[folder / "Snakefile"] = _STUDY_SNAKEFILE
    for path, content in files.items():
        if path.exists() and path.read_bytes() != content:
            raise InputError(f"{path} exists and would be overwritten; choose a new folder")
    for path, content in files.items():
        with atomic(path) as temporary:
            temporary.write_bytes(content)
    print(f"Next: cd {shlex.quote(str(folder))} && kinetic-traffic run config/examples/first.yaml")
    print(
        "That takes seconds. Then `snakemake --cores 8` draws the paper's figures and all maps, in minutes."
    )


def clean(files: list[Path], delete: bool) -> None:
    """list the run files and plans in results that these configs no longer use"""
    if not RUNS.is_dir():
        raise InputError(f"there is no {RUNS} here; call this in a study folder")
    if delete and any(Path(".snakemake/locks").glob("*")):
        raise InputError("a workflow is running here; if it was killed, call snakemake --unlock first")
    unused = unused_files([load_study([Part.read(file)], FEATURES) for file in files])
    megabytes = sum(path.stat().st_size for path in unused) / 1e6
    for path in unused:
        print(path)
        if delete:
            path.unlink()
    ending = "deleted" if delete else "add --delete to remove them"
    names = ", ".join(map(str, files))
    print(f"{len(unused):,} files, {megabytes:,.1f} MB, are not used by {names}; {ending}", file=sys.stderr)
