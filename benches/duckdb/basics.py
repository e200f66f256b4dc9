"""Loading, export, boxes, nearest and encounters on both sides, and the table of results."""

import functools
import itertools
import math
import statistics
import sys
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, TypeVar

import duckdb
import sql
from dataset import REPORTS, Dataset, Spot, one_row
from measure import Kinedex, Timed, fastest, peak_mib, rows

Question = TypeVar("Question")

INDEX, DATABASE = "index.kdx", "peer.duckdb"
NEIGHBOURS = 10
# A box at an instant is sized to hold about this many objects.
IN_A_BOX = 50
# DuckDB measures encounters on a plane, so its distances may be off by this share of the limit.
FLATNESS = 0.02
LOAD_IN_DUCKDB = "import duckdb, sys; duckdb.connect(sys.argv[1]).execute(sys.argv[2])"


def figure(value: float) -> str:
    return f"{value:,.{max(0, 2 - math.floor(math.log10(value))) if value > 0 else 0}f}"


class Race:
    def __init__(self, kinedex: Kinedex, data: Dataset, runs: int) -> None:
        self.kinedex, self.data, self.runs = kinedex, data, runs
        self.db = duckdb.connect()
        self.loading = ["load", INDEX, REPORTS, "--max-gap", data.max_gap, "--horizon", 0]
        self.results: list[str] = []
        self.own_costs: list[str] = []
        self.disagreements: list[str] = []

    def note(self, work: str, theirs: float, ours: float, answer: str = "") -> None:
        row = f"| {work} | {figure(theirs)} | {figure(ours)} | {figure(theirs / ours)} | {answer} |"
        self.results.append(row)
        print(row, file=sys.stderr)

    def expect_none(self, work: str, differences: Sequence[object]) -> None:
        if differences:
            self.disagreements.append(f"{work}: {len(differences)} differ, such as {differences[0]}")

    def load(self) -> None:
        def start_afresh() -> None:
            self.db.close()
            Path(DATABASE).unlink(missing_ok=True)
            self.db = duckdb.connect(DATABASE)
            self.db.execute("set enable_progress_bar = false")

        theirs = fastest(self.runs, lambda: self.db.execute(sql.load(self.data)), start_afresh)
        ours = fastest(self.runs, lambda: self.kinedex.stats(*self.loading), lambda: Path(INDEX).unlink(True))
        self.note("load from CSV, s", theirs.seconds, ours.seconds)
        spilled = ours.result["spilled"] * ours.result["page_size"] / self.data.reports
        self.own_costs.append(f"| bytes to and from temporary files, for each report loaded | {figure(spilled)} |")

        Path(INDEX).unlink()
        their_load = [sys.executable, "-c", LOAD_IN_DUCKDB, "measured.duckdb", sql.load(self.data)]
        peaks = [peak_mib(load, Path.cwd()) for load in (their_load, [self.kinedex.program, *self.loading])]
        self.note("peak memory of that load, MiB", peaks[0], peaks[1])
        Path("measured.duckdb").unlink()

    def store_and_export(self) -> None:
        in_order = f"select * from {self.data.read_csv()} order by id, time"
        self.db.execute(f"copy ({in_order}) to 'peer.parquet' (compression zstd, parquet_version v2)")
        sizes = [Path(name).stat().st_size / self.data.reports for name in ("peer.parquet", INDEX)]
        self.note("bytes a report, against sorted zstd Parquet", sizes[0], sizes[1])

        def clear() -> None:
            Path("out.csv").unlink(missing_ok=True)

        theirs = fastest(self.runs, lambda: self.db.execute("copy (from 'peer.parquet') to 'out.csv'"), clear)
        ours = fastest(self.runs, lambda: self.kinedex.call("export", INDEX, "--raw", "-o", "out.csv"), clear)
        self.note("export to CSV, s", theirs.seconds, ours.seconds)
        digest = f"select count(*), sum(hash(id, time, {', '.join(self.data.axes)})) from "
        digests = [one_row(self.db, digest + table) for table in ("'peer.parquet'", self.data.read_csv("out.csv"))]
        self.expect_none("export", [digests] if digests[0] != digests[1] else [])
        clear()

    def spots(self, count: int) -> list[Spot]:
        """On legs, so that questions go where the reports are."""
        found = self.db.execute(f"""
            select since + 0.37 * (until - since), x + 0.37 * vx * (until - since), y + 0.37 * vy * (until - since)
            from legs where until > since order by hash(id, since) limit {count}""")
        spots = [Spot(round(time, 6), x, y) for time, x, y in found.fetchall()]
        return [spot._replace(x=(spot.x + 180) % 360 - 180) for spot in spots] if self.data.wraps else spots

    def nearest_line(self, spot: Spot, count: int) -> str:
        return f"nearest --point {spot.x!r},{spot.y!r} --at {self.data.stamp(spot.time)} -k {count}"

    def usual_distance(self, spots: Sequence[Spot], rank: int) -> float:
        """From a spot to the object of this rank, or to the last one that is present."""
        found = self.kinedex.batch(INDEX, [self.nearest_line(spot, rank) for spot in spots]).result
        farthest = {row["line"]: float(row["distance"]) for row in found}
        return statistics.median([distance for distance in farthest.values() if distance > 1e-3] or [100.0])

    def box_around(self, spot: Spot, side: float) -> sql.Box:
        # An odd size keeps the edges off the round numbers that reports have.
        half = side * 0.500_001_37
        if self.data.is_planar:
            return sql.Box(*spot, half, half)
        half = min(half / sql.METRES_IN_A_DEGREE, 89.0)
        return sql.Box(*spot, min(half / max(math.cos(math.radians(spot.y)), 1e-9), 89.0), half)

    def count_line(self, box: sql.Box, when: str) -> str:
        edges = (
            box.x - box.half_width,
            box.y - box.half_height,
            box.x + box.half_width,
            box.y + box.half_height,
        )
        return f"within --box {','.join(map(repr, edges))} {when} --count"

    def one_by_one(self, statements: Sequence[str]) -> Timed[dict[int, Any]]:
        def ask() -> dict[int, Any]:
            answers = (self.db.execute(statement).fetchall() for statement in statements)
            return {line: answer[0][1] for line, answer in enumerate(answers, 1) if answer}

        return fastest(self.runs, ask)

    def best_plan(
        self, statement: Callable[[Sequence[Question]], str], questions: Sequence[Question]
    ) -> Timed[dict[int, Any]]:
        """The faster of a statement for each question, and one for all of them."""
        for_all = statement(questions)
        together = fastest(self.runs, lambda: dict(self.db.execute(for_all).fetchall()))
        apart = self.one_by_one([statement([question]) for question in questions])
        return min(together, apart, key=lambda timed: timed.seconds)

    def compare_counts(self, work: str, theirs: Timed[dict[int, Any]], lines: Sequence[str]) -> None:
        ours = self.kinedex.batch(INDEX, lines, self.runs)
        counts = [int(row["count"]) for row in ours.result]
        both = [(line, counts[place], theirs.result.get(place + 1, 0)) for place, line in enumerate(lines)]
        self.expect_none(work, [each for each in both if each[1] != each[2]])
        each = 1e3 / len(lines)
        answer = f"{figure(statistics.mean(counts))} objects"
        self.note(f"{work}, ms", theirs.seconds * each, ours.seconds * each, answer)

    def boxes_at_an_instant(self, spots: Sequence[Spot], side: float) -> None:
        boxes = [self.box_around(spot, side) for spot in spots]
        lines = [self.count_line(box, f"--at {self.data.stamp(box.time)}") for box in boxes]
        theirs = self.best_plan(lambda some: sql.count_in_boxes(self.data, some), boxes)
        self.compare_counts(f"box of {side:g} at an instant", theirs, lines)
        reads = [self.kinedex.stats("within", INDEX, *line.split()[1:])["reads"] for line in lines]
        self.own_costs.append(f"| cold reads of that box at an instant | {figure(statistics.mean(reads))} |")

    def boxes_over_all_time(self, spots: Sequence[Spot], side: float) -> None:
        self.db.execute(sql.arrange_by_place())
        boxes = [self.box_around(spot, side) for spot in spots]
        (last,) = one_row(self.db, "select max(until) from legs")
        lines = [self.count_line(box, f"--from {self.data.stamp(0)} --to {self.data.stamp(last)}") for box in boxes]
        theirs = self.one_by_one([sql.count_ever_in(self.data, box) for box in boxes])
        self.compare_counts(f"box of {side:g} over all time", theirs, lines)

    def nearest(self, spots: Sequence[Spot]) -> None:
        theirs = self.best_plan(lambda some: sql.nearest(self.data, some, NEIGHBOURS), spots)
        ours = self.kinedex.batch(INDEX, [self.nearest_line(spot, NEIGHBOURS) for spot in spots], self.runs)
        their_rows = [(line, far) for line, all_far in sorted(theirs.result.items()) for far in all_far]
        our_rows = [(int(row["line"]), float(row["distance"])) for row in ours.result]
        both = itertools.zip_longest(their_rows, our_rows, fillvalue=(0, 0.0))
        self.expect_none(
            "nearest",
            [(a, b) for a, b in both if a[0] != b[0] or not math.isclose(a[1], b[1], rel_tol=1e-6, abs_tol=1e-3)],
        )
        each = 1e3 / len(spots)
        self.note(f"{NEIGHBOURS} nearest, ms", theirs.seconds * each, ours.seconds * each)

    def busiest(self, window: float) -> float:
        counted = f"select floor((since + {self.data.origin}) / {window}) as n from legs group by n"
        (number,) = one_row(self.db, f"{counted} order by count(*) desc, n limit 1")
        return float(number) * window

    def best_grid(self, distance: float, join: Callable[[sql.Grid], object]) -> sql.Grid:
        """Changes the slices and the cells by turns, for as long as that makes the join faster."""
        (speed,) = one_row(self.db, "select quantile_cont(abs(vx) + abs(vy), 0.75) from legs where until > since")
        reach = distance / (1 if self.data.is_planar else sql.METRES_IN_A_DEGREE)
        seconds = self.data.usual_interval / 2
        best = sql.Grid(seconds, speed * seconds + 4 * reach)
        times = {best: fastest(1, lambda: join(best)).seconds}
        for slices, cells in ((0.5, 0.5), (2, 2), (1, 0.5), (1, 2), (0.5, 1), (2, 1)):
            while (grid := sql.Grid(best.seconds * slices, best.cell * cells)) not in times:
                times[grid] = fastest(1, functools.partial(join, grid)).seconds
                if times[grid] < 0.97 * times[best]:
                    best = grid
        return best

    def encounters(self, distance: float, start: float, window: float) -> list[object]:
        """Returns the flags that kinedex was given."""

        def join(grid: sql.Grid) -> object:
            pairs = sql.encounters(self.data, distance, start, start + window, grid)
            return self.db.execute(f"create or replace temporary table met as {pairs}")

        grid = self.best_grid(distance, join)
        theirs = fastest(self.runs, lambda: join(grid))
        asking: list[object] = ["encounters", INDEX, "--raw", "--distance", distance]
        asking += ["--from", self.data.stamp(start), "--to", self.data.stamp(start + window)]
        ours = fastest(self.runs, lambda: self.kinedex.call(*asking).stdout)

        their_pairs = {frozenset(map(str, pair)): far for *pair, far in self.db.execute("from met").fetchall()}
        our_pairs = {frozenset((row["a"], row["b"])): float(row["distance"]) for row in rows(ours.result)}
        # A pair that one side lacks must be at the limit on the other.
        both = [
            (sorted(pair), their_pairs.get(pair, distance), our_pairs.get(pair, distance))
            for pair in their_pairs | our_pairs
        ]
        self.expect_none("encounters", [each for each in both if abs(each[1] - each[2]) > FLATNESS * distance])
        work = f"encounters within {distance:g}, {window:g} s from {start + self.data.origin:.0f}, s"
        self.note(work, theirs.seconds, ours.seconds, f"{len(our_pairs):,} pairs")
        peak = peak_mib([self.kinedex.program, *asking], Path.cwd())
        self.own_costs.append(f"| peak memory of the encounters, MiB | {figure(peak)} |")
        return asking[2:]

    def report(self, name: str) -> str:
        data = self.data
        lines = [
            f"{name}: {data.reports:,} reports of {data.objects:,} objects, with a max gap of {data.max_gap:g} s.",
            "",
            f"| work | DuckDB {duckdb.__version__} | kinedex | times less | answer |",
            "|---|---|---|---|---|",
            *self.results,
            "",
            "| kinedex alone | |",
            "|---|---|",
            *self.own_costs,
        ]
        return "\n".join(lines)
