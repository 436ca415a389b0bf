"""A config file: its experiments, checked in full, and their batches."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any, Literal, NamedTuple, Self

from pydantic import Field, field_validator, model_validator

from ..errors import InputError
from . import costs, grid, limits
from .experiment import Experiment, expand, find_grid
from .fields import KeyedError, Number, Strict, located, validated
from .yaml_file import read_yaml


class FigureSet(NamedTuple):
    """The experiments that a shipped set of figures draws on, and what it makes."""

    experiments: list[str]
    figures: list[str]
    tables: list[str]


FIGURE_SETS = {
    "paper": FigureSet([f"test{n}" for n in range(1, 5)], [f"figure_{n}" for n in range(1, 7)], []),
    "waves": FigureSet(
        ["test3", "test4", "amplitude_test3", "amplitude_test4"],
        ["space_time", "flow_density", "wave_measures"],
        [],
    ),
    "prediction": FigureSet([], ["prediction"], ["prediction"]),  # draws on whatever maps there are
    "convergence": FigureSet(
        [f"refine_{what}" for what in ("smooth", "decay", "test3", "test4", "map")] + ["limit_N", "limit_epsilon"],
        ["convergence", "refined_tests", "limits", "onset"],
        ["order", "decay_rate", "refined_tests", "limit_N", "limit_epsilon", "onset"],
    ),
}
_NAME = re.compile(r"\w([\w .+-]{0,78}\w)?")
_RESERVED_NAMES = ("runs", "figures", "logs", "tables", "readme.md")


class OutcomeRule(Strict):
    """The thresholds of the rule that tells decay from persistence."""

    floor: Annotated[Number, Field(gt=0)] = 1e-10
    """An I per unit length below this has died out."""
    drift: Annotated[Number, Field(gt=0, lt=1)] = 0.02
    """I is level if it changes by less than this fraction over the late windows."""
    fall: Annotated[Number, Field(gt=1)] = 3.0
    """A trend counts only once it has changed I by this factor."""


class Config(Strict):
    """A study."""

    experiments: Annotated[dict[str, dict[str, Any]], Field(min_length=1)]
    """Grids of cases, by name."""
    figures: tuple[Literal["paper", "waves", "prediction", "convergence"], ...] = ()
    """Shipped sets of figures to draw, beside each experiment's own plots."""
    outcome: OutcomeRule = OutcomeRule()
    """The thresholds of the rule that tells decay from persistence."""
    batch_seconds: Annotated[Number, Field(ge=1e-3)] = 20
    """The estimated time of one job's runs."""

    @field_validator("experiments")
    @classmethod
    def _folder_names(cls, experiments: dict[str, Any]) -> dict[str, Any]:
        seen = set(_RESERVED_NAMES)
        for name in experiments:
            if not _NAME.fullmatch(name):
                raise KeyedError(
                    [name],
                    "a name becomes a folder, so it may hold up to 80 letters, digits and _, "
                    "with spaces and . + - only inside",
                )
            if name.casefold() in seen:
                raise KeyedError([name], "results/ already uses this name, or one that differs only in case")
            seen.add(name.casefold())
        return experiments

    @model_validator(mode="after")
    def _figures_have_data(self) -> Self:
        for figures in self.figures:
            if missing := [name for name in FIGURE_SETS[figures].experiments if name not in self.experiments]:
                raise KeyedError(["figures"], f"{figures!r} needs the experiments {', '.join(missing)}")
        return self


@dataclass(frozen=True)
class Study:
    config: Config
    experiments: dict[str, Experiment]
    batches: dict[str, list[costs.Batch]]  # by experiment

    @property
    def stability_maps(self) -> list[str]:
        """The experiments that get a map of outcomes."""
        return [
            name
            for name, experiment in self.experiments.items()
            if experiment.plots
            and experiment.has_map
            and any(c.boundary == "periodic" for c in experiment.cases)
        ]


def load_study(paths: Sequence[Path], overrides: Mapping[str, Any] | None = None) -> Study:
    """Later files are merged over earlier ones, and `overrides` over all. Raises InputError."""
    content: dict[str, Any] = {}
    sources: dict[str, Path] = {}
    for path in paths:
        part = read_yaml(path)
        if isinstance(part.get("experiments"), dict):
            sources |= dict.fromkeys(part["experiments"], path)
        content = _merged(content, part)
    config = validated(Config, _merged(content, overrides or {}), paths[-1])
    sources = dict.fromkeys(config.experiments, paths[-1]) | sources

    grids, runs = {}, 0
    for name, keys in config.experiments.items():
        grids[name] = find_grid(name, keys, sources[name])
        runs += grid.size(grids[name])
        if runs > limits.RUNS:
            cause = f"the number of grid points in all experiments is above the limit of {limits.RUNS:,}"
            raise InputError(located(sources[name], ["experiments", name], cause))
    experiments = {
        name: expand(name, keys, grids[name], sources[name]) for name, keys in config.experiments.items()
    }
    batches = {name: list(costs.split(e.cases, config.batch_seconds)) for name, e in experiments.items()}
    study = Study(config, experiments, batches)
    if "prediction" in config.figures and not study.stability_maps:
        raise InputError(
            located(paths[-1], ["figures"], "'prediction' needs a periodic experiment with a map")
        )
    return study


def _merged(base: Mapping[str, Any], over: Mapping[str, Any]) -> dict[str, Any]:
    merged = dict(base)
    for key, value in over.items():
        both = isinstance(value, Mapping) and isinstance(merged.get(key), Mapping)
        merged[key] = _merged(merged[key], value) if both else value
    return merged
