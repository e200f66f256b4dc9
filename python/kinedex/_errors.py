"""What can go wrong."""

import sys
import warnings
from collections.abc import Iterable
from types import FrameType


class Error(Exception):
    """The base of all errors of kinedex."""


class ArgumentError(Error, ValueError):
    """A keyword or its value is wrong, or does not fit the index."""


class InputError(Error, ValueError):
    """A file or a table of reports cannot be read as it is. Nothing of it was stored."""


class UnknownIdError(Error, LookupError):
    """No object has the id."""


class BusyError(Error, TimeoutError):
    """Another writer held the index for all of the time given."""


class FileError(Error, OSError):
    """The index cannot be opened, read or written."""


class DamagedError(Error):
    """The index contradicts its checksums, or itself."""


class DataWarning(UserWarning):
    """Something in the data would make answers mislead, or an answer is empty for a reason."""


def warn(messages: Iterable[str]) -> None:
    """Warns at the line that called into this package."""
    frame: FrameType | None = sys._getframe()
    level = 1
    while frame is not None and frame.f_globals.get("__name__", "").startswith("kinedex."):
        frame, level = frame.f_back, level + 1
    for message in messages:
        warnings.warn(message, DataWarning, stacklevel=level)
