"""The demand on the network: its hydrants, and the flow for which each reach is designed.

Farmers open their hydrants at will, so a reach that serves many seldom has them all open. It is
designed for a flow that is enough nearly all the time (Wang and Dal, eqs. 4, 11 and 12).
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Literal, get_args

import numpy as np

from irrikit.core.arrays import Floats, Mask
from irrikit.core.hydraulics.demand import clement_first, clement_second, open_probability
from irrikit.core.inputs import FieldError, InputError, Model, field
from irrikit.core.messages import Key
from irrikit.core.tree import Tree
from irrikit.studies.network.distribution import Draw, common_step
from irrikit.studies.network.nodes import column_key
from irrikit.studies.network.shifts import Turn
from irrikit.studies.network.topology import NodeTable

Method = Literal["clement-1", "clement-2", "binomial", "all-open"]
METHODS: tuple[Method, ...] = get_args(Method)

_BY_CHANCE = ("method", "clement-1", "clement-2", "binomial")
#: The most that the exact distribution may take, as hydrants times steps of flow.
_MOST_WORK = 2e9
_MOST_STEPS = 1e6


class Demand(Model):
    """How the hydrants are used, and how that becomes a design flow."""

    method: Method = field(
        "Design flow",
        default="clement-1",
        help="Clément's first or second formula, the exact distribution, or every hydrant open.",
    )
    duty_lps_ha: float | None = field(
        "Peak duty",
        "L/s/ha",
        default=None,
        gt=0,
        le=100,
        help="The crop's need in the peak month, as a flow kept up day and night.",
    )
    net_area_factor: float = field(
        "Net area factor",
        default=1.0,
        gt=0,
        le=1,
        needs=("duty_lps_ha",),
        help="The share of the area that is cropped.",
    )
    hours_per_day: float = field(
        "Working day", "h", default=24.0, gt=0, le=24, needs=("duty_lps_ha",)
    )
    hydrant_lps: float | None = field(
        "Usual hydrant flow",
        "L/s",
        default=None,
        gt=0,
        le=100_000,
        help="For hydrants that have no flow of their own.",
    )
    quality: float = field(
        "Quality of operation",
        default=0.95,
        ge=0.5,
        le=0.999999,
        when=("method", "clement-1", "binomial"),
        help="The probability that a reach's design flow is enough, such as 0.95.",
    )
    saturation: float = field(
        "Probability of saturation",
        default=0.01,
        ge=1e-6,
        le=0.5,
        when=("method", "clement-2"),
        help="The probability that a reach is running full, such as 0.01.",
    )
    min_open_hydrants: int = field(
        "Fewest open hydrants",
        default=4,
        ge=0,
        le=100,
        when=_BY_CHANCE,
        help="A reach carries at least this many of its largest hydrants, or all that it has.",
    )
    cap_at_installed: bool = field(
        "Cap at the installed flow",
        default=True,
        when=_BY_CHANCE,
        help="No reach carries more than all of its hydrants can draw.",
    )
    round_up_to_hydrant: bool = field(
        "Round up to whole hydrants",
        default=False,
        when=_BY_CHANCE,
        help="Where hydrants differ, to a multiple of the reach's smallest.",
    )


@dataclass(frozen=True, eq=False)
class Hydrants:
    """What each node draws. Each array has an entry for every node."""

    flow_lps: Floats  #: while the hydrant is open, and 0 where there is none
    probability: Floats  #: of being open
    steady_lps: Floats  #: drawn all the time, besides any hydrant

    @property
    def draws(self) -> Mask:
        """The nodes at which water leaves the network."""
        return (self.flow_lps > 0) | (self.steady_lps > 0)

    def during(self, turn: Turn) -> "Hydrants":
        """What each node draws in one shift."""
        probability = np.where(turn.share > 0, self.probability, 0.0)
        return Hydrants(self.flow_lps * turn.share, probability, self.steady_lps * turn.share)


def read_hydrants(table: NodeTable, demand: Demand, turns: Sequence[Turn] = ()) -> Hydrants:
    """Each node's hydrant, or an error that names those which cannot work.

    Args:
        table: The nodes. One with an area or a probability has a hydrant.
        demand: The duty, and the flow of hydrants that give none.
        turns: The shifts, if there are any.

    >>> import irrikit
    >>> case = irrikit.example("network")
    >>> read_hydrants(case.node_table, case.demand).probability[:3].round(3).tolist()
    [0.0, 0.0, 0.356]
    """
    needs_hydrant = (table["area_ha"] > 0) | (table["probability"] > 0)
    flow = table.filled("hydrant_lps", np.where(needs_hydrant, demand.hydrant_lps or 0.0, 0.0))
    no_flow = needs_hydrant & (flow == 0)
    if no_flow.any():
        text = (
            "{key} is missing for {nodes}, where there is an area or a probability. "
            "Give it, or set {usual} for all hydrants."
        )
        keys = {"key": column_key("hydrant_lps"), "usual": Key("demand.hydrant_lps")}
        raise FieldError.of("hydrant-flow", text, nodes=table.named(no_flow), **keys)

    # Whatever is not given stays NaN, and so does any probability that depends on it.
    cropped_ha = table["area_ha"] * demand.net_area_factor
    from_area = open_probability(
        demand.duty_lps_ha or np.nan, cropped_ha, np.where(flow, flow, np.nan), demand.hours_per_day
    )
    if turns:
        # A hydrant has only its own shifts in which to water its area, so it is open more often.
        time_share = sum(turn.time_share * turn.share for turn in turns)
        from_area = from_area / np.where(time_share, time_share, 1.0)
    probability = np.where(flow > 0, table.filled("probability", from_area), 0.0)
    _check_probabilities(table, demand, probability)
    # Only "all-open" gets here with a NaN, and fmin turns that into 1.
    return Hydrants(flow, np.fmin(probability, 1.0), table["demand_lps"])


def _check_probabilities(table: NodeTable, demand: Demand, probability: Floats) -> None:
    unknown = np.isnan(probability)
    if unknown.any() and demand.method != "all-open":
        missing = Key("demand.duty_lps_ha")
        no_area = unknown & np.isnan(table["area_ha"])
        if no_area.any():
            missing, unknown = column_key("area_ha"), no_area
        text = (
            "{key} is missing, so nothing says how often {nodes} will be open. "
            'Give it, or a probability for each hydrant, or set {method} to "all-open".'
        )
        values = {"key": missing, "nodes": table.named(unknown), "method": Key("demand.method")}
        raise FieldError.of("probability", text, cure={"demand.method": "all-open"}, **values)

    over = probability > 1 + 1e-9
    if over.any():
        text = "The probability of being open is above 1 (up to {most:.3g}) for {nodes}."
        if np.isnan(table["probability"][over]).any():
            more_time = "more shifts" if table.shares else "a longer working day"
            text += f" Give a larger hydrant, a smaller area or {more_time}."
        most = np.nanmax(probability)
        raise FieldError.of("probability", text, most=most, nodes=table.named(over))


def design_flows(tree: Tree, hydrants: Hydrants, demand: Demand) -> Floats:
    """Each reach's design flow in L/s. The source's entry is the flow into the whole network.

    Args:
        tree: The network.
        hydrants: What each node draws.
        demand: The formula, and the minimum, rounding and cap that follow it.

    Of seven like hydrants along a line, the first reach carries fewer than five:

    >>> line = Tree.chain("abcdefg", [100] * 6, [0] * 7)
    >>> like = Hydrants(np.full(7, 20.0), np.full(7, 0.356), np.zeros(7))
    >>> design_flows(line, like, Demand()).round().tolist()
    [92.0, 81.0, 80.0, 80.0, 60.0, 40.0, 20.0]
    """
    each = hydrants.flow_lps
    installed = tree.downstream_sum(each)
    steady = tree.downstream_sum(hydrants.steady_lps)
    if demand.method == "all-open" or not each.any():
        return installed + steady

    flow = _by_formula(tree, hydrants, demand)
    if demand.min_open_hydrants:
        flow = np.maximum(flow, _sum_of_largest(tree, each, demand.min_open_hydrants))
    if demand.round_up_to_hydrant:
        smallest = _downstream(tree, np.where(each > 0, each, each.max()), min)
        flow = np.ceil(flow / smallest - 1e-9) * smallest
    if demand.cap_at_installed:
        flow = np.minimum(flow, installed)
    # No reach may carry less than one that it feeds.
    return _downstream(tree, flow, max) + steady


def flows_by_count(
    demand: Demand, hydrant_lps: float, probability: float, most: int
) -> dict[str, Floats]:
    """By each method, the design flow in L/s of 1, 2, ... ``most`` like hydrants.

    Args:
        demand: The quality of operation, and the minimum, rounding and cap.
        hydrant_lps: The flow of one open hydrant, in L/s.
        probability: How often each is open.
        most: The largest number of hydrants.

    >>> flows_by_count(Demand(min_open_hydrants=1), 20, 0.356, 5)["binomial"].tolist()
    [20.0, 40.0, 40.0, 60.0, 80.0]
    """
    line = Tree.chain([""] * most, np.ones(most - 1), np.zeros(most))
    like = Hydrants(np.full(most, hydrant_lps), np.full(most, probability), np.zeros(most))
    # The line's last node serves one hydrant, so its flows are read backwards.
    return {name: design_flows(line, like, demand.replace(method=name))[::-1] for name in METHODS}


def _by_formula(tree: Tree, hydrants: Hydrants, demand: Demand) -> Floats:
    """The flow that is enough for the hydrants beyond each reach, from its mean and variance."""
    d, p = hydrants.flow_lps, hydrants.probability  # as in the formulas
    mean = tree.downstream_sum(p * d)
    variance = tree.downstream_sum(p * (1 - p) * d**2)
    if demand.method == "clement-1":
        return clement_first(mean, variance, demand.quality)
    if demand.method == "clement-2":
        # The formula is for like hydrants. Weigh each one's flow by the water that it draws.
        typical = np.divide(tree.downstream_sum(p * d**2), mean, np.ones(len(d)), where=mean > 0)
        return clement_second(mean, variance, typical, demand.saturation)
    return _exact_quantile(tree, hydrants, demand.quality, variance[0])


def _exact_quantile(tree: Tree, hydrants: Hydrants, quality: float, variance: float) -> Floats:
    """Build each reach's exact distribution of flow from those of the reaches that it feeds."""
    present = hydrants.flow_lps > 0
    step_lps = common_step(hydrants.flow_lps[present])
    # Beyond 7.5 standard deviations to either side, a flow is too rare to keep.
    steps_kept = (15 * variance**0.5 + hydrants.flow_lps.max()) / step_lps
    if steps_kept * present.sum() > _MOST_WORK or steps_kept > _MOST_STEPS:
        text = (
            '{key} = "binomial" would take too long for {count:,} hydrants of such different '
            'flows. Use "clement-1", which is close to it for many hydrants.'
        )
        key, cure = Key("demand.method"), {"demand.method": "clement-1"}
        raise InputError.of("too-large", text, cure=cure, key=key, count=present.sum())

    steps = np.ceil(hydrants.flow_lps / step_lps - 1e-6).astype(int)
    beyond: dict[int, Draw] = {}  # for a node, the branches that are worked out so far
    flow = np.zeros(len(tree))
    for node in reversed(range(len(tree))):
        group = beyond.pop(node, None) or Draw.nothing()
        if present[node]:
            group = group.with_hydrant(steps[node], hydrants.probability[node])
        flow[node] = group.quantile(quality) * step_lps
        parent = int(tree.parent[node])
        if parent in beyond:
            group = beyond[parent] + group
        beyond[parent] = group
    return flow


def _sum_of_largest(tree: Tree, values: Floats, count: int) -> Floats:
    """For each node, the sum of the ``count`` largest values over it and all that it feeds."""
    largest = [[value] for value in values.tolist()]
    parent = tree.parent.tolist()
    for node in range(len(tree) - 1, 0, -1):
        largest[parent[node]] = sorted(largest[parent[node]] + largest[node])[-count:]
    return np.array([sum(few) for few in largest])


def _downstream(tree: Tree, values: Floats, pick: Callable[[float, float], float]) -> Floats:
    """For each node, the ``min`` or ``max`` of the values over it and all that it feeds."""
    picked, parent = values.tolist(), tree.parent.tolist()
    for node in range(len(tree) - 1, 0, -1):
        picked[parent[node]] = pick(picked[parent[node]], picked[node])
    return np.array(picked)
