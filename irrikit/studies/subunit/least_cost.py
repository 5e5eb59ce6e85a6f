"""Step 8 at least cost: the sizing model tapers the manifold, and the simulator checks it.

The sizing model needs known flows and limits on pressure. A subunit has neither: its flows depend
on its pipes, and its limit is an emission uniformity (EU). So the two tools work in rounds:

1. Simulate a design. That gives each lateral's inflow, and the head that it loses.
2. With those held, the design EU becomes a lowest pressure at each take-off.
3. The sizing model finds the cheapest manifold that keeps those pressures.
4. Go back to 1 with that manifold, until it meets the limits and its cost stops changing.

This is done for each lateral pipe on sale, starting from the widest manifold.
"""

from dataclasses import replace
from math import inf
from typing import NamedTuple

import numpy as np

from irrikit.core import sizing
from irrikit.core.arrays import Floats, Mask
from irrikit.core.hydraulics.emitters import COMPENSATING
from irrikit.core.hydraulics.friction import velocity
from irrikit.core.hydraulics.uniformity import emission_uniformity
from irrikit.core.messages import Message
from irrikit.core.tree import Tree
from irrikit.studies.subunit import user_rules
from irrikit.studies.subunit.case import Specification
from irrikit.studies.subunit.design import Manifold, Run, Subunit, SubunitDesign
from irrikit.studies.subunit.limits import LATERALS, faults, laterals_too_weak
from irrikit.studies.subunit.shortcuts import cheapest_manifold

_MOST_ROUNDS = 10
_MOST_HALVINGS = 6
#: The share of each pressure and velocity that the first rounds keep in hand.
_MARGIN = 2e-4
#: The rounds end when the cost changes by less than this share.
_SETTLED = 4e-4
#: All later rounds are taken to change the cost by at most this many times the last one's change.
_CATCHING_UP = 3
#: The sizing model may stop this near to the cheapest manifold, which is a small part of the cost.
_GAP = 0.005


class Trial(NamedTuple):
    """A design that was simulated, and the limits that it misses."""

    design: SubunitDesign
    faults: list[Message]

    @classmethod
    def of(cls, design: SubunitDesign) -> "Trial":
        """Simulate and judge a design."""
        return cls(design, faults(design))

    @property
    def cost(self) -> float:
        """The design's cost, which is infinite if it misses a limit."""
        return inf if self.faults else self.design.cost

    @property
    def other_faults(self) -> int:
        """How many limits it misses, apart from the uniformity."""
        return sum(fault.code != "uniformity" for fault in self.faults)


def better(first: Trial | None, second: Trial) -> Trial:
    """The cheaper of two designs. If both miss limits, the one that comes nearer to them."""
    if first is None:
        return second
    if first.faults and second.faults:
        return _nearer(first, second)
    # Designs that differ by a rounding error cost the same, and then the first one stays.
    if second.cost < first.cost * (1 - 1e-9):
        return second
    return first


def _nearer(*trials: Trial) -> Trial:
    """The trial that misses the fewest other limits, and then is the most uniform."""
    return min(trials, key=lambda trial: (trial.other_faults, -trial.design.uniformity_pct))


def cheapest(subunit: Subunit, best: Trial | None, deadline: float) -> tuple[Trial, float]:
    """The cheapest pipes that meet the limits, or else those that come nearest.

    Args:
        subunit: The layout, with its inlet.
        best: The design to beat, such as one with the inlet elsewhere, or None.
        deadline: When to stop, from ``sizing.deadline_in``.

    Returns:
        The better of that design and ``best``, and the least that a design might cost which the
        search had to leave untried. That is infinite if it left none.

    >>> import irrikit
    >>> subunit = irrikit.example("subunit").replace(sizing="least-cost").solve().design.subunit
    >>> trial, untried_cost = cheapest(subunit, None, sizing.deadline_in(20))
    >>> round(trial.design.uniformity_pct), trial.faults, untried_cost
    (90, [], inf)
    """
    widest = subunit.lay_one_pipe(subunit.case.on_sale("manifold")[-1])
    untried_cost = inf
    for lateral in sorted(subunit.case.on_sale("lateral"), key=lambda pipe: pipe.price):
        start = SubunitDesign(subunit, lateral, widest)
        if best is not None and _lowest_possible_cost(start) >= best.cost:
            continue
        for holds_mean in _ways_to_set_the_head(subunit):
            to_beat = inf if best is None else best.cost
            trials, left_at = _alternate(start, holds_mean, to_beat, deadline)
            untried_cost = min(untried_cost, left_at)
            for trial in trials:
                best = better(best, trial)
    assert best is not None  # a case lists at least one lateral pipe
    return best, untried_cost


def most_uniform(best: Trial, deadline: float) -> Trial:
    """Improve on a design that misses the design EU, by halving the range of targets to aim at.

    The widest manifold is not always the most uniform: on a fall, friction can match the slope.

    Args:
        best: The nearest design so far. Its lateral pipe is kept.
        deadline: When to stop, from ``sizing.deadline_in``.
    """
    subunit, lateral = best.design.subunit, best.design.lateral
    widest = subunit.lay_one_pipe(subunit.case.on_sale("manifold")[-1])
    out_of_reach_pct = subunit.spec.design_uniformity_pct
    for _ in range(_MOST_HALVINGS):
        reached_pct = best.design.uniformity_pct
        if best.other_faults or out_of_reach_pct - reached_pct < 0.1:
            break
        aim_pct = (reached_pct + out_of_reach_pct) / 2
        easier = replace(subunit, spec=replace(subunit.spec, design_uniformity_pct=aim_pct))
        start = SubunitDesign(easier, lateral, widest)
        trials, _ = _alternate(start, _ways_to_set_the_head(easier)[-1], inf, deadline)
        best = _nearer(best, *trials)
        if best.design.uniformity_pct < aim_pct:
            out_of_reach_pct = aim_pct
    return Trial.of(replace(best.design, subunit=subunit))


def _ways_to_set_the_head(subunit: Subunit) -> list[bool]:
    """Whether the sizing model is to hold the mean pressure at the take-offs: each way to try.

    An ordinary emitter's flow follows its head, so the EU depends on the mean pressure. A
    compensating one needs only its working head. A chosen inlet head may then be set by either.
    """
    if subunit.spec.emitter.exponent >= COMPENSATING:
        return [True]
    if subunit.case.fixed_head_m is None:
        return [True, False]
    return [False]


def _lowest_possible_cost(widest: SubunitDesign) -> float:
    """What these laterals would cost if the cheapest manifold lost as little as the widest."""
    subunit, manifold = widest.subunit, widest.manifold
    case, spec = subunit.case, subunit.spec
    # At a chosen head, the EU sets a least flow for every plant, and that rules out narrow pipes.
    least_lph, price_factor = 0.0, case.laid_price_factor
    if case.fixed_head_m is None:
        least_lph = spec.outlet_flow_lph * _least_flow_share(spec)
        price_factor *= case.economics.pipe_rate
    draws_lps = manifold.sum_at_takeoffs(subunit.layout.counts * least_lph / 3600)
    flow_lps = manifold.lines.downstream_sum(draws_lps)
    least_price = np.full(len(flow_lps), manifold.pipes[0].price)
    for pipe in case.on_sale("manifold"):
        fits = velocity(flow_lps, pipe.inner_mm) <= case.max_velocity_mps
        least_price[fits] = np.minimum(least_price[fits], pipe.price)
    return widest.cost - price_factor * (manifold.price - manifold.lines.length_m @ least_price)


def _least_flow_share(spec: Specification) -> float:
    """The lowest flow over the mean one, at which the EU just reaches its design value."""
    best_pct = emission_uniformity(spec.emitter.cv, spec.emitters_per_plant)
    return spec.design_uniformity_pct / best_pct


def _alternate(
    start: SubunitDesign, holds_mean: bool, to_beat: float, deadline: float
) -> tuple[list[Trial], float]:
    """Take the rounds. Give every design that was simulated, and what further ones might cost.

    That cost is infinite if the rounds came to their end, and 0 if nothing is known of it.
    """
    subunit, trials = start.subunit, [Trial.of(start)]
    if subunit.case.fixed_head_m is not None and laterals_too_weak(start):
        return trials, inf  # still water is the same behind any manifold
    for round_number in range(_MOST_ROUNDS):
        last = trials[-1].design
        if last.simulation.inflow_lph == 0:
            return trials, inf
        # Late rounds keep more in hand, so that they approach the limits from the safe side.
        margin = _MARGIN * 2 ** max(round_number - 4, 0)
        problem = manifold_problem(last, start.manifold, holds_mean, margin)
        answer = cheapest_manifold(problem, deadline)
        if answer.design is None:
            proven_impossible = answer.bound == inf
            return trials, inf if proven_impossible else 0.0
        manifold = subunit.lay_manifold(runs_of(answer.design, start.manifold))
        trial = Trial.of(SubunitDesign(subunit, start.lateral, manifold, answer.duals or {}))
        trials.append(trial)
        if answer.gap > _GAP:
            return trials, 0.0
        # Each round changes the cost less than the last. So a design that is dearer than another
        # by several such changes will not catch up with it.
        change = abs(trial.design.cost - last.cost)
        if round_number > 0 and trial.design.cost - _CATCHING_UP * change > to_beat:
            return trials, inf
        # No manifold would mend a supply that is too small, or a lateral that is too weak.
        mendable = [f for f in trial.faults if f.code != "water-supply" and f.place != LATERALS]
        if not mendable and change < _SETTLED * last.cost:
            return trials, inf
    return trials, min(trial.design.cost for trial in trials)


def manifold_problem(
    last: SubunitDesign, plain: Manifold, holds_mean: bool, margin: float
) -> sizing.Problem:
    """The manifold as a sizing problem, with the flows of the last design.

    Node 0 is the inlet. Node 1 is at the same place, behind an imaginary valve with which the model
    can hold the mean pressure. The other nodes end the reaches of ``plain``, which is of one pipe.
    """
    case, lines = last.subunit.case, plain.lines
    tree = Tree(
        names=["Supply", "Inlet", *(f"{along_m:g} m" for along_m in plain.to_m)],
        parent=np.append([0, 0], lines.parents(2, 1)),
        length_m=np.append([0, 0], lines.length_m),
        elevation_m=np.append([0, 0], lines.rise_m),
    )
    draws_lps = np.append([0, 0], plain.sum_at_takeoffs(last.lateral_inflow_lps))
    node_of_lateral = plain.takeoff + 2
    needed_m = np.full(len(tree), -inf)
    np.maximum.at(needed_m, node_of_lateral, _needed_at_takeoffs(last, margin))
    # The emitter's highest working head limits each take-off, by way of its wettest emitter.
    allowed_m = np.full(len(tree), inf)
    if most_m := last.subunit.spec.emitter.max_head_m:
        wettest_m = np.maximum.reduceat(last.simulation.pressure_m, last.simulation.laterals.first)
        spare_m = most_m * (1 - margin) - wettest_m
        np.minimum.at(allowed_m, node_of_lateral, last.takeoff_pressure_m + spare_m)

    valves = []
    inlet_head_m = case.fixed_head_m
    if holds_mean:
        # A take-off counts in the mean by its flow. So it is listed that many times, up to 20.
        weights = np.rint(20 * draws_lps / draws_lps.max()).astype(int)
        pressure_m = np.zeros(len(tree))
        pressure_m[node_of_lateral] = last.takeoff_pressure_m
        mean_m = float(np.average(pressure_m, weights=weights))
        valves = [sizing.Valve(1, mean_m, holds=np.repeat(np.arange(len(tree)), weights).tolist())]
        inlet_head_m = None

    problem = sizing.Problem(
        tree=tree,
        flow_lps=tree.downstream_sum(draws_lps),
        pipes=case.on_sale("manifold"),
        friction=case.friction,
        inlet_head_m=inlet_head_m,
        costs=sizing.Costs(pipe_rate=case.economics.pipe_rate, price_factor=case.laid_price_factor),
        head_limits=sizing.HeadLimits(
            min_pressure_m=needed_m, max_pressure_m=allowed_m, valves=valves
        ),
        pipe_limits=sizing.PipeLimits(
            allowed=_worth_trying(last),
            max_velocity_mps=case.max_velocity_mps * (1 - margin),
            never_grow=True,
            class_use_pct=case.class_use_pct,
        ),
        stopping=sizing.Stopping(gap=_GAP),
        rules=user_rules.for_sizing_model(last, plain),
        flows_vary=True,
    )
    if case.fixed_head_m is None:
        return problem.replace(head_cost=case.energy_cost(draws_lps.sum(), 1.0))
    # The classes must hold the real inlet head, whichever head the model takes for its valve.
    static_m = problem.pipe_limits.static_m + case.fixed_head_m
    return problem.replace(static_m=inf, static_cap_m=static_m)


def _worth_trying(last: SubunitDesign) -> Mask:
    """Which manifold pipes the sizing model may use. All of the user's own list are tried.

    A standard range has each size in many classes, and so many bores make the search very slow.
    A pipe is left out if a wider, cheaper one would hold twice the last design's still water. The
    narrowest stays, as friction may be needed on a steep fall.
    """
    case, simulation = last.subunit.case, last.simulation
    pipes = case.on_sale("manifold")
    if case.pipes or case.rules:
        return np.ones(len(pipes), dtype=bool)
    static_m = simulation.inlet_head_m - min(last.manifold.lines.rise_m.min(), 0.0)
    rows = [(pipe.inner_mm, pipe.price, case.usable_class_m(pipe)) for pipe in pipes]
    bore_mm, price, usable_m = np.array(rows).T
    # Each row is a pipe, and each column is a rival to it.
    beats = (usable_m >= 2 * static_m) & (bore_mm >= bore_mm[:, None]) & (price < price[:, None])
    return np.append(True, ~beats.any(axis=1)[1:])


def _needed_at_takeoffs(last: SubunitDesign, margin: float) -> Floats:
    """The pressure that each lateral needs at its take-off, for its weakest emitter's sake."""
    simulation, spec = last.simulation, last.subunit.spec
    laterals, emitter = simulation.laterals, spec.emitter
    lowest_flow_lph = simulation.flow_lph.mean() * _least_flow_share(spec)
    lowest_head_m = max(emitter.head(lowest_flow_lph), emitter.working_head_m) * (1 + margin)

    # A lateral with head to spare would, at that head, carry less water and so lose less.
    weakest_lph = np.minimum.reduceat(simulation.flow_lph, laterals.first)
    flow_share = np.minimum(emitter.flow(lowest_head_m) / np.maximum(weakest_lph, 1e-9), 1)
    friction_m = laterals.spread(last.takeoff_pressure_m) - simulation.pressure_m - laterals.rise_m
    friction_m *= laterals.spread(flow_share**simulation.friction.flow_exponent)
    return lowest_head_m + np.maximum.reduceat(friction_m + laterals.rise_m, laterals.first)


def runs_of(sized: sizing.Design, plain: Manifold) -> list[Run]:
    """The sizing model's pieces of pipe as runs, in order from the manifold's start."""
    pieces, reached_m = sized.pieces, plain.from_m.copy()
    direction = np.sign(plain.to_m - plain.from_m)
    stretches = []
    for reach, pipe, length_m in zip(pieces.reach - 2, pieces.pipe, pieces.length_m, strict=True):
        from_m = reached_m[reach]
        reached_m[reach] += direction[reach] * length_m
        stretches.append(Run(float(max(from_m, reached_m[reach])), sized.problem.pipes[pipe]))

    runs: list[Run] = []
    for stretch in sorted(stretches, key=lambda stretch: stretch.end_m):
        if runs and runs[-1].pipe is stretch.pipe:
            runs.pop()  # this stretch only lengthens the last run
        runs.append(stretch)
    return runs
