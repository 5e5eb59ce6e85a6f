"""One compiled model serves a tree whose flows vary, and changes no optimum."""

from math import inf

import numpy as np
import pytest

from irrikit.core.sizing import Valve, reuse, size, sweeping
from tests.sizing.trees import brute_force, manifold, random_problem

pytestmark = pytest.mark.filterwarnings("error")  # cvxpy warns if it must compile again


def cost(problem):
    design = size(problem, advise=False).design
    return inf if design is None else design.cost


@pytest.mark.parametrize("seed", range(12))
def test_each_round_equals_brute_force(seed):
    first, rng = random_problem(seed, flows_vary=True), np.random.default_rng(seed)
    limits = first.head_limits
    for _ in range(4):
        problem = first.replace(
            flow_lps=first.tree.downstream_sum(rng.uniform(0.5, 3, 5)),
            min_pressure_m=limits.min_pressure_m + rng.uniform(-2, 2, 5),
            max_pressure_m=limits.max_pressure_m + rng.uniform(-2, 2, 5),
            max_velocity_mps=rng.uniform(1.2, 3),
        )
        assert cost(problem) == pytest.approx(brute_force(problem), rel=1e-7)


@pytest.mark.parametrize("must_hold", [True, False])
def test_a_valve_and_an_existing_pipe_follow_the_flows_in_one_model(must_hold):
    rng, rounds = np.random.default_rng(3), []
    for _ in range(150):  # more solves than parameters, after which a sweep would stop asking cvxpy
        holds = rng.choice([3, 4, 5, 6], 6).tolist()
        valve = Valve(2, rng.uniform(14, 16), holds, loss_m=2.0, must_hold=must_hold)
        problem = manifold(
            valves=[valve],
            bands=[],
            unit_m=0.0,
            min_pressure_m=np.r_[-inf, -inf, -inf, rng.uniform(11, 13, 4)],
            existing_mm=np.r_[np.nan, 50, [np.nan] * 5],
            max_velocity_mps=rng.uniform(1.8, 2.6),
        )
        rounds.append(problem.replace(flow_lps=problem.flow_lps * rng.uniform(0.8, 1.05)))
    vars(reuse._thread).clear()
    with sweeping():
        costs = [cost(problem.replace(flows_vary=True)) for problem in rounds]
    assert len(reuse._thread.models) == 1
    assert np.isfinite(costs).all()
    assert costs[::10] == pytest.approx([cost(problem) for problem in rounds[::10]], rel=1e-9)
