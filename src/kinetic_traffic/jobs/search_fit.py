"""Search for each model's parameters from one start."""

import json
from pathlib import Path
from typing import Any

from ..fits.keys import Fit
from ..fits.periods import split
from ..fits.predicting import MODELS
from ..fits.search import Search
from ..reading.validation import validated
from ..runs.datasets import load_dataset
from ..writing import write_text


def run(keys: dict[str, Any], field: str, start: int, record: str) -> None:
    fit = validated(Fit, keys)
    train, _ = split(load_dataset(field), fit.train)
    found = {model: Search(model, fit, train).run(start) for model in MODELS}
    print(found)
    write_text(json.dumps(found), Path(record))
