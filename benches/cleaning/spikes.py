"""spikes.py KINEDEX 'FILE [FLAG...]'...: what `--clean` makes of spikes that are planted in real files.

Each file is cleaned once, and what is left counts as good. Then 3% of the reports of its tracks of six or more are
moved in random directions, singly or in pairs, by a multiple of the usual step of its moving objects. It prints a
Markdown table. Needs numpy and pyarrow.
"""

import shlex
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path
from typing import TypeAlias

import numpy as np
import numpy.typing as npt
import pyarrow as pa
import pyarrow.parquet as pq

Floats: TypeAlias = npt.NDArray[np.float64]
Places: TypeAlias = npt.NDArray[np.int64]

SIZES = (10, 30, 100, 300, 1000)
SHARE = 0.03
SHORTEST_TRACK = 6
# A small file is tried again and again, until about so many spikes have been planted.
ENOUGH_SPIKES = 500
RADIUS = 6_371_008.8
# With lon/lat, an object moves if it gets so many metres from its first report.
MOVES = 500


@dataclass
class Reports:
    """Object by object, and in order of time."""

    table: pa.Table
    objects: Places
    x: Floats
    y: Floats
    is_planar: bool

    def distances(self, starts: Places, ends: Places) -> Floats:
        east, north = self.x[ends] - self.x[starts], self.y[ends] - self.y[starts]
        if self.is_planar:
            return np.hypot(east, north)
        parallels = np.cos(np.radians(self.y[starts])) * np.cos(np.radians(self.y[ends]))
        haversine = np.sin(np.radians(north) / 2) ** 2 + parallels * np.sin(np.radians(east) / 2) ** 2
        return np.asarray(2 * RADIUS * np.arcsin(np.sqrt(np.minimum(haversine, 1))))

    def usual_step(self) -> float:
        """The median leg, other than those at rest, of the objects that move."""
        every = np.arange(len(self.x))
        firsts = np.searchsorted(self.objects, self.objects)
        movers = self.objects[self.distances(firsts, every) > (0 if self.is_planar else MOVES)]
        starts = every[:-1][(np.diff(self.objects) == 0) & np.isin(self.objects[:-1], movers)]
        steps = self.distances(starts, starts + 1)
        return float(np.median(steps[steps > 0]))

    def moved(self, places: Places, courses: Floats, distance: float) -> tuple[Floats, Floats]:
        x, y = self.x.copy(), self.y.copy()
        if self.is_planar:
            x[places] += distance * np.sin(courses)
            y[places] += distance * np.cos(courses)
            return x, y
        # No place is farther than the antipode, and a spike that went on would come back.
        angle, start = min(distance / RADIUS, 2.5), np.radians(y[places])
        end = np.arcsin(np.sin(start) * np.cos(angle) + np.cos(start) * np.sin(angle) * np.cos(courses))
        east = np.arctan2(np.sin(courses) * np.sin(angle) * np.cos(start), np.cos(angle) - np.sin(start) * np.sin(end))
        x[places], y[places] = (x[places] + np.degrees(east) + 180) % 360 - 180, np.degrees(end)
        return x, y


def export(arguments: list[str], folder: Path) -> pa.Table:
    out = folder / "out.parquet"
    subprocess.run([sys.argv[1], "export", *arguments, "-o", str(out)], check=True, capture_output=True)
    return pq.read_table(out)


def good_reports(arguments: list[str], folder: Path) -> Reports:
    table = export([*arguments, "--clean"], folder).select(range(4))
    ids = table["id"].combine_chunks().dictionary_encode().indices.to_numpy()
    x, y = (table.column(axis).to_numpy() for axis in (2, 3))
    return Reports(table, ids.astype(np.int64), x, y, table.column_names[2] == "x")


def trial(reports: Reports, distance: float, length: int, seed: int, folder: Path) -> Places:
    """How many spikes there were and went, and how many good reports."""
    rng, objects = np.random.default_rng(seed), reports.objects
    firsts = np.flatnonzero(rng.random(len(objects) - 1) < SHARE / length)
    is_apart = np.diff(firsts, prepend=-9) > length
    fits = (objects[firsts] == objects[firsts + length - 1]) & (np.bincount(objects)[objects[firsts]] >= SHORTEST_TRACK)
    firsts = firsts[is_apart & fits]
    places = (firsts[:, None] + np.arange(length)).ravel()
    x, y = reports.moved(places, np.repeat(rng.uniform(0, 2 * np.pi, len(firsts)), length), distance)
    names = reports.table.column_names
    planted = pa.table([reports.table["id"], reports.table["time"], x, y], names=names)
    pq.write_table(planted, folder / "in.parquet")
    kept = export([str(folder / "in.parquet"), "--clean"], folder)
    stayed = planted.take(places).join(kept, ["id", "time"], join_type="left semi").num_rows
    good = len(x) - len(places)
    return np.array([len(places), len(places) - stayed, good, good - (kept.num_rows - stayed)])


def measure(arguments: list[str], folder: Path) -> list[str]:
    reports = good_reports(arguments, folder)
    dropped = 1 - len(reports.x) / export(arguments, folder).num_rows
    step, cells, most_lost = reports.usual_step(), [], 0.0
    seeds = range(min(int(ENOUGH_SPIKES / (SHARE * len(reports.x))) + 1, 30))
    for size in SIZES:
        shares = []
        for length in (1, 2):
            spikes, gone, good, lost = np.sum([trial(reports, size * step, length, it, folder) for it in seeds], axis=0)
            shares.append(f"{100 * gone / spikes:.1f}")
            most_lost = max(most_lost, lost / good)
        cells.append(", ".join(shares))
    name = Path(arguments[0]).name
    return [name, f"{step:,.{2 if step < 10 else 0}f}", f"{100 * dropped:.3f}", *cells, f"{100 * most_lost:.3f}"]


def main() -> None:
    header = ["file", "step", "dropped as it is", *(f"{size} steps" for size in SIZES), "good lost"]
    print("| " + " | ".join(header) + " |\n" + "|---" * len(header) + "|")
    for file in sys.argv[2:]:
        with tempfile.TemporaryDirectory() as folder:
            print("| " + " | ".join(measure(shlex.split(file), Path(folder))) + " |", flush=True)


if __name__ == "__main__":
    main()
