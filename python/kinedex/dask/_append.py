"""One append: its tasks, and then the new manifest."""

import copy
import os
import uuid
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import dask
import dask.dataframe as dd
import pandas as pd

from .. import _native
from .._errors import ArgumentError, InputError, warn
from .._settings import Settings
from .._tables import is_table
from . import _periods
from ._locations import local_path
from ._manifest import NAME, Manifest
from ._periods import Draft, Known, Remarks

# So many tables of newest reports are merged at a time.
FAN_IN = 8
LEAST_PARTITIONS = 8
# Each task that ends predictions reads the table of all objects, so their number must not grow with the periods.
MOST_ENDING_TASKS = 32


def append(folder: Path, before: Manifest, source: Any, settings: Settings) -> None:
    """The caller is the archive's writer."""
    draft = Draft(folder, before, uuid.uuid4().hex[:8])
    try:
        written = write_periods(draft, inputs(source), settings)
        if written:
            revise(draft, written).publish(folder)
        elif not before.periods:
            raise InputError("the source has no reports")
    finally:
        published = Manifest.read(folder).files() if (folder / NAME).exists() else set()
        for path in folder.glob(f"*.{draft.token}-*"):
            if path.name not in published:
                path.unlink(missing_ok=True)
    warn(sorted({warning for remarks in remarks_on(written) for warning in remarks.warnings}))


def inputs(source: Any) -> list[list[Any]]:
    """The partitions of each path or frame."""
    if isinstance(source, dd.DataFrame):
        return [list(source.to_delayed())]
    if isinstance(source, str | os.PathLike):
        return [[os.path.abspath(local_path(source))]]
    if isinstance(source, pd.DataFrame) and source.empty:
        return []
    if is_table(source):
        return [[dask.delayed(source, traverse=False)]]
    if isinstance(source, Iterable) and not isinstance(source, bytes):
        return [partitions for one in source for partitions in inputs(one)]
    raise ArgumentError(f"expected paths or a data frame, not {type(source).__name__}")


def write_periods(draft: Draft, given: list[list[Any]], settings: Settings) -> list[dict[str, Any]]:
    sources = [(partition, place > 0) for place, partitions in enumerate(given) for partition in partitions]
    if not sources:
        return []
    manifest, shared = (dask.delayed(it, traverse=False) for it in (draft.before, draft))
    kept, altitude = draft.before.kept(), draft.before.altitude()
    partitioned = [
        dask.delayed(_periods.partition)(source, number, settings, Known(kept, altitude, follows), manifest)
        for number, (source, follows) in enumerate(sources)
    ]
    shards = dd.from_delayed(partitioned, meta=_periods.as_shards([]), verify_meta=False)
    by_period = shards.shuffle(on="period", npartitions=max(2 * len(sources), LEAST_PARTITIONS), ignore_index=True)
    written = dask.compute(*(dask.delayed(_periods.write)(part, shared) for part in by_period.to_delayed()))
    return [period for some in written for period in some]


def revise(draft: Draft, written: list[dict[str, Any]]) -> Manifest:
    """The manifest with the periods that were `written`, once they and their neighbours agree."""
    after, shared = copy.deepcopy(draft.before), dask.delayed(draft, traverse=False)
    for remarks in remarks_on(written):
        take_in_columns(after, remarks)
    for period in written:
        take_in(after, period)
    newest = [dask.delayed(_periods.newest_in)(draft.folder / period["file"]) for period in written]
    while True:
        newest = [dask.delayed(_periods.newest_of)(*newest[at : at + FAN_IN]) for at in range(0, len(newest), FAN_IN)]
        if len(newest) == 1:
            break
    after.objects, stale = dask.delayed(_periods.write_objects)(newest[0], shared).compute()
    if after.horizon > 0:
        numbers = sorted((stale & after.periods.keys()) | {period["period"] for period in written})
        shares = [numbers[first::MOST_ENDING_TASKS] for first in range(min(len(numbers), MOST_ENDING_TASKS))]
        ending = (
            dask.delayed(_periods.end_predictions)({it: after.periods[it] for it in share}, after.objects, shared)
            for share in shares
        )
        for files in dask.compute(*ending):
            after.periods.update(files)
    after.periods = dict(sorted(after.periods.items()))
    return after


def take_in(manifest: Manifest, period: dict[str, Any]) -> None:
    info = period["info"]
    first, last = (_native.moment(end, str(info[end]), 0) for end in ("from", "to"))
    if not manifest.periods:
        manifest.coordinates, manifest.first, manifest.last = info["coordinates"], first, last
    if info["coordinates"] != manifest.coordinates:
        raise InputError(f"an archive cannot hold both {manifest.coordinates} and {info['coordinates']} reports")
    manifest.first, manifest.last = min(manifest.first, first), max(manifest.last, last)
    manifest.periods[period["period"]] = period["file"]
    for column in info.get("columns", []):
        if column["type"] == "text":
            manifest.columns[spelling(manifest, column["name"])] = True


def remarks_on(written: list[dict[str, Any]]) -> list[Remarks]:
    """Those of each source, in order."""
    by_source = {remarks.source: remarks for period in written for remarks in period["remarks"]}
    return [by_source[source] for source in sorted(by_source)]


def take_in_columns(manifest: Manifest, remarks: Remarks) -> None:
    if remarks.altitude is not None:
        column, is_in_feet = remarks.altitude
        manifest.settings.update(altitude=column, altitude_unit="ft" if is_in_feet else "m")
        manifest.columns = {"altitude": False, **manifest.columns}
    for name in remarks.kept:
        manifest.columns.setdefault(spelling(manifest, name), False)


def spelling(manifest: Manifest, name: str) -> str:
    """A column keeps the letter case that it first came with."""
    return next((known for known in manifest.columns if known.lower() == name.lower()), name)
