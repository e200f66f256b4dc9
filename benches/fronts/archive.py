"""`kinedex.dask` on one worker and on two, each with one core, beside one file on all cores."""

import logging
import os
import shutil
import warnings
from functools import partial
from pathlib import Path
from typing import Any

import dask.dataframe as dd
import distributed
from bench import given_reports, print_table, workshop
from dataset import REPORTS, Dataset
from measure import fastest

import kinedex
import kinedex.dask

PARTS = 8
MEETINGS: dict[str, Any] = {"distance": 20, "min_duration": "10m"}


def split_reports() -> list[str]:
    header, *lines = Path(REPORTS).read_bytes().splitlines(keepends=True)
    names, size = [f"part{number}.csv" for number in range(PARTS)], len(lines) // PARTS + 1
    for number, name in enumerate(names):
        Path(name).write_bytes(b"".join([header, *lines[number * size : (number + 1) * size]]))
    return names


def keep_to_a_core(dask_worker: Any) -> None:
    cores = sorted(os.sched_getaffinity(0))
    os.sched_setaffinity(0, [cores[dask_worker.name % len(cores)]])


def rows_of(lazy: dd.DataFrame) -> int:
    return len(lazy.compute())


def on_workers(count: int, parts: list[str], data: Dataset) -> tuple[float, float, int]:
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "env": {"RAYON_NUM_THREADS": "1"}}
    with distributed.LocalCluster(
        n_workers=count, threads_per_worker=1, silence_logs=logging.ERROR, **options
    ) as cluster:
        cluster.get_client().run(keep_to_a_core)
        build = partial(kinedex.dask.build, parts, "archive", period="2h", max_gap=data.max_gap, horizon=0)
        built = fastest(2, build, lambda: shutil.rmtree("archive", ignore_errors=True))
        return built.seconds, *fastest(2, lambda: rows_of(built.result.meetings(**MEETINGS)))


def in_one_file(parts: list[str], data: Dataset) -> tuple[float, float, int]:
    with kinedex.open("whole.kdx") as index:
        loaded = fastest(1, lambda: index.load(parts, max_gap=data.max_gap, horizon=0))
        return loaded.seconds, *fastest(2, lambda: len(index.meetings(**MEETINGS)))


def main() -> None:
    warnings.simplefilter("ignore", kinedex.DataWarning)
    with workshop() as command:
        data, parts = given_reports(command), split_reports()
        one, two, whole = on_workers(1, parts, data), on_workers(2, parts, data), in_one_file(parts, data)
        assert one[2] == two[2] == whole[2], (one, two, whole)
        works = ["building", f"{whole[2]:,} meetings"]
        rows = [(work, one[it], two[it], one[it] / two[it], whole[it]) for it, work in enumerate(works)]
        print_table(["s", "one worker", "two", "gain", "one file"], rows)
        sizes = [sum(it.stat().st_size for it in Path().glob(name)) for name in ("archive/*", "whole.kdx")]
        print_table(["", "archive", "one file"], [("bytes a report", *(size / data.reports for size in sizes))])


if __name__ == "__main__":
    main()
