"""`run`: the workflow behind one progress bar."""

import os
import re
import signal
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO

from tqdm import tqdm

from .. import snakefile
from ..errors import InputError
from ..features import FEATURES
from ..folders import DEFAULT_CONFIG
from ..pipeline.config_parts import Part
from ..pipeline.study import load_study
from ..reading.yaml_file import parse_yaml
from ..runs.identity import possible_ids, run_id
from . import run_snakemake
from .run_options import RunOptions, own_snakefile, read_options
from .waiting import is_stored


def run(words: list[str]) -> int:
    """run the workflow on a config, with a progress bar; further arguments go to Snakemake"""
    options = read_options(words)
    runs = _runs(options)
    with (
        tempfile.TemporaryFile("w+", errors="replace") as output,
        tempfile.TemporaryFile("w+", errors="replace") as log,
        _caught_signals() as signals,
    ):
        stdout, stderr = (None, None) if options.is_question else (output, log)
        with _snakemake(options, stdout, stderr) as process:
            _wait(process, runs, signals, has_bar=not options.is_question)
        if signals:
            print("stopped; finished runs are kept, and the same command resumes the study", file=sys.stderr)
            return 128 + signals[0]
        if not options.is_question:
            output.seek(0)
            print(output.read().strip())
            if process.returncode:
                log.seek(0)
                print(_cause(log.read()), file=sys.stderr)
    return process.returncode


def _runs(options: RunOptions) -> list[list[str]]:
    """The possible names of each run, for the progress bar. A faulty config that stands alone is refused."""
    files = [*map(Path, options.configfiles), *filter(None, [options.config])]
    settings = [entry.partition("=") for entry in options.settings]
    files += [Path(text) for key, _, text in settings if key == "file"]
    if not files and not DEFAULT_CONFIG.is_file():
        raise InputError(f"there is no {DEFAULT_CONFIG} here; name a config, or make a study with `init`")
    try:
        parts = [Part.read(path) for path in files or [DEFAULT_CONFIG]]
        parts += [Part("", {key: parse_yaml(text)}) for key, _, text in settings if key == "experiments"]
        experiments = load_study(parts, FEATURES).experiments.values()
    except (InputError, ValueError):
        if options.configfiles or options.settings:
            return []  # the workflow has the last word on how these merge
        raise
    return list({run_id(case): possible_ids(case) for each in experiments for case in each.cases}.values())


@contextmanager
def _snakemake(
    options: RunOptions, stdout: IO[str] | None, stderr: IO[str] | None
) -> Iterator["subprocess.Popen[bytes]"]:
    """Snakemake's process, which stops once our end of a pipe closes: after the block, or when we die."""
    theirs, ours = os.pipe()
    config = str(options.config.absolute()) if options.config else ""
    command = [sys.executable, "-P", "-m", run_snakemake.__name__, str(theirs), config]
    command += [*_defaults(options), *options.for_snakemake]
    with subprocess.Popen(command, stdout=stdout, stderr=stderr, pass_fds=[theirs]) as process:
        try:
            yield process
        finally:
            os.close(theirs)
            os.close(ours)


def _defaults(options: RunOptions) -> list[str]:
    """Options that name the Snakefile and the workflow profile: the folder's own, or else the package's."""
    own = options.snakefile or own_snakefile()
    # Where Snakemake looks, in its order.
    places = [Path("default"), Path("profiles/default")]
    places.append((own.parent if own else Path("workflow")) / "profiles/default")
    shipped = snakefile().parents[1] / "profiles/default"
    profile = next((place for place in places if any(place.glob("*.yaml"))), shipped)
    return ["--workflow-profile", str(profile), *([] if own else ["--snakefile", str(snakefile())])]


@contextmanager
def _caught_signals() -> Iterator[list[int]]:
    """A list that gathers the signals to stop, which would otherwise end us and leave Snakemake running."""
    caught: list[int] = []
    handlers = {
        each: signal.signal(each, lambda number, _: caught.append(number))
        for each in run_snakemake.signals_to_heed()
    }
    try:
        yield caught
    finally:
        for each, handler in handlers.items():
            signal.signal(each, handler)


def _wait(
    process: "subprocess.Popen[bytes]", missing: list[list[str]], signals: list[int], has_bar: bool
) -> None:
    """Show progress until Snakemake ends or a signal comes."""
    is_hidden = not (has_bar and sys.stderr.isatty())
    total = len(missing)
    with tqdm(total=total, unit="run", desc="solving", leave=False, disable=is_hidden) as bar:
        while process.poll() is None and not signals:
            if total and not is_hidden:
                missing = [names for names in missing if not is_stored(names)]
                bar.update(total - len(missing) - bar.n)
                bar.set_description("solving" if missing else "analysing and drawing")
            with suppress(subprocess.TimeoutExpired):
                process.wait(0.3 + len(missing) / 5000)


def _cause(log: str) -> str:
    """Why the workflow failed: our own errors in Snakemake's log, or else that log's last lines."""
    ours = re.findall(r"^error: .*(?:\n  .*)*", log, re.MULTILINE)
    return (
        "\n".join(dict.fromkeys(ours) or log.splitlines()[-30:])
        + "\nThe logs are in results/logs and .snakemake/log."
    )
