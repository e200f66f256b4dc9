"""Zones, meetings, stops, gaps, even samples, large polygons and conditions."""

import json
import math
import threading
import time
from collections.abc import Sequence
from pathlib import Path

import duckdb
import sql
import sql_questions
from basics import INDEX, Race, figure
from dataset import REPORTS, Spot, one_row, round_up
from measure import fastest

ZONES = 1000
PATIENCE_SECONDS = 60.0
VERTICES = 10_000
OURS, THEIRS = "ours.csv", "theirs.csv"


def seconds_of(race: Race, *arguments: object) -> float:
    def clear() -> None:
        Path(OURS).unlink(missing_ok=True)

    return fastest(race.runs, lambda: race.kinedex.call(*arguments, "-o", OURS), clear).seconds


def note_ratio(race: Race, work: str, ratio: float) -> None:
    race.own_costs.append(f"| {work} | {figure(ratio)} |")


def race_to_files(race: Race, work: str, statement: str, *arguments: object) -> None:
    """Each side writes its rows as CSV."""
    copy = f"copy ({statement}) to '{THEIRS}'"
    theirs = fastest(race.runs, lambda: race.db.execute(copy), lambda: Path(THEIRS).unlink(missing_ok=True))
    ours = seconds_of(race, *arguments, "--raw")
    (count,) = one_row(race.db, f"select count(*) from read_csv('{OURS}', all_varchar = true)")
    race.note(f"{work}, s", theirs.seconds, ours, f"{count:,} rows")


def compare_files(race: Race, work: str, key: str, value: str, tolerance: float) -> None:
    """For each `key`, `value` must be the same in both files. Times in it are in seconds."""
    seconds = "epoch(text::timestamp)" if race.data.has_dates else "text::double"
    race.db.execute(f"create or replace temporary macro seconds(text) as {seconds} - {race.data.origin}")
    ours, theirs = (
        f"(select {key} as key, {value} as value from read_csv('{name}', all_varchar = true) group by all)"
        for name in (OURS, THEIRS)
    )
    apart = f"abs(coalesce(a.value, 0) - coalesce(b.value, 0)) > {tolerance}"
    race.expect_none(work, race.db.execute(f"from {ours} a full join {theirs} b using (key) where {apart}").fetchall())


def meetings(race: Race, flags: Sequence[object]) -> None:
    ratio = seconds_of(race, "meetings", INDEX, *flags) / seconds_of(race, "encounters", INDEX, *flags)
    note_ratio(race, "time of meetings, over that of those encounters", ratio)


def quickest(race: Race, plans: Sequence[str]) -> str | None:
    """Each plan is stopped once it has lost. Where many zones overlap long tracks, none may finish."""
    best, limit = None, PATIENCE_SECONDS
    for plan in plans:
        timer, start = threading.Timer(limit, race.db.interrupt), time.perf_counter()
        timer.start()
        try:
            race.db.execute(f"copy ({plan}) to '{THEIRS}'")
            best, limit = plan, time.perf_counter() - start
        except duckdb.InterruptException:
            pass
        finally:
            timer.cancel()
            timer.join()
    return best


def zones(race: Race, spots: Sequence[Spot], radius: float) -> None:
    """Hexagons, since SQL without an extension can only clip to convex shapes."""
    boxes = [race.box_around(spot, 2 * radius) for spot in spots]

    def feature(box: sql.Box) -> object:
        angles = [math.radians(60 * (corner % 6)) for corner in range(7)]
        ring = [(box.x + box.half_width * math.cos(it), box.y + box.half_height * math.sin(it)) for it in angles]
        return {"type": "Feature", "properties": {}, "geometry": {"type": "Polygon", "coordinates": [ring]}}

    Path("zones.json").write_text(json.dumps({"type": "FeatureCollection", "features": list(map(feature, boxes))}))
    race.db.execute(sql_questions.hexagons(race.data, boxes))
    plans = [sql_questions.stays(race.data, size * boxes[0].half_height) for size in (2, 4, 8, 16)]
    work, asking = f"stays in {len(boxes):,} zones of radius {radius:g}", ("within", INDEX, "--zones", "zones.json")
    best = quickest(race, plans)
    if best is None:
        note_ratio(race, f"{work}, s; DuckDB was stopped after {PATIENCE_SECONDS:g}", seconds_of(race, *asking))
        return
    race_to_files(race, work, best, *asking)
    compare_files(race, "zones", "(zone, id)", "sum(seconds(exit) - seconds(enter))", 0.01)


def habits(race: Race, radius: float) -> None:
    data = race.data
    long, step = round_up(5 * data.usual_interval), round_up(2 * data.usual_interval)
    # Off the round number, so that rounding decides nothing.
    least = long * 1.000_137
    race_to_files(race, f"gaps of {long:g} s", sql_questions.gaps(data, least), "gaps", INDEX, "--min-duration", least)
    compare_files(race, "gaps", "(id, round(seconds(start), 3))", 'sum(seconds("end") + distance::double)', 0.01)

    race_to_files(
        race, f"positions every {step:g} s", sql_questions.samples(data, step), "export", INDEX, "--every", step
    )
    compare_files(race, "samples", "(id, round(seconds(time), 3))", f"sum(1e3 + {data.axes[1]}::double)", 1e-4)

    work = f"stops of {long:g} s within {radius:g}, against a rougher rule"
    race_to_files(
        race,
        work,
        sql_questions.standstills(data, radius, least),
        "stops",
        INDEX,
        "--radius",
        radius,
        "--min-duration",
        least,
    )


def polygon(race: Race, spot: Spot, side: float) -> None:
    box = race.box_around(spot, side)

    def vertex(number: int) -> str:
        angle = math.tau * (number % VERTICES) / VERTICES
        reach = 0.85 + 0.1 * math.cos(8 * angle) + 0.05 * math.cos(400 * angle)
        return f"{box.x + box.half_width * reach * math.cos(angle)} {box.y + box.half_height * reach * math.sin(angle)}"

    Path("coast.wkt").write_text(f"POLYGON(({','.join(map(vertex, range(VERTICES + 1)))}))")
    in_box = seconds_of(race, "within", INDEX, *race.count_line(box, "").split()[1:3])
    ratio = seconds_of(race, "within", INDEX, "--polygon", "coast.wkt") / in_box
    note_ratio(race, f"time of all stays in a ragged polygon of {VERTICES:,} vertices, over that in its box", ratio)


def condition(race: Race, spots: Sequence[Spot], side: float, flags: Sequence[object]) -> None:
    """Each object is given one of ten kinds."""
    race.db.execute(f"copy (select *, hash(id) % 10 as kind from {race.data.read_csv()}) to 'kinds.csv'")
    race.kinedex.call(
        *({INDEX: "kinds.kdx", REPORTS: "kinds.csv"}.get(str(it), it) for it in race.loading), "--keep", "kind"
    )
    boxes = [race.count_line(race.box_around(spot, side), f"--at {race.data.stamp(spot.time)}") for spot in spots]
    large = race.count_line(race.box_around(spots[0], 4 * side), "").split()[1:3]
    passing = ["--where", "kind>=0"]

    def costs(more: Sequence[str]) -> list[float]:
        return [
            race.kinedex.batch("kinds.kdx", [" ".join([line, *more]) for line in boxes], race.runs).seconds,
            seconds_of(race, "within", "kinds.kdx", *large, *more),
            seconds_of(race, "encounters", "kinds.kdx", *flags, *more),
        ]

    for work, plain, filtered in zip(
        ("boxes at an instant", "stays in a box", "encounters"), costs([]), costs(passing), strict=True
    ):
        note_ratio(race, f"time of {work} with a `--where` that all pass, over that without", filtered / plain)
