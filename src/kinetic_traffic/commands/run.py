"""`run`: the workflow behind one progress bar."""

import re
import subprocess
import sys
import tempfile
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from tqdm import tqdm

from .. import snakefile
from ..cases.case import Case
from ..errors import InputError
from ..folders import DEFAULT_CONFIG
from ..pipeline.config_parts import Part
from ..pipeline.study import load_study
from .waiting import is_stored

# With one of these, what Snakemake prints is the result.
_ASKS = re.compile(
    r"-\w*n\w*|--(dry-?run|dag|rulegraph|filegraph|summary|list.*|lint|report|unlock|help|verbose)(=.*)?"
)
_SETS_CORES = re.compile(r"-[cje].*|--(cores|jobs|profile|executor)(=.*)?")


def run(config: Path | None, arguments: Sequence[str]) -> int:
    """run the workflow on a config, with a progress bar; further arguments go to Snakemake"""
    if config is None and not DEFAULT_CONFIG.is_file():
        raise InputError(f"there is no {DEFAULT_CONFIG} here; name a config, or make a study with `init`")
    experiments = load_study([Part.read(config or DEFAULT_CONFIG)]).experiments.values()
    command = _command(config, list(arguments))
    if any(map(_ASKS.fullmatch, arguments)):
        return subprocess.run(command, check=False).returncode
    cases = list({case.run_id: case for each in experiments for case in each.cases}.values())
    with (
        tempfile.TemporaryFile("w+", errors="replace") as told,
        tempfile.TemporaryFile("w+", errors="replace") as said,
        subprocess.Popen(command, stdout=told, stderr=said) as process,
    ):
        _show_progress(process, cases)
        told.seek(0)
        print(told.read().strip())
        if process.returncode:
            said.seek(0)
            print(_cause(said.read()), file=sys.stderr)
    return process.returncode


def _command(config: Path | None, arguments: list[str]) -> list[str]:
    command = [sys.executable, "-P", "-m", "snakemake"]
    if not any(Path(name).is_file() for name in ("Snakefile", "workflow/Snakefile")):
        command += ["--snakefile", str(snakefile())]
    if not Path("profiles/default").is_dir():
        command += ["--workflow-profile", str(snakefile().parents[1] / "profiles" / "default")]
    if not any(map(_SETS_CORES.fullmatch, arguments)):
        command += ["--cores", "all"]
    if config:  # by this route Snakemake's own reader, which can run Python, never sees the file
        at = next((i for i, each in enumerate(arguments) if each in ("--config", "-C")), None)
        ours = f"file={config.absolute()}"
        arguments = (
            [*arguments, "--config", ours]
            if at is None
            else [*arguments[: at + 1], ours, *arguments[at + 1 :]]
        )
    return [*command, *arguments]


def _show_progress(process: "subprocess.Popen[bytes]", missing: list[Case]) -> None:
    with tqdm(total=len(missing), unit="run", desc="solving", leave=False, disable=None) as bar:
        while process.poll() is None:
            missing = [case for case in missing if not is_stored(case)]
            bar.update(bar.total - len(missing) - bar.n)
            bar.set_description("solving" if missing else "analysing and drawing")
            with suppress(subprocess.TimeoutExpired):
                process.wait(0.3 + len(missing) / 5000)


def _cause(said: str) -> str:
    """Our own errors, with their indented lines, or else the end of what Snakemake said."""
    ours = re.findall(r"^error: .*(?:\n  .*)*", said, re.MULTILINE)
    return (
        "\n".join(dict.fromkeys(ours) or said.splitlines()[-30:])
        + "\nThe logs are in results/logs and .snakemake/log."
    )
