"""An archive on a real cluster of processes answers as one file does."""

import concurrent.futures
import json
import os
import shutil
import signal
import sys
from pathlib import Path

import cloudpickle
import dask
import dask.dataframe as dd
import distributed
import numpy as np
import pandas as pd
import pytest

import kinedex
import kinedex.dask

PERIOD = 20
START = 1_800_000_000


@pytest.fixture(scope="module")
def client(tmp_path_factory):
    options = {
        "host": "127.0.0.1",
        "dashboard_address": "127.0.0.1:0",
        "local_directory": tmp_path_factory.mktemp("dask"),
    }
    with (
        distributed.LocalCluster(n_workers=2, threads_per_worker=1, **options) as cluster,
        cluster.get_client() as client,
    ):
        yield client


def made_up(seed, count=400, is_planar=True):
    """Many reports lie on the edges of periods, or a microsecond from them."""
    random = np.random.default_rng(seed)
    seconds = np.where(
        random.random(count) < 0.3, PERIOD * random.integers(-2, 5, count), random.integers(-40, 80, count)
    )
    micros = seconds * 10**6 + random.choice([0, 0, 0, 0, -1, 1], count)
    x, y = random.random((2, count))
    place = {"x": 10 * x, "y": 10 * y} if is_planar else {"lon": 179.995 + x / 100, "lat": y / 100}
    rows = pd.DataFrame(
        {
            "id": random.choice([*"abcdefgh", "a long name", *map(str, range(14))], count),
            "time": micros / 1e6 if is_planar else pd.to_datetime(micros + START * 10**6, unit="us"),
            **place,
            # It is of numbers in most periods, and of text in the archive.
            "kind": np.where(seconds == 7, "tug", random.choice(["1", "1.50", "1.50"], count)),
        }
    )
    return rows.drop_duplicates(["id", "time"]) if seed % 2 else rows


def assert_same(lazy, table, what):
    found, wanted = lazy.compute() if dask.is_dask_collection(lazy) else lazy, table.to_pandas()
    assert list(found.columns) == list(wanted.columns)
    keys = [name for name in wanted.columns if name in ("zone", "id", "a", "b", "enter", "start", "time")]
    found, wanted = (rows.sort_values(keys).reset_index(drop=True) for rows in (found, wanted))
    assert len(found) == len(wanted), what
    for name, column in wanted.items():
        if column.dtype.kind == "M":
            assert ((found[name] - column).abs() <= pd.Timedelta("1ms")).all(), (what, name)
        elif column.dtype.kind == "f":
            assert np.allclose(found[name], column, rtol=0, atol=1e-3), (what, name)
        else:
            assert found[name].tolist() == column.tolist(), (what, name)


def assert_answers_agree(archive, index, is_planar):
    origin, unit = (0, 1) if is_planar else (START, 110)
    x, y = (5, 5) if is_planar else (180, 0.005)
    side = 3 if is_planar else 0.003
    zones = {
        "type": "Polygon",
        "coordinates": [[[x - side, y - side], [x + side, y - side], [x, y + side], [x - side, y - side]]],
    }
    questions = [
        *(
            ("within", {"circle": (x, y, 40 * unit), "at": origin + at, "show": "kind"})
            for at in (-50, 0, 21, 40, 83, 999)
        ),
        ("nearest", {"point": (x, y), "at": "last+1", "k": 3}),
        ("track", {"id": "a long name"}),
        ("track", {"id": 3, "every": 5}),
        ("stays", {"circle": (x, y, 4 * unit), "show": "kind"}),
        (
            "stays",
            {"zones": zones, "min_duration": 1.25, "where": "kind = '1.50'", "start": origin, "end": origin + 60},
        ),
        ("meetings", {"distance": 3 * unit, "min_duration": 0.75}),
        ("meetings", {"distance": 6 * unit, "of": "a", "where": "kind <> '1'", "show": "kind"}),
        ("encounters", {"distance": unit, "start": origin - 20}),
    ]
    answers = dask.compute(*(getattr(archive, verb)(**keywords) for verb, keywords in questions))
    for (verb, keywords), found in zip(questions, answers, strict=True):
        assert_same(found, getattr(index, verb)(**keywords), (verb, keywords))


@pytest.mark.parametrize("seed, max_gap, horizon", [(0, 9, 0), (1, 6, 25), (2, 30, 4), (3, 4, 3)])
def test_its_answers_are_those_of_one_file_through_appends(client, tmp_path, seed, max_gap, horizon):
    is_planar, limits = seed < 2, {"max_gap": max_gap, "horizon": horizon, "keep": "kind"}
    rows, index = made_up(seed, is_planar=is_planar), kinedex.open()
    is_early = rows["time"] < rows["time"].median()
    first, late, last = rows[is_early][::2], rows[is_early][1::2], rows[~is_early]
    first.to_csv(tmp_path / "first.csv", index=False)
    archive = kinedex.dask.build([tmp_path / "first.csv"], tmp_path / "archive", period=PERIOD, **limits)
    archive.append(dd.from_pandas(last.reset_index(drop=True), npartitions=3))
    kinedex.dask.open(tmp_path / "archive").append(late)
    index.load([first, last, late], **limits)
    assert archive.vacuum() > 0
    assert_answers_agree(archive, index, is_planar)


def test_a_stored_archive_of_version_1_answers_and_grows(client, folder):
    shutil.copytree(Path(__file__).parents[2] / "tests/data/archive-1", "stored")
    archive = kinedex.dask.open("stored")
    met = archive.meetings(distance=500, min_duration="2h", show="name").compute()
    assert met[["a_name", "b_name", "end"]].values.tolist() == [
        ["CARRIER", "TRAWLER ONE", pd.Timestamp("2027-01-15T07:05:42.005195Z")]
    ]
    archive.append(pd.DataFrame({"id": [7], "time": "2027-01-15T12:00Z", "lon": 10.0, "lat": 57.0, "name": "NEW"}))
    ahead = archive.within(box=(0, 50, 20, 60), at="last+30m").compute().sort_values("id")
    assert np.allclose(ahead["lon"], [10.6749, 11.15, 10.925, 11.365, 10.825, 10])


def small(folder, rows):
    return kinedex.dask.build(rows, folder, period=PERIOD, max_gap=9, horizon=0)


def whole(rows):
    index = kinedex.open()
    index.load(rows, max_gap=9, horizon=0)
    return index


class Killer(distributed.WorkerPlugin):
    """Kills the first worker that has finished a task with this in its name."""

    def __init__(self, part, mark):
        self.part, self.mark = part, mark

    def transition(self, key, start, finish, **_):
        if self.part in str(key) and finish == "memory":
            try:
                self.mark.touch(exist_ok=False)
            except FileExistsError:
                return
            os.kill(os.getpid(), signal.SIGKILL)


def test_a_worker_may_be_killed_in_a_build_and_in_a_query(client, tmp_path):
    cloudpickle.register_pickle_by_value(sys.modules[__name__])
    rows = made_up(5)
    client.register_plugin(Killer("write", tmp_path / "in the build"), name="killer")
    archive = small(tmp_path / "archive", dd.from_pandas(rows, npartitions=4))
    client.wait_for_workers(2)
    client.register_plugin(Killer("ask_period", tmp_path / "in the query"), name="killer")
    assert_same(archive.meetings(distance=2), whole(rows).meetings(distance=2), "after two kills")
    client.unregister_worker_plugin("killer")
    assert (tmp_path / "in the build").exists() and (tmp_path / "in the query").exists()
    assert archive.vacuum() == 0


def test_two_appends_at_once_lose_nothing_and_an_earlier_query_sees_neither(client, tmp_path):
    rows = made_up(7)
    archive = small(tmp_path, rows[::3])
    earlier = archive.stays(box=(0, 0, 5, 5))
    with concurrent.futures.ThreadPoolExecutor(2) as pool:
        list(pool.map(kinedex.dask.open(tmp_path).append, [rows[1::3], rows[2::3]]))
    assert_same(earlier, whole(rows[::3]).stays(box=(0, 0, 5, 5)), "before")
    assert_same(archive.stays(box=(0, 0, 5, 5)), whole(rows).stays(box=(0, 0, 5, 5)), "after")


def test_a_failed_append_changes_nothing(client, tmp_path):
    archive = small(tmp_path, made_up(9))
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    for bad in [made_up(1).assign(x="far"), made_up(1, is_planar=False)]:
        with pytest.raises(kinedex.InputError):
            archive.append([made_up(3), bad])
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


def test_a_query_runs_only_on_the_periods_that_it_touches_and_is_checked_at_once(client, tmp_path):
    archive = small(tmp_path, made_up(9))
    assert archive.track("a", start=0, end=39).npartitions == 2
    for call, kind in [
        (lambda: archive.meetings(distance="far"), kinedex.ArgumentError),
        (lambda: archive.stays(box=(0, 0, 1, 1), horizon=5), kinedex.ArgumentError),
        (lambda: archive.track("nobody"), kinedex.UnknownIdError),
        (lambda: small(tmp_path, made_up(1)), kinedex.FileError),
        (lambda: kinedex.dask.build([], tmp_path / "new", period=1, max_gap="none", horizon=0), kinedex.ArgumentError),
    ]:
        with pytest.raises(kind):
            call()
    manifest = tmp_path / "manifest.json"
    manifest.write_text(json.dumps({**json.loads(manifest.read_text()), "version": 2}))
    with pytest.raises(kinedex.FileError, match="version 2"):
        kinedex.dask.open(tmp_path)
