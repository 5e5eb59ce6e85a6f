"""Each of the sizing's speed tricks, beside the same work without it. One must gain 1.3 times."""

from collections.abc import Iterator
from contextlib import nullcontext
from functools import partial
from time import process_time
from unittest.mock import patch

import numpy as np

import irrikit
from irrikit.core.sizing import highs, reuse, shortcuts, solve
from irrikit.io.opening import opening
from irrikit.sensitivity import runner
from irrikit.studies.subunit import least_cost
from tests.benchmarks.harness import Row, in_turns, measure
from tests.network.networks import random_case


def sweep(case, **axes):
    return partial(irrikit.sweep, case, progress=False, **axes)


def trials():
    """A name, some work that the trick helps, and a patch that takes the trick away."""
    line = irrikit.example("mainline")
    heads = sweep(line, inlet_head_m=np.linspace(34, 44, 30))
    cut = sweep(line.replace(pipe_unit_m=0), inlet_head_m=np.linspace(34, 44, 400))
    prices = sweep(line, energy_price=np.linspace(0, 0.3, 21))
    tapered = sweep(irrikit.example("micro_system"), energy_price=np.linspace(0.02, 0.2, 5))
    hopeless = sweep(line, inlet_head_m=np.linspace(10, 30, 30))
    ample = sweep(line, inlet_head_m=np.linspace(150, 200, 30))
    large = random_case(10_000, 1)
    classed = random_case(300, 1, pipes=[], standard_pipes="PVC-U", max_source_level_m=112)
    single = random_case(200, 1, sizing="least-cost-single", time_limit_s=3)
    rounds = sweep(opening("subunit").case, inlet_head_m=np.linspace(11, 13, 20))
    manifold = least_cost.manifold_problem
    fixed_flows = patch.object(
        least_cost, "manifold_problem", lambda *given: manifold(*given).replace(flows_vary=False)
    )
    no_ample = patch.object(solve, "_if_head_is_ample", lambda *_: None)
    no_largest = patch.object(shortcuts, "head_needed_m", lambda _: 0)
    strict = partial(solve._solve, strict=True)
    return [
        ("Keep the compiled model", heads, patch.object(reuse, "_MODELS_KEPT", 0)),
        ("Work out the solver's numbers", cut, patch.object(reuse, "Compiled", lambda *_: None)),
        ("Take the flows as parameters", rounds, fixed_flows),
        ("Repeat the last answer", prices, patch.object(reuse, "in_sweep", lambda: False)),
        ("Options for a tiny MILP", heads, patch.object(highs, "JUST_BRANCH", {})),
        ("Options for a large LP", large.solve, patch.object(highs, "LARGE_LP", {})),
        ("Never-grow only if broken", tapered, patch.object(solve, "_solve", strict)),
        ("Try the largest pipes first", hopeless, no_largest),
        (
            "Drop needless pipes",
            classed.solve,
            patch.object(shortcuts, "worth_buying", lambda _, u: u),
        ),
        (
            "Try the cheapest pipes first",
            ample,
            no_ample,
        ),
        ("Round the LP", single.solve, patch.object(solve, "worth_rounding", lambda _: False)),
    ]


def timed(work, setting):
    """The processor's time for some work, once it has had the chance to compile its models."""
    vars(reuse._thread).clear()
    with setting:
        work()
        return measure(work, 1, memory=False, clock=process_time)


def run() -> Iterator[Row]:
    """All runs on one thread, so that a busy machine changes little."""
    with patch.object(runner, "_THREADS", 1):
        for name, work, without in trials():
            both = [partial(timed, work, setting) for setting in (nullcontext(), without)]
            yield Row(name, *in_turns(both, 5), "without it")
