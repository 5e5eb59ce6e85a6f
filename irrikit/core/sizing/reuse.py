"""A shortcut for sweeps: build and compile a model once, and then change only its parameters."""

import pickle
import threading
from collections import OrderedDict
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy import sparse

from irrikit.core.arrays import Floats, Mask
from irrikit.core.sizing import highs
from irrikit.core.sizing.model import Model, with_variables
from irrikit.core.sizing.problem import Problem
from irrikit.core.sizing.shortcuts import in_sweep, reusing

_MODELS_KEPT = 32
#: A model with more pairs of a reach and a pipe takes too much memory to keep.
_SMALL = 1500
#: These fields reach the model only through its parameters, or through the usable pipes.
_NOT_CONSTANTS = (
    *("pipe_rate", "head_cost", "price_factor", "min_inlet_head_m", "max_inlet_head_m"),
    *("fittings_pct", "trench_price", "max_velocity_mps"),
    *("static_m", "static_cap_m", "shutoff_head_m", "class_use_pct"),
)

#: Each parameter is raised by this much, to see how the numbers follow it. Dividing by a power of
#: two is exact, and the step is so large that the constant part is lost beside it.
_STEP = 2.0**100

_thread = threading.local()  # a cvxpy problem is not safe to share between threads


class Compiled:
    """The numbers that cvxpy hands to the solver, for any values of a model's parameters.

    Unless the flows vary, the parameters reach only the costs ``c`` and the limits ``b``, and both
    are linear in them. So cvxpy is asked once with all of them at zero, and then once with each
    entry raised alone.
    """

    def __init__(self, programme: Any, values: Floats) -> None:
        parameters = programme.parameters()
        starts = np.cumsum([each.size for each in parameters])[:-1]
        answers = []
        # The last trial puts the model's own values back.
        for trial in (0 * values, *_STEP * np.eye(len(values)), values):
            for parameter, part in zip(parameters, np.split(trial, starts), strict=True):
                parameter.value = part.reshape(parameter.shape)
            self.data, self.chain, self.inverse = programme.get_problem_data("HIGHS")
            answers.append(np.append(self.data["c"], self.data["b"]))
        self.at_zero = answers[0]
        self.slopes = sparse.csr_array((answers[1:-1] - self.at_zero).T / _STEP)

    def at(self, values: Floats) -> tuple[Any, ...]:
        """What ``get_problem_data`` gives when the parameters, end to end, have these values."""
        c, b = np.split(self.at_zero + self.slopes @ values, [len(self.data["c"])])
        return self.data | {"c": c, "b": b}, self.chain, self.inverse


@dataclass
class KeptModel:
    """A model, with the values of its parameters and the verdict at its last solve."""

    model: Model
    once: bool = False  #: it will not be solved again
    values: bytes = b""
    verdict: highs.Verdict | None = None
    solves: int = 0
    compiled: Compiled | None = None

    def run(self, deadline: float, gap: float) -> highs.Verdict:
        """Solve the model, unless a sweep varies only what it does not depend on."""
        programme, last = self.model.programme, self.verdict
        values = np.hstack([np.ravel(each.value) for each in programme.parameters()])
        one_of_many = in_sweep() or reusing.get()
        if one_of_many and last and last.finished and values.tobytes() == self.values:
            return last
        self.solves += 1
        will_pay = one_of_many and self.solves > len(values)
        if will_pay and not self.compiled and not self.model.problem.flows_vary:
            self.compiled = Compiled(programme, values)
        known = self.compiled and self.compiled.at(values)
        if self.once:  # cvxpy compiles sooner if it may take the parameters as plain numbers
            known = programme.get_problem_data("HIGHS", ignore_dpp=True)
        self.verdict = None  # in case the solve is cancelled
        self.verdict = highs.run(programme, deadline, gap, known=known)
        self.values = values.tobytes()
        return self.verdict


def model_for(problem: Problem, usable: Mask, strict: bool) -> KeptModel:
    """The model that this thread built for the same constants, or else a new one.

    A model with the user's rules is always new, since a rule may read values that have changed.
    """
    listed = with_variables(problem, usable)
    if problem.rules or listed.sum() > _SMALL:
        plain = problem.replace(flows_vary=False) if problem.flows_vary else problem
        return KeptModel(Model(plain, usable, strict), once=True)
    models = vars(_thread).setdefault("models", OrderedDict())
    key: tuple[Any, ...] = (strict, problem.flows_vary, listed.tobytes())
    for shift in problem.by_shift:
        key += (shift.shift, *_constants(_without_flows(shift) if problem.flows_vary else shift))
    kept = models.pop(key, None) or KeptModel(Model(problem, usable, strict))
    if problem.flows_vary:  # A new model is quick to build, and lends the compiled one its values.
        values = [each.value for each in Model(problem, usable, strict).programme.parameters()]
        for parameter, value in zip(kept.model.programme.parameters(), values, strict=True):
            parameter.value = value
    models[key] = kept
    if len(models) > _MODELS_KEPT:
        models.popitem(last=False)
    return kept


def _without_flows(p: Problem) -> Problem:
    """The same problem, with blanks for all that ``model.known`` makes a parameter."""
    limits = p.head_limits
    return p.replace(
        flow_lps=1.0,
        min_pressure_m=limits.min_pressure_m > -np.inf,
        max_pressure_m=limits.max_pressure_m < np.inf,
        valves=[replace(valve, pressure_m=0.0, holds=()) for valve in limits.valves],
    )


def _constants(p: Problem) -> list[Any]:
    """All that a model is built from. A field that is added to a group counts by itself."""
    values: list[Any] = [p.tree.parent, p.tree.length_m, p.flow_lps, p.friction, p.loss_per_m]
    values += [p.bore_mm, p.price, p.stopping.gap]
    for group in (p.costs, p.head_limits, p.pipe_limits, p.reaches):
        values += [value for name, value in vars(group).items() if name not in _NOT_CONSTANTS]
    return [
        each.tobytes() if isinstance(each, np.ndarray) else pickle.dumps(each) for each in values
    ]
