"""Step 1, the problem: what a study asks of the sizing model.

A field of type ``Values`` is one number for all, or has one entry per node (see :class:`Tree`).
Once it is part of a :class:`Problem`, it is always an array with one entry per node.
"""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from math import inf, nan
from typing import Any

import numpy as np

from irrikit.core.arrays import Floats, Mask, Values
from irrikit.core.hydraulics.friction import Friction, minor_loss, velocity
from irrikit.core.inputs import InputError
from irrikit.core.messages import Message
from irrikit.core.pipes import Pipe
from irrikit.core.tree import Tree

#: The highest inlet head that is ever tried, in m.
CEILING_M = 10_000.0
#: By how much a limit may be missed, in its own unit: a tenth of a millimetre of head.
TOLERANCE = 1e-4
_MAX_CHOICES = 20_000_000

# The names of the limits. The model, the check and the table of limits all use them.
INLET = "Inlet head"
LOWEST = "Lowest pressure"
HIGHEST = "Highest pressure"
FEED = "Pressure before the valve"
FASTEST = "Highest velocity"
SLOWEST = "Lowest velocity"
STEEPEST = "Steepest gradient"
CLASS = "Pressure class"

#: A user's own rule: it takes the model's decisions, and yields names with cvxpy constraints.
Rule = Callable[[Any], Iterable[tuple[str, Any]]]


@dataclass(frozen=True)
class Valve:
    """A valve that throttles to keep a pressure. It is the reach to ``node``, and has no length."""

    node: int
    pressure_m: float  #: its setting: the mean pressure that it keeps
    holds: Sequence[int] = ()  #: the nodes of that mean; by default, ``node`` alone
    loss_m: float = 0.0  #: what it loses when wide open
    must_hold: bool = True  #: if not, it just stands open when there is too little pressure
    #: Nodes from which copies of it hang. They must have enough pressure too.
    also_fed_from: Sequence[int] = ()

    @property
    def held(self) -> list[int]:
        """The nodes whose mean pressure it keeps."""
        return list(self.holds) or [self.node]

    def shares(self, tree: Tree) -> Floats:
        """Each node's share in that mean."""
        return np.bincount(self.held, minlength=len(tree)) / len(self.held)


@dataclass(frozen=True)
class Band:
    """Pressures at ``nodes`` differ by at most ``width_m``."""

    name: str
    nodes: Sequence[int]
    width_m: float
    highest: int | None = None  #: a node that belongs to the band, and that none may be above
    free_hint: Message | None = None  #: tells a user how to do without ``highest``

    @property
    def members(self) -> list[int]:
        """Its nodes, ``highest`` among them."""
        if self.highest is None:
            return sorted(set(self.nodes))
        return sorted({*self.nodes, self.highest})


@dataclass(frozen=True, eq=False)
class Costs:
    """The cost to minimise is ``pipe_rate × purchase price + head_cost × inlet head``."""

    pipe_rate: float = 1.0  #: the share of its price that pipe costs each year
    head_cost: float = 0.0  #: the annual cost of one metre of inlet head
    price_factor: float = 1.0  #: on every listed price
    copies: Values = 1.0  #: how many times the reach is built
    fittings_pct: float = 0.0  #: on the price of the pipe
    trench_price: Values = 0.0  #: for each metre of new pipe, whatever its size

    @property
    def fitted_factor(self) -> float:
        """What is paid for pipe and its fittings, for each 1 of the listed price."""
        return self.price_factor * (1 + self.fittings_pct / 100)


@dataclass(frozen=True, eq=False)
class HeadLimits:
    """What the pressures must be."""

    min_pressure_m: Values = -inf
    max_pressure_m: Values = inf
    min_inlet_head_m: float = 0.0  #: these two bound an inlet head that is chosen
    max_inlet_head_m: float = CEILING_M
    #: If it is not 0, only this many inlet heads are chosen, and the shifts take them in turn.
    head_count: int = 0
    valves: Sequence[Valve] = ()
    bands: Sequence[Band] = ()


@dataclass(frozen=True, eq=False)
class PipeLimits:
    """Which pipes a reach may take, and how they are laid."""

    #: 0 cuts pipe to any length, and infinity gives the reach one size. Otherwise the reach takes
    #: as many whole units as fit, and one cut piece of any size for the rest.
    unit_m: Values = 0.0
    allowed: Mask | bool = True  #: broadcasts to a row per node and a column per pipe
    min_velocity_mps: Values = 0.0
    max_velocity_mps: Values = inf
    max_gradient_m_km: Values = inf
    never_grow: Values = False  #: no bore may be wider than the narrowest in the parent reach
    tied: Values = False  #: the reach takes its parent's pipe; both must be of one size
    #: The pressure that the reach's class must cover is this and the inlet head, but at most the
    #: cap that a valve sets. By default it is that of still water at the reach's lower end. Give
    #: infinity for a pressure that is the cap at any inlet head.
    static_m: Values = None
    static_cap_m: Values = inf
    shutoff_head_m: float = -inf  #: the inlet head when a pump runs against closed outlets
    class_use_pct: float = 100.0  #: the share of its class that a pipe may be asked to hold


@dataclass(frozen=True, eq=False)
class Reaches:
    """What each reach holds, apart from new pipe."""

    existing_mm: Values = nan  #: the bore of a pipe that is already there, and free
    wall: Values = nan  #: an existing pipe's own friction coefficient
    loss_factor: Values = 1.0  #: on friction, for local losses and emitter connections
    minor_k: Values = 0.0  #: the K of its fittings, spread along the reach
    gain_m: Values = 0.0  #: a booster's lift; negative for a fixed loss


@dataclass(frozen=True, eq=False)
class Shift:
    """One of several ways in which the same pipes are used, each at its own time."""

    name: str
    flow_lps: Floats
    min_pressure_m: Values
    head_cost: float = 0.0  #: the annual cost of one metre of inlet head, for this shift's hours
    #: What a pump gives at this shift's inflow. Give it for every shift or for none. With none,
    #: each has the problem's head, or else a head that is chosen for it alone.
    inlet_head_m: float | None = None
    #: Whatever else differs in this shift, as arguments for :meth:`Problem.replace`.
    changes: Mapping[str, Any] = field(default_factory=dict)


@dataclass(frozen=True)
class Stopping:
    """When the search may stop short of a proven optimum."""

    time_limit_s: float = 20.0
    gap: float = 0.0  #: stop once the design is proven to be within this fraction of the optimum


@dataclass(frozen=True)
class Advice:
    """What messages need to know of the study's case, so that they can offer cures."""

    head_name: str = "inlet head"
    #: For a field of the problem, the key of the input that sets it, such as
    #: ``{"unit_m": "pipe_unit_m"}``. ``"width_m"`` stands for the band's width. Where the input
    #: does not take the field's value, give the whole cure: ``{"unit_m": {"sizing": "cut"}}``.
    #: None means that no input sets the field, as when a pump curve gives ``"inlet_head_m"``.
    keys: Mapping[str, str | Mapping[str, Any] | None] = field(default_factory=dict)

    def cure(self, name: str, value: Any) -> dict[str, Any] | None:
        """Arguments for ``case.replace`` that give a field a new value, if any do.

        >>> Advice(keys={"unit_m": "pipe_unit_m"}).cure("unit_m", 0)
        {'pipe_unit_m': 0}
        """
        key = {"inlet_head_m": "inlet_head_m", **self.keys}.get(name)
        if key is None:
            return None
        if isinstance(key, str):
            return {key: value}
        return dict(key)


_GROUPS = ("costs", "head_limits", "pipe_limits", "reaches", "stopping", "advice")


@dataclass(frozen=True, eq=False)
class Problem:
    """A tree with its flows, the pipes on sale and the limits."""

    tree: Tree
    flow_lps: Floats  #: in each reach; the first entry is the inflow
    pipes: Sequence[Pipe]
    friction: Friction
    inlet_head_m: float | None  #: the pressure at node 0, or None to have it chosen
    costs: Costs = Costs()
    head_limits: HeadLimits = HeadLimits()
    pipe_limits: PipeLimits = PipeLimits()
    reaches: Reaches = Reaches()
    stopping: Stopping = Stopping()
    advice: Advice = field(default_factory=Advice)
    rules: Sequence[Rule] = ()  #: the user's own
    #: With these, ``flow_lps`` becomes each reach's greatest flow, to which the limits on velocity
    #: and gradient apply. The lowest pressures and the cost of head are then each shift's own.
    shifts: Sequence[Shift] = ()
    shift: str = ""  #: the name of the shift, if this problem is one of :attr:`by_shift`
    #: Whether the same tree will be sized again with other flows, and the limits that go with them.
    #: That changes no optimum, and lets one compiled model serve every round.
    flows_vary: bool = False

    def __post_init__(self) -> None:
        tree = self.tree
        if len(tree) * len(self.pipes) > _MAX_CHOICES:
            template = (
                "{reaches:,} reaches and {pipes:,} pipes make more than {most:,} choices. "
                "Shorten the price list."
            )
            sizes = {"reaches": len(tree) - 1, "pipes": len(self.pipes), "most": _MAX_CHOICES}
            raise InputError.of("too-large", template, **sizes)
        # The class is frozen, so its fields can be filled in only in this roundabout way.
        fill_in = self.__dict__.update
        if self.shifts:
            fill_in(flow_lps=np.max([shift.flow_lps for shift in self.shifts], axis=0))
        if self.shifts_have_heads:
            fill_in(inlet_head_m=max(shift.inlet_head_m or 0.0 for shift in self.shifts))
        fill_in(flow_lps=np.full(len(tree), self.flow_lps))
        fill_in(reaches=_per_node(self.reaches, len(tree)))
        if self.pipe_limits.static_m is None:
            lower_end = np.minimum(tree.elevation_m, tree.elevation_m[tree.parent])
            static = tree.elevation_m[0] + tree.upstream_sum(self.reaches.gain_m) - lower_end
            fill_in(pipe_limits=replace(self.pipe_limits, static_m=static))
        for name in ("costs", "head_limits", "pipe_limits"):
            fill_in({name: _per_node(getattr(self, name), len(tree))})

    def replace(self, **changes: Any) -> "Problem":
        """A copy with some fields changed. A group's field is named alone, as in ``unit_m=0``."""
        for name in _GROUPS:
            group = getattr(self, name)
            own = {key: changes.pop(key) for key in vars(group) if key in changes}
            if own:
                changes[name] = replace(group, **own)
        return replace(self, **changes)

    @property
    def shifts_have_heads(self) -> bool:
        """Whether each shift's inlet head is given, as by a pump's curve."""
        return any(shift.inlet_head_m is not None for shift in self.shifts)

    @property
    def by_shift(self) -> list["Problem"]:
        """A plain problem for each shift. Without shifts, it is this problem alone."""
        return self._shift_problems or [self]

    @cached_property
    def _shift_problems(self) -> list["Problem"]:
        problems = []
        for shift in self.shifts:
            own = {
                "flow_lps": shift.flow_lps,
                "min_pressure_m": shift.min_pressure_m,
                "head_cost": shift.head_cost,
                "min_velocity_mps": 0.0,  # a pipe is flushed if any one shift is fast enough
                **shift.changes,
            }
            if shift.inlet_head_m is not None:
                own["inlet_head_m"] = shift.inlet_head_m
            problems.append(self.replace(shifts=(), shift=shift.name, **own))
        return problems

    @cached_property
    def bore_mm(self) -> Floats:
        """Each pipe's bore."""
        return np.array([pipe.inner_mm for pipe in self.pipes])

    @cached_property
    def price(self) -> Floats:
        """Each pipe's listed price per metre, before ``price_factor``."""
        return np.array([pipe.price for pipe in self.pipes])

    @cached_property
    def class_m(self) -> Floats:
        """The pressure that each pipe may hold."""
        return np.array([pipe.class_m or inf for pipe in self.pipes])

    @cached_property
    def allowed_m(self) -> Floats:
        """The part of each pipe's class that may be used. The rest is kept for surge."""
        return self.class_m * (self.pipe_limits.class_use_pct / 100)

    @cached_property
    def wall(self) -> Floats:
        """Each pipe's own friction coefficient, or NaN where it takes the formula's."""
        return np.array([pipe.roughness for pipe in self.pipes], dtype=float)

    @cached_property
    def sized(self) -> Mask:
        """The reaches that need new pipe."""
        return (self.tree.length_m > 0) & np.isnan(self.reaches.existing_mm)

    @cached_property
    def existing(self) -> Mask:
        """The reaches whose pipe is already there."""
        return (self.tree.length_m > 0) & ~self.sized

    @cached_property
    def to_lay_m(self) -> Floats:
        """The length of new pipe that each reach needs."""
        return self.tree.length_m * self.sized

    @cached_property
    def trench_cost(self) -> float:
        """The price of all the trenches. It is the same for every design."""
        return float((self.costs.copies * self.costs.trench_price) @ self.to_lay_m)

    @cached_property
    def units_and_rest_m(self) -> tuple[Floats, Floats]:
        """The length of each reach's whole units, and what they leave. Both are 0 for cut pipe."""
        unit_m = np.minimum(self.pipe_limits.unit_m, self.to_lay_m)
        counted = unit_m > 0
        rest_m = np.zeros(len(unit_m))
        units = np.floor(self.to_lay_m[counted] / unit_m[counted] + 1e-9)
        rest_m[counted] = self.to_lay_m[counted] - units * unit_m[counted]
        return unit_m, np.where(rest_m > 1e-9 * self.to_lay_m, rest_m, 0.0)

    @cached_property
    def tapering(self) -> Mask:
        """The reaches that the ``never_grow`` rule ties to their parent."""
        return self.pipe_limits.never_grow & self.sized & self.sized[self.tree.parent]

    @cached_property
    def gradient(self) -> Floats:
        """Friction in m/m, with a row per reach and a column per pipe."""
        return self.friction.gradient(self.flow_lps[:, None], self.bore_mm, self.wall)

    @cached_property
    def loss_per_m(self) -> Floats:
        """Like ``gradient``, but with local losses: all the head that a metre of pipe loses."""
        k_per_m = self.reaches.minor_k / np.where(self.sized, self.tree.length_m, 1.0)
        local = minor_loss(self.flow_lps[:, None], self.bore_mm, k_per_m[:, None])
        return self.gradient * self.reaches.loss_factor[:, None] + local

    @cached_property
    def passes(self) -> dict[str, Mask]:
        """For each limit on a pipe's size, the pipes that meet it in each reach."""
        limits = self.pipe_limits
        speed = velocity(self.flow_lps[:, None], self.bore_mm)
        return {
            FASTEST: speed <= limits.max_velocity_mps[:, None],
            SLOWEST: (speed >= limits.min_velocity_mps[:, None]) | (speed == 0),
            STEEPEST: self.gradient * 1000 <= limits.max_gradient_m_km[:, None],
        }

    @cached_property
    def fitting(self) -> Mask:
        """The pipes that each reach may use, classes aside."""
        passes_all = np.logical_and.reduce(list(self.passes.values()))
        return passes_all & self.pipe_limits.allowed & self.sized[:, None]

    @cached_property
    def rated_head_m(self) -> Floats:
        """The highest inlet head that each pipe's class can bear in each reach.

        It is minus infinity for a pipe that cannot bear the pump's shut-off head.
        """
        limits = self.pipe_limits
        ample = self.allowed_m >= limits.static_cap_m[:, None] - 1e-9
        rated_m = self.allowed_m - np.where(ample, 0.0, limits.static_m[:, None])
        rated_m[rated_m < limits.shutoff_head_m - 1e-9] = -inf
        return np.where(ample, inf, rated_m)

    def static_at(self, inlet_head_m: float) -> Floats:
        """The pressure that each reach's class must cover at an inlet head, in m."""
        limits = self.pipe_limits
        highest_m = max(inlet_head_m, limits.shutoff_head_m)
        return np.minimum(limits.static_m + highest_m, limits.static_cap_m)

    @property
    def head_range_m(self) -> tuple[float, float]:
        """The lowest and the highest inlet head."""
        if self.inlet_head_m is None:
            return self.head_limits.min_inlet_head_m, self.head_limits.max_inlet_head_m
        return self.inlet_head_m, self.inlet_head_m

    def usable(self, inlet_head_m: float) -> Mask:
        """The pipes that each reach may use at an inlet head."""
        return self.fitting & (self.rated_head_m >= inlet_head_m - 1e-9)

    def feeds(self, valve: Valve) -> list[int]:
        """The nodes just upstream of a valve and of its copies."""
        return [int(self.tree.parent[valve.node]), *valve.also_fed_from]

    def whole_reaches(self, pipe: Values) -> Floats:
        """The metres laid when each reach is all of one pipe, given by its place in the list."""
        laid = np.zeros((len(self.tree), len(self.pipes)))
        laid[np.arange(len(laid)), pipe] = self.to_lay_m
        return laid


def in_shift(message: Message, shift: str) -> Message:
    """The message after the name of the shift that it is about, if it is about one."""
    if not shift:
        return message
    return message.inside("Shift {shift}: {message}", shift=shift)


def _per_node(group: Any, count: int) -> Any:
    """A group of fields in which each that is declared as ``Values`` has one entry per node."""
    names = [each.name for each in fields(group) if each.type is Values]
    return replace(group, **{name: np.full(count, getattr(group, name)) for name in names})
