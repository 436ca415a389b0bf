"""The items of `sections`, `restrictions`, `ramps` and `signals`."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from ..reading.declarations import Unit
from ..reading.road import ANY_KIND
from ..reading.validation import KeyedError, Number, Strict
from .closure_spec import Constant
from .demand import DemandNoise, DemandSpec, Flow
from .schedules import CapacitySpec, LimitSpec, ShareSpec

Lanes = Annotated[Number, Field(gt=0, le=100)]
Position = Annotated[Number, Unit("length")]
Time = Annotated[Number, Unit("time")]


class SectionKeys(Strict):
    """A part of the road with its own lanes or speed limit."""

    start: Annotated[Position, Field(alias="from")]
    """Where it begins."""
    to: Position
    """Where it ends."""
    lanes: Lanes | None = None
    """Its lanes, which need not be a whole number. Default: the road's."""
    speed_limit: LimitSpec | None = None
    """Cars slow down to this mean speed, within about the relaxation time. One value, steps or a table."""
    during: Annotated[tuple[Number, Number], Unit("time")] | None = None
    """The times at which it begins and ends. Default: always."""

    @model_validator(mode="after")
    def _possible(self) -> Self:
        _check_extent(self)
        if self.lanes is None and self.speed_limit is None:
            raise ValueError("needs lanes or a speed_limit")
        return self


class RestrictionKeys(Strict):
    """Closed lanes or a speed limit, laid over the road and whatever sections it has there."""

    start: Annotated[Position, Field(alias="from")]
    """Where it begins."""
    to: Position
    """Where it ends."""
    lanes_open: Constant | None = None
    """The share of the lanes that stay open, such as 2/3. 0 closes the road. Default: all."""
    speed_limit: LimitSpec | None = None
    """The highest mean speed of its equilibrium. Where a section has a lower limit, that one holds. One
    value, steps or a table."""
    during: Annotated[tuple[Number, Number], Unit("time")] | None = None
    """The times at which it begins and ends. Default: always."""

    @model_validator(mode="after")
    def _possible(self) -> Self:
        _check_extent(self)
        if self.lanes_open is None and self.speed_limit is None:
            raise ValueError("needs lanes_open or a speed_limit")
        if self.lanes_open is not None and not 0 <= self.lanes_open <= 1:
            raise KeyedError(["lanes_open"], "is a share from 0 to 1: for two lanes of three, write 2/3")
        return self


def _check_extent(keys: SectionKeys | RestrictionKeys) -> None:
    if keys.to <= keys.start:
        raise KeyedError(["to"], "must lie beyond `from`")
    if keys.during and not 0 <= keys.during[0] < keys.during[1]:
        raise KeyedError(["during"], "must be [start, end] with 0 <= start < end")


class MeterKeys(Strict):
    """A ramp meter that follows ALINEA. Its rate starts at the ramp's capacity, and never exceeds it."""

    at: Position
    """Where it measures the density, usually just behind the ramp."""
    target: Annotated[Number, Field(gt=0, lt=1), Unit("density")]
    """The density that it aims at, such as 22 veh/km/lane."""
    gain: Annotated[Number, Field(gt=0), Unit(ANY_KIND)] | None = None
    """A speed. At each interval the rate rises by this times the amount by which the mean density of one lane
    fell short of the target. Default: 70 km/h, or without a road 0.6."""
    every: Annotated[Time, Field(gt=0)] | None = None
    """The interval. Default: 60 s, or without a road an eighth of the domain's length."""
    least: Flow | None = None
    """The lowest rate. Default: 200 veh/h, or without a road a tenth of one lane's capacity."""
    storage: Annotated[Number, Field(ge=0)] | None = None
    """The meter opens for an interval if more cars than this wait. Default: no limit."""


class RampKeys(Strict):
    """An on-ramp, which has a `demand`, or an off-ramp, which has `leaving`."""

    at: Position
    """Its middle."""
    length: Annotated[Position, Field(gt=0)]
    """The length of road on which its cars join or leave."""
    demand: DemandSpec | None = None
    """The flow that wants to join: one value, steps as `{time: flow}`, or `{path}` of a table."""
    noise: DemandNoise | None = None
    """A random factor on the demand."""
    capacity: CapacitySpec | None = None
    """The most flow that it lets on: one value, steps or a table. Default: the capacity of one lane."""
    meter: MeterKeys | None = None
    """Holds cars back when the road gets too dense."""
    leaving: ShareSpec | None = None
    """The share of the passing cars that turn off: one value, steps or a table."""

    @model_validator(mode="after")
    def _on_or_off(self) -> Self:
        if (self.demand is None) == (self.leaving is None):
            raise ValueError("needs either a demand, for an on-ramp, or leaving, for an off-ramp")
        for key in ("noise", "capacity", "meter"):
            if self.demand is None and getattr(self, key) is not None:
                raise KeyedError([key], "is for an on-ramp, with a demand")
        if self.meter and isinstance(self.capacity, float) and (self.meter.least or 0) > self.capacity:
            raise KeyedError(["meter", "least"], "is above the ramp's capacity")
        return self


class SignalKeys(Strict):
    """A fixed-time signal."""

    at: Position
    """Its stop line."""
    cycle: Annotated[Time, Field(gt=0)]
    """The time from one green to the next."""
    green: Annotated[Time, Field(ge=0)]
    """How long it is green, at the start of each cycle."""
    offset: Time = 0
    """The time at which a cycle starts."""

    @model_validator(mode="after")
    def _green_fits(self) -> Self:
        if self.green > self.cycle:
            raise KeyedError(["green"], "is longer than the cycle")
        return self
