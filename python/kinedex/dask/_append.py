"""One append: its tasks, and then the new manifest."""

import copy
import os
import uuid
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import dask
import dask.dataframe as dd

from .. import _native
from .._errors import ArgumentError, InputError, warn
from .._settings import Settings
from .._tables import is_table
from . import _periods
from ._manifest import NAME, Manifest
from ._periods import Draft

# So many tables of newest reports are merged at a time.
FAN_IN = 8
LEAST_PARTITIONS = 8


def append(folder: Path, before: Manifest, source: Any, settings: Settings) -> None:
    """The caller is the archive's writer."""
    draft = Draft(folder, before, uuid.uuid4().hex[:8])
    try:
        written = write_periods(draft, partitions(source), settings)
        if written:
            revise(draft, written).publish(folder)
        elif not before.periods:
            raise InputError("the source has no reports")
    finally:
        published = Manifest.read(folder).files() if (folder / NAME).exists() else set()
        for path in folder.glob(f"*.{draft.token}-*"):
            if path.name not in published:
                path.unlink(missing_ok=True)
    warn(sorted({warning for period in written for _, warnings in period["remarks"] for warning in warnings}))


def partitions(source: Any) -> list[Any]:
    if isinstance(source, dd.DataFrame):
        return list(source.to_delayed())
    if isinstance(source, str | os.PathLike):
        return [os.path.abspath(source)]
    if is_table(source):
        return [dask.delayed(source, traverse=False)]
    if isinstance(source, Iterable) and not isinstance(source, bytes):
        return [part for one in source for part in partitions(one)]
    raise ArgumentError(f"expected paths or a data frame, not {type(source).__name__}")


def write_periods(draft: Draft, sources: list[Any], settings: Settings) -> list[dict[str, Any]]:
    if not sources:
        return []
    manifest, shared = (dask.delayed(it, traverse=False) for it in (draft.before, draft))
    dealt = [dask.delayed(_periods.deal)(source, number, settings, manifest) for number, source in enumerate(sources)]
    parcels = dd.from_delayed(dealt, meta=_periods.as_parcels([]), verify_meta=False)
    by_period = parcels.shuffle(on="period", npartitions=max(2 * len(sources), LEAST_PARTITIONS), ignore_index=True)
    written = dask.compute(*(dask.delayed(_periods.write)(part, shared) for part in by_period.to_delayed()))
    return [period for some in written for period in some]


def revise(draft: Draft, written: list[dict[str, Any]]) -> Manifest:
    """The manifest with the periods that were `written`, once they and their neighbours agree."""
    after, shared = copy.deepcopy(draft.before), dask.delayed(draft, traverse=False)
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
        ending = (
            dask.delayed(_periods.end_predictions)(it, after.periods[it], after.objects, shared) for it in numbers
        )
        after.periods.update(zip(numbers, dask.compute(*ending), strict=True))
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
    if any(has_altitude for has_altitude, _ in period["remarks"]):
        manifest.columns = {"altitude": False, **manifest.columns}
    for column in info.get("columns", []):
        name = next((known for known in manifest.columns if known.lower() == column["name"].lower()), column["name"])
        manifest.columns[name] = manifest.columns.get(name, False) or column["type"] == "text"
