"""The `travelling_waves` key: the families of waves, one per model and wavelength, that a grid asks for."""

from collections.abc import Sequence
from typing import Annotated, Any, NamedTuple, Self

import numpy as np
from pydantic import Field, model_validator

from .. import limits
from ..cases.case import Case, to_json
from ..cases.model_keys import ModelKeys
from ..reading.declarations import Unit, declaration_of
from ..reading.road import Road, scale_of, without_units
from ..reading.validation import Count, Number, Strict, at_key, checked
from ..studies.axes import Axis
from ..studies.experiment import Experiment

Copies = Annotated[Count, Field(ge=1, le=limits.COPIES)]


class TravellingWaves(Strict):
    """Compute the exact waves of the experiment's models. Write `true`, or give `counts`."""

    counts: tuple[Copies, ...] = ()
    """Further numbers of waves on the ring, beside that of the initial data."""

    @classmethod
    def expand_shorthand(cls, data: Any) -> Any:
        return {} if data is True else data


class WaveRequest(ModelKeys):
    wavelength: Annotated[Number, Field(gt=0), Unit("length")]
    mean: Annotated[Annotated[Number, Field(gt=0, lt=1)] | None, Unit("density")] = None
    copies: Copies
    road: Road | None = None

    @model_validator(mode="before")
    @classmethod
    def _in_units(cls, data: dict[str, Any]) -> dict[str, Any]:
        with at_key("road"):
            road = None if data.get("road") is None else checked(Road, data["road"])
        return without_units(data, declaration_of(cls), road)[0]

    @property
    def scaled_wavelength(self) -> float:
        return self.wavelength / scale_of(self.road, "length")

    @model_validator(mode="after")
    def _not_too_long(self) -> Self:
        with at_key("wavelength"):
            limits.require_at_most(
                limits.WAVELENGTH, self.scaled_wavelength / self.epsilon, "wavelength / epsilon"
            )
        return self


class Family(NamedTuple):
    labels: dict[str, Any]  # on the axes that change the model or the ring
    request: dict[str, Any]  # the keys of a WaveRequest
    is_own: bool  # whether the initial data have this wavelength
    road: dict[str, str] | None


def own_count(case: Case) -> int:
    return getattr(case.initial, "waves", 1)


def families_of(experiment: Experiment) -> list[Family]:
    if "travelling_waves" not in experiment.feature_keys:
        return []
    with experiment.blaming("travelling_waves"):
        asked = checked(TravellingWaves, experiment.feature_keys["travelling_waves"])
        return _families(asked, experiment.axes, experiment.cases)


def _families(asked: TravellingWaves, axes: Sequence[Axis], cases: Sequence[Case]) -> list[Family]:
    if any(not case.is_plain_ring for case in cases):
        raise ValueError("needs a ring; use boundary: periodic with no lanes, sections, ramps or signals")
    if others := [case.model.name for case in cases if not case.equations.has_exact_waves]:
        raise ValueError(f"only the kinetic model has exact waves; give {others[0]} an experiment of its own")
    rings = [
        to_json([_model(case), case.mesh.length, own_count(case), case.canonical.get("road")])
        for case in cases
    ]
    grid = np.unique(rings, return_inverse=True)[1].reshape([len(axis.values) for axis in axes])
    changes_ring = [np.diff(grid, axis=i).any() for i in range(len(axes))]
    found = []
    for index, case in zip(np.ndindex(grid.shape), cases, strict=True):
        place = list(zip(axes, index, changes_ring, strict=True))
        if any(i > 0 and not matters for _, i, matters in place):  # the same ring as an earlier point
            continue
        labels = {axis.name: axis.labels[i] for axis, i, matters in place if matters}
        for count in sorted({own_count(case), *asked.counts}):
            length = case.mesh.length / count
            limits.require_at_most(limits.WAVELENGTH, length / case.epsilon, "wavelength / epsilon")
            limits.require_at_most(limits.COPIES, count, "the number of waves")
            request = _model(case) | {"wavelength": length, "copies": count}
            found.append(Family(labels, request, count == own_count(case), case.canonical.get("road")))
    return found


def _model(case: Case) -> dict[str, Any]:
    """The keys that define a case's equations, in scaled units."""
    keys = case.model_dump(mode="json", exclude_none=True, include=set(ModelKeys.model_fields) - {"model"})
    return keys | {"epsilon": case.epsilon if np.isfinite(case.epsilon) else "inf"}
