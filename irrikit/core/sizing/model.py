"""Step 2, the model: the problem as mathematics, in cvxpy.

``i`` is a reach, and also the node at its end. ``up`` is the node at its start, and ``k`` is a
pipe of the price list. The unknowns are ``laid[i, k]``, the metres of each pipe in each reach,
and ``pressure[i]``::

    minimise    pipe_rate · Σ copies[i] · price[k] · laid[i, k]  +  head_cost · pressure[0]
    subject to  each family in ON_PIPES and in ON_HEADS, which ends with the user's own rules

With several shifts there is still one ``laid``. Each shift has its own ``pressure``, its own term
for the cost of head, and its own copy of the families in ON_HEADS.

Flows are known, so the head that a metre of each pipe loses is a number, and the model is linear.
This is the method of Karmeli, Gadish and Meyers, "Design of optimal water distribution networks".

To add a family, write a function like those below and list it at the end. Add the same limit
to ``check.py`` under the same name, and the table of limits will show its duals.
"""

from collections.abc import Iterator
from itertools import product
from math import inf

import cvxpy as cp
import numpy as np
from scipy import sparse

from irrikit.core.arrays import Floats, Mask, Values
from irrikit.core.sizing.design import Design
from irrikit.core.sizing.problem import CEILING_M, FEED, HIGHEST, INLET, LOWEST, Problem, Valve
from irrikit.core.sizing.rules import Decisions, constraints_of, dual_key, dual_name

Named = Iterator[tuple[str, cp.Constraint]]


def known(problem: Problem, numbers: Values) -> Values:
    """Numbers that follow from the flows. Where the flows vary, they are a parameter."""
    return cp.Parameter(np.shape(numbers), value=numbers) if problem.flows_vary else numbers


def with_variables(problem: Problem, usable: Mask) -> Mask:
    """The usable pipes of each reach. Where the flows vary, it is all that any reach may use."""
    return usable | usable.any(axis=0) if problem.flows_vary else usable


class Model:
    """The variables, the parameters, the objective and the named constraints of one problem.

    Args:
        problem: What is to be sized.
        usable: The pipes (columns) that each reach (row) may take. The others get no variable.
        strict: Whether to include the families in COSTLY.
    """

    def __init__(self, problem: Problem, usable: Mask, strict: bool) -> None:
        self.problem = problem
        self.usable = usable
        self.pipe_rate = cp.Parameter(name="pipe_rate")

        # laid[i, k] = cut[i, k] + unit[i] · units[i, k] + rest[i] · last_piece[i, k]
        unit_m, self.rest_m = problem.units_and_rest_m
        cut_m = self.unknowns("cut_m", np.where(unit_m == 0, 1.0, 0.0), integer=False)
        units_m = self.unknowns("units", unit_m, integer=True)
        self.last_piece_m = self.unknowns("last_piece", self.rest_m, integer=True)
        first, *others = [part for part in (cut_m, units_m, self.last_piece_m) if part is not None]
        self.laid_m = sum(others, first)
        self.shifts = [ShiftModel(each, self.laid_m) for each in problem.by_shift]

        self.constraints: list[tuple[str, cp.Constraint]] = []
        for family in ON_PIPES:
            if strict or family not in COSTLY:
                self.constraints.extend(family(self))
        for shift, on_heads in product(self.shifts, ON_HEADS):
            if strict or on_heads not in COSTLY:
                for name, constraint in on_heads(shift):
                    self.constraints.append((dual_key(name, shift.problem.shift), constraint))

        price = problem.costs.copies @ self.laid_m @ problem.price
        cost = self.pipe_rate * price
        for shift in self.shifts:
            cost += shift.head_cost * shift.pressure_m[0]
        self.programme = cp.Problem(cp.Minimize(cost), [each for _, each in self.constraints])

    def unknowns(self, name: str, piece_m: Floats, integer: bool) -> cp.Expression | None:
        """The metres of each pipe in each reach that come in pieces of ``piece_m[i]`` metres.

        The variable counts the pieces. It has an entry only for each listed pipe of each reach
        that has such pieces, and a matrix of constants puts those entries in their places.
        """
        listed = with_variables(self.problem, self.usable)
        reach, pipe = np.nonzero(listed & (piece_m > 0)[:, None])
        if not len(reach):
            return None
        most = self.problem.to_lay_m[reach] / piece_m[reach]
        if integer:
            most = np.floor(most + 1e-9)
        pieces = cp.Variable(len(reach), name, integer=integer, bounds=[0, most])
        places = np.ravel_multi_index((reach, pipe), self.usable.shape), np.arange(len(reach))
        placing = sparse.csc_array((piece_m[reach], places), (self.usable.size, len(reach)))
        return cp.reshape(placing @ pieces, self.usable.shape, order="C")


class ShiftModel:
    """The pressures in one shift, for the pipes ``laid_m``. Without shifts, a model has one."""

    def __init__(self, problem: Problem, laid_m: cp.Expression) -> None:
        self.problem = problem
        self.laid_m = laid_m
        self.pressure_m = cp.Variable(len(problem.tree), "pressure_m")

        # What the sliders move is a parameter, so that one model can serve a whole sweep.
        self.rise_m = cp.Parameter(len(problem.tree), "rise_m")
        self.lowest_inlet_m = cp.Parameter(name="lowest_inlet_m")
        self.highest_inlet_m = cp.Parameter(name="highest_inlet_m")
        self.head_cost = cp.Parameter(name="head_cost")

    def over_setting_m(self, valve: Valve) -> cp.Expression:
        """By how much the mean pressure that a valve keeps is above its setting."""
        p = self.problem
        return known(p, valve.shares(p.tree)) @ self.pressure_m - known(p, valve.pressure_m)


def filled(m: Model) -> Named:
    """Σₖ laid[i, k] = length[i]"""
    yield "Reach is filled", cp.sum(m.laid_m, axis=1) == m.problem.to_lay_m


def barred(m: Model) -> Named:
    """Σ laid[i, k] = 0 over the pipes that are not usable, where those have variables"""
    if m.problem.flows_vary:
        yield "Barred", cp.vdot(known(m.problem, 1.0 - m.usable), m.laid_m) == 0


def one_cut_piece(m: Model) -> Named:
    """Σₖ last_piece[i, k] = 1, where whole units leave a rest"""
    if m.last_piece_m is not None:
        yield "One cut piece", cp.sum(m.last_piece_m, axis=1) == m.rest_m


def energy(m: ShiftModel) -> Named:
    """pressure[i] = pressure[up] − rise[i] + gain[i] − Σₖ loss_per_m[i, k] · laid[i, k]

    An existing pipe's loss is a constant. A valve's loss is left to :func:`valves`.
    """
    p = m.problem
    i = np.setdiff1d(np.arange(1, len(p.tree)), [valve.node for valve in p.head_limits.valves])
    up = p.tree.parent[i]
    fixed_m = p.reaches.gain_m - Design(p, np.zeros(p.loss_per_m.shape)).loss_m
    friction_m = cp.sum(cp.multiply(known(p, p.loss_per_m), m.laid_m), axis=1)
    change_m = known(p, fixed_m) - m.rise_m - friction_m
    yield "Energy", m.pressure_m[i] == m.pressure_m[up] + change_m[i]


def inlet(m: ShiftModel) -> Named:
    """lowest_inlet ≤ pressure[0] ≤ highest_inlet. The two are equal if the head is given."""
    yield INLET, m.pressure_m[0] <= m.highest_inlet_m
    yield INLET, m.pressure_m[0] >= m.lowest_inlet_m


def pressures(m: ShiftModel) -> Named:
    """min_pressure[i] ≤ pressure[i] ≤ max_pressure[i]"""
    limits = m.problem.head_limits
    i = np.flatnonzero(limits.min_pressure_m > -inf)
    if len(i):
        yield LOWEST, m.pressure_m[i] >= known(m.problem, limits.min_pressure_m[i])
    i = np.flatnonzero(limits.max_pressure_m < inf)
    if len(i):
        yield HIGHEST, m.pressure_m[i] <= known(m.problem, limits.max_pressure_m[i])


def valves(m: ShiftModel) -> Named:
    """pressure[up] ≥ pressure[i] + open loss, and mean pressure = setting

    A valve that need not hold its setting only keeps the mean pressure from exceeding it.
    """
    for valve in m.problem.head_limits.valves:
        fed = m.pressure_m[m.problem.feeds(valve)] >= m.pressure_m[valve.node] + valve.loss_m
        if valve.must_hold:
            yield FEED, fed
            yield "Setting", m.over_setting_m(valve) == 0
        else:
            yield "Open valve", fed
            yield "Setting", m.over_setting_m(valve) <= 0


def bands(m: ShiftModel) -> Named:
    """top − width ≤ pressure[i] ≤ top, where the top is free or is one node's pressure"""
    for band in m.problem.head_limits.bands:
        i = [node for node in band.nodes if node != band.highest]
        top_m = cp.Variable(name="top_m") if band.highest is None else m.pressure_m[band.highest]
        yield f"Inlet highest on {band.name}", m.pressure_m[i] <= top_m
        yield f"Variation along {band.name}", m.pressure_m[i] >= top_m - band.width_m


def shared_heads(m: Model) -> Named:
    """pressure[0] is the same in shifts s and s + head_count, if the problem asks for that"""
    if (count := m.problem.head_limits.head_count) and m.problem.inlet_head_m is None:
        for earlier, shift in zip(m.shifts, m.shifts[count:], strict=False):
            yield "One head", shift.pressure_m[0] == earlier.pressure_m[0]


def tied(m: Model) -> Named:
    """laid[i, k] / length[i] = laid[up, k] / length[up]"""
    i = np.flatnonzero(m.problem.pipe_limits.tied)
    if len(i):
        up, length_m = m.problem.tree.parent[i], m.problem.tree.length_m
        yield "Tied", m.laid_m[i] / length_m[i, None] == m.laid_m[up] / length_m[up, None]


def never_grow(m: Model) -> Named:
    """wide[i, d] ≤ length[i] · may[i, d], and wide[up, d] ≥ length[up] · may[i, d]

    ``wide[i, d]`` is the metres in a reach with a bore of ``d`` or more. So a reach may have some
    only if all of its parent is that wide.
    """
    p = m.problem
    i = np.flatnonzero(p.tapering)
    bores_mm = np.unique(p.bore_mm[m.usable.any(axis=0)])[1:]
    if len(i) and len(bores_mm):
        up, length_m = p.tree.parent[i], p.tree.length_m
        wide_m = m.laid_m @ (p.bore_mm[:, None] >= bores_mm)
        may = cp.Variable((len(i), len(bores_mm)), "may_be_wide", boolean=True)
        yield "Never grow", wide_m[i] <= cp.multiply(length_m[i, None], may)
        yield "Never grow", wide_m[up] >= cp.multiply(length_m[up, None], may)


def open_or_holding(m: ShiftModel) -> Named:
    """mean pressure ≥ setting − M · open, and throttled ≤ M · (1 − open), for a large M

    A real valve throttles no more than it must. Only a limit that wants less pressure behind it
    could tempt the optimiser to throttle more.
    """
    for valve in m.problem.head_limits.valves:
        if not valve.must_hold:
            is_open = cp.Variable(name="is_open", boolean=True)
            up = m.problem.tree.parent[valve.node]
            throttled_m = m.pressure_m[up] - m.pressure_m[valve.node] - valve.loss_m
            yield "Holding", m.over_setting_m(valve) >= -CEILING_M * is_open
            yield "Wide open", throttled_m <= CEILING_M * (1 - is_open)


def users_rules(m: ShiftModel) -> Named:
    """Whatever the user's own rules yield."""
    if m.problem.rules:
        decisions = Decisions.of(m.problem, m.laid_m, m.pressure_m)
        for number, own in enumerate(constraints_of(m.problem.rules, decisions)):
            yield dual_name(number), own.constraint


ON_PIPES = (filled, barred, one_cut_piece, tied, never_grow, shared_heads)
ON_HEADS = (energy, inlet, pressures, valves, bands, open_or_holding, users_rules)
#: These need yes-or-no variables, which make a solve slow and leave it without duals. Most optima
#: meet them anyway, so ``solve.py`` asks for them only after one has not.
COSTLY = (never_grow, open_or_holding)
