"""What every benchmark shares: a row of results, and one way to time a call."""

import gc
import tracemalloc
from statistics import median
from time import perf_counter
from typing import NamedTuple


class Measure(NamedTuple):
    seconds: float
    peak_mb: float | None  #: Python's and NumPy's own; a solver's is not seen
    value: object


class Row(NamedTuple):
    """One figure beside its baseline from the same run."""

    name: str
    ours: Measure
    baseline: Measure | None = None
    baseline_name: str = ""
    note: str = ""  #: the target, a gap, or whatever else was measured


def measure(call, repeats=3, memory=True, clock=perf_counter):
    """The median time of some calls, and the peak memory of one more, since tracing slows it."""
    times = []
    for _ in range(repeats):
        gc.collect()
        start = clock()
        value = call()
        times.append(clock() - start)
    peak = None
    if memory:
        tracemalloc.start()
        call()
        peak = tracemalloc.get_traced_memory()[1] / 1e6
        tracemalloc.stop()
    return Measure(median(times), peak, value)


def in_turns(trials, rounds):
    """The median of each trial's ``Measure``. They take turns, as a machine's speed drifts."""
    taken = [[trial() for trial in trials] for _ in range(rounds)]
    by_trial = zip(*taken, strict=True)
    return [sorted(own, key=lambda one: one.seconds)[rounds // 2] for own in by_trial]
