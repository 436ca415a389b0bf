"""A study: a config that is checked in full, and the features that give its keys their meaning."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache
from typing import Annotated, Any, Literal

from pydantic import Field, create_model

from .. import limits
from ..folders import FIGURES, LOGS, RUNS, TABLES
from ..outcomes.thresholds import OutcomeRule
from ..reading.validation import KeyedError, Number, Origin, Strict, blaming, validated
from ..studies.axes import size
from ..studies.experiment import Experiment, expand, find_grid
from .config_parts import Part, Sources
from .job import Job
from .plan import Plan, Step

_NAME = re.compile(r"\w([\w .+-]{0,78}\w)?")
_RESERVED_NAMES = (RUNS.name, FIGURES.name, LOGS.name, TABLES.name, "readme.md")


class Config(Strict):
    """The top of a config file. It needs `experiments`, `fits` or `replays`."""

    experiments: dict[str, dict[str, Any]] = Field(default_factory=dict)
    """Grids of cases, each under a name that becomes its folder in `results`."""
    figures: tuple[str, ...] = ()
    """Shipped sets of figures to draw, beside each experiment's own plots. `prediction` works on any maps.
    The others need their experiments from the default config, with the same axes."""
    outcome: OutcomeRule = OutcomeRule()
    """The thresholds of the rule that tells decay from persistence."""
    batch_seconds: Annotated[Number, Field(ge=1e-3)] = 30
    """The estimated time of one job's runs. Small studies get shorter jobs, to use several cores."""

    @classmethod
    def expand_shorthand(cls, data: Any) -> Any:
        if isinstance(data, dict) and {"closure", "initial"} <= data.keys():
            raise ValueError(
                "this is one case, not a config; give it to `kinetic-traffic solve`, "
                "or put its keys under `experiments:` and a name"
            )
        return data


@dataclass(frozen=True, eq=False)
class Feature:
    """What a feature adds to a config and to the workflow. `features.py` lists them."""

    jobs: Sequence[Job]
    # Checks the feature's keys too, and raises InputError. The summaries are in the plan by then.
    add_steps: Callable[[Plan, "Study"], None]
    experiment_keys: Mapping[str, type[Strict]] = field(default_factory=dict)
    # Keys of a config that hold items by name, as `experiments` does, with the model of an item.
    config_keys: Mapping[str, type[Strict]] = field(default_factory=dict)
    figure_sets: Sequence[str] = ()  # the words that it adds to `figures`
    # Steps that check an experiment's batches on finer cells, before its summary. The record of each lists
    # under "overruled" the numbers of the runs that are not resolved.
    add_refinements: Callable[[Plan, "Study", str, list[Step]], list[Step]] | None = None


def experiment_keys(features: Sequence[Feature]) -> dict[str, type[Strict]]:
    return {key: model for feature in features for key, model in feature.experiment_keys.items()}


def config_keys(features: Sequence[Feature]) -> dict[str, type[Strict]]:
    return {key: model for feature in features for key, model in feature.config_keys.items()}


@cache
def config_model(features: tuple[Feature, ...]) -> type[Config]:
    """The model of a config, with the keys and the sets of figures that these features add."""
    set_name: Any = Literal[tuple(name for feature in features for name in feature.figure_sets)]
    fields: dict[str, Any] = {
        key: (dict[str, dict[str, Any]], Field(default_factory=dict, description=model.__doc__))
        for key, model in config_keys(features).items()
    }
    fields["figures"] = tuple[set_name, ...], Config.model_fields["figures"]
    return create_model("Config", __base__=Config, __doc__=Config.__doc__, **fields)


@dataclass(frozen=True)
class Study:
    config: Config
    experiments: dict[str, Experiment]  # in the order of their names, as are the items
    items: dict[str, dict[str, Any]]  # under each key that a feature adds to a config
    features: tuple[Feature, ...]
    source: Origin

    @property
    def names(self) -> list[str]:
        """The names of the experiments and fits, each of which has a folder in the results."""
        return [*self.experiments, *(name for items in self.items.values() for name in items)]


def load_study(parts: Sequence[Part], features: tuple[Feature, ...]) -> Study:
    """Merge a config's parts, later over earlier, and check the whole. Raises InputError."""
    whole = Sources(parts)
    source = Origin(whole.blame)
    config = validated(config_model(features), whole.content, source)
    with blaming(source, ()):
        _check_names({key: getattr(config, key) for key in ("experiments", *config_keys(features))})
    experiments = _experiments(config, whole, list(experiment_keys(features)))
    items = {
        key: {
            name: validated(model, keys, whole.origin((key, name)), (key, name))
            for name, keys in sorted(getattr(config, key).items())
        }
        for key, model in config_keys(features).items()
    }
    return Study(config, experiments, items, features, source)


def _experiments(config: Config, whole: Sources, of_features: list[str]) -> dict[str, Experiment]:
    grids, runs = {}, 0
    for name, keys in config.experiments.items():
        place = ("experiments", name)
        grids[place] = find_grid(place, keys, whole.origin(place), of_features)
        runs += size(grids[place])
        with blaming(whole.origin(place), place):
            limits.require_at_most(limits.RUNS, runs, "the number of grid points in all experiments")
    return {
        place[1]: expand(place, config.experiments[place[1]], grids[place], whole.origin(place), of_features)
        for place in sorted(grids)
    }


def _check_names(named: dict[str, dict[str, Any]]) -> None:
    if not any(named.values()):
        keys = " or ".join(f"`{key}`" for key in named)
        raise KeyedError(["experiments"], f"is missing or empty; a config needs {keys}")
    seen = set(_RESERVED_NAMES)
    for key, items in named.items():
        for name in items:
            if not _NAME.fullmatch(name):
                raise KeyedError(
                    [key, name],
                    "a name becomes a folder, so it may hold up to 80 letters, digits and _, "
                    "with spaces and . + - only inside",
                )
            if name.casefold() in seen:
                raise KeyedError(
                    [key, name], "results/ already uses this name, or one that differs only in case"
                )
            seen.add(name.casefold())
