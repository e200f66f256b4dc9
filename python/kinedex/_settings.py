"""From keywords and Python's many kinds of value to the few that the library takes."""

import datetime
import decimal
import numbers
import os
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple, TypeAlias

import pyarrow as pa

from . import _native
from ._errors import ArgumentError


class Micros(NamedTuple):
    """A "time" since 1970, or a "duration"."""

    kind: str
    micros: int


Value: TypeAlias = str | bool | int | float | Micros | list["Value"] | dict[str, Any]
Settings: TypeAlias = list[tuple[str, Value]]

RENAMED = {"start": "from", "end": "to"}
LISTS_OF_NAMES = {"keep", "show"}
EPOCH = datetime.datetime(1970, 1, 1)
MICROSECOND = datetime.timedelta(microseconds=1)


def settings(keywords: Mapping[str, Any], **more: Any) -> Settings:
    """A keyword that is None or False counts as not given."""
    given = {**keywords, **more}.items()
    return [(RENAMED.get(name, name), value(name, it)) for name, it in given if it is not None and it is not False]


def value(name: str, given: Any) -> Value:
    given = plain(given)
    if given is None or (isinstance(given, datetime.date | float) and given != given):
        raise ArgumentError(f"`{name}` is a missing value")
    if isinstance(given, str | os.PathLike):
        return os.fsdecode(given)
    if isinstance(given, bool):
        return given
    if isinstance(given, datetime.date):
        return Micros("time", micros_since_1970(given))
    if isinstance(given, datetime.timedelta):
        return Micros("duration", min(max(given // MICROSECOND, -(2**63)), 2**63 - 1))
    if isinstance(given, numbers.Number):
        return number(given)
    shape = getattr(given, "__geo_interface__", given)
    if isinstance(shape, Mapping):
        is_point = name == "point" and shape.get("type") == "Point"
        return value(name, shape["coordinates"][:2]) if is_point else dict(shape)
    if name in LISTS_OF_NAMES and isinstance(given, Iterable):
        return [str(column) for column in given]
    if isinstance(given, Iterable) and not isinstance(given, bytes):
        return [value(name, part) for part in given]
    raise ArgumentError(f"`{name}` cannot be of the type {type(given).__name__}")


def number(given: Any) -> Value:
    """Only text keeps every digit of a long id, or of a `Decimal`."""
    if isinstance(given, int):
        return given if abs(given) < 2**63 else str(given)
    if isinstance(given, decimal.Decimal) and given.is_finite():
        return f"{given:f}".removesuffix(".0")
    return str(given) if isinstance(given, complex) else float(given)


def text(name: str, given: Any) -> str:
    """For an id, which is text whatever it was given as."""
    return _native.text(value(name, given))


def plain(given: Any) -> Any:
    """Python's own form of a scalar of Arrow or numpy."""
    if isinstance(given, pa.Scalar):
        return given.as_py()
    if type(given).__module__ != "numpy" or given.ndim > 0:
        return given
    # In nanoseconds, a time would become an integer.
    in_micros = {"M": "datetime64[us]", "m": "timedelta64[us]"}.get(given.dtype.kind)
    return (given.astype(in_micros) if in_micros else given).item()


def micros_since_1970(time: datetime.date) -> int:
    """A time without a zone is in UTC, and pandas' nanoseconds are rounded."""
    if not isinstance(time, datetime.datetime):
        return (time - EPOCH.date()) // MICROSECOND
    local = datetime.datetime.combine(time.date(), time.time())
    offset = time.utcoffset() or datetime.timedelta()
    return (local - EPOCH - offset) // MICROSECOND + (getattr(time, "nanosecond", 0) >= 500)
