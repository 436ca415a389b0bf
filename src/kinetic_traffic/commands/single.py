"""The commands `solve` and `plot`, which work on one file."""

import errno
import os
import sys
from collections.abc import Iterable
from pathlib import Path

from ..cases.data_files import data_files
from ..cases.loading import load_case
from ..errors import InputError
from ..runs.csv_tables import detectors_csv, run_csv
from ..runs.datasets import write_netcdf
from ..writing import write_text
from .estimates import duration
from .waiting import compile_seconds, solve_seconds

# Seconds of waiting that deserve a warning.
LONG = 10
_PICTURES = (".png", ".pdf", ".svg", ".eps", ".jpg", ".jpeg", ".tif", ".tiff", ".webp", ".gif", ".mp4")


def solve(file: Path, output: Path, detectors: Path | None = None) -> None:
    """solve one case into a netCDF file, a CSV table or a picture"""
    case, suffix = load_case(file), output.suffix.lower()
    _require_writable(output, [file, *data_files(case)])
    if detectors:
        _require_writable(detectors, [file, *data_files(case)])
        if not case.detectors:
            raise InputError(f"{file}: --detectors needs the key `detectors: {{at, every}}`")
        if detectors.resolve() == output.resolve():
            raise InputError(f"{detectors}: the run and its detectors need a file each")
    if suffix in _PICTURES:
        from ..pictures import MOVIES, check_suffix, write_picture

        check_suffix(output)
        if suffix in MOVIES and case.keep == "summary":
            raise InputError("an animation needs the density over time; solve with keep: full")
    from tqdm import tqdm

    from ..runs.single_run import closing_line, solve_and_judge

    if (seconds := solve_seconds([case]) + compile_seconds([case])) > LONG:
        print(f"This takes about {duration(seconds)}.", file=sys.stderr, flush=True)
    layout = "{l_bar}{bar}| t = {n:.4g} of {total:g} [{elapsed}<{remaining}]"
    with tqdm(total=case.t_end, bar_format=layout, disable=None, leave=False) as bar:
        run = solve_and_judge(case, lambda time: bar.update(time - bar.n))
    if suffix in _PICTURES:
        write_picture(run, output)
    elif suffix == ".csv":
        write_text(run_csv(run), output)
    else:
        write_netcdf(run, output)
    kind = " (netCDF)" if suffix not in (*_PICTURES, ".csv", ".nc") else ""
    if detectors:
        write_text(detectors_csv(run), detectors)
        kind += f" and {detectors}"
    print(f"Wrote {output}{kind}. {closing_line(case, run)}")


def plot(file: Path, output: Path | None, lwr: bool, trajectories: bool) -> None:
    """draw a run, a summary or measured data; the output's suffix picks the format; .gif or .mp4 animates"""
    from ..measured.field_figure import is_field
    from ..measured.loading import warnings_about
    from ..pictures import check_suffix, load, write_picture

    dataset = load(file)
    output = output or file.with_suffix(".png")
    check_suffix(output)
    _require_writable(output, [file])
    write_picture(dataset, output, lwr, trajectories)
    print(f"Wrote {output}")
    if is_field(dataset):
        for warning in warnings_about(dataset):
            print(f"warning: {warning}")


def _require_writable(output: Path, inputs: Iterable[Path]) -> None:
    """Refuse, before any work is done, an output that cannot be written or would overwrite an input."""
    if output.exists() and any(output.samefile(source) for source in inputs):
        raise InputError(f"{output}: the run would overwrite its own input; choose another output")
    if output.exists() and not output.is_file():
        raise InputError(f"{output}: the output must be a regular file")
    folder = next(parent for parent in output.absolute().parents if parent.exists())
    if not (folder.is_dir() and os.access(folder, os.W_OK | os.X_OK)):
        raise OSError(errno.EACCES, f"{folder} is not a writable folder", str(output))
