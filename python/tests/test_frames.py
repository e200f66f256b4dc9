"""A data frame loads as its file does."""

import decimal
from pathlib import Path

import duckdb
import geopandas
import pandas as pd
import polars
import pyarrow as pa
import pytest

import kinedex

FILE = Path(__file__).parents[2] / "examples/strait.csv"


def loaded(source, **keywords):
    index = kinedex.open()
    index.load(source, **keywords)
    return index.export(show="all")


def frame():
    return pd.read_csv(FILE, parse_dates=["time"])


def points(crs="EPSG:4326"):
    rows = frame()
    return geopandas.GeoDataFrame(
        rows.drop(columns=["lon", "lat"]), geometry=geopandas.points_from_xy(rows.lon, rows.lat), crs=crs
    )


SOURCES = {
    "times as text": lambda: pd.read_csv(FILE),
    "categories": lambda: frame().astype({"mmsi": "category", "name": "category"}),
    "float ids": lambda: frame().astype({"mmsi": float}),
    "nullable types": lambda: frame().convert_dtypes(),
    "another zone": lambda: frame().assign(time=lambda it: it.time.dt.tz_convert("Asia/Kolkata").dt.as_unit("ns")),
    "no zone": lambda: frame().assign(time=lambda it: it.time.dt.tz_localize(None).dt.as_unit("s")),
    "an index": lambda: frame().set_index(["mmsi", "time"]),
    "a nameless index": lambda: frame().set_index("time").rename_axis(None),
    "any order": lambda: frame().sample(frac=1, random_state=1),
    "odd columns": lambda: frame().assign(mixed=lambda it: [1, "a", None, {}] * (len(it) // 4) + [0] * (len(it) % 4)),
    "polars": lambda: polars.read_csv(FILE, try_parse_dates=True),
    "polars categories": lambda: polars.read_csv(FILE).cast({"name": polars.Categorical}),
    "duckdb": lambda: duckdb.sql(f"select *, [1] as list from '{FILE}'"),
    "decimals": lambda: duckdb.sql(f"select * replace (lon::decimal(9, 5) as lon) from '{FILE}'"),
    "batches": lambda: pa.table(frame()).to_reader(max_chunksize=7),
    "several": lambda: [frame()[:100], frame()[:0], frame()[100:]],
    "geopandas": points,
    "geoarrow": lambda: points().to_arrow(geometry_encoding="geoarrow", interleaved=False),
}


@pytest.mark.parametrize("source", SOURCES)
def test_a_frame_gives_the_reports_of_its_file(source):
    assert loaded(SOURCES[source](), keep=["name", "type"]) == loaded(FILE, keep=["name", "type"])


def test_a_projected_frame_is_planar():
    assert loaded(points().to_crs(25832)).column_names[2:4] == ["x", "y"]


def test_missing_values_codes_and_zones_mean_what_they_do_in_a_file():
    rows = {
        "mmsi": [1, 2, 3, 4],
        "time": pd.to_datetime(["2027-07-01 12:00"] * 4),
        "lon": [1.0, None, 181.0, 4.0],
        "lat": [1.0, 2.0, 3.0, 4.0],
        "draught": pd.Series([4.1, 1, 1, None], dtype="float32"),
        "fee": [decimal.Decimal("1.50"), None, None, None],
    }
    found = loaded(pd.DataFrame(rows), keep="all", time_zone="Europe/Oslo").to_pydict()
    assert (found["id"], found["draught"], found["fee"]) == (["1", "4"], [4.1, None], [1.5, None])
    assert found["time"][0].hour == 10


def test_a_later_block_settles_the_order_of_day_and_month():
    times = ["03/04/2027 10:00"] * 20_000 + ["13/04/2027 10:00"]
    rows = pd.DataFrame({"mmsi": range(1, 20_002), "time": times, "lon": 1.0, "lat": 1.0})
    assert {time.month for time in loaded(rows)["time"].to_pylist()} == {4}
    with pytest.raises(kinedex.InputError, match="`date_order`"):
        loaded(rows[:-1])


def test_a_bad_row_or_a_failing_stream_leaves_the_index_as_it_was():
    def failing():
        yield pa.record_batch(frame()[:9].astype({"name": object, "type": int}).to_dict("list"))
        raise OSError("the line is down")

    index = kinedex.open()
    with pytest.raises(kinedex.InputError, match="row 3: .*latitude"):
        index.load(frame().assign(lat=lambda it: it.lat.mask(it.index == 2, 95)))
    with pytest.raises(kinedex.InputError, match="the line is down"):
        index.load(pa.RecordBatchReader.from_batches(next(failing()).schema, failing()))
    assert index.info()["reports"] == 0


def test_the_rejects_of_a_frame_are_written_out(tmp_path):
    rows = pd.DataFrame({"id": "a", "time": range(20), "x": [float(it) for it in range(20)], "y": 0.0})
    rows.loc[7, "y"] = 9000.0
    account = kinedex.open().load(rows, clean=True, rejects=tmp_path / "rejects.csv")
    rejects = pd.read_csv(tmp_path / "rejects.csv")
    assert account.added == 19
    assert rejects[["id", "time", "y", "reason"]].values.tolist() == [["a", 7, 9000, "off its track"]]
