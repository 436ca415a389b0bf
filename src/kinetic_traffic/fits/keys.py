"""The `fits` key: what to fit to a measured field."""

from functools import cached_property
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from .. import limits
from ..cases.closure_spec import ClosureSpec
from ..closures.named import NAMED_CLOSURES
from ..closures.velocities import check_velocities, equidistant
from ..measured.keys import Data
from ..reading.quantities import spelled, to_quantity
from ..reading.road import parameter_kind, quantity
from ..reading.text import quoted, to_number
from ..reading.validation import Count, KeyedError, Number, Strict, at_key, checked, unknown

# The models that a fit compares.
MODELS = ("kinetic", "LWR", "ARZ")
# What a fit can vary beside the closure's parameters, and the kind of quantity that each is.
PHYSICAL = {"epsilon": "time", "top_speed": "speed", "jam_density": "density"}
# Newell's diagram. Its jams move backwards at the speed w.
DEFAULT_CLOSURE, DEFAULT_W = {"F": "rho*(1-exp(-w*(1/rho-1)))"}, ("5 km/h", "80 km/h")
# The files in which a fit leaves its cases and their tables.
CASE_FILES = {
    "case": "fitted.yaml",
    "what_if": "what_if.yaml",
    "initial": "initial.csv",
    "left": "left.csv",
    "right": "right.csv",
}


def as_pair(value: Any) -> Any:
    if not (isinstance(value, list | tuple) and len(value) == 2):
        raise ValueError(f"must be [least, most], not {quoted(value)}")
    return value


class Fit(Strict):
    """Fit a model to the first part of a measured field, and judge it on the rest."""

    data: Data
    """The measured field: the path of a table, or keys that say where it is and how to read it."""
    closure: dict[str, Any] | str = DEFAULT_CLOSURE
    """The equilibrium, as in a case. LWR and ARZ take only its F. Default: Newell's diagram, with the speed
    `w` of its jams fitted."""
    N: Annotated[Count, Field(ge=1, le=limits.N)] | None = None
    """The kinetic model's velocities are i/N of the top speed, for i = 0..N. Default: 1."""
    velocities: tuple[Number, ...] | None = None
    """In place of `N`: the kinetic model's velocities as fractions of the top speed, rising from 0 to 1."""
    vary: dict[str, Annotated[tuple[float | str, float | str], BeforeValidator(as_pair)]] = Field(
        default_factory=dict
    )
    """The least and the most that a parameter may be, as in `{w: [10 km/h, 30 km/h]}`. A parameter of your
    own closure is fitted only if it is named here. Default: wide bounds, which follow from the data."""
    epsilon: Annotated[float, *quantity("time")] | None = None
    """Fixes the relaxation time of the kinetic model and ARZ, such as 5 s. Default: it is fitted."""
    top_speed: Annotated[float, *quantity("speed")] | None = None
    """Fixes the speed of the fastest cars, such as 120 km/h. Default: it is fitted."""
    jam_density: Annotated[float, *quantity("density")] | None = None
    """Fixes the density of a standing queue over all lanes, such as 450 veh/km. Default: it is fitted."""
    sections: Literal["fitted"] | None = None
    """Also fit the lanes and speed limits along the road, for every model alike. Default: it is uniform."""
    train: Annotated[Number, Field(gt=0, lt=1)] = 0.5
    """The share of the time, from its start, on which the models are fitted. They are judged on the rest."""
    cells: Annotated[Count, Field(ge=2, le=10_000)] | None = None
    """The number of cells, for every model. Default: three between neighbouring positions, but from 48 to
    300 in all."""
    starts: Annotated[Count, Field(ge=1, le=100)] = 1
    """The number of searches, each from other random points and in a job of its own."""
    seed: Annotated[Count, Field(ge=0, lt=2**53)] = 0
    """Chooses the searches' random points. The same seed gives the same fit."""

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.N and self.velocities:
            raise ValueError("give either N or velocities, not both")
        with at_key("velocities"):
            check_velocities(self.v)
        bounds = self.bounds
        with at_key("closure"):
            spec = self._closure_form(has_velocities=True)
        for name in bounds:
            if name in PHYSICAL and (getattr(self, name) or name in spec.parameters):
                raise KeyedError(["vary", name], "is also fixed, or a parameter of the closure")
            if name not in PHYSICAL and name not in spec.names_in_use:
                raise KeyedError(
                    ["vary", name], unknown("parameter", name, [*sorted(spec.names_in_use), *PHYSICAL])
                )
        return self

    @property
    def v(self) -> tuple[float, ...]:
        return self.velocities or tuple(equidistant(self.N or 1).tolist())

    def cells_for(self, positions: int) -> int:
        return self.cells or min(max(3 * (positions - 1), 48), 300)

    @cached_property
    def _varied(self) -> dict[str, Any]:
        return ({"w": DEFAULT_W} if self.closure == DEFAULT_CLOSURE else {}) | self.vary

    @cached_property
    def _closure_keys(self) -> dict[str, Any]:
        return ClosureSpec.expand_shorthand(self.closure)

    @cached_property
    def _fixed_parameters(self) -> dict[str, Any]:
        given = self._closure_keys.get("parameters") or {}
        if not isinstance(given, dict):
            raise KeyedError(["parameters"], f"must hold names and values, not {quoted(given)}")
        return {name: value for name, value in given.items() if name not in self._varied or name in PHYSICAL}

    @cached_property
    def kinds(self) -> dict[str, str]:
        """The kind of quantity, such as speed, of each parameter that has a unit."""
        written = self._fixed_parameters | {name: ends[1] for name, ends in self._varied.items()}
        own = {name: parameter_kind(value) for name, value in written.items() if name not in PHYSICAL}
        return {name: kind for name, kind in own.items() if kind} | PHYSICAL

    @property
    def bounds(self) -> dict[str, tuple[float, float]]:
        """The parameters' bounds that do not depend on the data, in the units of the results."""
        found = {}
        for name, ends in sorted(self._varied.items()):
            with at_key("vary", name):
                kind = PHYSICAL.get(name) or parameter_kind(ends[1])
                least, most = (to_quantity(end, kind) if kind else to_number(end) for end in ends)
                if not (0 if name in PHYSICAL else -1e100) < least < most < 1e100:
                    raise ValueError(
                        "must be [least, most] with least < most"
                        + (", both above 0" if name in PHYSICAL else "")
                    )
            found[name] = least, most
        return found

    @property
    def has_named_closure(self) -> bool:
        return self._closure_keys.get("name") in NAMED_CLOSURES

    def closure_keys(self, has_velocities: bool) -> dict[str, Any]:
        """Writes out a model's `closure` key. The fit has yet to set the parameters that it varies."""
        keys = self._closure_form(has_velocities).model_dump(mode="json", exclude_none=True)
        for name, value in self._fixed_parameters.items():
            if kind := parameter_kind(value):
                keys["parameters"][name] = spelled(to_quantity(value, kind), kind)
        return keys

    def closure_parameters(self, has_velocities: bool) -> set[str]:
        """Names the parameters that a model's closure uses."""
        return self._closure_form(has_velocities).names_in_use

    def _closure_form(self, has_velocities: bool) -> ClosureSpec:
        """Checks the closure, with 1 for each parameter that varies or has a unit.

        A model without velocities takes only its F.
        """
        parameters = {
            name: 1 if parameter_kind(each) else each for name, each in self._fixed_parameters.items()
        }
        parameters |= {name: 1 for name in self._varied if name not in PHYSICAL}
        spec = checked(ClosureSpec, self._closure_keys | {"parameters": parameters})
        return (
            spec
            if has_velocities or spec.equilibrium
            else spec.model_copy(update={"E": "F", "weights": None})
        )
