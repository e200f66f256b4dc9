"""Each query gives the command's rows, and takes Python's own values."""

import datetime
import decimal
import os
import subprocess
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
import shapely

import kinedex

EXAMPLES = Path(__file__).parents[2] / "examples"
# Further files of reports to ask, with colons between them.
FILES = [EXAMPLES / "strait.csv", *filter(None, os.environ.get("KINEDEX_TEST_FILES", "").split(":"))]


@pytest.fixture(scope="module")
def strait():
    with kinedex.open() as index:
        index.load(EXAMPLES / "strait.csv", keep=["name", "type"], clean=True)
        yield index


@pytest.mark.parametrize("file", FILES, ids=lambda file: Path(file).name)
def test_each_query_gives_the_commands_rows(file, folder, command):
    index = kinedex.open("own.kdx")
    index.load(file, clean=True, skip_bad_rows=True)
    command("load", "other.kdx", file, "--clean", "--skip-bad-rows")
    reports = index.export()
    id, time, x, y, *_ = (column[len(reports) // 2].as_py() for column in reports.columns)
    at, interval = (time.isoformat() if isinstance(time, datetime.datetime) else time), index.info()["max_gap"] or 60
    circle, until = f"{x},{y},2000", {"start": at, "end": at}
    for verb, keywords in [
        ("within", {"circle": circle, "at": at}),
        ("stays", {"circle": circle}),
        ("nearest", {"point": f"{x},{y}", "at": at, "k": 3}),
        ("track", {"id": id}),
        ("hull", {"at": at}),
        ("encounters", {"distance": 500, "of": id}),
        ("meetings", {"distance": 5000, **until}),
        ("stops", {"radius": 300, "min_duration": interval}),
        ("gaps", {"min_duration": interval}),
        ("export", {"every": 4 * interval}),
    ]:
        names = {"start": "--from", "end": "--to", "k": "-k", "id": "--"}
        flags = [
            it for name, value in keywords.items() for it in (names.get(name, "--" + name.replace("_", "-")), value)
        ]
        command(verb.replace("stays", "within"), "other.kdx", "-o", "rows.parquet", *flags)
        wanted = pq.read_table("rows.parquet")
        assert getattr(index, verb)(**keywords) == wanted.select([it for it in wanted.column_names if it != "geometry"])
    moments = reports.slice(len(reports) // 3, 5000).select([0, 1])
    assert index.positions(moments).select([2, 3]) == reports.slice(len(reports) // 3, 5000).select([2, 3])


def test_times_and_durations_may_be_of_python_numpy_pandas_or_arrow(strait):
    wanted = strait.track(100000001, at="2027-01-15T03:00:00Z")
    assert wanted.num_rows == 1 and wanted.schema.field("time").type == pa.timestamp("us", "UTC")
    for at in [
        datetime.datetime(2027, 1, 15, 3),
        pd.Timestamp("2027-01-15 04:00", tz="Europe/Oslo"),
        np.datetime64("2027-01-15T03:00:00.000000000"),
        wanted["time"][0],
        np.float64(1_799_982_000),
        1_799_982_000,
    ]:
        assert strait.track("100000001", at=at) == wanted
    for least in [datetime.timedelta(hours=6), pd.Timedelta("6h"), np.timedelta64(6, "h"), 21_600, 21_600.0]:
        assert strait.gaps(min_duration=least) == strait.gaps(min_duration="6h")


@pytest.mark.parametrize("endless", [float("inf"), np.float32("inf"), decimal.Decimal("Infinity")])
def test_an_infinite_limit_of_any_type_is_none(strait, endless):
    wanted = strait.track(100000001, at="last+100d", horizon="none")
    assert wanted.num_rows == 1 and strait.track(100000001, at="last+100d", horizon=endless) == wanted


def test_shapes_may_be_wkt_paths_or_have_the_geo_interface(strait):
    path = EXAMPLES / "anchorage.geojson"
    shape = shapely.from_geojson(path.read_text())
    wanted = strait.stays(polygon=path)
    assert wanted.num_rows > 0
    assert all(strait.stays(polygon=it) == wanted for it in (shape, shape.wkt, shape.__geo_interface__))
    assert strait.stays(zones=shape).drop_columns("zone") == wanted
    assert strait.nearest(point=shape.centroid, at="last") == strait.nearest(point=shape.centroid.coords[0], at="last")


def test_positions_are_those_of_single_queries_row_for_row(strait):
    random = np.random.default_rng(1)
    ids = random.choice([100000001.0, 100000003.0, 100000005.0, 7.0, np.nan], 300)
    times = pd.Series(pd.Timestamp("2027-01-14 23:00") + pd.to_timedelta(random.integers(0, 900, 300), "min"))
    asked = pd.DataFrame({"lon": 0.0, "MMSI": ids, "when": times.mask(random.random(300) < 0.05)})
    keywords = {"where": "type <> 30", "show": "name"}
    found = strait.positions(asked, time="when", **keywords).to_pylist()
    assert len(found) == 300 and 20 < sum(row["lon"] is not None for row in found) < 280
    for row, id, time in zip(found, asked["MMSI"], asked["when"], strict=True):
        wanted = strait.track(id, at=time, **keywords).to_pylist() if id > 7 and time is not pd.NaT else []
        assert [row] == wanted if wanted else row["lon"] is row["basis"] is row["name"] is None


def test_a_stream_gives_the_same_rows_and_can_be_left(strait):
    assert strait.export(stream=True).read_all() == strait.export()
    assert strait.export(every="1ms", stream=True).read_next_batch().num_rows > 0


@pytest.mark.parametrize(
    "call, kind, words",
    [
        (lambda it: it.stays(box=(0, 0, 1, 1), start=2, end=1), kinedex.ArgumentError, "`start` is later than `end`"),
        (lambda it: it.gaps(min_duration="soon"), kinedex.ArgumentError, "`min_duration`"),
        (lambda it: it.export(wher="1"), kinedex.ArgumentError, "wher"),
        (lambda it: it.export(where="tons > 1", stream=True), kinedex.ArgumentError, "The columns are"),
        (lambda it: it.hull(at=pd.NaT), kinedex.ArgumentError, "`at` is a missing value"),
        (lambda it: it.hull(at=object()), kinedex.ArgumentError, "`at` cannot be"),
        (lambda it: it.track("nobody"), kinedex.UnknownIdError, "nobody"),
        (lambda it: it.track("nobody", stream=True).read_all(), kinedex.UnknownIdError, "nobody"),
        (lambda it: it.load("missing.csv"), kinedex.InputError, "missing.csv"),
        (lambda it: it.load(7), kinedex.ArgumentError, "not int"),
        (lambda it: it.remove(), kinedex.ArgumentError, "`before`"),
        (lambda it: kinedex.open(EXAMPLES / "sky.csv"), kinedex.FileError, "sky.csv: not a kinedex file"),
    ],
)
def test_an_error_has_its_class_and_names_the_keyword(strait, call, kind, words):
    with pytest.raises(kind, match=words) as raised:
        call(strait)
    assert isinstance(raised.value, kinedex.Error) and "--" not in str(raised.value)


def test_warnings_point_at_the_callers_line(folder, command):
    command("generate", "--realistic", "--objects", 50, "-o", "dirty.csv")
    with pytest.warns(kinedex.DataWarning, match="`max_gap`") as caught:
        kinedex.open().load("dirty.csv")
    assert caught[0].filename == __file__


def test_an_index_is_kept_in_shape(folder):
    with kinedex.open("ships.kdx") as index:
        index.load(["examples/sample.csv"])
        assert "ships.kdx" in repr(index) and "24 objects" in repr(index)
        assert index.remove([1, "2"]).objects == 2 and index.remove(before="last-10m").reports > 0
        index.compact()
        assert index.check() == [] and index.io().writes > 0
    with pytest.raises(kinedex.Error, match="closed"):
        index.info()
    with pytest.raises(kinedex.FileError, match="reading only"):
        kinedex.open("ships.kdx", read_only=True).remove(3)


def test_the_package_brings_the_command(folder, command):
    done = subprocess.run([*command.packaged, "track", "examples/sky.csv", "nobody"], capture_output=True, text=True)
    assert done.returncode == 1 and "no object has the id" in done.stderr


def test_events_do_not_depend_on_the_batches(folder):
    frame, keywords = pd.read_csv("examples/strait.csv"), {"zones": "examples/anchorage.geojson", "dwell": "1h"}
    batches = (frame[first : first + 50] for first in range(0, len(frame), 50))
    events = pa.concat_tables(kinedex.open().watch(batches, **keywords))
    assert events == pa.concat_tables(kinedex.open().watch(frame, **keywords))
    assert set(events["event"].to_pylist()) == {"enter", "dwell", "exit"}


def test_a_picture_replaces_a_file_in_one_step_and_never_an_index(folder):
    index = kinedex.open("db")
    index.load("examples/strait.csv")
    picture, path = index.plot(), folder / "map.svg"
    path.write_text("old")
    with path.open() as reader:
        picture.save(path)
        assert (reader.read(), path.read_text()) == ("old", picture.svg)
    with pytest.raises(FileNotFoundError):
        picture.save("missing/map.svg")
    with pytest.raises(kinedex.ArgumentError, match="an index"):
        picture.save("db")
