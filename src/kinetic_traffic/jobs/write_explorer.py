"""Write an experiment's explore.html."""

from pathlib import Path

from ..maps.explorer import explorer
from ..runs.datasets import load_dataset
from ..writing import write_text


def run(name: str, summary: str) -> None:
    write_text(explorer(load_dataset(summary), name), Path(summary).with_name("explore.html"))
