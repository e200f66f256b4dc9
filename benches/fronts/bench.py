"""What the benchmarks of the fronts share."""

import contextlib
import sys
import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path

from dataset import Dataset, prepare
from measure import Kinedex

PROGRAM = Path(__file__).resolve().parents[2] / "target/release/kinedex"


@contextlib.contextmanager
def workshop() -> Iterator[Kinedex]:
    """The command, in a temporary folder that is also the working one."""
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        yield Kinedex(PROGRAM, Path(folder))


def given_reports(command: Kinedex) -> Dataset:
    """Writes those of the file on the command line as plain CSV."""
    return prepare(command, [sys.argv[1], "--skip-bad-rows"], None)


def resident_mib(process: int) -> float:
    status = dict(line.split(":", 1) for line in Path(f"/proc/{process}/status").read_text().splitlines())
    return int(status["VmRSS"].split()[0]) / 1024


def print_table(header: Sequence[str], rows: Sequence[Sequence[object]]) -> None:
    def cell(value: object) -> str:
        return (f"{value:,.0f}" if value >= 100 else f"{value:#.3g}") if isinstance(value, float) else str(value)

    lines = ["| " + " | ".join(map(cell, row)) + " |" for row in [header, *rows]]
    print(lines[0], "|---" * len(header) + "|", *lines[1:], "", sep="\n", flush=True)
