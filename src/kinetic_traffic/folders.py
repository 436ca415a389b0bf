"""The folders of a study. The files in them are declared by the jobs that write them."""

from pathlib import Path

DEFAULT_CONFIG = Path("config/config.yaml")
RESULTS = Path("results")
FIGURES = RESULTS / "figures"
TABLES = RESULTS / "tables"
LOGS = RESULTS / "logs"
RUNS = RESULTS / "runs"
BATCHES = RUNS / "batches"
PLANS = RUNS / "plans"
DOWNLOADS = RUNS / "downloads"


def run_file(run_id: str) -> Path:
    return RUNS / f"{run_id}.nc"
