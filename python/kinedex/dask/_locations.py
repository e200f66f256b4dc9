"""Paths that users give."""

import os
import re
from pathlib import Path

from .._errors import ArgumentError

# Chains such as `simplecache::s3://` are URLs too. `pathlib` leaves one of the two slashes.
URL = re.compile(r"[A-Za-z][A-Za-z0-9+.:-]+:/(/?)")


def local_path(path: str | os.PathLike[str]) -> Path:
    """Fails for a URL, which would otherwise be taken for a folder such as `s3:`."""
    name = os.fsdecode(path)
    if (url := URL.match(name)) and (url[1] or not os.path.exists(name)):
        raise ArgumentError(f"{name}: an archive takes no URLs; give a path that every worker has mounted")
    return Path(name)


def shapes_in(setting: str) -> str:
    """The text of the file that `zones` or `polygon` names, in the form that they also take."""
    if not os.path.isfile(setting):
        return setting
    return re.sub(r"\A\s*\{\s*", "{", Path(setting).read_text(encoding="utf-8-sig"))
