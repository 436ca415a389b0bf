"""An experiment's summary without a study folder."""

from collections.abc import Mapping

import xarray as xr
from joblib import Parallel, delayed
from tqdm.auto import tqdm

from ..cases.case import Case
from ..errors import SolverError
from ..outcomes.thresholds import OutcomeRule
from ..runs.identity import run_id
from ..runs.run_files import solve_for_summary
from . import costs
from .experiment import Experiment
from .summary import Gathering, Row, reduce_run

# Seconds of solving below which starting other processes does not pay.
WORTH_SHARING = 3


def sweep(experiment: Experiment, cores: int | None) -> xr.Dataset:
    cases, header = experiment.cases, experiment.header(OutcomeRule())
    if cores is None and sum(map(costs.seconds, cases)) < WORTH_SHARING:
        cores = 1
    firsts = (cases[i - i % experiment.replicates] for i in range(len(cases)))
    jobs = (delayed(_row)(*pair, header["thresholds"]) for pair in zip(cases, firsts, strict=True))
    rows = Parallel(cores or -1, return_as="generator")(jobs)
    gathering = Gathering(cases, header)
    for row in tqdm(rows, total=len(cases), unit="run", leave=False, delay=0.5):
        gathering.add(row)
    return gathering.summary()


def _row(case: Case, first_replicate: Case, rule: Mapping[str, float]) -> Row:
    try:
        return reduce_run(case, solve_for_summary(case, first_replicate), rule)
    except SolverError as error:
        return {"run_id": run_id(case), "failure": str(error).splitlines()[0]}
