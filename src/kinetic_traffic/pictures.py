"""Any result as a picture: which one it gets, and writing it in the format that a file's suffix names."""

from pathlib import Path

import xarray as xr
from matplotlib import animation
from matplotlib.backend_bases import FigureCanvasBase
from matplotlib.figure import Figure

from .drawing.style import styled
from .drawing.text_layout import make_text_fit
from .errors import InputError
from .fits.fit_figures import draw_fit
from .maps.summary_figure import draw_summary
from .measured.field_figure import draw_field, is_field
from .measured.loading import load_field
from .replays.sheet import draw_sheet
from .runs.datasets import migrated
from .runs.run_figure import animate, draw_run
from .writing import atomic

MOVIES = {".gif": "pillow", ".mp4": "ffmpeg"}
STILLS = [
    f".{kind}"
    for kind in FigureCanvasBase.get_supported_filetypes()
    if kind not in ("pgf", "raw", "rgba", "gif")
]


def load(path: Path) -> xr.Dataset:
    """Load a file as a result in netCDF, whatever its suffix, or else as measured data."""
    if not path.is_file():
        raise InputError(f"{path}: is not a file")
    try:
        return xr.load_dataset(path, engine="netcdf4")
    except (OSError, ValueError):
        if path.suffix.lower() == ".nc":
            raise InputError(f"{path}: is not a netCDF file") from None
    return load_field(path)


def picture(
    dataset: xr.Dataset, lwr: bool, trajectories: bool, size: tuple[float, float] | None = None
) -> Figure:
    try:
        dataset = migrated(dataset)
    except ValueError as error:
        raise InputError(f"the dataset {error}") from None
    if _is_run(dataset):
        return draw_run(dataset, _lwr(dataset, lwr), trajectories)
    if lwr or trajectories:
        raise InputError("LWR and trajectories can be drawn only on a single run")
    if "rho_final" in dataset:
        return draw_summary(dataset)
    if "geh" in dataset:
        return draw_sheet(dataset)
    if "measured_speed" in dataset:
        return draw_fit(dataset, size)
    if is_field(dataset):
        return draw_field(dataset)
    raise InputError("this is neither a whole run, a summary, a measured field nor the prediction of a fit")


def check_suffix(output: Path) -> None:
    suffix = output.suffix.lower()
    if suffix not in [*STILLS, *MOVIES]:
        raise InputError(f"{output}: the suffix must be one of {', '.join([*STILLS, *MOVIES])}")
    if suffix in MOVIES and not animation.writers.is_available(MOVIES[suffix]):
        raise InputError(f"{output}: this needs {MOVIES[suffix]}, which is not installed; .gif does not")


@styled()
def write_picture(dataset: xr.Dataset, output: Path, lwr: bool = False, trajectories: bool = False) -> None:
    suffix = output.suffix.lower()
    if suffix in STILLS:
        make_text_fit(figure := picture(dataset, lwr, trajectories))
        with atomic(output) as temporary:
            figure.savefig(temporary, format=suffix[1:])
    elif _is_run(dataset) and not trajectories:
        with atomic(output, suffix) as temporary:
            animate(dataset, _lwr(dataset, lwr)).save(temporary, MOVIES[suffix], dpi=100)
    else:
        raise InputError("an animation shows the profile of a single run, without trajectories")


def _is_run(dataset: xr.Dataset) -> bool:
    return "case" in dataset.attrs and {"f", "I"} <= dataset.keys() and {"time", "x", "v"} <= {*dataset.dims}


def _lwr(run: xr.Dataset, is_wanted: bool) -> xr.DataArray | None:
    if not is_wanted:
        return None
    from .runs.lwr_overlay import lwr_beside  # loads Numba

    return lwr_beside(run)
