"""An embedded, single-file index for things that move.

>>> import kinedex, pyarrow
>>> reports = pyarrow.table({"id": ["ferry", "ferry"], "time": [0, 100], "x": [0.0, 50.0], "y": [0.0, 0.0]})
>>> with kinedex.open() as index:
...     _ = index.load(reports)
...     index.nearest(point=(10, 3), at=20).select(["id", "distance"]).to_pylist()
[{'id': 'ferry', 'distance': 3.0}]
"""

from ._errors import ArgumentError, BusyError, DamagedError, DataWarning, Error, FileError, InputError, UnknownIdError
from ._index import Index, open
from ._results import Account, IoCounts, Picture, Removed, View

__all__ = [
    "Account",
    "ArgumentError",
    "BusyError",
    "DamagedError",
    "DataWarning",
    "Error",
    "FileError",
    "Index",
    "InputError",
    "IoCounts",
    "Picture",
    "Removed",
    "UnknownIdError",
    "View",
    "open",
]
