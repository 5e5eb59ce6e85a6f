"""A long analysis is shared with forks, and gives the same answers whatever becomes of them."""

import os
import signal
import subprocess
import sys
import tempfile
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import psutil
import pytest

import irrikit
from irrikit.sensitivity import forks, runner, uncertainty

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="Only Linux forks.")

CASE = irrikit.example("mainline")
GRID = {"slope_pct": np.linspace(-4, 4, 9), "inlet_head_m": np.linspace(30, 70, 9)}


@pytest.fixture(autouse=True)
def nothing_is_left_behind():
    me = psutil.Process()
    children, files = set(me.children()), me.num_fds()
    yield
    assert set(me.children()) <= children
    assert me.num_fds() <= files
    assert "irrikit-fork" not in [thread.name for thread in threading.enumerate()]


@pytest.fixture
def forked(monkeypatch):
    """A list that grows with each fork."""
    calls, fork = [], os.fork
    monkeypatch.setattr(os, "fork", lambda: calls.append(1) or fork())
    monkeypatch.setattr(runner, "_THREADS", 2)
    return calls


def share(work, count=40, report=lambda *_: None):
    return forks.share(lambda batch: list(map(work, batch)), range(count), 3, report)


def in_forks_only(deed):
    """Work that squares a number. The first process leaves the forks time to take some."""
    first = os.getpid()

    def work(number):
        if os.getpid() != first:
            return deed()
        time.sleep(0.005)
        return number**2

    return work


@pytest.mark.parametrize("count", [1, 2, 256, 257, 258, 513, 5000])
def test_answers_come_in_order_and_progress_reaches_the_end(count):
    told = []
    answers = share(lambda number: number**2, count, lambda *counts: told.append(counts))
    assert answers == [number**2 for number in range(count)]
    assert told == sorted(told)
    assert told[-1] == (count, count)


def test_forks_do_some_of_the_work():
    assert "from a fork" in share(in_forks_only(lambda: "from a fork"), 200)


@pytest.mark.parametrize(
    "deed",
    [
        lambda: os.kill(os.getpid(), signal.SIGKILL),
        lambda: threading.Event().wait(),
        lambda: 1 / 0,
        sys.exit,
        threading.Lock,  # an answer that cannot be sent
    ],
    ids=["killed", "stuck", "error", "exit", "unsendable"],
)
def test_what_a_fork_does_not_deliver_is_done_here(deed, monkeypatch):
    monkeypatch.setattr(forks, "_PATIENCE_S", 0.1)
    assert share(in_forks_only(deed)) == [number**2 for number in range(40)]


def test_a_computer_with_no_room_for_a_fork_does_without(monkeypatch):
    def refuse():
        raise BlockingIOError("Resource temporarily unavailable")

    monkeypatch.setattr(os, "fork", refuse)
    assert share(abs) == list(range(40))


@pytest.mark.parametrize("bad", [0, 1, 2, 39])
def test_an_error_is_raised_here_whoever_meets_it(bad):
    with pytest.raises(ZeroDivisionError):
        share(lambda number: 1 / (number - bad))


def test_an_interruption_ends_the_forks():
    def interrupt(*_):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        share(in_forks_only(threading.Event().wait), report=interrupt)


def test_ctrl_c_in_the_middle_of_a_fork_waits_for_its_end(monkeypatch):
    fork, usual, returned = os.fork, signal.getsignal(signal.SIGINT), []

    def interrupted():
        signal.raise_signal(signal.SIGINT)
        returned.append(True)
        return fork()

    monkeypatch.setattr(os, "fork", interrupted)
    with pytest.raises(KeyboardInterrupt):
        share(abs)
    assert returned
    assert signal.getsignal(signal.SIGINT) is usual


def test_a_fork_that_is_ended_leaves_no_temporary_files(tmp_path, monkeypatch):
    def stick():
        tempfile.mkdtemp()
        threading.Event().wait()

    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    monkeypatch.setattr(forks, "_PATIENCE_S", 0.1)
    share(in_forks_only(stick))
    assert list(tmp_path.iterdir()) == []


def test_forks_end_with_a_process_that_is_killed(tmp_path):
    script = """
import os, threading
from irrikit.sensitivity import forks
def work(batch):
    if batch != [0]:
        os.write(1, b"working\\n")
        threading.Event().wait()
    return batch
forks.share(work, range(9), 3, lambda *_: None)
"""
    command, place = [sys.executable, "-c", script], os.environ | {"TMPDIR": str(tmp_path)}
    with subprocess.Popen(command, stdout=subprocess.PIPE, env=place) as process:
        for _ in range(3):
            process.stdout.readline()
        process.kill()
        process.communicate(timeout=60)  # which waits for every process that could still print
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize(
    "analysis",
    [lambda: irrikit.sweep(CASE, **GRID), lambda: uncertainty(CASE, samples=100)],
    ids=["designed afresh", "held"],
)
def test_forks_give_the_very_table_that_threads_give(analysis, forked, monkeypatch):
    table = analysis()
    assert forked
    monkeypatch.setattr(forks, "possible", lambda: False)
    pd.testing.assert_frame_equal(table, analysis(), check_exact=True)


def test_rules_panels_threads_and_short_sweeps_do_not_fork(forked):
    def nothing(_):
        return []

    too_low = {"inlet_head_m": np.linspace(1, 10, 70)}
    irrikit.sweep(CASE.with_rules(nothing), **too_low)
    with runner.watched(runner.Watcher(runner.Store(), lambda *_: None)):
        irrikit.sweep(CASE, **too_low)
    with ThreadPoolExecutor() as threads:
        threads.submit(irrikit.sweep, CASE, **too_low).result()
    irrikit.sweep(CASE, inlet_head_m=[1, 2, 3])
    assert not forked
    irrikit.sweep(CASE, **too_low)
    assert forked


def test_a_plain_script_runs_once_and_its_own_solver_threads_hold_no_fork_up(tmp_path):
    script = """
import atexit, os, cvxpy as cp, irrikit
from irrikit.sensitivity import forks
atexit.register(print, "end")
print("start")
case, x = irrikit.example("mainline"), cp.Variable(integer=True)
case.solve()
cp.Problem(cp.Minimize(x), [x >= 1.5]).solve(solver="HIGHS", threads=2)
def work(heads_m):
    return [case.replace(inlet_head_m=head_m).solve() and os.getpid() for head_m in heads_m]
print(len(set(forks.share(work, [1, *range(34, 90)], 2, lambda *_: None))))
"""
    path = tmp_path / "script.py"
    path.write_text(script)
    ran = subprocess.run([sys.executable, path], capture_output=True, text=True, timeout=100)
    assert (ran.stdout.split(), ran.stderr) == (["start", "2", "end"], "")
