"""From keywords and Python's values to the settings that the library takes, which are text."""

import datetime
import json
import math
import numbers
import os
from collections.abc import Iterable, Mapping
from typing import Any, TypeAlias

import pyarrow as pa

from ._errors import ArgumentError

Settings: TypeAlias = list[tuple[str, str]]

RENAMED = {"start": "from", "end": "to"}
TIMES = {"at", "start", "end", "before"}
LIMITS = {"max_gap", "horizon", "still_within", "still_for", "lookahead"}
LISTS_OF_NAMES = {"keep", "show"}


def settings(keywords: Mapping[str, Any], **more: Any) -> Settings:
    """A keyword that is None or False counts as not given."""
    given = {**keywords, **more}.items()
    return [(RENAMED.get(name, name), text(name, it)) for name, it in given if it is not None and it is not False]


def text(name: str, value: Any) -> str:
    value = plain(value)
    if value is None or (isinstance(value, datetime.date | float) and value != value):
        raise ArgumentError(f"`{name}` is a missing value")
    if isinstance(value, str | os.PathLike):
        return os.fsdecode(value)
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, datetime.datetime) and value.utcoffset() is not None:
        return value.astimezone(datetime.timezone.utc).isoformat()
    if isinstance(value, datetime.date):
        return value.isoformat()
    if isinstance(value, datetime.timedelta):
        return seconds(value // datetime.timedelta(microseconds=1))
    if isinstance(value, numbers.Number):
        if name in LIMITS and value == math.inf:  # type: ignore[comparison-overlap]
            return "none"
        return f"{value:.6f}" if name in TIMES else str(value).removesuffix(".0")
    shape = getattr(value, "__geo_interface__", value)
    if isinstance(shape, Mapping):
        is_point = name == "point" and shape.get("type") == "Point"
        return text(name, shape["coordinates"][:2]) if is_point else json.dumps(dict(shape), default=str)
    if name in LISTS_OF_NAMES and isinstance(value, Iterable):
        return ",".join('"' + str(column).replace('"', '""') + '"' for column in value)
    if isinstance(value, Iterable) and not isinstance(value, bytes):
        return ",".join(text(name, part) for part in value)
    raise ArgumentError(f"`{name}` cannot be of the type {type(value).__name__}")


def plain(value: Any) -> Any:
    """Python's own form of a scalar of Arrow or numpy."""
    if isinstance(value, pa.Scalar):
        return value.as_py()
    if type(value).__module__ != "numpy" or value.ndim > 0:
        return value
    # In nanoseconds, a time would become an integer.
    in_micros = {"M": "datetime64[us]", "m": "timedelta64[us]"}.get(value.dtype.kind)
    return (value.astype(in_micros) if in_micros else value).item()


def seconds(micros: int) -> str:
    whole, fraction = divmod(abs(micros), 10**6)
    return f"{'-' if micros < 0 else ''}{whole}.{fraction:06}"
