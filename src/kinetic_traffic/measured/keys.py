"""The `data` key: where a measured field is, and what its files leave unsaid."""

from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import ConfigDict, Field, model_validator

from ..cases.road import quantity
from ..cases.traffic_table import DataPath, TableKeys
from ..reading.validation import Count, KeyedError, Number, Strict


class Source(Strict):
    """A file, here or on the web."""

    model_config = ConfigDict(json_schema_extra={"type": ["object", "string"]})  # text is its path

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
