"""`kinedex watch`: how many reports it takes, how soon it tells of them, and whether it levels off."""

import json
import math
import queue
import random
import statistics
import subprocess
import threading
import time
from pathlib import Path

from bench import print_table, resident_mib, workshop
from measure import Kinedex, fastest

RATE = 50_000
# So many lines are written at once, with a probe after them.
BURST = 500
# The square that objects wander in is 1,000 km wide, and its middle is at 0,0.
# Its time is in the past, since retention never counts from a time after the machine's.
WORLD = ["--side", "1000000", "--centre", "0,0", "--interval", "10s", "--start", "2020-01-01T00:00Z"]
LIMITS = ["--max-gap", "1m", "--horizon", "2m"]
EVENTS = ["--zones", "zones.json", "--conflict", "100m", "--ahead", "1m", *LIMITS]
PERIODS, PERIOD_SECONDS, SOAKED_OBJECTS = 100, 600, 2000


def write_zones() -> list[tuple[float, float]]:
    """1,000 polygons of 16 corners, about 9 km across. Returns their middles."""
    chance = random.Random(1)
    middles = [(chance.uniform(-4, 4), chance.uniform(-4, 4)) for _ in range(1000)]
    turns = [math.tau * (corner % 16) / 16 for corner in range(17)]
    rings = ([[x + 0.04 * math.cos(turn), y + 0.04 * math.sin(turn)] for turn in turns] for x, y in middles)
    features = [
        {"type": "Feature", "properties": {}, "geometry": {"type": "Polygon", "coordinates": [ring]}} for ring in rings
    ]
    Path("zones.json").write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    return middles


class ProbedFeed:
    """A running feed. A probe is a new object in the middle of a zone, whose event shows that it is durable."""

    def __init__(self, command: Kinedex, middles: list[tuple[float, float]], *arguments: str) -> None:
        pipe = subprocess.PIPE
        self.process = subprocess.Popen(
            [command.program, "watch", *arguments, *EVENTS], stdin=pipe, stdout=pipe, stderr=subprocess.DEVNULL
        )
        self.middles, self.sent, self.delays = middles, list[float](), queue.Queue[float]()
        self.listener = threading.Thread(target=self.listen)
        self.listener.start()
        self.write(b"id,time,lon,lat\n")

    def write(self, lines: bytes) -> None:
        assert self.process.stdin
        self.process.stdin.write(lines)
        self.process.stdin.flush()

    def send(self, lines: list[bytes], due: float) -> None:
        """A delay counts from when the lines were `due`, so a feed that falls behind cannot hide it."""
        x, y = self.middles[len(self.sent) % len(self.middles)]
        probe = b"probe%d,%s,%f,%f\n" % (len(self.sent), lines[-1].split(b",")[1], x, y)
        self.sent.append(due)
        self.write(b"".join([*lines, probe]))

    def listen(self) -> None:
        assert self.process.stdout
        waited_for = 0
        for line in self.process.stdout:
            if line.startswith(b"enter,") and b",probe%d," % waited_for in line:
                self.delays.put(time.perf_counter() - self.sent[waited_for])
                waited_for += 1

    def end(self) -> None:
        assert self.process.stdin
        self.process.stdin.close()
        self.listener.join()
        assert self.process.wait() == 0


def throughput(command: Kinedex, reports: int) -> None:
    def seconds(verb: str, flags: list[str]) -> float:
        index = Path("index.kdx")
        return fastest(2, lambda: command.call(verb, index, "in.csv", *flags), lambda: index.unlink(True)).seconds

    works = {"`load`": ("load", LIMITS), "`watch`": ("watch", LIMITS), "with zones and conflicts": ("watch", EVENTS)}
    times = {name: seconds(*work) for name, work in works.items()}
    rows = [(name, reports / taken, taken / times["`load`"]) for name, taken in times.items()]
    print_table([f"{reports:,} reports", "reports a second", "time over `load`'s"], rows)


def delays(command: Kinedex, middles: list[tuple[float, float]], lines: list[bytes]) -> None:
    rows = []
    for every in ("1s", "100ms"):
        feed, start = ProbedFeed(command, middles, f"{every}.kdx", "--commit-every", every), time.perf_counter()
        for first in range(0, len(lines), BURST):
            due = start + first / RATE
            time.sleep(max(0, due - time.perf_counter()))
            feed.send(lines[first : first + BURST], due)
        feed.end()
        centiles = statistics.quantiles((1000 * feed.delays.get_nowait() for _ in feed.sent), n=100)
        rows.append((f"`--commit-every {every}`", centiles[49], centiles[98]))
    print_table([f"line to event at {RATE:,} a second, ms", "median", "99th percentile"], rows)


def soak(command: Kinedex, middles: list[tuple[float, float]]) -> None:
    """Every third period all objects are new ones, so what is kept of each must go too."""
    making = ["generate", *WORLD, "--objects", str(SOAKED_OBJECTS), "--duration", str(PERIODS * PERIOD_SECONDS)]
    feed = ProbedFeed(command, middles, "soak.kdx", "--retain", str(PERIOD_SECONDS), "--commit-every", "1ms")
    commits, states = 10, []
    with subprocess.Popen([command.program, *making], stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as source:
        assert source.stdout
        source.stdout.readline()
        for period in range(PERIODS):
            waits, prefix = [], b"%d-" % (period // 3)
            for _ in range(commits):
                lines = [prefix + next(source.stdout) for _ in range(SOAKED_OBJECTS * PERIOD_SECONDS // 10 // commits)]
                feed.send(lines, time.perf_counter())
                waits.append(1000 * feed.delays.get(timeout=60))
            states.append((Path("soak.kdx").stat().st_size / 2**20, resident_mib(feed.process.pid), *waits))
        source.stdout.read()
    feed.end()
    rows = [
        (f"{first + 1} to {first + 6}", *states[first + 5][:2], statistics.median(waits))
        for first in (3, 45, PERIODS - 6)
        for waits in [[wait for state in states[first : first + 6] for wait in state[2:]]]
    ]
    print_table(["retention periods", "file, MiB", "memory, MiB", "a tenth of a period's lines, ms"], rows)


def main() -> None:
    with workshop() as command:
        middles = write_zones()
        command.call("generate", *WORLD, "--objects", 100_000, "--duration", "190s", "-o", "in.csv")
        lines = Path("in.csv").read_bytes().splitlines(keepends=True)[1:]
        throughput(command, len(lines))
        delays(command, middles, lines)
        soak(command, middles)


if __name__ == "__main__":
    main()
