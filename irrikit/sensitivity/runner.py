"""Solve many variants of one case, on all cores. A panel solves none of them twice."""

import os
import sys
import threading
from collections import OrderedDict
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import Executor, ThreadPoolExecutor, as_completed
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from dataclasses import dataclass, field
from functools import cache, partial
from hashlib import blake2b
from importlib import import_module
from typing import Any

import cloudpickle

from irrikit.core.inputs import InputError
from irrikit.core.messages import as_message
from irrikit.core.sizing import sweeping, turns
from irrikit.sensitivity import forks
from irrikit.sensitivity.frames import rule_names
from irrikit.studies.case import Case
from irrikit.studies.result import COMMON, Result
from irrikit.studies.study import find_study

Changes = Mapping[str, Any]  #: arguments for ``case.replace``
Point = dict[str, Any]  #: a status and a summary
Solve = Callable[[Case, Changes], Point]  #: makes the point of one variant
Progress = Callable[[int, int], None]  #: takes the count of points done, and of all points

_CORES = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
_THREADS = min(_CORES, 8)  # only the solver runs outside Python's lock, so more would not help
#: From this many variants on, forks gain more than they cost.
_MANY = 64
_MAX_POINTS_KEPT = 10_000
#: The codes with which a search says that it did not run its course.
_OUT_OF_TIME = ("time-limit", "stopped", "stopped-early")
#: A design that is proven to be within this share of the least cost will do for a curve.
_CLOSE_GAP = 0.002


class Cancelled(Exception):
    """A newer request has made this work useless."""


def cut_short(result: Result) -> bool:
    """Whether time ran out on a design that may cost visibly more than the best one."""
    if not result.solved or (result.gap is not None and result.gap <= _CLOSE_GAP):
        return False
    return any(as_message(each).code in _OUT_OF_TIME for each in result.warnings)


def _designed(case: Case) -> Point:
    with sweeping():
        result = find_study(case.study).solve(case)  # the review changes nothing in a point
    point = {"status": result.status, **result.summary}
    if cut_short(result):
        point["cut_short"] = True
    return point


@dataclass
class Store:
    """What one analysis leaves for the next. It is bounded, and threads may share it."""

    #: Solved points, with the one that was used longest ago first.
    points: OrderedDict[Any, Point] = field(default_factory=OrderedDict)
    lock: threading.Lock = field(default_factory=threading.Lock)

    def point(self, case: Case) -> Point:
        """Solve a case, unless that has been done."""
        inputs = blake2b(case.model_dump_json().encode(), digest_size=16).digest()
        key = inputs, case.rules
        with self.lock:
            if key in self.points:
                self.points.move_to_end(key)
                return self.points[key]
        point = _designed(case)
        if point["status"] != "no_solution":  # that may only mean that the machine was busy
            with self.lock:
                self.points[key] = point
                if len(self.points) > _MAX_POINTS_KEPT:
                    self.points.popitem(last=False)
        return point


@dataclass
class Watcher:
    """Follows the analyses run under :func:`watched`. ``progress`` may raise ``Cancelled``."""

    store: Store
    progress: Progress
    cut_short: bool = False  #: whether any point so far has run out of time


_watcher: ContextVar[Watcher | None] = ContextVar("watcher", default=None)


@contextmanager
def watched(watcher: Watcher) -> Iterator[None]:
    """Within this, analyses use the watcher's store and report to it."""
    token = _watcher.set(watcher)
    try:
        yield
    finally:
        _watcher.reset(token)


def run(
    case: Case,
    variants: Sequence[Changes],
    *,
    held: Result | None = None,
    executor: Executor | None = None,
    progress: bool | None = None,
    solve: Solve | None = None,
) -> list[Point]:
    """A point for each variant of a case, in order.

    Args:
        case: The case to vary.
        variants: The changes that make each variant.
        held: A result whose pipes are kept. Without it, each variant is designed afresh.
        executor: Where to design them. Without it, that is on this machine's cores.
        progress: Whether to show a bar. By default, only a long run does.
        solve: What makes each point, where more than a status and a summary is wanted.
    """
    watcher = _watcher.get()
    store = watcher.store if watcher else None
    work = partial(_solve_each, case, solve=solve, held=held, store=store)
    with progress_bar(len(variants), False if watcher else progress) as bar:
        report = watcher.progress if watcher else bar
        if executor:
            return _on_executor(executor, case, variants, report, solve)
        # A panel's store and a user's rules must stay in this process, so they are for threads.
        if len(variants) >= _MANY and not watcher and not case.rules and forks.possible():
            return forks.share(work, variants, _THREADS, report)
        # Held pipes need no solver, so more threads would only wait.
        points = _on_threads(work, variants, 1 if held else _THREADS, report)
    if watcher:
        watcher.cut_short |= any("cut_short" in point for point in points)
    return points


def _solve_each(
    case: Case,
    variants: Sequence[Changes],
    solve: Solve | None,
    held: Result | None = None,
    store: Store | None = None,
) -> list[Point]:
    if solve:
        return [solve(case, changes) for changes in variants]
    cases = [_varied(case, changes) for changes in variants]
    return [_point(variant, held, store) for variant in cases]


def _varied(case: Case, changes: Changes) -> Case | None:
    try:
        return case.replace(**changes)
    except InputError:  # values that are each in range, but impossible together
        return None


def _point(variant: Case | None, held: Result | None, store: Store | None) -> Point:
    if variant is None:
        return {"status": "infeasible"} | dict.fromkeys(COMMON)
    if held:
        kept = variant.hold_unreviewed(held)
        fault = None if kept.solved else kept.warnings[0]
        return {"status": kept.status, **kept.summary, "fault": fault}
    try:
        return store.point(variant) if store else _designed(variant)
    except InputError as error:
        if error.code == "rule":  # the user's own code is wrong, and an empty row would hide that
            raise
        return {"status": "no_solution"} | dict.fromkeys(COMMON)


def go_on() -> None:
    """Raise ``Cancelled`` if a watcher no longer wants the analysis that is running."""
    if watcher := _watcher.get():
        watcher.progress(0, 0)


def give_way() -> None:
    """Lower this thread's priority, so that anyone's slider goes first. Only Linux can."""
    if sys.platform == "linux":
        with suppress(OSError):
            os.setpriority(os.PRIO_PROCESS, threading.get_native_id(), 10)


@cache
def _pool() -> ThreadPoolExecutor:
    """Threads that last from one run to the next, because each keeps its compiled models."""
    return ThreadPoolExecutor(_THREADS, "irrikit-sweep", give_way)


if hasattr(os, "register_at_fork"):  # a forked process inherits the pool, but not its threads
    os.register_at_fork(after_in_child=_pool.cache_clear)


def _on_threads(
    solve_each: forks.Work, variants: Sequence[Changes], threads: int, progress: Progress
) -> list[Point]:
    """This thread and a few helpers each take the next variant, until none is left."""
    points: dict[int, Point] = {}
    waiting = iter(enumerate(variants))
    failed = threading.Event()
    python_lock = threading.Lock()

    def report() -> None:
        progress(len(points), len(variants))

    def work() -> None:
        try:
            # One thread at a time runs Python. It lets go of the lock while it is in the solver.
            with turns.taking(python_lock, report):
                for index, changes in waiting:
                    if failed.is_set():
                        return
                    report()
                    (points[index],) = solve_each([changes])
        except BaseException:
            failed.set()
            raise

    helpers = []
    with suppress(RuntimeError):  # Python is exiting, and starts no more threads
        helpers = [_pool().submit(work) for _ in range(threads - 1)]
    work()
    for helper in helpers:
        if not helper.cancel():  # it has started, so wait for it, and raise any error that it met
            helper.result()
    report()
    return [points[index] for index in range(len(variants))]


def _on_executor(
    executor: Executor,
    case: Case,
    variants: Sequence[Changes],
    progress: Progress,
    solve: Solve | None,
) -> list[Point]:
    """Send the variants out in batches: few enough to reuse models, and enough to share work."""
    sent: Case | bytes = case
    if case.rules and not isinstance(executor, ThreadPoolExecutor):
        # Plain pickle sends only a function's name, and no other process can look up one from a
        # notebook. cloudpickle sends its code.
        with _sending(rule_names(case)):
            sent = cloudpickle.dumps(case)
    size = min(max(len(variants) // 32, 1), 500)
    batches = [variants[start : start + size] for start in range(0, len(variants), size)]
    futures = [
        executor.submit(_solve_batch, sent, rule_names(case), batch, solve) for batch in batches
    ]
    try:
        done = 0
        for future in as_completed(futures):
            done += len(future.result())
            progress(done, len(variants))
        return [point for future in futures for point in future.result()]
    finally:
        for future in futures:
            future.cancel()


def _solve_batch(
    sent: Case | bytes, rules: str, variants: Sequence[Changes], solve: Solve | None
) -> list[Point]:
    with _sending(rules):
        case = cloudpickle.loads(sent) if isinstance(sent, bytes) else sent
    return _solve_each(case, variants, solve)


@contextmanager
def _sending(rules: str) -> Iterator[None]:
    """Explain a failure to pack or unpack rules, which can raise an error of any kind."""
    try:
        yield
    except Exception as error:
        text = "The rules {rules} cannot go to another process ({cause}). Leave the executor out."
        raise InputError.of("rule", text, rules=rules, cause=str(error)) from None


@contextmanager
def progress_bar(total: int, wanted: bool | None, unit: str = " cases") -> Iterator[Progress]:
    """By default a bar appears after two seconds, in a notebook or a terminal."""
    if wanted is False:
        yield lambda *_: None
        return
    # tqdm.auto takes any program that has imported ipykernel for a notebook.
    shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    tqdm = import_module("tqdm.notebook" if hasattr(shell, "kernel") else "tqdm").tqdm
    lock = threading.Lock()
    options: dict[str, Any] = {} if wanted else {"delay": 2, "disable": None, "leave": False}
    with tqdm(total=total, unit=unit, **options) as bar:

        def update(done: int, _total: int) -> None:
            with lock:
                bar.update(max(done - bar.n, 0))

        yield update
