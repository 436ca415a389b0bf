"""A config file: its experiments, checked in full, and their batches."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from ..cases import limits
from ..errors import InputError
from ..fits.keys import Fit
from ..reading.validation import KeyedError, Number, Origin, Strict, located, validated
from ..studies import costs, grid
from ..studies.experiment import Experiment, expand, find_grid
from .config_parts import Part, Sources
from .figure_sets import check_figure_set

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

    experiments: dict[str, dict[str, Any]] = Field(default_factory=dict)
    """Grids of cases, by name."""
    fits: dict[str, dict[str, Any]] = Field(default_factory=dict)
    """Models fitted to measured traffic, by name."""
    figures: tuple[Literal["paper", "waves", "prediction", "convergence"], ...] = ()
    """Shipped sets of figures to draw, beside each experiment's own plots."""
    outcome: OutcomeRule = OutcomeRule()
    """The thresholds of the rule that tells decay from persistence."""
    batch_seconds: Annotated[Number, Field(ge=1e-3)] = 30
    """The estimated time of one job's runs."""

    @classmethod
    def expand_shorthand(cls, data: Any) -> Any:
        if isinstance(data, dict) and {"closure", "initial"} <= data.keys():
            raise ValueError(
                "this is one case, not a config; give it to `kinetic-traffic solve`, "
                "or put its keys under `experiments:` and a name"
            )
        return data

    @model_validator(mode="after")
    def _folder_names(self) -> Self:
        if not (self.experiments or self.fits):
            raise KeyedError(
                ["experiments"], "is missing or empty; a config needs `experiments`, `fits` or both"
            )
        seen = set(_RESERVED_NAMES)
        for key in [
            *(("experiments", name) for name in self.experiments),
            *(("fits", name) for name in self.fits),
        ]:
            if not _NAME.fullmatch(key[1]):
                raise KeyedError(
                    key,
                    "a name becomes a folder, so it may hold up to 80 letters, digits and _, "
                    "with spaces and . + - only inside",
                )
            if key[1].casefold() in seen:
                raise KeyedError(key, "results/ already uses this name, or one that differs only in case")
            seen.add(key[1].casefold())
        return self


@dataclass(frozen=True)
class Study:
    config: Config
    experiments: dict[str, Experiment]
    batches: dict[str, list[costs.Batch]]  # by experiment
    fits: dict[str, Fit]

    @property
    def stability_maps(self) -> list[str]:
        """The experiments that get a map of outcomes."""
        return [
            name
            for name, experiment in sorted(self.experiments.items())
            if experiment.plots
            and experiment.has_map
            and any(c.boundary == "periodic" for c in experiment.cases)
        ]


def load_study(parts: Sequence[Part]) -> Study:
    """Later parts are merged over earlier ones. Raises InputError."""
    whole = Sources(parts)
    source = Origin(whole.blame)
    config = validated(Config, whole.content, source)
    sources = {name: Origin(whole.blame, whole.folder(["experiments", name])) for name in config.experiments}

    grids, runs = {}, 0
    for name, keys in config.experiments.items():
        grids[name] = find_grid(("experiments", name), keys, sources[name])
        runs += grid.size(grids[name])
        if runs > limits.RUNS:
            cause = f"the number of grid points in all experiments is above the limit of {limits.RUNS:,}"
            raise InputError(located(sources[name], ["experiments", name], cause))
    experiments = {
        name: expand(("experiments", name), keys, grids[name], sources[name])
        for name, keys in config.experiments.items()
    }
    batches = {
        name: list(costs.split(e.cases, config.batch_seconds, costs.USUAL_CORES // len(experiments)))
        for name, e in experiments.items()
    }
    fits = {
        name: validated(Fit, keys, Origin(whole.blame, whole.folder(["fits", name])), ["fits", name])
        for name, keys in config.fits.items()
    }
    study = Study(config, experiments, batches, fits)
    for figure_set in config.figures:
        try:
            check_figure_set(figure_set, experiments)
        except ValueError as error:
            raise InputError(located(source, ["figures"], str(error))) from None
    if "prediction" in config.figures and not study.stability_maps:
        raise InputError(located(source, ["figures"], "'prediction' needs a periodic experiment with a map"))
    return study
