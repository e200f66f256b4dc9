"""The tasks that write periods. Each writes files of new names only, so any of them can be run again."""

import json
import shutil
import uuid
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from .. import _native
from .._jobs import finish
from .._settings import Settings
from .._tables import as_source
from ._manifest import Manifest, sync

NEWEST = pa.schema({"id": pa.large_string(), "time": pa.int64(), "x": pa.float64(), "y": pa.float64()})
# The shards of one source keep their order, below that of the next source.
SHARDS_OF_A_SOURCE = 2**32


@dataclass(frozen=True)
class Draft:
    """An append under way. Its files have its `token` in their names."""

    folder: Path
    before: Manifest
    token: str

    def new_name(self, stem: object, ending: str) -> str:
        return f"{stem}.{self.token}-{uuid.uuid4().hex[:8]}.{ending}"

    def copy(self, number: int, name: str | None) -> tuple[str, _native.Index]:
        """A new file for a period, with what the file `name` has."""
        copy = self.new_name(number, "kdx")
        if name is not None:
            shutil.copyfile(self.folder / name, self.folder / copy)
            sync(self.folder / copy)
        return copy, _native.Index(self.folder / copy, False)


class Known(NamedTuple):
    """What the archive keeps already, and whether a source follows another of the same append."""

    columns: list[str]
    altitude: tuple[str, bool] | None
    follows: bool


class Remarks(NamedTuple):
    """What was taken from a source beside its reports."""

    source: int
    kept: list[str]
    # The column, and whether it is in feet.
    altitude: tuple[str, bool] | None
    warnings: list[str]


def as_shards(partitioned: list[tuple[int, bytes]], first: int = 0, remarks: str = "") -> pd.DataFrame:
    return pd.DataFrame(
        {
            "period": pd.Series([number for number, _ in partitioned], dtype="int64"),
            "order": pd.Series(range(first, first + len(partitioned)), dtype="int64"),
            "reports": pd.Series([reports for _, reports in partitioned], dtype=pd.ArrowDtype(pa.large_binary())),
            "remarks": pd.Series([remarks] * len(partitioned), dtype="string[pyarrow]"),
        }
    )


def partition(source: Any, number: int, settings: Settings, known: Known, manifest: Manifest) -> pd.DataFrame:
    """The shards of one source, each for a period that needs its reports."""
    if isinstance(source, pd.DataFrame) and source.empty:
        return as_shards([])
    partitioned, *found = finish(
        _native.partition(as_source(source), settings, known, manifest.period, *manifest.margins())
    )
    return as_shards(partitioned, number * SHARDS_OF_A_SOURCE, json.dumps(Remarks(number, *found)))


def write(shards: pd.DataFrame, draft: Draft) -> list[dict[str, Any]]:
    """Writes the periods whose shards these are, and describes each."""
    written = []
    for number, own in shards.sort_values("order").groupby("period"):
        name, index = draft.copy(number, draft.before.periods.get(number))
        finish(index.load_shards(own["reports"].tolist(), draft.before))
        remarks = [Remarks(*json.loads(text)) for text in own["remarks"].unique()]
        info = json.loads(finish(index.info(False)))
        written.append({"period": int(number), "file": name, "info": info, "remarks": remarks})
    return written


def newest_in(path: Path) -> pd.DataFrame:
    lists = finish(_native.Index(path, True).newest())
    return pa.table(list(lists), schema=NEWEST).to_pandas()


def newest_of(*frames: pd.DataFrame) -> pd.DataFrame:
    return pd.concat(frames).sort_values("time", kind="stable").drop_duplicates("id", keep="last")


def write_objects(newest: pd.DataFrame, draft: Draft) -> tuple[str, set[int]]:
    """Writes each object's newest report. Also returns the periods that predict one which now goes on."""
    before, stale = draft.before, set[int]()
    if before.objects:
        known = pq.read_table(draft.folder / before.objects).to_pandas()
        both = known.merge(newest, on="id", suffixes=("", "_new"))
        ends = both["time"][both["time_new"] > both["time"]]
        for first, last in set(zip(ends // before.period, (ends + before.horizon) // before.period, strict=True)):
            stale.update(range(first, last + 1))
        newest = newest_of(known, newest)
    name = draft.new_name("objects", "parquet")
    pq.write_table(pa.Table.from_pandas(newest, NEWEST, preserve_index=False), draft.folder / name)
    sync(draft.folder / name)
    return name, stale


def end_predictions(periods: dict[int, str], objects: str, draft: Draft) -> dict[int, str]:
    """Gives each period a later report of each object that would be predicted in it, though it only falls silent.

    Returns the names of the periods' files.
    """
    known = pq.read_table(draft.folder / objects).to_pandas()
    # Its hash table is built once, so a period costs no more than its own objects.
    ids, times = pd.Index(known["id"], dtype=object), known["time"].to_numpy()
    files = dict(periods)
    for number, name in periods.items():
        own = newest_in(draft.folder / name)
        own = own[own["time"] < (number + 1) * draft.before.period]
        places = ids.get_indexer(own["id"].astype(object))
        later = known.iloc[places[times[places] > own["time"].to_numpy()]]
        if not later.empty:
            files[number], index = draft.copy(number, name)
            finish(index.load_plain(list(later[NEWEST.names].itertuples(index=False, name=None))))
    return files
