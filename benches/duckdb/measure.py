"""Running the command, and measuring time and memory."""

import csv
import io
import json
import subprocess
import sys
import time
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Generic, NamedTuple, TypeVar

T = TypeVar("T")

# A child's peak starts from its parent's size, so a small process stands between.
PEAK_OF_CHILD = """
import resource, subprocess, sys
subprocess.run(sys.argv[1:], check=True, capture_output=True)
print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
"""


class Timed(NamedTuple, Generic[T]):
    seconds: float
    result: T


def fastest(runs: int, work: Callable[[], T], prepare: Callable[[], object] = lambda: None) -> Timed[T]:
    """The least time of several runs. `prepare` goes before each, and is not timed."""

    def once() -> Timed[T]:
        prepare()
        start = time.perf_counter()
        result = work()
        return Timed(time.perf_counter() - start, result)

    return min((once() for _ in range(runs)), key=lambda timed: timed.seconds)


def peak_mib(command: Sequence[object], folder: Path) -> float:
    launcher = [sys.executable, "-S", "-c", PEAK_OF_CHILD, *map(str, command)]
    return int(subprocess.run(launcher, cwd=folder, check=True, capture_output=True).stdout) / 1024


def rows(printed: bytes) -> list[dict[str, str]]:
    return list(csv.DictReader(io.StringIO(printed.decode(), newline="")))


class Kinedex(NamedTuple):
    program: Path
    folder: Path

    def call(self, *arguments: object) -> subprocess.CompletedProcess[bytes]:
        done = subprocess.run([self.program, *map(str, arguments)], cwd=self.folder, capture_output=True)
        if done.returncode != 0:
            sys.exit(f"kinedex {arguments[0]} failed:\n{done.stderr.decode()}")
        return done

    def stats(self, *arguments: object) -> dict[str, float]:
        stats: dict[str, float] = json.loads(self.call(*arguments, "--stats").stderr.splitlines()[-1])
        return stats

    def batch(self, index: str, queries: Sequence[str], runs: int = 1) -> Timed[list[dict[str, str]]]:
        (self.folder / "queries").write_text("\n".join(queries))
        seconds, done = fastest(runs, lambda: self.call("batch", index, "queries", "--raw"))
        return Timed(seconds, rows(done.stdout))
