"""A whole fit in one process, for `kt.fit`."""

import warnings
from collections.abc import Mapping
from typing import Any

import xarray as xr
from tqdm.auto import tqdm

from ..errors import InputError
from ..measured.field import read_field
from ..reading.validation import Origin, blaming, validated
from .judging import best_of, judged, model_cautions
from .keys import MODELS, Fit
from .periods import split
from .search import Found, search_all
from .what_if import capacity_cautions, queue_cautions


def fit_and_judge(keys: Mapping[str, Any], progress: bool) -> xr.Dataset:
    """Fits every model to a measured field, and returns their predictions and scores.

    The attribute `doubts` keeps the warnings. Those about the data come before the long search.
    """
    if "fits" in keys or "experiments" in keys:
        raise InputError("this is a config; give fit the keys of one of its fits")
    fit = validated(Fit, keys)
    with blaming(Origin(), ["data"]):
        field = read_field(fit.data)
        train, test = split(field, fit.train)
    for doubt in field.doubts.splitlines():
        warnings.warn(doubt, stacklevel=3)
    searches: dict[str, list[Found]] = {model: [] for model in MODELS}
    with tqdm(desc="fitting", total=len(MODELS) * fit.starts + 1, unit="step", disable=not progress) as bar:
        for start in range(fit.starts):
            for model, best in search_all(fit, train, start):
                searches[model].append(best)
                bar.update()
        fitted = best_of(fit, train, searches)
        found = judged(fit, field, fitted)
        bar.update()
    doubts = model_cautions(fitted)
    doubts += capacity_cautions(fit, fitted["kinetic"].values, test)
    doubts += queue_cautions(fit, fitted["kinetic"].values, test)
    for doubt in doubts:
        warnings.warn(doubt, stacklevel=3)
    return found.assign_attrs(doubts="\n".join([*field.doubts.splitlines(), *doubts]))
