"""Turns any input into the one CSV file that both sides load, and finds what is usual in it."""

import json
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import duckdb
from measure import Kinedex

REPORTS = "reports.csv"


class Spot(NamedTuple):
    """A place and a time at which some object is. The time is in seconds after the data's origin."""

    time: float
    x: float
    y: float


@dataclass(frozen=True)
class Dataset:
    reports: int
    objects: int
    is_planar: bool
    has_dates: bool
    # Whether anything comes near the antimeridian. SQL that need not heed it is faster.
    wraps: bool
    id_type: str
    # Whole seconds, no later than the first report. Times since then keep microseconds in a double.
    origin: int
    usual_interval: float
    max_gap: float

    @property
    def axes(self) -> tuple[str, str]:
        return ("x", "y") if self.is_planar else ("lon", "lat")

    def stamp(self, seconds: float) -> str:
        """A time as the command takes it."""
        whole, micros = divmod(abs(total := self.origin * 10**6 + round(seconds * 1e6)), 10**6)
        return f"{'-' if total < 0 else ''}{whole}.{micros:06}"

    def seconds(self) -> str:
        """SQL for the seconds from the origin to the column `time`."""
        if self.has_dates:
            return f"(epoch_us(time) - {self.origin * 10**6}) / 1e6"
        return f"(time - ({self.origin}))"

    def read_csv(self, name: str = REPORTS) -> str:
        types = {"id": self.id_type, "time": "timestamp" if self.has_dates else "double"}
        return f"read_csv('{name}', header = true, types = {types | dict.fromkeys(self.axes, 'double')})"


def one_row(db: duckdb.DuckDBPyConnection, sql: str) -> tuple[Any, ...]:
    return db.execute(sql).fetchall()[0]


def round_up(value: float) -> float:
    """The next of 1, 2, 5, 10, 20 and so on."""
    power = 10.0 ** math.floor(math.log10(value))
    return next(float(f"{step * power:.0e}") for step in (1, 2, 5, 10) if step * power >= value)


def prepare(kinedex: Kinedex, source: Sequence[object], max_gap: float | None) -> Dataset:
    """Writes the reports that kinedex reads from `source`, once each and in order of time, as a feed has them."""
    kinedex.call("load", "source.kdx", *source)
    info = json.loads(kinedex.call("info", "source.kdx", "--format", "json").stdout)
    if info["reports"] <= info["objects"]:
        raise SystemExit("no object has two reports, so there is no history to ask about")
    kinedex.call("export", "source.kdx", "--raw", "-o", "source.csv")
    is_planar, has_dates = info["coordinates"] == "planar", isinstance(info["from"], str)
    seconds = "epoch(time::timestamp)" if has_dates else "time::double"
    with duckdb.connect() as db:
        db.execute(f"""
            create table source as
            select id, time, {"x, y" if is_planar else "lon, lat"}, {seconds} as seconds
            from read_csv('source.csv', header = true, all_varchar = true)""")
        db.execute(f"copy (select * exclude seconds from source order by seconds, id) to '{REPORTS}'")
        first, are_numbers = one_row(
            db, "select min(seconds), bool_and(regexp_full_match(id, '0|[1-9][0-9]{0,17}')) from source"
        )
        ((usual, long),) = one_row(
            db,
            """select quantile_cont(step, [0.5, 0.99]) from (
                select seconds - lag(seconds) over (partition by id order by seconds) as step from source)""",
        )
    for name in ("source.kdx", "source.csv"):
        (kinedex.folder / name).unlink()
    west, _, east, _ = info["bounds"]
    return Dataset(
        reports=info["reports"],
        objects=info["objects"],
        is_planar=is_planar,
        has_dates=has_dates,
        wraps=not is_planar and (east - west > 180 or max(-west, east) > 170),
        id_type="bigint" if are_numbers else "varchar",
        origin=math.floor(first),
        usual_interval=usual,
        # Off the round number, so that no leg is as long as the limit but for rounding.
        max_gap=round(round_up(long) * 1.0001, 6) if max_gap is None else max_gap,
    )
