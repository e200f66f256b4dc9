"""An archive, and its queries."""

from __future__ import annotations

import os
import re
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import dask.dataframe as dd
import pandas as pd
import pyarrow.parquet as pq

from .. import _keywords as kw
from .. import _native
from .._errors import ArgumentError, FileError, UnknownIdError
from .._jobs import rows
from .._settings import Micros, Settings, Value, settings, value
from . import _edges
from ._append import append
from ._locations import local_path, shapes_in
from ._manifest import NAME, Manifest, writing

if TYPE_CHECKING:
    from typing_extensions import Unpack

# The most periods that one report is sent to.
MAX_COPIES = 64
LIMITS = ("max_gap", "horizon", "still_within", "still_for")
NOT_FOR_PERIODS = ("clean", "max_speed", "latest_only", "lookahead", "simplify", "count", *LIMITS)
OWN_FILE = re.compile(r"(-?\d+|objects)\.[0-9a-f]{8}-[0-9a-f]{8}\.(kdx|parquet)")


def build(
    source: Any,
    folder: str | os.PathLike[str],
    *,
    period: kw.Duration,
    max_gap: kw.Duration,
    horizon: kw.Duration,
    still_within: kw.Length | None = None,
    still_for: kw.Duration = "1d",
    **keywords: Unpack[kw.Reading],
) -> Archive:
    """Makes an archive of paths or a Dask data frame, whose reports may come in any order.

    Each path or partition must fit in a worker's memory, and so must a period.
    """
    given = {"period": period, "max_gap": max_gap, "horizon": horizon, "still_for": still_for}
    durations = {name: _native.duration(name, value(name, it)) for name, it in given.items()}
    distance = None if still_within is None else _native.distance("still_within", value("still_within", still_within))
    manifest = Manifest(**durations, still_within=distance, settings=stored(keywords))  # type: ignore[arg-type]
    if sum(manifest.margins()) >= (MAX_COPIES - 1) * manifest.period:
        raise ArgumentError(f"`period` is so short that each report would go to over {MAX_COPIES} periods")
    archive = Archive(folder)
    archive.folder.mkdir(parents=True, exist_ok=True)
    with writing(archive.folder):
        if (archive.folder / NAME).exists():
            raise FileError(f"{folder}: it is an archive already; open it, and append")
        append(archive.folder, manifest, source, list(manifest.settings.items()))
    return archive


def open(folder: str | os.PathLike[str]) -> Archive:
    """Opens the archive in `folder`."""
    Manifest.read(local_path(folder))
    return Archive(folder)


class Archive:
    """Its queries take the keywords of an index's, and give lazy Dask data frames of the rows that one file would.

    Each is about the archive as it is when the query is made, whenever it is computed.
    """

    def __init__(self, folder: str | os.PathLike[str]) -> None:
        self.folder = local_path(folder).absolute()

    def __repr__(self) -> str:
        manifest = Manifest.read(self.folder)
        periods = f"{len(manifest.periods)} periods of {manifest.period / 1e6:g} s"
        return f"<kinedex.dask.Archive {str(self.folder)!r}: {periods}>"

    def append(self, source: Any, **keywords: Unpack[kw.Reading]) -> None:
        """Adds reports, all or none. They are read as those of the build were, but for the keywords given.

        The columns and the altitude that earlier calls took are taken again, from the sources that have them.
        """
        with writing(self.folder):
            manifest = Manifest.read(self.folder)
            append(self.folder, manifest, source, list({**manifest.reading(), **stored(keywords)}.items()))

    def vacuum(self) -> int:
        """Deletes the files that appends have replaced, and says how many. Queries made before those then fail."""
        with writing(self.folder):
            needed = Manifest.read(self.folder).files()
            stale = [it for it in self.folder.iterdir() if OWN_FILE.fullmatch(it.name) and it.name not in needed]
            for path in stale:
                path.unlink()
        return len(stale)

    def within(self, *, at: kw.Time | None = None, **keywords: Unpack[kw.Stays]) -> dd.DataFrame:
        """Who is in a region at a time. Without `at` it is `stays`."""
        return self.stays(**keywords) if at is None else Query(self.folder, "within", keywords, at=at).rows()

    def stays(self, **keywords: Unpack[kw.Stays]) -> dd.DataFrame:
        """Each unbroken time in a region."""
        return Query(self.folder, "within", keywords).intervals(of_pairs=False)

    def nearest(
        self, *, point: str | Sequence[float] | kw.HasGeoInterface, at: kw.Time, **keywords: Unpack[kw.Nearest]
    ) -> dd.DataFrame:
        """The `k` objects nearest to a point, nearest first."""
        return Query(self.folder, "nearest", keywords, point=point, at=at).rows()

    def track(self, id: str | int, **keywords: Unpack[kw.Track]) -> dd.DataFrame:
        """An object's reports, or its position `at` a time or `every` so often."""
        return Query(self.folder, "track", keywords, of=id).rows(shares_edges=False)

    def encounters(self, *, distance: kw.Length, **keywords: Unpack[kw.Encounters]) -> dd.DataFrame:
        """Each pair that comes within a distance, once, at its closest."""
        parts = by_object(Query(self.folder, "encounters", keywords, distance=distance).rows(), of_pairs=True)
        return parts.map_partitions(_edges.join_encounters, meta=parts._meta)

    def meetings(self, *, distance: kw.Length, **keywords: Unpack[kw.Meetings]) -> dd.DataFrame:
        """Each unbroken time in which a pair is within a distance."""
        return Query(self.folder, "meetings", keywords, distance=distance).intervals(of_pairs=True)


def checked(keywords: Any, **more: Any) -> Settings:
    given = settings(keywords, **more)
    for name, _ in given:
        if name in NOT_FOR_PERIODS:
            raise ArgumentError(f"an archive does not take `{name}` here, since no period could apply it by itself")
    return given


def stored(keywords: Any) -> dict[str, str]:
    """Settings as a manifest has them, which is as text."""

    def as_text(it: Value) -> str:
        if isinstance(it, list):
            return ",".join('"' + _native.text(name).replace('"', '""') + '"' for name in it)
        return _native.text(it)

    return {name: as_text(it) for name, it in checked(keywords)}


def by_object(parts: dd.DataFrame, of_pairs: bool) -> dd.DataFrame:
    keys = _edges.keys_of(parts._meta, of_pairs)
    return parts.shuffle(on=keys, ignore_index=True) if parts.npartitions > 1 else parts


def ask_period(task: tuple[str, Settings], verb: str, own: Settings, kinds: Any, empty: pd.DataFrame) -> pd.DataFrame:
    path, when = task
    try:
        return rows(_native.Index(path, True, columns=kinds).ask(verb, own + when), warns=False).to_pandas()
    except UnknownIdError:
        return empty


class Query:
    """One question, to be asked of each period that it touches."""

    def __init__(self, folder: Path, verb: str, keywords: Any, **more: Any) -> None:
        self.folder, self.verb, self.manifest = folder, verb, Manifest.read(folder)
        self.settings = dict(checked(keywords, **more))
        self.kinds = list(self.manifest.columns.items())
        self.empty = self.check()
        # Dask takes tasks with equal arguments for the same, so these hold a file's contents and not its name.
        for name in self.settings.keys() & {"zones", "polygon"}:
            if isinstance(shapes := self.settings[name], str):
                self.settings[name] = shapes_in(shapes)
        times = ((name, self.settings.pop(name)) for name in ("at", "from", "to") if name in self.settings)
        self.times: dict[str, int] = {name: _native.moment(name, time, self.manifest.last) for name, time in times}

    def check(self) -> pd.DataFrame:
        """Fails now if the question is wrong, and returns its answer's columns."""
        path = self.folder / next(iter(self.manifest.periods.values()))
        job = _native.Index(path, True, columns=self.kinds).ask(self.verb, list(self.settings.items()))
        empty = rows(job, stream=True, warns=False).schema.empty_table().to_pandas()
        job.cancel()
        if "of" in self.settings:
            id = _native.text(self.settings["of"])
            if not pq.read_table(self.folder / self.manifest.objects, filters=[("id", "=", id)]):
                raise UnknownIdError(f"no object has the id {id!r}")
        return empty

    def rows(self, shares_edges: bool = True) -> dd.DataFrame:
        """With `shares_edges`, the instant between two periods is asked of both."""
        manifest, tasks = self.manifest, []
        usual = (manifest.first, manifest.last) if "every" in self.settings else (-(2**62), 2**62)
        start, end = (
            self.times.get("at", self.times.get(name, it)) for name, it in zip(("from", "to"), usual, strict=True)
        )
        for number, name in manifest.periods.items():
            first, last = max(start, number * manifest.period), (number + 1) * manifest.period
            if first < last and first <= end:
                until = min(end, last if shares_edges else last - 1)
                when = {"at": first} if "at" in self.times else {"from": first, "to": until}
                tasks.append((str(self.folder / name), [(key, Micros("time", time)) for key, time in when.items()]))
        if not tasks:
            return dd.from_pandas(self.empty, npartitions=1)
        shared = (self.verb, list(self.settings.items()), self.kinds, self.empty)
        return dd.from_map(ask_period, tasks, args=shared, meta=self.empty)

    def intervals(self, of_pairs: bool) -> dd.DataFrame:
        least = _native.duration("min_duration", self.settings.pop("min_duration", 0))
        parts = by_object(self.rows(), of_pairs)
        return parts.map_partitions(_edges.join_intervals, of_pairs, least, meta=parts._meta)
