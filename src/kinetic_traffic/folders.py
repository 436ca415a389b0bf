"""Where things lie in a study folder."""

from pathlib import Path

DEFAULT_CONFIG = Path("config/config.yaml")
RUNS = Path("results/runs")
BATCHES = RUNS / "batches"
PLANS = RUNS / "plans"
DOWNLOADS = RUNS / "downloads"


def run_file(run_id: str) -> Path:
    return RUNS / f"{run_id}.nc"


def summary_file(experiment: str, suffix: str = "nc") -> str:
    return f"results/{experiment}/summary.{suffix}"


def figure_files(*names: str) -> list[str]:
    return [f"results/figures/{name}.{suffix}" for name in names for suffix in ("png", "pdf")]


def waves_file(experiment: str, suffix: str = "nc") -> str:
    return f"results/{experiment}/waves.{suffix}"


def boundaries_file(experiment: str) -> str:
    return f"results/{experiment}/boundaries.csv"
