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
import pyarrow.parquet as pq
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


@pytest.fixture
def in_this_process():
    with dask.config.set({"scheduler": "synchronous", "dataframe.shuffle.method": "tasks"}):
        yield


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
            assert np.allclose(found[name], column, rtol=0, atol=1e-3, equal_nan=True), (what, name)
        else:
            assert found[name].fillna("").tolist() == column.fillna("").tolist(), (what, name)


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


@pytest.mark.parametrize("horizon", [0, 5])
def test_what_stands_still_is_bridged_across_periods_as_in_one_file(in_this_process, tmp_path, horizon):
    limits = {"max_gap": 2, "horizon": horizon, "still_within": 6, "still_for": 45, "keep": "kind"}
    rows, index = made_up(5, count=150), kinedex.open()
    kinedex.dask.build(rows, tmp_path, period=PERIOD, **limits)
    index.load(rows, **limits)
    everywhere = {"box": (0, 0, 10, 10)}
    assert len(index.stays(**everywhere)) < len(index.stays(**everywhere, still_within="none"))
    assert json.loads((tmp_path / "manifest.json").read_text())["version"] == 2
    assert_answers_agree(kinedex.dask.open(tmp_path), index, is_planar=True)


def random_call(random, number):
    """Frames that each have some of the columns, and keywords that name some of those."""
    frames = []
    for part in range(random.integers(1, 3)):
        rows = made_up(2 * (10 * number + part) + 1, 12).drop(columns="kind")
        # No report replaces another.
        rows["time"] += (2 * number + part) / 100
        cells = {"name": "A", "Tons": random.integers(9, size=len(rows)), "h": 5.0 + number, "alt (ft)": 1000}
        frames.append(rows.assign(**{name: it for name, it in cells.items() if random.random() < 0.6}))
    keywords = {}
    if (names := [name for name in ("Tons", "name") if name in frames[0]]) and random.random() < 0.5:
        keywords["keep"] = str(random.choice(names)).lower()
    heights = [name for name in ("h", "alt (ft)") if all(name in frame for frame in frames)]
    if heights and random.random() < 0.5:
        keywords["altitude"] = str(random.choice(heights))
        keywords["altitude_unit"] = "ft" if random.random() < 0.5 else None
    return frames, keywords


@pytest.mark.parametrize("seed", range(6))
def test_it_keeps_the_columns_that_one_file_does_through_any_calls(in_this_process, tmp_path, seed):
    random, index, limits = np.random.default_rng(seed), kinedex.open(), {"max_gap": 9, "horizon": 4}
    for number in range(5):
        frames, keywords = random_call(random, number)
        index.load(frames, **keywords, **limits)
        if number == 0:
            kinedex.dask.build(frames, tmp_path, period=3 * PERIOD, **keywords, **limits)
        else:
            kinedex.dask.open(tmp_path).append(frames, **keywords)
    question = {"box": (0, 0, 10, 10), "show": "all"}
    assert_same(kinedex.dask.open(tmp_path).stays(**question), index.stays(**question), seed)


def test_a_column_that_is_new_must_be_there_and_the_builds_all_goes_on(client, tmp_path):
    rows = pd.DataFrame({"id": ["s"], "x": 1, "y": 1})
    archive = kinedex.dask.build(rows.assign(time=0, name="A"), tmp_path, period=99, max_gap=9, horizon=0, keep="all")
    with pytest.raises(kinedex.InputError, match="typo"):
        archive.append([rows[:0], rows.assign(time=1)], keep="typo")
    archive.append(rows.assign(time=2, tons=7))
    assert archive.track("s", show="all").compute()[["name", "tons"]].count().tolist() == [1, 1]


@pytest.mark.parametrize("url", ["s3://bucket/x", "simplecache::gs://bucket/x", Path("s3://bucket/x")])
def test_urls_are_refused(folder, url):
    for call in (lambda: small(url, made_up(1)), lambda: kinedex.dask.open(url), lambda: small("examples:", url)):
        with pytest.raises(kinedex.ArgumentError, match="no URLs"):
            call()
    assert sorted(os.listdir()) == ["examples", "examples:"]


@pytest.mark.parametrize("keyword", ["zones", "polygon"])
def test_a_query_has_the_shapes_that_its_file_had_when_it_was_made(client, tmp_path, keyword):
    rows, path = made_up(9), tmp_path / "shapes.json"
    archive, asked = small(tmp_path / "archive", rows), []
    for side in (3, 9):
        shape = {"type": "Polygon", "coordinates": [[[0, 0], [side, 0], [0, side], [0, 0]]]}
        path.write_text(json.dumps(shape, indent=1), encoding="utf-8-sig")
        lazy = archive.stays(**{keyword: path})
        # While a result is held, the cluster gives it for any task of the same name.
        held = lazy.persist()
        distributed.wait(held)
        asked.append((lazy, held, whole(rows).stays(**{keyword: shape})))
    path.unlink()
    for lazy, held, wanted in asked:
        assert_same(held, wanted, "held")
        assert_same(lazy, wanted, "computed later")


def test_the_table_of_objects_is_not_read_again_for_each_period(in_this_process, tmp_path, monkeypatch):
    reads, read_table = [], pq.read_table
    monkeypatch.setattr(pq, "read_table", lambda path, **more: reads.append(path) or read_table(path, **more))
    counts = []
    for periods in (40, 80):
        rows = pd.DataFrame({"id": range(periods), "time": np.arange(periods) * PERIOD + 10, "x": 0, "y": 0})
        kinedex.dask.build(rows, tmp_path / str(periods), period=PERIOD, max_gap=1, horizon=1)
        counts.append(len(reads))
        reads.clear()
    assert 0 < counts[0] == counts[1]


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
    archive.append(pd.DataFrame({"id": [7], "time": "2027-01-15T12:10Z", "lon": 10.0, "lat": 57.0}))
    assert archive.track(7, show="name").compute()["name"].fillna("").tolist() == ["NEW", ""]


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
    manifest.write_text(json.dumps({**json.loads(manifest.read_text()), "version": 3}))
    with pytest.raises(kinedex.FileError, match="version 3"):
        kinedex.dask.open(tmp_path)
