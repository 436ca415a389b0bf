"""The command `kinetic-traffic`."""

import argparse
import os
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from .commands.check import check
from .commands.run import run
from .commands.single import plot, solve
from .commands.study_folder import clean, init
from .errors import InputError, SolverError
from .version import __version__


def _path(text: str) -> Path:
    """A path with ~ expanded, which a shell leaves as it is in --output=~/run.nc."""
    return Path(os.path.expanduser(text))  # noqa: PTH111 (never raises)


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="kinetic-traffic", description="Kinetic models of traffic flow.")
    parser.add_argument("--version", action="version", version=f"%(prog)s {__version__}")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")
    parsers = {}
    for command in (init, check, run, solve, plot, clean):
        name, text = command.__name__, command.__doc__
        parsers[name] = commands.add_parser(name, help=text, description=text, allow_abbrev=False)
        parsers[name].set_defaults(command=command)
    parsers["solve"].add_argument("file", type=_path, metavar="CASE", help="a YAML file with one case")
    parsers["solve"].add_argument(
        "-o",
        "--output",
        type=_path,
        required=True,
        help="netCDF, unless it ends in .csv or a picture's suffix",
    )
    parsers["solve"].add_argument(
        "--detectors",
        type=_path,
        metavar="CSV",
        help="also write the detectors, as a table of measured traffic",
    )
    parsers["check"].add_argument(
        "file", type=_path, metavar="FILE", help="a YAML file with a config, one case or `data`; or a table"
    )
    parsers["run"].add_argument("config", nargs="?", metavar="CONFIG", help="default: config/config.yaml")
    parsers["plot"].add_argument(
        "file",
        type=_path,
        metavar="FILE",
        help="a result in netCDF, a measured table, or YAML that holds `data`",
    )
    parsers["plot"].add_argument("-o", "--output", type=_path, help="default: FILE with the suffix .png")
    parsers["plot"].add_argument("--lwr", action="store_true", help="lay the LWR model over a run")
    parsers["plot"].add_argument("--trajectories", action="store_true", help="draw the paths of cars")
    parsers["init"].add_argument("folder", type=_path, metavar="DIR", help="created if need be")
    parsers["clean"].add_argument(
        "files", type=_path, nargs="+", metavar="CONFIG", help="every config whose runs you want to keep"
    )
    parsers["clean"].add_argument("--delete", action="store_true", help="delete the files too")
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command. The exit status is 2 for refused input, and 1 for a run or a write that failed."""
    words = list(sys.argv[1:] if argv is None else argv)
    if words[:1] == ["run"] and words[1:2] not in (["-h"], ["--help"]):
        arguments: dict[str, Any] = {"command": run, "words": words[1:]}  # most of them are Snakemake's
    else:
        arguments = vars(_parser().parse_args(words))
    try:
        return arguments.pop("command")(**arguments) or 0
    except (InputError, SolverError, OSError, MemoryError) as error:
        print(f"error: {'out of memory' if isinstance(error, MemoryError) else error}", file=sys.stderr)
        return 2 if isinstance(error, InputError) else 1
    except KeyboardInterrupt:
        print("interrupted; no unfinished file was kept", file=sys.stderr)
        return 130
