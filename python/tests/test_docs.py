"""The examples in the docs run, and the stubs are those of the module."""

import re
import subprocess
import sys
from pathlib import Path

import dask
import pytest

ROOT = Path(__file__).parents[2]


@pytest.mark.parametrize("page", ["README.md", "docs/python.md", "docs/archives.md"])
def test_the_examples_run(page, folder, monkeypatch):
    monkeypatch.setattr("webbrowser.open", lambda url: True)
    blocks, names = re.findall(r"```python\n(.*?)```", (ROOT / page).read_text(), re.DOTALL), {}
    assert blocks
    with dask.config.set(scheduler="threads"):
        for block in blocks:
            exec(block, names)


def test_the_stubs_are_those_of_the_module():
    settings = ["--mypy-config-file", ROOT / "pyproject.toml"]
    done = subprocess.run(
        [sys.executable, "-m", "mypy.stubtest", *settings, "kinedex._native"], capture_output=True, cwd=ROOT
    )
    assert done.returncode == 0, done.stdout.decode()
