"""The `data` key: where a measured field is, and what its files leave unsaid."""

from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import ConfigDict, Field, model_validator

from ..reading.road import quantity
from ..reading.validation import Count, KeyedError, Strict
from ..tables.table_keys import DataPath, TableFile, TableKeys


class Source(Strict):
    """A file, here or on the web."""

    model_config = ConfigDict(json_schema_extra={"type": ["object", "string"]})  # text is its path

    path: DataPath | None = None
    """The file, relative to the YAML file that names it."""
    url: Annotated[str, Field(pattern="^https?://")] | None = None
    """An address in place of `path`. The file is retrieved once, into `results/runs/downloads`."""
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


class DataFile(Source, TableFile):
    """One of several tables, here or on the web. It takes the keys around it, and may change them."""


class Data(Source, TableKeys):
    """Measured traffic: tables of position, time and two of density, speed and flow, or two matrices."""

    files: Annotated[tuple[DataFile, ...], Field(min_length=1)] | None = None
    """Several tables in place of `path`, joined by position and time."""
    density: Source | None = None
    """A matrix of densities. Two matrices stand in place of a table, and need `units`."""
    speed: Source | None = None
    """A matrix of speeds."""
    flow: Source | None = None
    """A matrix of flows."""
    dx: Annotated[float, *quantity("length")] | None = None
    """The spacing of a matrix's positions, if it has no labels for them."""
    dt: Annotated[float, *quantity("time")] | None = None
    """The spacing of a matrix's times, if it has no labels for them."""
    rows: Literal["position", "time"] = "position"
    """What changes from one row of a matrix to the next."""
    direction: Literal["increasing", "decreasing"] = "increasing"
    """`decreasing` if cars drive towards smaller x. Positions then count from the upstream end."""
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

    @property
    def tables(self) -> list[DataFile]:
        """The long tables, each with all of its keys."""
        one = DataFile.model_construct(path=self.path, url=self.url, sha256=self.sha256)
        return [] if self.matrices else [table.within(self) for table in self.files or [one]]

    @property
    def sources(self) -> list[Source]:
        return [*self.tables, *self.matrices.values()]

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        forms = [self.path or self.url, self.files, self.matrices]
        if sum(map(bool, forms)) != 1 or len(self.matrices) == 1:
            raise ValueError(
                "give either the path or url of a table, several tables as files, "
                "or two of density, speed and flow as matrices"
            )
        if not all(source.path or source.url for source in self.sources):
            raise ValueError(f"each {'file' if self.files else 'matrix'} needs a path or a url")
        of_other_form = ("where",) if self.matrices else ("dx", "dt")
        if given := [key for key in of_other_form if getattr(self, key) is not None]:
            raise KeyedError(
                given[:1], "is only for long tables" if self.matrices else "is only for matrices"
            )
        return self
