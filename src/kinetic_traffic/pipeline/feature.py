"""What a feature adds to the workflow. `features.py` lists them."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from ..reading.validation import Strict
from .job import Job
from .plan import Plan, Step

if TYPE_CHECKING:
    from .study import Study


@dataclass(frozen=True, eq=False)
class Feature:
    jobs: Sequence[Job]
    # Checks the feature's keys too, and raises InputError. The summaries are in the plan by then.
    add_steps: Callable[[Plan, Study], None]
    experiment_keys: Mapping[str, type[Strict]] = field(default_factory=dict)
    # Keys of a config that hold items by name, as `experiments` does, with the model of an item.
    config_keys: Mapping[str, type[Strict]] = field(default_factory=dict)
    figure_sets: Sequence[str] = ()  # the words that it adds to `figures`
    # Steps that check an experiment's batches on finer cells, before its summary. The record of each lists
    # under "overruled" the numbers of the runs that are not resolved.
    add_refinements: Callable[[Plan, Study, str, list[Step]], list[Step]] | None = None


def experiment_keys(features: Sequence[Feature]) -> dict[str, type[Strict]]:
    return {key: model for feature in features for key, model in feature.experiment_keys.items()}


def config_keys(features: Sequence[Feature]) -> dict[str, type[Strict]]:
    return {key: model for feature in features for key, model in feature.config_keys.items()}
