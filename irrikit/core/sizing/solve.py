"""Step 3, solve: the cheapest design that passes the check, and a proof of how good it is.

Which classes of pipe will do depends on the inlet head, and that is not linear. So where the head
is chosen too, a range of heads is solved with the classes that its lowest head allows. No design
in the range can cost less than that. If the design needs a stronger pipe than it has, the range
is split at that pipe's class, and each part is solved in turn. With shifts, the range is that of
the highest of their heads.
"""

import heapq
from collections.abc import Iterator
from dataclasses import replace
from importlib import import_module
from math import inf
from time import monotonic
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from irrikit.core.arrays import Floats, Mask
from irrikit.core.pipes import Pipe
from irrikit.core.sizing import shortcuts
from irrikit.core.sizing.check import faults, growing
from irrikit.core.sizing.design import Design
from irrikit.core.sizing.problem import TOLERANCE, Problem
from irrikit.core.sizing.rounding import rounded, worth_rounding
from irrikit.core.sizing.rules import Decisions

if TYPE_CHECKING:
    from irrikit.core.sizing.model import Model


class Found(NamedTuple):
    """The best design found, and a cost that none can beat: infinite if no design exists."""

    design: Design | None
    bound: float
    #: The annual cost saved by easing each constraint by one unit, by its name. Only for an LP.
    duals: dict[str, Floats] | None = None

    @property
    def cost(self) -> float:
        """The design's cost, or infinity if there is none."""
        return inf if self.design is None else self.design.cost

    @property
    def gap(self) -> float:
        """The share of the design's cost that might yet be saved."""
        if self.design is None:
            return inf
        excess = self.cost - max(self.bound, 0.0)
        return excess / self.cost if excess > 1e-6 * self.cost > 0 else 0.0


class Heads(NamedTuple):
    """A range of inlet heads, in m."""

    low: float
    high: float


def deadline_in(seconds: float) -> float:
    """When a search that starts now must end, on the clock of ``time.monotonic``.

    cvxpy is loaded first, so that the time which this takes does not count.
    """
    import_module("irrikit.core.sizing.reuse")
    return monotonic() + seconds


def cheapest(problem: Problem, deadline: float) -> Found:
    """The optimum, or the best that can be had by a time from :func:`deadline_in`."""
    best = Found(None, inf)
    bounds = []
    # Each range waits with the least that it could cost, and the head that classes must bear.
    whole = Heads(*problem.head_range_m)
    waiting = [(-inf, whole, whole.low)]
    while waiting:
        least, heads, borne_m = waiting[0]
        could_save = best.cost - least > max(problem.stopping.gap, 1e-9) * abs(best.cost)
        out_of_time = heads is not whole and monotonic() > deadline  # the first always gets a try
        if out_of_time or (best.design is not None and not could_save):
            break
        heapq.heappop(waiting)
        found = _within(problem, heads, problem.usable(borne_m), deadline)
        bound = max(found.bound, least)
        split_m = _overstressed_at(found)
        if split_m is not None:
            heapq.heappush(waiting, (bound, Heads(heads.low, split_m), borne_m))
            heapq.heappush(waiting, (bound, Heads(split_m, heads.high), split_m + 1e-7))
            continue
        bounds.append(bound)
        if found.cost < best.cost and _sound(found):
            best = found
    bounds += [least for least, _, _ in waiting]
    return best._replace(bound=min(bounds))


def largest(problem: Problem, usable: Mask) -> Design:
    """The design that loses least, among the pipes (columns) that each reach (row) may use."""
    pipe = np.where(usable, problem.loss_per_m, inf).argmin(axis=1)
    return Design(problem, problem.whole_reaches(pipe))


def lowest_priced(problem: Problem, usable: Mask) -> Design:
    """The design of each reach's cheapest usable pipe. Of two at one price, it takes the wider."""
    by_price = np.lexsort((-problem.bore_mm, problem.price))
    return Design(problem, problem.whole_reaches(by_price[usable[:, by_price].argmax(axis=1)]))


def with_head_for_rules(design: Design) -> Design:
    """The same pipes at the least inlet head that meets the user's rules too, if any head does."""
    p = design.problem
    if p.inlet_head_m is not None or design.meets_rules:
        return design
    if p.shifts:
        heads_m = [with_head_for_rules(each).inlet_head_m for each in design.shifts]
        return replace(design, chosen_head_m=heads_m)

    laid_m = design.laid_m
    if not p.pipes:  # every pipe is an existing one, but the model needs a price list
        p = p.replace(pipes=[Pipe(name="None", inner_mm=100, price=0)])
        laid_m = p.whole_reaches(0)

    def same_pipes(m: Decisions) -> Iterator[tuple[str, Any]]:
        yield "Same pipes", m.laid_m == Decisions.of(p, laid_m, design.pressure_m).laid_m

    rules = (*p.rules, same_pipes)
    fixed = p.replace(pipe_rate=0.0, head_cost=1.0, unit_m=0.0, never_grow=False, rules=rules)
    every_pipe = np.ones(laid_m.shape, dtype=bool)
    least = _solve(fixed, Heads(*p.head_range_m), every_pipe, deadline=inf, strict=True)
    if least.design is None:
        return design
    return replace(design, chosen_head_m=least.design.chosen_head_m)


def _sound(found: Found) -> bool:
    return found.design is not None and not faults(found.design)


def _overstressed_at(found: Found) -> float | None:
    """An inlet head at which one of the design's pipes reaches its class, if it runs above that."""
    design = found.design
    if design is None:
        return None
    rated_m = design.problem.rated_head_m[design.laid_m > 0]
    exceeded_m = np.sort(rated_m[rated_m < design.inlet_head_m - TOLERANCE / 2])
    if not len(exceeded_m):
        return None
    return float(exceeded_m[len(exceeded_m) // 2])


def _within(problem: Problem, heads: Heads, usable: Mask, deadline: float) -> Found:
    """The optimum for one range of inlet heads, and one set of usable pipes."""
    if (problem.sized & ~usable.any(axis=1)).any():
        return Found(None, inf)
    for shift in problem.by_shift:
        least_m = shortcuts.head_needed_m(largest(shift, usable))
        if least_m > min(heads.high, shift.head_range_m[1]) + 1e-7:
            return Found(None, inf)
    if not problem.sized.any():
        as_built = with_head_for_rules(largest(problem, usable))
        return Found(None, inf) if faults(as_built) else Found(as_built, as_built.cost)
    if ample := _if_head_is_ample(problem, usable):
        return ample
    if worth_rounding(problem):
        return _by_rounding(problem, heads, usable, deadline)

    found = _solve(problem, heads, usable, deadline)
    if _overstressed_at(found) is not None:
        return found  # this range of heads will be split, so a slow search in it would be wasted
    if found.design is not None and _breaks_costly_limits(found.design):
        strict = _solve(problem, heads, usable, deadline, strict=True)
        found = strict._replace(bound=max(strict.bound, found.bound))
    head_is_free = any(shift.costs.head_cost == 0 for shift in problem.by_shift)
    if found.design is not None and problem.rules and head_is_free:
        # Head is free, so the solver had no reason to take the least that will do.
        least = with_head_for_rules(replace(found.design, chosen_head_m=None))
        found = found._replace(design=least)
    return found


def _if_head_is_ample(problem: Problem, usable: Mask) -> Found | None:
    """If the cheapest pipes will do at a given head, nothing can beat them.

    Cut pipes go to the solver even so, as only it can give their duals.
    """
    if problem.inlet_head_m is None or not problem.pipe_limits.unit_m.any():
        return None
    design = lowest_priced(problem, usable)
    if shortcuts.head_needed_m(design) > problem.inlet_head_m or faults(design):
        return None
    return Found(design, design.cost)


def _breaks_costly_limits(design: Design) -> bool:
    """Whether the design shows that the constraints in ``model.COSTLY`` are needed."""
    may_stand_open = any(not valve.must_hold for valve in design.problem.head_limits.valves)
    return len(growing(design)) > 0 or (may_stand_open and not design.meets_rules)


def _by_rounding(problem: Problem, heads: Heads, usable: Mask, deadline: float) -> Found:
    """Round the optimum for cut pipes, and branch only if that is not proven good enough."""
    cut = _solve(problem.replace(unit_m=0.0), heads, usable, deadline)
    if cut.design is None:
        return cut
    if problem.shifts:
        # Price curves serve one shift only. A search among the cut design's own pipes is short.
        near = _solve(problem, heads, cut.design.laid_m > 0, deadline)
        found = Found(near.design, cut.bound)
    else:
        choices = shortcuts.worth_buying(problem, usable)
        found = Found(rounded(problem, cut.design, choices, *heads), cut.bound)
    if found.gap <= problem.stopping.gap or _overstressed_at(found) is not None:
        return found
    branched = _solve(problem, heads, usable, deadline)
    if _overstressed_at(branched) is not None:
        return branched if monotonic() < deadline else found
    if branched.cost < found.cost and _sound(branched):
        found = branched
    return found._replace(bound=max(cut.bound, branched.bound))


def _solve(p: Problem, heads: Heads, usable: Mask, deadline: float, strict: bool = False) -> Found:
    """Give the model's parameters their values, call the solver once, and read its answer."""
    # cvxpy takes a second to load, and not every study needs it.
    from irrikit.core.sizing.reuse import model_for

    if not strict:
        usable = shortcuts.worth_buying(p, usable)
    kept = model_for(p, usable, strict)
    m = kept.model
    scale = set_parameters(m, p, heads)
    verdict = kept.run(deadline, p.stopping.gap)
    bound = verdict.bound * scale + p.costs.pipe_rate * p.trench_cost
    laid_m = np.array(m.laid_m.value, dtype=float)
    if not verdict.has_values or not np.isfinite(laid_m).all():
        return Found(None, bound)

    design = Design(p, without_noise(p, laid_m))
    if p.rules or p.by_shift[0].costs.head_cost < 0:
        # Otherwise the head is simply the least that serves every node.
        heads_m = [float(np.asarray(shift.pressure_m.value)[0]) for shift in m.shifts]
        design = replace(design, chosen_head_m=heads_m if p.shifts else heads_m[0])
    if not verdict.has_duals:
        return Found(design, bound)
    duals: dict[str, Floats] = {}
    for name, constraint in m.constraints:
        duals[name] = np.append(duals.get(name, []), constraint.dual_value * scale)
    return Found(design, bound, duals)


def set_parameters(m: "Model", p: Problem, heads: Heads) -> float:
    """Give a model the values of a problem. Returns the annual cost that counts as 1 in it."""
    # Costs are scaled so that the dearest pipe costs 1 a metre, whatever the currency.
    pipe_rate = p.costs.pipe_rate * p.costs.fitted_factor
    head_costs = [own.costs.head_cost if p.inlet_head_m is None else 0.0 for own in p.by_shift]
    scale = pipe_rate * p.price.max() or max(map(abs, head_costs)) or 1.0
    # These are assigned as they are, since cvxpy's check of a value takes longer than all the rest.
    m.pipe_rate.project_and_assign(pipe_rate / scale)
    for shift, own, head_cost in zip(m.shifts, p.by_shift, head_costs, strict=True):
        low_m, high_m = own.head_range_m if p.shifts else heads
        shift.lowest_inlet_m.project_and_assign(low_m)
        shift.highest_inlet_m.project_and_assign(min(high_m, heads.high))
        shift.head_cost.project_and_assign(head_cost / scale)
        ground_m = own.tree.elevation_m
        shift.rise_m.project_and_assign(ground_m - ground_m[own.tree.parent])
    return scale


def without_noise(problem: Problem, laid_m: Floats) -> Floats:
    """The lengths that the solver means, without the tiny errors of its arithmetic."""
    unit_m, rest_m = (each[:, None] for each in problem.units_and_rest_m)
    laid_m = np.where(laid_m > 1e-9, laid_m, 0.0)

    # A reach of whole units has a whole number of them in each pipe, and one pipe has the rest too.
    step_m = np.where(unit_m > 0, unit_m, 1.0)
    units = laid_m / step_m
    has_rest = np.abs(units - np.rint(units)).argmax(axis=1)
    last_piece_m = rest_m * (np.arange(laid_m.shape[1]) == has_rest[:, None])
    whole_m = np.rint((laid_m - last_piece_m) / step_m) * step_m + last_piece_m
    laid_m = np.where(unit_m > 0, whole_m, laid_m)

    # Cut pipes are stretched to fill their reach, unless they are too far out for that to be noise.
    total_m = laid_m.sum(axis=1)
    near = np.abs(total_m - problem.to_lay_m) < 1e-4 * problem.to_lay_m
    stretch = np.divide(problem.to_lay_m, total_m, out=np.ones(len(total_m)), where=near)
    return laid_m * stretch[:, None]
