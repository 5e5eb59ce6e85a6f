"""Hand a cvxpy problem to the solver HiGHS, and say what came of it."""

import os
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from math import inf
from time import monotonic
from typing import Any, NamedTuple

import cvxpy as cp
from highspy import Highs

from irrikit.core.sizing import turns

_TINY = 200  # variables
_LARGE = 1500
#: With more yes-or-no variables than this, HiGHS spends longer on simplifying than it saves.
_MANY_BOOLEANS = 300

#: On a tiny MILP, branching alone is quicker than HiGHS's preparations for it.
JUST_BRANCH = {
    "mip_heuristic_effort": 0.0,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_detect_symmetry": False,
    "mip_allow_restart": False,
    "mip_allow_cut_separation_at_nodes": False,
    "mip_pool_soft_limit": 1,
    "mip_pscost_minreliable": 0,
    "mip_root_presolve_only": True,
    "mip_heuristic_run_shifting": True,
}
if (Highs().versionMajor(), Highs().versionMinor()) >= (1, 16):  # older ones refuse this option
    JUST_BRANCH["mip_find_analytic_centre"] = False
#: A large LP is solved sooner with scaling by the largest entries, and with devex pricing.
LARGE_LP = {"simplex_scale_strategy": 4, "simplex_dual_edge_weight_strategy": 1}
#: Dual simplex sometimes gives up on an infeasible LP. Interior point or primal simplex settles it.
_METHODS: tuple[dict[str, Any], ...] = ({}, {"solver": "ipm"}, {"simplex_strategy": 4})


class Verdict(NamedTuple):
    """What the solver says. Nothing of it is trusted until the design has been checked."""

    bound: float  #: no solution costs less; infinite if there is none
    finished: bool = False  #: the search ran to its end
    has_values: bool = False  #: the variables hold its best solution, if it had any
    has_duals: bool = False


def run(
    programme: cp.Problem, deadline: float, gap: float = 0, keep_turn: bool = False, known: Any = ()
) -> Verdict:
    """Solve a linear programme, which may have integer variables.

    ``programme.solve()`` would warn whenever a search is cut short, and Python can silence a
    warning only for every thread at once. So this takes the same steps one by one: compile, solve,
    and read the solution back.

    Args:
        programme: What to solve.
        deadline: When to stop, on the clock of ``time.monotonic``.
        gap: Stop once a solution is proven to be within this fraction of the optimum.
        keep_turn: Let no other thread of a sweep go on meanwhile. See ``turns``.
        known: What ``get_problem_data`` would give, to save asking for it. See ``reuse``.
    """
    data, chain, inverse = known or programme.get_problem_data(cp.HIGHS)
    integer, size = programme.is_mixed_integer(), len(data["c"])
    options: dict[str, Any] = {"mip_rel_gap": gap, "threads": 1, "output_flag": False}
    if integer and size <= _TINY:
        options |= JUST_BRANCH
    if len(data["bool_vars_idx"]) > _MANY_BOOLEANS:
        options["presolve"] = "off"
    if not integer and size > _LARGE:
        options |= LARGE_LP

    others_may_run = nullcontext if keep_turn else turns.passing
    for method in _METHODS[:1] if integer else _METHODS:
        settings = options | method | {"time_limit": max(deadline - monotonic(), 1e-3)}
        try:
            with others_may_run(), _own_scheduler():
                raw = chain.solve_via_data(programme, data, solver_opts=settings)
        except cp.SolverError:
            continue
        solution = chain.invert(raw, inverse)
        if solution.status in (cp.INFEASIBLE, cp.settings.INFEASIBLE_OR_UNBOUNDED):
            return Verdict(inf, finished=True)
        if solution.status in cp.settings.SOLUTION_PRESENT:
            programme.unpack(solution)
            finished = solution.status == cp.OPTIMAL
            if integer:
                bound = solution.attr[cp.settings.EXTRA_STATS].mip_dual_bound
            else:
                bound = solution.opt_val if finished else -inf
            return Verdict(bound, finished, has_values=True, has_duals=finished and not integer)
    return Verdict(-inf)


@contextmanager
def _own_scheduler() -> Iterator[None]:
    """Let this solve have one thread, without changing how many the user's own solves get.

    HiGHS fixes its number of threads at the first solve, and refuses another number until reset.
    """
    Highs.resetGlobalScheduler(True)
    try:
        yield
    finally:
        Highs.resetGlobalScheduler(True)


if hasattr(os, "register_at_fork"):  # a fork would wait for ever for threads that it does not have
    os.register_at_fork(before=lambda: Highs.resetGlobalScheduler(True))
