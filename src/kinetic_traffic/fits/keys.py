"""The `fits` key: measured fields, and what to fit to them."""

from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from ..cases import limits
from ..cases.closure_spec import ClosureSpec
from ..cases.road import quantity
from ..cases.traffic_table import DataPath, TableKeys
from ..model.velocities import check_velocities, equidistant
from ..reading.quantities import to_quantity
from ..reading.text import shown, to_number
from ..reading.validation import Count, KeyedError, Number, Strict, at_key, checked, unknown

# What a fit can vary beside the closure's parameters, and the kind of quantity that each is.
PHYSICAL = {"epsilon": "time", "top_speed": "speed", "jam_density": "density"}
# Newell's diagram. Its jams move backwards at w times the top speed.
DEFAULT_CLOSURE, DEFAULT_W = {"F": "rho*(1-exp(-w*(1/rho-1)))"}, [0.05, 1.0]


class Source(Strict):
    """A file, here or on the web."""

    path: DataPath | None = None
    """Relative to the YAML file that names it."""
    url: Annotated[str, Field(pattern="^https?://")] | None = None
    """Retrieved once, into results."""
    sha256: Annotated[str, Field(pattern="^[0-9a-fA-F]{64}$")] | None = None
    """The checksum of the file at `url`."""

    @classmethod
    def expand_shorthand(cls, data: Any) -> Any:
        return {"path": data} if isinstance(data, str | Path) else data

    @model_validator(mode="after")
    def _in_one_place(self) -> Self:
        if (self.url is None) != (self.sha256 is None) or (self.path and self.url):
            raise ValueError("give either a path, or a url with its sha256")
        if self.path and not self.path.is_file():
            raise ValueError(f"{self.path} is not a file")
        return self


class Data(Source, TableKeys):
    """A long table of x, t and two of density, speed and flow, or a plain matrix for each of two."""

    density: Source | None = None
    """A matrix."""
    speed: Source | None = None
    """A matrix."""
    flow: Source | None = None
    """A matrix."""
    dx: Annotated[float, *quantity("length")] | None = None
    """The spacing of a matrix's positions."""
    dt: Annotated[float, *quantity("time")] | None = None
    """The spacing of a matrix's times."""
    rows: Literal["position", "time"] = "position"
    """What changes from one row of a matrix to the next."""
    direction: Literal["increasing", "decreasing"] = "increasing"
    """Of x, the way that the cars drive."""
    missing: tuple[Number, ...] = ()
    """Values that stand for no measurement, beside negative ones."""
    use: tuple[Annotated[Count, Field(ge=0)], Count] | None = None
    """The first and the last position to use, counted from 0 upstream."""
    merge: Annotated[Count, Field(ge=1)] = 1
    """Average density and flow over so many neighbouring positions."""
    credit: Annotated[str, Field(max_length=300)] = ""
    """Whose data these are. It goes on the figures and into the files."""

    @property
    def matrices(self) -> dict[str, Source]:
        given = {"rho": self.density, "u": self.speed, "q": self.flow}
        return {name: source for name, source in given.items() if source}

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        is_table = bool(self.path or self.url)
        if is_table == bool(self.matrices) or len(self.matrices) == 1:
            raise ValueError(
                "give either the path or url of a table, or two of density, speed and flow as matrices"
            )
        if not all(source.path or source.url for source in self.matrices.values()):
            raise ValueError("each matrix needs a path or a url")
        for key in ("dx", "dt"):
            if is_table != (getattr(self, key) is None):
                raise KeyedError(
                    [key], "is only for matrices" if is_table else "is missing; a matrix needs its spacing"
                )
        return self


def _pair(value: Any) -> Any:
    if not (isinstance(value, list | tuple) and len(value) == 2):
        raise ValueError(f"must be [least, most], not {shown(value)}")
    return value


class Fit(Strict):
    """Fit a model to the first part of a measured field, and judge it on the rest."""

    data: Data
    """The field: a path, or more keys."""
    closure: dict[str, Any] | str = DEFAULT_CLOSURE
    """As in a case. Default: Newell's diagram, with its parameter w."""
    N: Annotated[Count, Field(ge=1, le=limits.N)] | None = None
    """As in a case. Default: 1."""
    velocities: tuple[Number, ...] | None = None
    """As fractions of the top speed, in place of N."""
    vary: dict[str, Annotated[tuple[float | str, float | str], BeforeValidator(_pair)]] = Field(
        default_factory=dict
    )
    """[least, most] for the closure's parameters, epsilon, top_speed and jam_density."""
    epsilon: Annotated[float, *quantity("time")] | None = None
    """Fixed. By default it varies."""
    top_speed: Annotated[float, *quantity("speed")] | None = None
    """Fixed. By default it varies."""
    jam_density: Annotated[float, *quantity("density")] | None = None
    """Fixed. By default it varies."""
    train: Annotated[Number, Field(gt=0, lt=1)] = 0.5
    """This first share of the time fits, and the rest judges."""
    cells: Annotated[Count, Field(ge=2, le=10_000)] | None = None
    """Default: three between neighbouring positions, but from 48 to 300 in all."""
    starts: Annotated[Count, Field(ge=1, le=100)] = 4
    """The number of searches, each from a random start and in a job of its own."""
    seed: Annotated[Count, Field(ge=0, lt=2**53)] = 0
    """Of those starts."""

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.N and self.velocities:
            raise ValueError("give either N or velocities, not both")
        with at_key("velocities"):
            check_velocities(self.v)
        bounds = self.bounds
        middle = {name: sum(ends) / 2 for name, ends in bounds.items() if name not in PHYSICAL}
        with at_key("closure"):
            spec = self.closure_at(middle)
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

    @property
    def bounds(self) -> dict[str, tuple[float, float]]:
        """Those that do not depend on the data, in the units of the results."""
        given: dict[str, Any] = ({"w": DEFAULT_W} if self.closure == DEFAULT_CLOSURE else {}) | self.vary
        found = {}
        for name, ends in sorted(given.items()):
            with at_key("vary", name):
                least, most = (
                    to_quantity(end, PHYSICAL[name]) if name in PHYSICAL else to_number(end) for end in ends
                )
                if not (0 if name in PHYSICAL else -1e100) < least < most < 1e100:
                    raise ValueError(
                        "must be [least, most] with least < most"
                        + (", both above 0" if name in PHYSICAL else "")
                    )
            found[name] = least, most
        return found

    def closure_at(self, values: Mapping[str, float]) -> ClosureSpec:
        keys = ClosureSpec.expand_shorthand(self.closure)
        given = keys.get("parameters") or {}
        own = {name: value for name, value in values.items() if name not in PHYSICAL}
        return checked(ClosureSpec, {**keys, "parameters": given | own if isinstance(given, dict) else given})
