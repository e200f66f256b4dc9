"""Waiting for work in short steps, which lets Ctrl-C through and shows progress."""

import contextlib
import sys
import time
from collections.abc import Generator, Iterator
from typing import Any

import pyarrow as pa

from . import _native
from ._errors import Error, warn

STEP_SECONDS = 0.1
# Work that is done sooner shows no progress.
PATIENCE_SECONDS = 1.0
# How long cancelled work is waited for, so that it has let go of the file.
PARTING_SECONDS = 0.8


class Progress:
    """One line on standard error, in a terminal or a notebook."""

    def __init__(self) -> None:
        self.started, self.width = time.monotonic(), 0

    def show(self, stage: str, share: float | None, reports: int) -> None:
        is_watched = "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty())
        if is_watched and time.monotonic() - self.started > PATIENCE_SECONDS:
            bar = "" if share is None else f" [{'#' * round(20 * share):<20}] {share:.0%}"
            self.write(f"kinedex: {stage}{bar}" + (f", {reports:,} reports" if reports else ""))

    def write(self, line: str) -> None:
        if line or self.width:
            print(f"\r{line:<{self.width}}", end="" if line else "\r", file=sys.stderr, flush=True)
            self.width = len(line)


def steps(job: _native.Job) -> Generator[Any, None, Any]:
    """Yields the job's batches, and returns its outcome. If it is left early, the job is cancelled."""
    progress = Progress()
    try:
        while True:
            news = job.wait(STEP_SECONDS)
            if news is None:
                progress.show(*job.status())
            elif news[0]:
                return news[1]
            else:
                yield pa.record_batch(news[1])
    except BaseException:
        job.cancel()
        deadline = time.monotonic() + PARTING_SECONDS
        with contextlib.suppress(Error):
            while time.monotonic() < deadline and not (job.wait(STEP_SECONDS) or [False])[0]:
                pass
        raise
    finally:
        progress.write("")


def finish(job: _native.Job) -> Any:
    """The outcome of a job that gives no rows."""
    try:
        next(steps(job))
    except StopIteration as end:
        return end.value


def rows(job: _native.Job, stream: bool = False, warns: bool = True) -> Any:
    """A job's rows as a table, or as a reader. Its outcome is warnings."""

    def batches() -> Iterator[Any]:
        notes = yield from steps(job)
        warn(notes if warns else [])

    rest = batches()
    schema = next(rest).schema
    filled = (batch for batch in rest if batch.num_rows)
    return pa.RecordBatchReader.from_batches(schema, filled) if stream else pa.Table.from_batches(list(filled), schema)
