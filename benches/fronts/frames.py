"""The Python package: loading data frames beside their CSV, and `positions` beside DuckDB's ASOF joins."""

import statistics
import warnings
from functools import partial
from typing import Any

import duckdb
import numpy as np
import polars as pl
from bench import given_reports, print_table, workshop
from dataset import REPORTS, Dataset
from measure import Timed, fastest

import kinedex

MOMENTS = 1_000_000


def load(source: Any, **keywords: Any) -> kinedex.Index:
    index = kinedex.open()
    index.load(source, **keywords)
    return index


def loads(table: Any) -> None:
    sources = {"its CSV": REPORTS, "pyarrow": table, "pandas": table.to_pandas(), "Polars": pl.from_arrow(table)}
    # They take turns, since the machine's speed drifts by more than they differ.
    rounds = [[fastest(1, partial(load, source)).seconds for source in sources.values()] for _ in range(9)]
    times = dict(zip(sources, map(statistics.median, zip(*rounds, strict=True)), strict=True))
    print_table(["loading", "s", "over the CSV"], [(name, it, it / times["its CSV"]) for name, it in times.items()])


def positions(db: duckdb.DuckDBPyConnection, data: Dataset, table: Any) -> None:
    """Each moment is up to a usual interval after a random report. Both sides answer row for row."""
    moments: Any = db.sql(f"""
        select row_number() over () as row, id,
               time + to_microseconds((random() * {data.usual_interval}e6)::bigint) as time
        from (from reports order by random() limit {MOMENTS})""").to_arrow_table()
    db.register("moments", moments)
    joins = f"""
        select a.lon + share * (b.lon - a.lon) as lon, a.lat + share * (b.lat - a.lat) as lat
        from moments m asof left join reports a on m.id = a.id and m.time >= a.time
                       asof left join reports b on m.id = b.id and m.time <= b.time,
        lateral (select epoch_us(b.time) - epoch_us(a.time) as step,
                        case when step = 0 then 0 when step <= {data.max_gap}e6
                             then (epoch_us(m.time) - epoch_us(a.time)) / step end as share)
        order by row"""
    index = load(table, max_gap=data.max_gap, horizon=0)
    ours = fastest(3, lambda: index.positions(moments))
    theirs: Timed[Any] = fastest(3, lambda: db.sql(joins).to_arrow_table())
    assert np.allclose(ours.result["lat"], theirs.result["lat"], rtol=0, atol=1e-9, equal_nan=True)
    header = [f"{len(moments):,} rows", "kinedex", f"DuckDB {duckdb.__version__}", "times less"]
    print_table(header, [("`positions`, s", ours.seconds, theirs.seconds, theirs.seconds / ours.seconds)])


def main() -> None:
    warnings.simplefilter("ignore", kinedex.DataWarning)
    with workshop() as command, duckdb.connect() as db:
        data = given_reports(command)
        db.execute(f"create table reports as from {data.read_csv()}")
        table = db.sql("from reports").to_arrow_table()
        loads(table)
        positions(db, data, table)


if __name__ == "__main__":
    main()
