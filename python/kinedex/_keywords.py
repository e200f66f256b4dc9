"""The keywords that calls share, for type checkers and editors. Each is the command's flag of that name."""

import datetime
import os
from collections.abc import Mapping, Sequence
from typing import Any, Protocol, SupportsFloat, TypeAlias, TypedDict


class HasGeoInterface(Protocol):
    @property
    def __geo_interface__(self) -> Mapping[str, Any]: ...


class NumpyTime(Protocol):
    """`datetime64` or `timedelta64`."""

    def astype(self, dtype: str, /) -> Any: ...


Time: TypeAlias = str | SupportsFloat | datetime.date | NumpyTime
Duration: TypeAlias = str | SupportsFloat | datetime.timedelta | NumpyTime
Length: TypeAlias = str | SupportsFloat
Shape: TypeAlias = str | os.PathLike[str] | Mapping[str, Any] | HasGeoInterface
Names: TypeAlias = str | Sequence[str]
Column: TypeAlias = str | int


class Filter(TypedDict, total=False):
    where: str | None
    above: Length | None
    below: Length | None


class SpeedFilter(Filter, total=False):
    faster_than: float | str | None
    slower_than: float | str | None


class Limits(TypedDict, total=False):
    max_gap: Duration | None
    horizon: Duration | None
    still_within: Length | None
    still_for: Duration | None


class Query(SpeedFilter, Limits, total=False):
    show: Names | None


class Interval(TypedDict, total=False):
    start: Time | None
    end: Time | None


class Zones(TypedDict, total=False):
    zones: Shape | None
    zone_name: str | None


class Region(Zones, total=False):
    box: str | Sequence[float] | None
    circle: str | Sequence[Length] | None
    polygon: Shape | None


class During(Query, Interval, total=False):
    pass


class Within(Query, Region, total=False):
    count: bool


class Stays(Within, Interval, total=False):
    min_duration: Duration | None


class Nearest(Query, total=False):
    k: int
    farthest: bool


class Track(During, total=False):
    at: Time | None
    every: Duration | None
    simplify: int | None


class Export(During, total=False):
    every: Duration | None
    track_ends: bool


class Encounters(During, Region, total=False):
    vertical: Length | None
    of: str | int | None


class Meetings(Encounters, total=False):
    min_duration: Duration | None


class Times(TypedDict, total=False):
    id: Column
    time: Column
    date: Column
    date_order: str
    time_zone: str
    time_unit: str
    time_format: str


class Positions(Query, Times, total=False):
    pass


class Reading(Times, total=False):
    keep: Names
    object: str
    lon: Column
    lat: Column
    lat_lon: Column
    x: Column
    y: Column
    vx: Column
    vy: Column
    speed: Column
    course: Column
    speed_unit: str
    altitude: Column
    altitude_unit: str
    decimal_mark: str
    header_line: int
    encoding: str
    skip_bad_rows: bool


class Load(Reading, Limits, total=False):
    clean: bool
    max_speed: Length
    lookahead: Duration
    latest_only: bool


class Watch(Load, Filter, Zones, total=False):
    dwell: Duration
    conflict: Length
    ahead: Duration
    vertical: Length
    retain: Duration


class Plot(Region, SpeedFilter, Interval, total=False):
    at: Time
    point: str | Sequence[float] | HasGeoInterface
    k: int
    ahead: Duration
    view: str | Sequence[float]
    base: Shape
    title: str


class View(Zones, Limits, total=False):
    port: int
    base: Shape
    tiles: str
    attribution: str
