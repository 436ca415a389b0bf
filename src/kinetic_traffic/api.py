"""The public functions."""

import math
import os
import warnings
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import xarray as xr
from numpy.typing import ArrayLike

from .cases.case import Case
from .cases.data_files import distinct_readers, doubts
from .cases.loading import load_case
from .cases.slips import slips
from .errors import InputError
from .features import FEATURES
from .models.kinetic.locking import LOCKING
from .pipeline.study import experiment_keys
from .reading.text import as_plain, quoted
from .reading.validation import Origin, validated
from .runs.auto_cells import AT_THE_CAP, HOLDS
from .runs.controlled import ControlledRun
from .runs.corridor_lines import coarse_for_waves
from .runs.linear_theory import linear_theory
from .runs.out_of_range import out_of_range
from .runs.single_run import solve_and_judge
from .studies.experiment import expand, find_grid
from .waves.keys import WaveRequest

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def solve(case: Mapping[str, Any] | str | os.PathLike[str]) -> xr.Dataset:
    """Solve one case, given as a mapping or as the path of a YAML file.

    Raises InputError for a case that is refused and SolverError for a run that breaks down.
    """
    checked = _checked(case)
    _warn_of_input([checked])
    return _with_warnings(solve_and_judge(checked), [checked])


def _checked(case: Mapping[str, Any] | str | os.PathLike[str]) -> Case:
    return load_case(Path(case)) if isinstance(case, str | os.PathLike) else validated(Case, as_plain(case))


class Simulation(ControlledRun):
    """A case that is solved piece by piece, so that a controller can look at the road and change it.

    `advance` runs on. `time`, `x`, `density`, `speed`, `flow` and `waiting` show the present, in the units of
    a run. `set` changes a key, `copy` gives a twin, and `finish` returns the run.
    """

    def __init__(self, case: Mapping[str, Any] | str | os.PathLike[str]) -> None:
        super().__init__(_checked(case))
        _warn_of_input([self._case])

    def finish(self) -> xr.Dataset:
        """Goes on to `t_end`, and returns what `solve` returns. Its attribute `controls` lists the sets."""
        return _with_warnings(self._finished(), [self._case])


def sweep(experiment: Mapping[str, Any], *, cores: int | None = None) -> xr.Dataset:
    """The summary of one experiment, as the workflow writes it, with no study folder.

    `experiment` has the keys of a case, and lists or ranges as axes. Its `scenarios` and `replicates` add
    the dimensions `scenario` and `replicate`. By default all cores are used.
    """
    from .studies.sweep import sweep

    if not isinstance(experiment, Mapping):
        raise InputError(f"an experiment must hold keys and values, not {quoted(experiment)}")
    _check_cores(cores)
    keys, source = as_plain(experiment), Origin()
    if "experiments" in keys:
        raise InputError("this is a config; give sweep one of its experiments")
    of_features = experiment_keys(FEATURES)
    grid = expand((), keys, find_grid((), keys, source, of_features), source, of_features)
    if grid.feature_keys:
        names = " and ".join(f"`{key}`" for key in of_features)
        warnings.warn(f"sweep gives the summary alone; {names} need the workflow", stacklevel=2)
    _warn_of_input(grid.cases, grid.replicates)
    summary = sweep(grid, cores)
    if failures := [cause for cause in summary.failure.values.flat if cause]:
        count = f"{len(failures):,} of {len(grid.cases):,} runs broke down"
        warnings.warn(f"{count}, and have no results; the first: {failures[0]}", stacklevel=2)
    return _with_warnings(summary, grid.cases)


def _warn_of_input(cases: Sequence[Case], replicates: int = 1) -> None:
    of_tables = dict.fromkeys(line for case in distinct_readers(cases[::replicates]) for line in doubts(case))
    for doubt in (*slips(cases, replicates), *of_tables):
        warnings.warn(doubt, stacklevel=3)


def _with_warnings(result: xr.Dataset, cases: Sequence[Case]) -> xr.Dataset:
    if "highest_density" in result:
        pairs = zip(result.highest_density.values.flat, result.lowest_speed.values.flat, strict=True)
        runs = [{"highest_density": rho, "lowest_speed": u} if rho >= 0 else {} for rho, u in pairs]
        if excess := out_of_range(zip(runs, (case.road for case in cases), strict=True)):
            warnings.warn(excess, stacklevel=3)
    if "locked" in result and result.variables["locked"].values.any():
        warnings.warn(f"a run is {LOCKING}", stacklevel=3)
    needs = result.variables.get("cells_for_waves")
    if needs is not None and (coarse := coarse_for_waves(cases, needs.values.ravel().tolist())):
        warnings.warn(coarse, stacklevel=3)
    if not result.attrs.get(HOLDS, True):
        warnings.warn(f"on {result.sizes['x']:,} cells, the run {AT_THE_CAP}", stacklevel=3)
    return result


def read_field(data: Mapping[str, Any] | str | os.PathLike[str]) -> xr.Dataset:
    """Measured `density` and `speed` over `time` and `x`, as a fit reads them, with NaN for gaps.

    `data` is the path of a table, the keys of a fit's `data`, or the path of a YAML file that holds `data`.
    The attribute `reading` says what was read. Doubts come as warnings, and refusals as InputError.
    """
    from .measured.loading import load_field

    if not isinstance(data, Mapping | str | os.PathLike):
        raise InputError(f"read_field takes a path or the keys of `data`, not {quoted(data)}")
    return _warned(load_field(as_plain(data) if isinstance(data, Mapping) else Path(data)))


def measure_waves(
    dataset: xr.Dataset,
    stretch: Sequence[float | str] | None = None,
    period: Sequence[float | str] | None = None,
) -> xr.Dataset:
    """The `speed_in_queue`, `wave_size`, `wave_speed` and `wave_period` of a field or a corridor's run.

    Of a run it uses the detectors, if there are three or more. `stretch` and `period` are pairs of ends on
    the dataset's own axes, in m and s or with units, such as ("1 h", "4 h"). What cannot be measured is NaN,
    and the attribute `reason` says why.
    """
    from .measured.wave_dataset import wave_dataset

    if not isinstance(dataset, xr.Dataset):
        raise InputError(f"measure_waves takes a Dataset from read_field or solve, not {quoted(dataset)}")
    return wave_dataset(dataset, stretch, period)


def compare(run: xr.Dataset, field: xr.Dataset) -> xr.Dataset:
    """Judge a run against measured traffic, over intervals of 15 minutes. `plot` draws the result.

    The scores are `speed_rmse`, `geh_share` and `trip_share`. The run's waves are named as by
    `measure_waves`, and the field's begin with `measured_`. The run is read by its detectors where they stand
    at the field's positions, and else from its stored fields. Gaps are left out of both. If both have clock
    times, these line them up; otherwise they begin together.
    """
    from .replays.compare import compare

    for given in (run, field):
        if not isinstance(given, xr.Dataset):
            raise InputError(f"compare takes two Datasets, from solve and read_field, not {quoted(given)}")
    return _warned(compare(run, field))


def fit(keys: Mapping[str, Any], *, progress: bool = True) -> xr.Dataset:
    """Fit the three models to measured traffic and judge them, as the workflow does, with no study folder.

    `keys` are those of one item of `fits`. The result has each estimate's `density` and `speed`, its
    `density_error` and `speed_error` by `model` and `period`, and each `parameter`'s `value`, `uncertainty`
    and `status`. Its attribute `what_if` is the fitted road as a case, in JSON. Doubts about the data or the
    parameters come as warnings.
    """
    from .fits.fitting import fit_and_judge

    if not isinstance(keys, Mapping):
        raise InputError(
            f"a fit must hold keys and values, such as {{'data': 'field.csv'}}, not {quoted(keys)}"
        )
    return fit_and_judge(as_plain(keys), progress)


def replay(keys: Mapping[str, Any], *, cores: int | None = None, progress: bool = True) -> xr.Dataset:
    """Calibrate a corridor so that its demand alone makes the measured queues, with no study folder.

    `keys` are those of one item of `replays`. The result is what `compare` gives, for eight replicates of the
    calibrated day, with their `total_delay`. Its attributes `case` and `what_if` are the calibrated case and
    a config with scenarios, as YAML. By default all cores are used. Doubts come as warnings.
    """
    from .replays.replaying import replay_of

    if not isinstance(keys, Mapping):
        raise InputError(f"a replay must hold keys, such as {{'data': 'field.csv'}}, not {quoted(keys)}")
    _check_cores(cores)
    return _warned(replay_of(as_plain(keys), cores, progress))


def _check_cores(cores: int | None) -> None:
    if cores is not None and not (isinstance(cores, int) and cores >= 1):
        raise InputError(f"cores: must be a whole number from 1, not {quoted(cores)}")


def _warned(dataset: xr.Dataset) -> xr.Dataset:
    for doubt in dataset.attrs.get("doubts", "").splitlines():
        warnings.warn(doubt, stacklevel=3)
    return dataset


def plot(
    dataset: xr.Dataset | str | os.PathLike[str],
    *,
    lwr: bool = False,
    trajectories: bool = False,
    figsize: tuple[float, float] | None = None,
) -> "Figure":
    """The standard picture of a run, a summary, a field, a fit or a comparison, as a Dataset or by its file.

    For a run, `lwr` lays the LWR model over the final profile, and `trajectories` draws the paths of cars.

    `figsize` is the width and the height in inches, such as (3.4, 4) for one column of a journal. Titles,
    labels and legends are broken to fit. Fonts, and the sizes of text, lines and markers, are those that
    Matplotlib has at the call: from rcParams, rc_context, a style or seaborn. Colours are our own, LaTeX is
    not used, and no setting is changed. Text that is still at Matplotlib's default size shrinks if the figure
    is too small for it; otherwise a warning says so.

    The figure's `savefig` embeds TrueType fonts in PDF and EPS. `PdfPages` embeds its own, and needs
    `rcParams["pdf.fonttype"] = 42`. For a paper with a caption, `figure.suptitle("")` removes the title.
    """
    from .drawing.users_style import in_users_style
    from .pictures import load, picture

    if not isinstance(dataset, xr.Dataset | str | os.PathLike):
        raise InputError(f"plot takes a Dataset or the path of one, not {quoted(dataset)}")
    if not isinstance(dataset, xr.Dataset):
        dataset = _warned(load(Path(dataset)))
    return in_users_style(lambda size: picture(dataset, lwr, trajectories, size), figsize)


def travelling_waves(
    closure: str | Mapping[str, Any],
    *,
    epsilon: float | str,
    wavelength: float | str,
    N: int | None = None,
    velocities: Sequence[float | str] | None = None,
    mean: float | str | None = None,
    copies: int = 3,
    road: Mapping[str, str] | None = None,
) -> xr.Dataset:
    """Every branch of smooth travelling waves of one wavelength or, with `mean`, those of that mean density.

    `stable` is for a ring of one wavelength, and `stable_on_ring` for a ring of `copies`. The attribute
    `note` says how each branch ends, or why there is none. With a `road`, the arguments take units as in a
    case, such as wavelength="500 m", and the results have units.
    """
    from .waves.branch_dataset import waves_dataset

    keys = {"closure": closure, "N": N, "velocities": velocities, "epsilon": epsilon, "road": road}
    asked = validated(
        WaveRequest, as_plain(keys | {"wavelength": wavelength, "mean": mean, "copies": copies})
    )
    samples = 2 ** math.ceil(math.log2(max(512, 16 * asked.scaled_wavelength / asked.epsilon)))
    return waves_dataset(
        asked.built_closure(), asked.epsilon, asked.wavelength, asked.copies, samples, asked.mean, asked.road
    )


def stability(
    closure: str | Mapping[str, Any],
    *,
    rho: ArrayLike,
    epsilon: float | str | None = None,
    k: ArrayLike,
    model: str | Mapping[str, Any] = "kinetic",
    N: int | None = None,
    velocities: Sequence[float | str] | None = None,
    road: Mapping[str, str] | None = None,
) -> xr.Dataset:
    """Linear theory at the densities `rho` and wavenumbers `k`. The other arguments are those of a case.

    The result has F(rho), D(rho) and growth_rate(rho, k), with NaN for what the model does not know. With a
    `road`, k is in 1/m and the results have units.

    The kinetic model adds E(rho) and subcharacteristic(rho). A local disturbance grows between edges with the
    speeds packet_back(rho) and packet_front(rho), so that instability(rho) is none, convective or absolute.
    """
    keys = {"closure": closure, "N": N, "velocities": velocities, "epsilon": epsilon, "road": road}
    return linear_theory(as_plain(keys | {"model": model}), rho, k)
