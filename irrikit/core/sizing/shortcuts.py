"""Ways to save time that change no optimum. ``python -m tests.benchmarks tricks`` measures each."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

import numpy as np

from irrikit.core.arrays import Mask
from irrikit.core.sizing.design import Design
from irrikit.core.sizing.problem import Problem

_sweeping = ContextVar("sweeping", default=False)
#: While this is set, a model that has just been solved is not solved again, as in a sweep.
reusing = ContextVar("reusing", default=False)


@contextmanager
def sweeping() -> Iterator[None]:
    """Within this, only status and summary will be read, so no time is spent on finding cures.

    >>> with sweeping():
    ...     in_sweep()
    True
    """
    token = _sweeping.set(True)
    try:
        yield
    finally:
        _sweeping.reset(token)


def in_sweep() -> bool:
    """Whether this code runs within :func:`sweeping`."""
    return _sweeping.get()


def only_loss_matters(problem: Problem) -> bool:
    """Whether no limit can be broken by taking, in any reach, a pipe that loses less."""
    limits = problem.head_limits
    keeps_a_mean = any(len(valve.holds) for valve in limits.valves)
    capped = np.isfinite(limits.max_pressure_m).any()
    tied = problem.pipe_limits.tied.any()
    # Of two pipes with different walls, each may lose less than the other in some shift.
    mixed_walls = problem.shifts and len(np.unique(problem.wall)) > 1
    if mixed_walls or any(shift.changes for shift in problem.shifts):
        return False
    return not (problem.rules or keeps_a_mean or limits.bands or capped or tied)


def worth_buying(problem: Problem, usable: Mask) -> Mask:
    """The usable pipes of each reach, less each that loses no less than some cheaper one."""
    if not only_loss_matters(problem):
        return usable
    by_price = np.argsort(problem.price, kind="stable")
    loss = np.where(usable, problem.loss_per_m, np.inf)[:, by_price]
    least_so_far = np.minimum.accumulate(loss, axis=1)
    kept = usable.copy()
    kept[:, by_price[1:]] &= loss[:, 1:] < least_so_far[:, :-1]
    return kept


def head_needed_m(design: Design) -> float:
    """``design.needed_head_m``, from the losses that the model already has. It is no check."""
    p = design.problem
    if p.existing.any():
        return design.needed_head_m
    quick = Design(p, design.laid_m)
    vars(quick)["loss_m"] = (p.loss_per_m * design.laid_m).sum(axis=1)  # so it is not worked out
    return quick.needed_head_m
