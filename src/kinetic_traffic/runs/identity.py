"""The name of a run: equal for two cases if and only if they must give the same numbers."""

from typing import Any

from ..cases.case import Case, to_json
from ..cases.data_files import data_files, with_paths
from ..cases.initial_spec import ExactWave
from ..fingerprints import digest, numbers_hash
from ..models.registry import MODELS


def run_id(case: Case) -> str:
    return digest(to_json(_keys_by_content(case)) + solver_hash(case))


def decided_id(case: Case) -> str:
    """Of a run that stopped before t_end, and so is the same under any higher cap."""
    return digest(to_json(_keys_by_content(case) | {"t_end": None}) + solver_hash(case))


def possible_ids(case: Case) -> list[str]:
    return [run_id(case), decided_id(case)] if case.stops_early else [run_id(case)]


def solver_hash(case: Case) -> str:
    """Of all the code that can change a number in the run. It must list what a run loads by name."""
    modules = ["runs.early_stop" if case.stops_early else "runs.recording", MODELS[case.model.name]]
    if kernel := case.model.kind.kernels.get(case.scheme):
        modules.append(kernel.module)
    if case.has_auto_cells:
        modules.append("runs.auto_cells")
    if isinstance(case.initial, ExactWave):
        modules.append(ExactWave.builder)
    return numbers_hash(*modules)


def _keys_by_content(case: Case) -> dict[str, Any]:
    return with_paths(case.canonical, data_files(case))
