"""The queries of an index. Each gives the command's columns."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, TypeAlias

from . import _keywords as kw
from . import _native
from ._jobs import rows
from ._settings import settings
from ._tables import as_stream

if TYPE_CHECKING:
    from typing_extensions import Unpack

# A `pyarrow.Table`, or with `stream=True` a `pyarrow.RecordBatchReader`.
Rows: TypeAlias = Any


class Queries:
    """Every query takes `where`, `above`, `below`, `faster_than`, `slower_than` and `show`.

    They also take the limits `max_gap`, `horizon`, `still_within` and `still_for`.

    In the examples, `east` goes from (0, 0) to (100, 0) in 100 seconds, and `west` from (100, 10) to (0, 10).
    """

    def _handle(self) -> _native.Index:
        raise NotImplementedError

    def _ask(self, verb: str, stream: bool, keywords: Any, **more: Any) -> Rows:
        return rows(self._handle().ask(verb, settings(keywords, **more)), stream)

    def within(self, *, at: kw.Time | None = None, stream: bool = False, **keywords: Unpack[kw.Stays]) -> Rows:
        """Who is in a `box`, `circle`, `polygon` or `zones` at a time. Without `at` it is `stays`.

        >>> index.within(box=(20, -5, 40, 15), at=30).to_pylist()
        [{'id': 'east', 'time': 30.0, 'x': 30.0, 'y': 0.0, 'basis': 'interpolated'}]
        """
        return self._ask("within", stream, keywords, at=at)

    def stays(self, *, stream: bool = False, **keywords: Unpack[kw.Stays]) -> Rows:
        """Each unbroken time in a region, from `start` to `end`.

        >>> index.stays(circle=(50, 0, 5)).to_pylist()
        [{'id': 'east', 'enter': 45.0, 'exit': 55.0}]
        """
        return self._ask("within", stream, keywords)

    def nearest(
        self,
        *,
        point: str | Sequence[float] | kw.HasGeoInterface,
        at: kw.Time,
        stream: bool = False,
        **keywords: Unpack[kw.Nearest],
    ) -> Rows:
        """The `k` objects nearest to a point, nearest first.

        >>> index.nearest(point=(90, 10), at=0, k=1)["id"].to_pylist()
        ['west']
        """
        return self._ask("nearest", stream, keywords, point=point, at=at)

    def track(self, id: str | int, *, stream: bool = False, **keywords: Unpack[kw.Track]) -> Rows:
        """An object's reports, or its position `at` a time or `every` so often.

        >>> index.track("east", every=50)["x"].to_pylist()
        [0.0, 50.0, 100.0]
        """
        return self._ask("track", stream, keywords, of=id)

    def positions(self, table: Any, *, stream: bool = False, **keywords: Unpack[kw.Positions]) -> Rows:
        """Where the object of each row is at the row's time, row for row. It is null if that is absent or unknown.

        The columns of ids and times are found as a load finds them, or named with `id` and `time`.

        >>> index.positions(pyarrow.table({"id": ["west", "nobody"], "time": [25, 25]}))["x"].to_pylist()
        [75.0, None]
        """
        return rows(self._handle().positions(as_stream(table), settings(keywords)), stream)

    def encounters(self, *, distance: kw.Length, stream: bool = False, **keywords: Unpack[kw.Encounters]) -> Rows:
        """Each pair that comes within a distance, once, at its closest.

        >>> index.encounters(distance=15).to_pylist()
        [{'a': 'east', 'b': 'west', 'time': 50.0, 'distance': 10.0}]
        """
        return self._ask("encounters", stream, keywords, distance=distance)

    def meetings(self, *, distance: kw.Length, stream: bool = False, **keywords: Unpack[kw.Meetings]) -> Rows:
        """Each unbroken time in which a pair is within a distance.

        >>> index.meetings(distance=26).select(["start", "end"]).to_pylist()
        [{'start': 38.0, 'end': 62.0}]
        """
        return self._ask("meetings", stream, keywords, distance=distance)

    def stops(
        self, *, radius: kw.Length, min_duration: kw.Duration, stream: bool = False, **keywords: Unpack[kw.During]
    ) -> Rows:
        """Where objects stay within a radius for a while.

        >>> index.stops(radius=200, min_duration="1m").num_rows
        2
        """
        return self._ask("stops", stream, keywords, radius=radius, min_duration=min_duration)

    def gaps(self, *, min_duration: kw.Duration, stream: bool = False, **keywords: Unpack[kw.During]) -> Rows:
        """Long silences between two reports of an object.

        >>> index.gaps(min_duration=90, where="id = 'east'").to_pylist()
        [{'id': 'east', 'start': 0.0, 'end': 100.0, 'distance': 100.0}]
        """
        return self._ask("gaps", stream, keywords, min_duration=min_duration)

    def hull(self, *, at: kw.Time, stream: bool = False, **keywords: Unpack[kw.Query]) -> Rows:
        """The objects on the convex hull of all, counter-clockwise.

        >>> index.hull(at=0)["id"].to_pylist()
        ['east', 'west']
        """
        return self._ask("hull", stream, keywords, at=at)

    def export(self, *, stream: bool = False, **keywords: Unpack[kw.Export]) -> Rows:
        """All reports, or all positions `every` so often.

        >>> sum(batch.num_rows for batch in index.export(stream=True))
        4
        """
        return self._ask("export", stream, keywords)
