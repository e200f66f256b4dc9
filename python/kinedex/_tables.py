"""From what users have to something that gives an Arrow stream."""

import json
import os
import sys
from typing import Any

import pyarrow as pa

from ._errors import ArgumentError


def is_table(source: Any) -> bool:
    return hasattr(source, "__arrow_c_stream__") or is_pandas(source)


def is_pandas(source: Any) -> bool:
    pandas = sys.modules.get("pandas")
    return pandas is not None and isinstance(source, pandas.DataFrame)


def as_source(source: Any) -> Any:
    """A path, or a stream."""
    return os.fsdecode(source) if isinstance(source, str | os.PathLike) else as_stream(source)


def as_stream(table: Any) -> Any:
    if is_pandas(table):
        return from_pandas(table)
    if not is_table(table):
        raise ArgumentError(f"expected a data frame or an Arrow stream, not {type(table).__name__}")
    return table


def from_pandas(frame: Any) -> Any:
    """Its index becomes columns where it has a name, or is of times."""
    columns = [(str(name), frame.iloc[:, place]) for place, name in enumerate(frame.columns)]
    for level, name in enumerate(frame.index.names):
        values = frame.index.get_level_values(level)
        label = "time" if name is None and values.dtype.kind == "M" else name
        if label is not None and all(str(label) != taken for taken, _ in columns):
            columns.append((str(label), values))
    converted = [column(name, values) for name, values in columns]
    return pa.Table.from_arrays([array for _, array in converted], schema=pa.schema(field for field, _ in converted))


def column(name: str, values: Any) -> tuple[Any, Any]:
    if values.dtype.name == "geometry":
        system = {"crs": values.crs.to_json_dict()} if values.crs else {}
        metadata = {"ARROW:extension:name": "geoarrow.wkb", "ARROW:extension:metadata": json.dumps(system)}
        return pa.field(name, pa.binary(), metadata=metadata), pa.array(values.to_wkb(), pa.binary())
    try:
        array = pa.array(values, from_pandas=True)
    except (pa.ArrowException, OverflowError):
        # Arrow has no type for a column of mixed objects.
        array = pa.array(values.map(str, na_action="ignore"), from_pandas=True)
    return pa.field(name, array.type), array
