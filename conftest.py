"""What the tests of the Python package, its docstrings and the map share."""

import csv
import io
import subprocess
import sys
from pathlib import Path

import pyarrow
import pytest

import kinedex

ROOT = Path(__file__).parent


@pytest.fixture(autouse=True)
def example(request, doctest_namespace):
    """The index that the docstrings ask."""
    if isinstance(request.node, pytest.DoctestItem):
        reports = {"id": ["east"] * 2 + ["west"] * 2, "time": [0, 100] * 2, "x": [0, 100, 100, 0], "y": [0, 0, 10, 10]}
        doctest_namespace.update(index=kinedex.open(), pyarrow=pyarrow)
        doctest_namespace["index"].load(pyarrow.table(reports))


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """An empty working folder, but for the examples."""
    monkeypatch.chdir(tmp_path)
    (tmp_path / "examples").symlink_to(ROOT / "examples")
    return tmp_path


@pytest.fixture(scope="session", autouse=True)
def children_find_the_package():
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("PYTHONPATH", str(ROOT / "python"))
        yield


@pytest.fixture(scope="session")
def command():
    """Runs the command that `cargo` built, and gives its rows as text."""

    def run(*arguments):
        done = subprocess.run([run.program, *map(str, arguments)], capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
        return list(csv.reader(io.StringIO(done.stdout, newline="")))

    run.program = ROOT / "target/debug/kinedex"
    run.packaged = [sys.executable, "-m", "kinedex"]
    return run
