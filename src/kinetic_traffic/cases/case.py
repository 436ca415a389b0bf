"""A case: everything that defines one run."""

import json
import math
from collections.abc import Callable, Mapping
from functools import cached_property
from pathlib import Path
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import (
    BeforeValidator,
    Discriminator,
    Field,
    PrivateAttr,
    Tag,
    ValidationInfo,
    WithJsonSchema,
    field_validator,
    model_validator,
)

from ..fingerprints import code_hash, digest
from ..model import Array
from ..model.closures import Closure
from ..model.velocities import check_velocities, equidistant
from ..reading.text import to_number
from ..reading.validation import Count, KeyedError, Number, Strict, at_key, checked
from . import limits
from .closure_spec import ClosureSpec, Constant, build_closure
from .detectors import Detectors
from .ends import Ends, EndSpec, EndTable, read_series
from .initial_files import read_initial_data
from .initial_spec import ExactWave, File, Initial, Sine
from .initial_state import Start, check_initial, side_state
from .mesh import Mesh, round_times
from .road import Place, Road, scale_of, with_units, without_units

DEFAULT_CFL = {"godunov": 0.9, "muscl": 0.8}


def _to_epsilon(value: Any) -> float:
    if to_number(value) == 0:
        raise ValueError(
            "must be greater than 0. The limit 0 is the LWR model: solve with a small epsilon such as 1e-6, "
            "and lay LWR over the run with `kinetic-traffic plot --lwr`"
        )
    return to_number(value)


Epsilon = Annotated[
    float,
    Field(gt=0),
    BeforeValidator(_to_epsilon),
    WithJsonSchema({"anyOf": [{"type": "number", "exclusiveMinimum": 0}, {"const": "inf"}]}),
]


Boundary = Annotated[
    Annotated[Literal["periodic", "free"], Tag("<name>")] | Annotated[Ends, Tag("<ends>")],
    Discriminator(lambda value: "<ends>" if isinstance(value, Mapping | Ends) else "<name>"),
]


class Model(Strict):
    """The keys that define the equations."""

    closure: ClosureSpec
    """The equilibrium distribution: a built-in name, or formulas."""
    N: Annotated[Count, Field(ge=1, le=limits.N)] | None = None
    """The velocities are i/N for i = 0..N. Give this or `velocities`."""
    velocities: Annotated[tuple[Number, ...], Field(max_length=limits.N + 1)] | None = None
    """Increasing from 0 to 1."""
    epsilon: Epsilon
    """The relaxation time, or inf for no relaxation."""

    @model_validator(mode="after")
    def _realizable(self) -> Self:
        if (self.N is None) == (self.velocities is None):
            raise ValueError("give either N or velocities" + (", not both" if self.N else ""))
        with at_key("velocities"):
            check_velocities(self.v)
        with at_key("closure"):
            self.built_closure()
        return self

    @cached_property
    def v(self) -> tuple[float, ...]:
        return tuple(equidistant(self.N).tolist()) if self.N else self.velocities or ()

    def built_closure(self) -> Closure:
        return build_closure(self.closure, self.v)


class Case(Model):
    """One run."""

    initial: Initial
    """The state at t = 0."""
    allow_unphysical: bool = False
    """Accept a Riemann state with a negative f_i."""
    road: Road | None = None
    """Gives the case physical units."""
    boundary: Boundary = "periodic"
    """A ring road, open ends with zero gradient, or {left, right}."""
    detectors: Detectors | None = None
    """Record flow, density and speed at some positions."""
    domain: tuple[Constant, Constant] = (0.0, 1.0)
    """The ends of the road."""
    cells: Annotated[Count, Field(ge=2, le=limits.CELLS)] = 2000
    """The number of finite volumes."""
    t_end: Annotated[Number, Field(gt=0)]
    """The final time."""
    stop: Literal["t_end", "decided", "outcome"] = "t_end"
    """Stop at t_end, or before it: once the outcome is certain and, for decided, the waves have settled."""
    samples: Annotated[Count, Field(ge=2, le=limits.SAMPLES)] = 201
    """The number of stored times, evenly spaced from 0 to t_end."""
    scheme: Literal["godunov", "muscl"] = "godunov"
    """The paper's first-order scheme, or the second-order one."""
    cfl: Annotated[Number, Field(gt=0, le=1)] = DEFAULT_CFL["godunov"]
    """The Courant number. Default: 0.9 for godunov, 0.8 for muscl."""
    keep: Literal["full", "summary", "distribution"] = "full"
    """Store rho and q at every sample, only the time series, or f too. Experiments default to summary."""

    _quantities: dict[Place, str] = PrivateAttr(default_factory=dict)

    @classmethod
    def expand_shorthand(cls, data: Any) -> Any:
        if isinstance(data, Mapping) and data.get("scheme") == "muscl":
            return {"cfl": DEFAULT_CFL["muscl"], **data}
        return data

    @field_validator("domain")
    @classmethod
    def _has_length(cls, domain: tuple[float, float]) -> tuple[float, float]:
        if not 1e-100 < domain[1] - domain[0] < 1e100:
            raise ValueError("must be [start, end] with start < end")
        return domain

    @model_validator(mode="after")
    def _runnable(self, info: ValidationInfo) -> Self:
        with at_key("cells"):
            limits.require_at_most(limits.STATE_VALUES, self.cells * len(self.v), "cells * (N + 1)")
        with at_key("samples"):
            limits.require_at_most(
                limits.STORED_VALUES, self.stored_values, "cells * samples with keep: full"
            )
        with at_key("t_end"):
            limits.require_at_most(limits.STEPS, self.steps, "the number of steps, t_end / (cfl * dx),")
        if self.stops_early and self.boundary != "periodic":
            raise KeyedError(["stop"], "only a ring has an outcome; use boundary: periodic or stop: t_end")
        if self.allow_unphysical and self.scheme == "muscl":
            raise KeyedError(["allow_unphysical"], "needs scheme: godunov, as muscl enforces the simplex")
        if isinstance(self.initial, Sine | ExactWave) and 2 * self.initial.waves >= self.cells:
            raise KeyedError(
                ["initial", "waves"], f"{self.cells} cells cannot hold {self.initial.waves} waves"
            )
        if self.detectors:
            self._check_detectors(self.detectors)
        if not (info.context and info.context.get("stored")):
            with at_key("initial"):
                check_initial(self.start)
            for side, end in self.ends.items():
                with at_key("boundary", side):
                    if isinstance(end, EndTable):
                        read_series(end, self.road, self.t_end)
                    elif end != "free":
                        side_state(self.start, end)
        return self

    @model_validator(mode="wrap")
    @classmethod
    def _in_units(cls, data: Any, handler: Callable[[Any], Self]) -> Self:
        if not isinstance(data, Mapping):
            return handler(data)
        if "experiments" in data or "fits" in data:
            raise ValueError("this is a config, not one case; give it to `kinetic-traffic run`")
        with at_key("road"):
            road = None if data.get("road") is None else checked(Road, data["road"])
        if road and "domain" not in data:
            raise KeyedError(["domain"], "is missing; a road needs its ends, such as [0 m, 500 m]")
        plain, quantities = without_units(data, road)
        case = handler(plain)
        case._quantities = quantities
        return case

    def _check_detectors(self, detectors: Detectors) -> None:
        if self.stops_early:
            raise KeyedError(["detectors"], "need stop: t_end")
        if not self.domain[0] <= min(detectors.at) <= max(detectors.at) <= self.domain[1]:
            raise KeyedError(["detectors", "at"], f"must lie in the domain {list(self.domain)}")
        with at_key("detectors", "every"):
            if detectors.every > self.t_end:
                raise ValueError("is longer than t_end")
            limits.require_at_most(limits.SAMPLES, self.readings, "detectors * t_end / every")

    @property
    def readings(self) -> int:
        return int(len(self.detectors.at) * self.t_end / self.detectors.every) if self.detectors else 0

    @property
    def ends(self) -> dict[str, EndSpec]:
        ends = self.boundary if isinstance(self.boundary, Ends) else None
        return {"left": ends.left, "right": ends.right} if ends else {}

    @property
    def mesh(self) -> Mesh:
        return Mesh(*self.domain, self.cells, self.boundary == "periodic", scale_of(self.road, "length"))

    @property
    def start(self) -> Start:
        return Start(
            self.initial, self.mesh, self.built_closure(), self.allow_unphysical, self.epsilon, self.road
        )

    @property
    def times(self) -> Array:
        return np.append(round_times(self.t_end / (self.samples - 1), range(self.samples - 1)), self.t_end)

    @property
    def stops_early(self) -> bool:
        return self.stop != "t_end"

    @property
    def most_samples(self) -> int:
        """A run that stops early needs enough samples for its verdict, in a multiple of 16 intervals."""
        return max(192, (self.samples - 1) // 16 * 16) + 1 if self.stops_early else self.samples

    @property
    def steps(self) -> float:
        """The number of steps if no wave is faster than the fastest car."""
        return max(self.t_end / self.cfl / self.mesh.dx, self.samples - 1)

    @property
    def stored_values(self) -> int:
        return (
            self.cells
            * self.most_samples
            * {"summary": 0, "full": 1, "distribution": 1 + len(self.v) // 2}[self.keep]
        )

    @cached_property
    def canonical(self) -> dict[str, Any]:
        """The case with defaults filled in, a named closure written out, and one spelling for everything."""
        plain = self.model_dump(mode="json", exclude_none=True)
        plain = with_units(plain, self._quantities) if self._quantities else plain
        return plain | {"epsilon": "inf"} if math.isinf(self.epsilon) else plain

    @cached_property
    def initial_data_hash(self) -> str | None:
        return read_initial_data(self.initial).fingerprint if isinstance(self.initial, File) else None

    @cached_property
    def data_files(self) -> dict[Path, str]:
        """The files that the case reads, and a hash of the numbers in each."""
        hashes = [
            (end.path, end.read().fingerprint) for end in self.ends.values() if isinstance(end, EndTable)
        ]
        if isinstance(self.initial, File) and self.initial_data_hash:
            hashes.append((self.initial.path, self.initial_data_hash))
        return dict(hashes)

    def with_paths(self, names: Mapping[Path, str]) -> dict[str, Any]:
        """The canonical keys, with these names for the data files."""

        def renamed(keys: Any) -> Any:
            if not isinstance(keys, dict):
                return keys
            return {
                key: names[Path(item)] if key == "path" and isinstance(item, str) else renamed(item)
                for key, item in keys.items()
            }

        return renamed(self.canonical) if names else self.canonical

    @property
    def solver_hash(self) -> str:
        """Of all the code that can change a number in the run."""
        return code_hash("runs.early_stop" if self.stops_early else "runs.recording", f"solver.{self.scheme}")

    @cached_property
    def run_id(self) -> str:
        """Equal for two cases if and only if they must give the same run. A file counts by its content."""
        return digest(to_json(self.with_paths(self.data_files)) + self.solver_hash)

    @cached_property
    def decided_id(self) -> str:
        """The name of a run that stopped before t_end, and so is the same under any higher cap."""
        return digest(to_json(self.with_paths(self.data_files) | {"t_end": None}) + self.solver_hash)


def to_json(value: Any) -> str:
    return json.dumps(value, sort_keys=True, ensure_ascii=False)
