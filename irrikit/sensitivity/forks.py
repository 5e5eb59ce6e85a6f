"""Share a long list of tasks between this process and copies of it.

Python runs one thread at a time, so threads leave cores idle. A fork is a copy of this process,
with its imports and its compiled models, and is ready in a few milliseconds. Only on Linux is it
safe to fork once NumPy is loaded.

Nothing depends on a fork. Whatever one does not deliver, this process does itself at the end. So an
error is always raised here, and a fork that is killed or stuck only costs time.
"""

import gc
import os
import shutil
import signal
import sys
import tempfile
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from functools import partial
from math import ceil
from multiprocessing import Pipe, parent_process
from multiprocessing.connection import Connection
from time import monotonic
from typing import Any

#: Each batch of tasks has a ticket of one byte, which can tell this many batches apart.
_MOST_BATCHES = 256
#: Each core gets at least this many batches. Small tasks gain nothing from more than this in one.
_BATCHES_EACH, _ENOUGH = 25, 8
#: Forks are given at least this long to finish their last batches, in seconds.
_PATIENCE_S = 2.0

Work = Callable[[Sequence[Any]], list[Any]]  #: takes some tasks, and gives an answer for each
Answers = dict[int, Any]  #: by the place of each task in the list
Batches = Callable[[], Iterator[Answers]]  #: works through the batches that are still to be had


def possible() -> bool:
    """Whether to fork from here. A caller that uses threads or processes already has the cores."""
    alone = parent_process() is None and threading.current_thread() is threading.main_thread()
    return sys.platform == "linux" and alone


def share(
    work: Work, tasks: Sequence[Any], cores: int, report: Callable[[int, int], None]
) -> list[Any]:
    """The answers to all the tasks, in order.

    Args:
        work: What to do. A fork passes back only what this returns, and no other effect of it.
        tasks: One or more.
        cores: How many processes share the work, with this one.
        report: It is told how many tasks are done, and how many there are. It may raise to stop.
    """
    started = monotonic()
    answers: Answers = {}
    batches = _batches(len(tasks), cores)

    def answered(batch: range) -> Answers:
        return dict(zip(batch, work([tasks[place] for place in batch]), strict=True))

    def work_on(tickets: int) -> Iterator[Answers]:
        while ticket := os.read(tickets, 1):
            yield answered(batches[ticket[0]])

    def keep(more: Answers) -> None:
        answers.update(more)
        report(len(answers), len(tasks))

    keep(answered(range(1)))  # this loads the libraries, once for every fork
    with _tickets(len(batches)) as tickets, ExitStack() as forks:
        listeners = []
        with _interrupt_held_back(), suppress(OSError):  # there may be no room for more processes
            for _ in range(cores - 1):
                listeners.append(forks.enter_context(_fork(partial(work_on, tickets), answers)))
        for listener in listeners:  # only now, so that no fork is made while one of them runs
            listener.start()
        for more in work_on(tickets):
            keep(more)
        deadline = monotonic() + max(monotonic() - started, _PATIENCE_S)
        for listener in listeners:
            listener.join(deadline - monotonic())

    for batch in batches:
        if batch[0] not in answers:
            keep(answered(batch))
    report(len(tasks), len(tasks))
    return [answers[place] for place in range(len(tasks))]


def _batches(count: int, cores: int) -> list[range]:
    """The places of all tasks but the first. Each core gets many batches, so all end together."""
    size = max(min(count // (_BATCHES_EACH * cores), _ENOUGH), ceil(count / _MOST_BATCHES))
    return [range(start, min(start + size, count)) for start in range(1, count, size)]


@contextmanager
def _tickets(count: int) -> Iterator[int]:
    """A pipe that holds the number of each batch. Only one process can read each, with no lock."""
    out_end, in_end = os.pipe()
    os.write(in_end, bytes(range(count)))
    os.close(in_end)
    try:
        yield out_end
    finally:
        os.close(out_end)


@contextmanager
def _interrupt_held_back() -> Iterator[None]:
    """Put off Ctrl-C until the end of this. In the middle of a fork, Python would lose it."""
    heard: list[int] = []
    usual = signal.signal(signal.SIGINT, lambda number, _: heard.append(number))
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, signal.SIG_DFL if usual is None else usual)
        if heard:
            signal.raise_signal(signal.SIGINT)


@contextmanager
def _fork(batches: Batches, answers: Answers) -> Iterator[threading.Thread]:
    """Start a fork, and end it afterwards. The thread, once started, collects what it delivers."""
    our_end, its_end = Pipe()

    def listen() -> None:
        with our_end, suppress(EOFError, OSError):
            while True:
                answers.update(our_end.recv())

    listener = threading.Thread(target=listen, name="irrikit-fork", daemon=True)
    with tempfile.TemporaryDirectory(prefix="irrikit-", ignore_cleanup_errors=True) as folder:
        pid = os.fork()
        if pid == 0:
            try:
                our_end.close()
                _deliver(batches, its_end, folder)
            finally:
                os._exit(0)  # whatever happens, it must never return into the user's program
        its_end.close()
        try:
            yield listener
        finally:
            with suppress(ChildProcessError):  # the system may have cleared it away already
                if os.waitpid(pid, os.WNOHANG) == (0, 0):
                    os.kill(pid, signal.SIGKILL)
                    os.waitpid(pid, 0)
            if listener.is_alive():
                listener.join(_PATIENCE_S)


def _deliver(batches: Batches, line: Connection, folder: str) -> None:
    """The life of a fork. Its temporary files go in ``folder``, which is removed after it."""

    def end_with_the_first_process() -> None:
        line.poll(None)  # nothing is ever sent this way, so this waits until the line is closed
        shutil.rmtree(folder, ignore_errors=True)
        os._exit(0)

    gc.freeze()  # what it has inherited, such as the user's open files, is not its to clear away
    tempfile.tempdir = folder
    threading.Thread(target=end_with_the_first_process, daemon=True).start()
    for batch in batches():
        line.send(batch)
