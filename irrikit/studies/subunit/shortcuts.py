"""Two kinds of manifold problem whose answer is plain without the solver. They only save time."""

from math import inf

import numpy as np

from irrikit.core import sizing
from irrikit.core.arrays import Mask
from irrikit.core.sizing.solve import Found, lowest_priced


def cheapest_manifold(problem: sizing.Problem, deadline: float) -> Found:
    """What ``sizing.cheapest`` gives for one of the rounds in ``least_cost``."""
    usable = problem.usable(problem.head_range_m[0])
    if not problem.rules and usable[problem.sized].any(axis=1).all():
        # If head is free, nothing beats a sound design with each reach's cheapest usable pipe.
        if problem.costs.head_cost == 0:
            design = lowest_priced(problem, usable)
            if not sizing.faults(design):
                return Found(design, design.cost)
        if problem.head_limits.valves and _out_of_reach(problem, usable):
            return Found(None, inf)
    return sizing.cheapest(problem, deadline)


def _out_of_reach(problem: sizing.Problem, usable: Mask) -> bool:
    """Whether some take-off cannot have its pressure, while the valve holds the mean of them all.

    A take-off does best if the reaches that lead to it lose as little as they can, and all the
    others as much as they can. For those others pull the mean down, and the valve then opens.
    """
    tree, sized, (valve,) = problem.tree, problem.sized, problem.head_limits.valves
    loss_m = problem.loss_per_m * tree.length_m[:, None]
    least_m = np.where(sized, loss_m.min(axis=1, where=usable, initial=inf), 0.0)
    most_m = np.where(sized, loss_m.max(axis=1, where=usable, initial=0.0), 0.0)

    # A reach's loss lowers the mean by the share of the take-offs that lie beyond it.
    share = tree.downstream_sum(valve.shares(tree))
    mean_loss_m = share @ most_m - tree.upstream_sum(share * (most_m - least_m))
    above_mean_m = tree.elevation_m - tree.elevation_m[valve.held].mean()
    best_m = valve.pressure_m + mean_loss_m - tree.upstream_sum(least_m) - above_mean_m
    return bool((best_m < problem.head_limits.min_pressure_m - 1e-6).any())
