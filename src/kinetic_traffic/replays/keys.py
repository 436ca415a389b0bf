"""The `replays` key: which measured traffic to replay, and on which corridor."""

from pathlib import Path
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field, ValidationInfo, field_validator, model_validator

from ..cases.case import Case
from ..cases.key_paths import with_values
from ..fits.keys import as_pair
from ..fits.varied_case import VariedCase, VariedKey
from ..measured.keys import Data
from ..reading.quantities import in_one_unit, is_per_lane, split_quantity
from ..reading.text import to_number
from ..reading.validation import Count, KeyedError, Strict, at_key, checked
from ..reading.yaml_file import read_yaml
from ..tables.table_keys import Position

# The keys that a draft takes from the data.
_DRAFTED = ("domain", "t_end", "start", "initial", "boundary", "sections", "ramps", "detectors")
# A road on which `keys` can be checked before the data are read.
_ANY_DRAFT = {
    "road": {"top_speed": "160 km/h", "jam_density": "100 veh/km"},
    "closure": "motorway",
    "N": 2,
    "epsilon": "8 s",
}


class Replay(Strict):
    """Calibrate a corridor, so that its demand alone makes the queues of a measured field."""

    data: Data
    """The measured field, as for a fit."""
    leave_out: tuple[Position, ...] = ()
    """Stations that you do not trust, by their positions in the data, such as `[63.08 mi]`."""
    keys: dict[str, Any] = Field(default_factory=dict)
    """Keys of the drafted case, or their dotted paths, such as `{lanes: 4, model: LWR}`."""
    case: dict[str, Any] | str | None = None
    """Your own corridor in place of a draft, as a file or by its keys. It must name no file itself."""
    vary: dict[str, Annotated[tuple[float | str, float | str], BeforeValidator(as_pair)]] = Field(
        default_factory=dict
    )
    """The keys of `case` to calibrate, with their least and most: `{sections.neck.lanes: [2, 3]}`."""
    rounds: Annotated[Count, Field(ge=1, le=1000)] = 20
    """The length of the search. Its time is about in proportion."""
    seed: Annotated[Count, Field(ge=0, lt=2**53)] = 0
    """Chooses the search's random numbers. The same seed gives the same case, on any number of cores."""

    @field_validator("case", mode="before")
    @classmethod
    def _from_file(cls, case: Any, info: ValidationInfo) -> Any:
        if isinstance(case, str | Path):
            return read_yaml((info.context or {}).get("folder", Path()) / Path(case).expanduser())
        return case

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.case is None and self.vary:
            raise KeyedError(["vary"], "needs `case`, the corridor whose keys it names")
        if self.case is None:
            self._check_keys()
        elif self.keys:
            raise KeyedError(["keys"], "are for a drafted case; write them into your own `case`")
        elif not self.vary:
            raise KeyedError(["vary"], "is missing; to judge a case as it is, use `kt.compare`")
        else:
            self._check_case()
        return self

    def _check_keys(self) -> None:
        for path in self.keys:
            if path.partition(".")[0] in _DRAFTED:
                raise KeyedError(["keys", path], "comes from the data; edit the calibrated case instead")
        with at_key("keys"):
            with_values(_ANY_DRAFT, self.keys)

    def _check_case(self) -> None:
        with at_key("case"):
            if _names_a_file(self.case):
                raise ValueError("names a file, and a replay's case may not; write its values as steps")
            case = checked(Case, self.case)
            if not (case.road and case.has_demand):
                raise ValueError("needs a `road`, and a demand as `boundary.left`")
        for path, ends in self.bounds.items():
            with at_key("vary", path):
                if path.partition(".")[0] in ("domain", "t_end", "detectors"):
                    raise ValueError("cannot be calibrated")
                for end in (*ends, ends[0] + (ends[1] - ends[0]) / 7):
                    checked(
                        Case, with_values(self.varied.keys, {path: self.varied.varied[path].written(end)})
                    )

    @property
    def bounds(self) -> dict[str, tuple[float, float]]:
        """The least and the most of each varied key, in the units of the results."""
        bounds = {}
        for path, ends in sorted(self.vary.items()):
            with at_key("vary", path):
                least, most = map(to_number, in_one_unit(list(ends))[0])
                if not -1e100 < least < most < 1e100:
                    raise ValueError("must be [least, most] with least < most")
            bounds[path] = least, most
        return bounds

    @property
    def varied(self) -> VariedCase:
        assert isinstance(self.case, dict)
        varied = {}
        for path, ends in self.vary.items():
            kind = in_one_unit(list(ends))[1]
            per_lane = {is_per_lane(end, kind) for end in ends if split_quantity(end)}
            if len(per_lane) > 1:
                raise ValueError("give both ends per lane, or neither")
            varied[path] = VariedKey(path, kind, True in per_lane)
        return VariedCase(self.case, varied)


def _names_a_file(keys: Any) -> bool:
    return isinstance(keys, dict) and any(
        (key in ("path", "files") and not isinstance(value, dict)) or _names_a_file(value)
        for key, value in keys.items()
    )
