"""Threads, forks and Ctrl-C."""

import concurrent.futures
import multiprocessing
import os
import pty
import signal
import subprocess
import sys
import threading

import pyarrow as pa
import pytest

import kinedex


def reports(first, count=1):
    return pa.table({"id": range(first, first + count), "time": [0] * count, "x": [0] * count, "y": [0] * count})


@pytest.fixture
def ctrl_c():
    """A shell's background job starts with SIGINT ignored, and so would its children."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, before)


def test_threads_share_an_index():
    index = kinedex.open(wait="1m")
    with concurrent.futures.ThreadPoolExecutor(4) as pool:
        list(pool.map(lambda id: (index.load(reports(id)), index.track(id)), range(40)))
    assert index.info()["objects"] == 40 and index.check() == []


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
@pytest.mark.parametrize("method", ["fork", "spawn"])
def test_a_child_opens_its_own(method, folder):
    index = kinedex.open("db")
    index.load(reports(0, 50))
    index.encounters(distance=1)
    script = (
        "import kinedex, sys; index = kinedex.open('db'); index.remove(0); sys.exit(not index.encounters(distance=1))"
    )
    child = multiprocessing.get_context(method).Process(target=exec, args=(script, {}))
    child.start()
    child.join()
    assert child.exitcode == 0 and index.info()["objects"] == 49


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_an_inherited_index_gives_a_clear_error(folder):
    index = kinedex.open("db")
    if (child := os.fork()) == 0:
        os._exit(int("after the fork" not in repr(index)))
    assert os.waitpid(child, 0)[1] == 0


def test_ctrl_c_ends_a_load_that_has_no_end_and_loses_nothing(ctrl_c):
    index = kinedex.open()
    index.load(reports(0))
    begun = threading.Event()

    def endless():
        while True:
            begun.set()
            yield from reports(1, 1000).to_batches()

    # This thread can only run if the load has let go of the GIL.
    threading.Thread(
        target=lambda: begun.wait() and signal.pthread_kill(threading.main_thread().ident, signal.SIGINT)
    ).start()
    with pytest.raises(KeyboardInterrupt):
        index.load(pa.RecordBatchReader.from_batches(reports(0).schema, endless()))
    assert index.info()["reports"] == 1 and index.load(reports(5)).added == 1


def test_a_terminal_shows_progress_until_ctrl_c(ctrl_c):
    script = """
import kinedex, pyarrow
index = kinedex.open()
index.load(pyarrow.table({"id": range(300_000), "time": [0] * 300_000, "x": [0] * 300_000, "y": [0] * 300_000}))
index.meetings(distance=1, min_duration=1e11, end=1)
"""
    ours, theirs = pty.openpty()
    with subprocess.Popen([sys.executable, "-W", "ignore", "-c", script], stderr=theirs) as process:
        try:
            shown = b""
            while b"kinedex: " not in shown:
                shown += os.read(ours, 100)
            process.send_signal(signal.SIGINT)
            assert process.wait(60) == -signal.SIGINT
        finally:
            process.kill()


SLOW_STREAM = """
import kinedex, os, pyarrow as pa, signal, threading, time
batch, begun = pa.record_batch({"id": [1], "time": [0], "x": [1.0], "y": [1.0]}), threading.Event()
def slow():
    yield batch
    begun.set()
    while True:
        %s
def load():
    kinedex.open("db").load(pa.RecordBatchReader.from_batches(batch.schema, slow()))
"""
INTERRUPTED = """
threading.Thread(target=lambda: begun.wait() and os.kill(os.getpid(), signal.SIGINT)).start()
try:
    load()
except KeyboardInterrupt:
    raise SystemExit(7)
"""
IN_A_DAEMON = """
threading.Thread(target=load, daemon=True).start()
begun.wait()
raise SystemExit(7)
"""


@pytest.mark.parametrize("ending", [INTERRUPTED, IN_A_DAEMON], ids=["interrupted", "in a daemon"])
@pytest.mark.parametrize("step", ["pass", "time.sleep(0.001)", "time.sleep(1e6)", "yield batch"])
def test_python_exits_while_a_load_is_in_a_stream(ctrl_c, folder, ending, step):
    done = subprocess.run([sys.executable, "-c", SLOW_STREAM % step + ending], capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (7, "")
    assert kinedex.open("db").info()["reports"] == 0
