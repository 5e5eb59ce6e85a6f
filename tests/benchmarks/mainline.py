"""The mainline's cost map, beside a plain cvxpy loop and beside HiGHS called directly."""

from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from itertools import product
from multiprocessing import get_context
from unittest.mock import patch

import numpy as np

import irrikit
from irrikit.sensitivity import forks
from irrikit.sensitivity.frames import span, steps
from tests.benchmarks.harness import Row, in_turns, measure
from tests.mainline.plain import highs_cost, plain_cost


def loop(cost, case, slopes, heads):
    return [cost(case, slope, head) for slope, head in product(slopes, heads)]


def longer(case, times):
    """A line of about the same length, with more take-offs."""
    flows = np.linspace(76.8, 12.8, len(case.sections) * times).tolist()
    return case.replace(sections=[{"length_m": 12, "flow_m3h": flow} for flow in flows])


def on_threads(sweep):
    """A sweep as it runs on Windows and macOS, and behind a panel."""
    with patch.object(forks, "possible", lambda: False):
        return sweep()


def compared(name, case, count, rounds, pool) -> Iterator[Row]:
    slopes, heads = (steps(*span(case, key), count) for key in ("slope_pct", "inlet_head_m"))
    sweep = partial(irrikit.sweep, case, slope_pct=slopes, inlet_head_m=heads, progress=False)
    calls = [partial(loop, cost, case, slopes, heads) for cost in (plain_cost, highs_cost)]
    calls += [sweep, partial(on_threads, sweep), partial(sweep, executor=pool)]
    trials = [partial(measure, call, 1, memory=False) for call in calls]
    plain, direct, ours, threads, shared = in_turns(trials, rounds)
    for theirs, table in product((plain, direct), (ours, threads, shared)):
        np.testing.assert_allclose(table.value.pipe_cost, theirs.value, rtol=1e-9)
    note = "target: 6 times faster" if count == 21 else ""
    yield Row(name, ours, plain, "a plain cvxpy loop", note)
    yield Row(name, ours, direct, "HiGHS directly")
    yield Row(f"{name}, on threads", threads, plain, "a plain cvxpy loop")
    yield Row(f"{name}, on running processes", shared, plain, "a plain cvxpy loop")


def run() -> Iterator[Row]:
    example = irrikit.example("mainline")
    example.solve()
    with ProcessPoolExecutor(mp_context=get_context("spawn")) as pool:
        irrikit.sweep(example, slope_pct=np.linspace(-5, 0, 60), executor=pool)  # to start them
        yield from compared("Mainline 21 × 21 map", example, 21, 9, pool)
        yield from compared("Mainline 67 × 67 map, ten times the points", example, 67, 1, pool)
        longest = longer(example, 10)
        yield from compared("Mainline 7 × 7 map, ten times the sections", longest, 7, 1, pool)
