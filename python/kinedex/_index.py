"""An open index."""

from __future__ import annotations

import json
import os
import tempfile
import webbrowser
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pyarrow as pa

from . import _keywords as kw
from . import _native
from ._errors import ArgumentError, Error, FileError, warn
from ._jobs import finish, rows
from ._queries import Queries
from ._results import Account, IoCounts, Picture, Removed, View
from ._settings import settings, text, value
from ._tables import as_source, as_stream, is_table

if TYPE_CHECKING:
    from typing_extensions import Unpack


def open(
    path: str | os.PathLike[str] | None = None,
    *,
    read_only: bool = False,
    cache_pages: int | None = None,
    page_size: int | None = None,
    wait: kw.Duration | None = None,
) -> Index:
    """Opens the index at `path`, which is made if it is missing. Without a path it is a temporary one.

    `cache_pages` is the size of the buffer pool, `page_size` that of a new index's pages, and `wait` how long to
    wait for another writer.
    """
    for name, count in (("cache_pages", cache_pages), ("page_size", page_size)):
        if count is not None and not 0 < count < 2**48:
            raise ArgumentError(f"`{name}` {count}: expected a whole number above zero")
    micros = None if wait is None else _native.duration("wait", value("wait", wait))
    try:
        handle = _native.Index(path, read_only, cache_pages, page_size, micros)
    except FileError as error:
        raise FileError(f"{path}: {error}") from None
    warn(filter(None, [handle.warning()]))
    return Index(handle, None if path is None else Path(path))


class Index(Queries):
    """An index of moving objects, from `kinedex.open`. Threads can share one, and each process opens its own."""

    def __init__(self, handle: _native.Index, path: Path | None) -> None:
        self._open: _native.Index | None = handle
        self._warnings: list[str] = []
        self._views: list[tuple[View, Any]] = []
        self.path = path

    def _handle(self) -> _native.Index:
        if self._open is None:
            raise Error("the index is closed")
        return self._open

    def close(self) -> None:
        """Lets go of the file, and stops its maps. All that was loaded is durable already."""
        while self._views:
            self._views.pop()[0].close()
        self._open = None

    def __enter__(self) -> Index:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def __reduce__(self) -> Any:
        raise TypeError("an open index cannot be pickled; pass its path, and open it in the other process")

    def __repr__(self) -> str:
        name = "kinedex.Index" if self.path is None else f"kinedex.Index {str(self.path)!r}"
        try:
            info = self.info()
        except Error as error:
            return f"<{name}: {error}>"
        span = f", {info['from']} to {info['to']}" if info["reports"] else ""
        return f"<{name}: {info['reports']:,} reports of {info['objects']:,} objects{span}>"

    def load(
        self, source: Any = (), *, rejects: str | os.PathLike[str] | None = None, **keywords: Unpack[kw.Load]
    ) -> Account:
        """Adds reports, all or none: a path, a data frame, an Arrow stream, or a list of those.

        Columns are found by their usual names. Give `clean=True` for real data. Without a source, it changes the
        index's settings. `rejects` is a CSV file for the rows that are skipped or dropped.

        >>> index.load(pyarrow.table({"id": ["buoy"], "time": [0], "x": [5], "y": [5]})).added
        1
        """
        is_one = isinstance(source, str | bytes) or is_table(source) or not isinstance(source, Iterable)
        sources = [as_source(one) for one in ([source] if is_one else source)]
        if not sources and not keywords:
            raise ArgumentError("give a source to load, or a setting to change")
        account = Account(**json.loads(finish(self._handle().load(sources, settings(keywords), rejects))))
        self._warnings = account.warnings
        warn(account.warnings)
        return account

    def watch(self, batches: Iterable[Any], **keywords: Unpack[kw.Watch]) -> Iterator[pa.Table]:
        """Commits each data frame or Arrow batch as it comes, and then yields a table of its events.

        >>> batch = pyarrow.table({"id": ["east"], "time": [110], "x": [110], "y": [0]})
        >>> dock = {"type": "Polygon", "coordinates": [[[105, -1], [120, -1], [120, 1], [105, 1], [105, -1]]]}
        >>> [events.select(["event", "time"]).to_pylist() for events in index.watch([batch], zones=dock)]
        [[{'event': 'enter', 'time': 105.0}]]
        """
        feed: _native.Feed = finish(self._handle().watch(settings(keywords)))
        if is_table(batches):
            batches = pa.RecordBatchReader.from_stream(as_stream(batches))
        return (rows(feed.commit(as_stream(batch))) for batch in batches)

    def info(self, *, pages: bool = False) -> dict[str, Any]:
        """What `kinedex info --format json` says.

        >>> index.info()["objects"]
        2
        """
        facts: dict[str, Any] = json.loads(finish(self._handle().info(pages)))
        return facts

    def remove(
        self, ids: str | int | Iterable[str | int] = (), *, before: kw.Time | None = None, **when: Unpack[kw.Interval]
    ) -> Removed:
        """Removes objects, their reports from `start` to `end`, or what no answer from `before` on needs.

        >>> index.remove("west")
        Removed(reports=2, objects=1)
        """
        return Removed(*finish(self._handle().remove(as_ids(ids), settings(when, before=before))))

    def check(self) -> list[str]:
        """Verifies every page, and returns the faults.

        >>> index.check()
        []
        """
        faults: list[str] = finish(self._handle().check())
        return faults

    def compact(self) -> None:
        """Gives the space of free pages and removed reports back to the file system."""
        finish(self._handle().compact())

    def io(self) -> IoCounts:
        """The pages moved since it was opened.

        >>> index.clear_cache()
        >>> before, _ = index.io(), index.track("east")
        >>> (index.io() - before).reads > 0
        True
        """
        return IoCounts(*self._handle().io())

    def clear_cache(self) -> None:
        """Empties the buffer pool, so that what follows is measured cold."""
        self._handle().clear_cache()

    def plot(self, ids: str | int | Iterable[str | int] = (), **keywords: Unpack[kw.Plot]) -> Picture:
        """Draws the tracks of all objects, or of some, as `kinedex plot` does.

        >>> index.plot(box=(20, -5, 40, 15), at=30).svg[:4]
        '<svg'
        """
        svg, notes = finish(self._handle().plot(as_ids(ids), self.path.name if self.path else "", settings(keywords)))
        warn(notes)
        return Picture(svg)

    def view(self, *, open: bool = True, **keywords: Unpack[kw.View]) -> View:
        """Serves the map on loopback, opens it in the browser, and returns at once."""
        view, page = View(finish(self._handle().view(self.path or "INDEX", settings(keywords), self._warnings))), None
        if open:
            # Any account can see a command's arguments, so the browser gets a private file that leads to the address.
            page = tempfile.NamedTemporaryFile("w", prefix="kinedex-", suffix=".html")  # noqa: SIM115
            print(f'<!doctype html><meta http-equiv="refresh" content="0;url={view.url}">', file=page, flush=True)
            webbrowser.open(Path(page.name).as_uri())
        self._views.append((view, page))
        return view


def as_ids(ids: Any) -> list[str]:
    is_one = isinstance(ids, str) or not isinstance(ids, Iterable)
    return [text("ids", one) for one in ([ids] if is_one else ids)]
