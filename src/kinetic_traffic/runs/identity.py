"""The name of a run, which changes with all that can change its numbers: keys, data and code."""

from typing import Any

from ..cases.case import Case, to_json
from ..cases.data_files import data_files, has_tables, tables_digest, with_paths
from ..cases.initial_spec import ExactWave
from ..fingerprints import digest, numbers_hash
from ..models.registry import MODELS

# A run's name hashes every module that the run imports, except for those that are listed here.
_SHAPE_NO_NUMBER = (
    "errors",
    "fingerprints",
    "models.kinetic.packets",
    "models.registry",  # the name holds the line of the run's own model
    "runs.identity",
    "wording",
    "writing",
)
# The name holds the arrays that these give.
_READ_FILES = ("tables", "cases.timed_tables", "reading.netcdf")
_ONLY_FOR_CORRIDORS = (
    "cases.bottleneck_keys",
    "cases.corridor_layout",
    "cases.demand",
    "cases.ends",
    "cases.meters",
    "cases.schedules",
    "cases.wave_cells",
    "models.kinetic.merging",
    "runs.corridor_log",
    "runs.travel_times",
    "runs.wave_log",
    "simulation.bottlenecks",
    "simulation.corridor",
    "simulation.corridor_state",
    "simulation.metering",
    "simulation.queue_watch",
)
# These also act on a table's arrays after they are read, so a run with a table hashes them.
_ACT_ON_TABLES = ("tables.traffic_rules", "tables.traffic_table")


def run_id(case: Case) -> str:
    """The name of a run that reaches its final time."""
    return _name(case, case.canonical)


def decided_id(case: Case) -> str:
    """The name of a run that stopped before t_end, and so is the same under any higher cap."""
    return _name(case, case.canonical | {"t_end": None})


def possible_ids(case: Case) -> list[str]:
    return [run_id(case), decided_id(case)] if case.stops_early else [run_id(case)]


def solver_hash(case: Case) -> str:
    """A hash of all the code that can change a number in a case's run."""
    modules, without = hashed_code(case)
    return digest(MODELS[case.model.name] + numbers_hash(*modules, without=without))


def hashed_code(case: Case) -> tuple[list[str], tuple[str, ...]]:
    """The modules from which a run's hash follows imports, and those into which it follows none.

    The first must include all that a run loads by name.
    """
    modules = ["runs.early_stop" if case.stops_early else "runs.recording", MODELS[case.model.name]]
    if kernel := case.model.kind.kernels.get(case.scheme):
        modules.append(kernel.module)
    if case.has_auto_cells:
        modules.append("runs.auto_cells")
    if isinstance(case.initial, ExactWave):
        modules.append(ExactWave.builder)
    if has_tables(case):
        modules += _ACT_ON_TABLES
    return modules, _SHAPE_NO_NUMBER + _READ_FILES + (_ONLY_FOR_CORRIDORS if case.is_plain_ring else ())


def _name(case: Case, keys: dict[str, Any]) -> str:
    keys = {key: value for key, value in keys.items() if key != "show"}
    return digest(to_json(with_paths(keys, data_files(case))) + tables_digest(case) + solver_hash(case))
