"""Design flows, against published tables and first principles."""

import csv
from itertools import product
from math import comb
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

import irrikit
from irrikit.core.hydraulics.demand import clement_second
from irrikit.core.tree import Tree
from irrikit.studies.network.case import NetworkCase
from irrikit.studies.network.demand import (
    METHODS,
    Demand,
    Hydrants,
    design_flows,
    flows_by_count,
    read_hydrants,
)
from irrikit.studies.network.distribution import Draw

FAO = Path(__file__).parents[3] / "shared" / "outside" / "fao59_box1_clement.csv"


def flows(case):
    table = case.node_table
    found = design_flows(table.tree, read_hydrants(table, case.demand), case.demand)
    return dict(zip(table.tree.names, found, strict=True))


def random_tree(rng, size):
    parent = np.array([0, *(rng.integers(i) for i in range(1, size))])
    return Tree([""] * size, parent, np.ones(size), np.zeros(size))


@pytest.mark.skipif(not FAO.exists(), reason="the outside data is not beside this checkout")
def test_fao_59_box_1():
    rows = list(csv.DictReader(FAO.read_text().splitlines()))
    nodes = [{"node": "0", "elevation_m": 0}] + [
        {"node": r["to_node"], "upstream": r["from_node"], "length_m": 100, "elevation_m": 0}
        | ({"hydrant_lps": 10, "area_ha": 3} if r["hydrant_at_to_node"] == "1" else {})
        for r in rows
    ]
    demand = {"duty_lps_ha": 0.327, "hours_per_day": 16, "round_up_to_hydrant": True}
    found = flows(NetworkCase.parse({"nodes": nodes, "standard_pipes": "PE100", "demand": demand}))
    assert len(rows) == 24
    assert [found[r["to_node"]] for r in rows] == [float(r["design_flow_lps"]) for r in rows]


def test_table_3_flows_with_and_without_the_cap():
    case = irrikit.example("network")
    assert flows(case)["Y1"] == pytest.approx(91.55, abs=0.005)
    assert [round(q) for q in flows(case).values()][1:] == [92, 80, 60, 40, 20, 60, 40, 20]
    uncapped = flows(case.replace(demand={"cap_at_installed": False}))
    assert [round(q) for q in uncapped.values()][1:] == [92, 80, 60, 40, 23, 60, 40, 23]


def test_hydrants_that_differ_and_a_steady_demand():
    case = irrikit.example("network").replace(
        nodes=[
            {"node": "S", "elevation_m": 0},
            {"node": "A", "upstream": "S", "length_m": 1, "elevation_m": 0, "demand_lps": 3},
            *(
                {"node": name, "upstream": "A", "length_m": 1, "elevation_m": 0}
                | {"hydrant_lps": flow, "area_ha": area}
                for name, flow, area in [("B", 10, 1), ("C", 20, 4), ("D", 30, 3), ("E", 30, 3)]
            ),
        ],
        demand={"duty_lps_ha": 1, "net_area_factor": 1, "hours_per_day": 12},
    )
    mean = 2 + 8 + 6 + 6
    variance = 0.2 * 0.8 * 100 + 0.4 * 0.6 * 400 + 2 * 0.2 * 0.8 * 900
    by_formula = mean + 1.644854 * variance**0.5
    assert flows(case.replace(demand={"min_open_hydrants": 1}))["A"] == pytest.approx(
        by_formula + 3
    )
    assert flows(case.replace(demand={"min_open_hydrants": 3}))["A"] == 30 + 30 + 20 + 3
    rounded = case.replace(demand={"min_open_hydrants": 1, "round_up_to_hydrant": True})
    assert flows(rounded)["A"] == 60 + 3
    assert flows(case.replace(demand={"method": "all-open"}))["A"] == 90 + 3


@pytest.mark.parametrize("p", [0.05, 0.356, 0.9])
@pytest.mark.parametrize("quality", [0.5, 0.95, 0.999])
def test_the_exact_quantile_of_like_hydrants_is_binomial(p, quality):
    found = flows_by_count(Demand(quality=quality, min_open_hydrants=1), 25 / 3, p, 300)
    expected = np.maximum(stats.binom.ppf(quality, np.arange(1, 301), p), 1)
    assert found["binomial"] == pytest.approx(expected * 25 / 3)


@pytest.mark.parametrize("seed", range(10))
def test_the_exact_quantile_of_unlike_hydrants_equals_enumeration(seed):
    rng = np.random.default_rng(seed)
    d, p = rng.choice([5, 7.5, 10, 20], 10), rng.uniform(0.1, 0.8, 10)
    states = np.array(list(product([0, 1], repeat=10)))
    chance, draw = np.where(states, p, 1 - p).prod(axis=1), states @ d
    expected = min(q for q in set(draw) if chance[draw <= q].sum() >= 0.95)
    demand = Demand(method="binomial", min_open_hydrants=1)
    assert design_flows(random_tree(rng, 10), Hydrants(d, p, 0 * d), demand)[0] == expected


def test_wide_distributions_add_exactly():
    half = Draw(0, stats.binom.pmf(np.arange(2001), 2000, 0.3))
    assert (half + half).quantile(0.99) == stats.binom.ppf(0.99, 4000, 0.3)


@pytest.mark.parametrize("count", [20, 50, 200, 1000])
@pytest.mark.parametrize("p", [0.2, 0.35, 0.5])
@pytest.mark.parametrize("saturation", [0.001, 0.01])
def test_the_second_formula_is_within_a_hydrant_of_engsets_exact_loss_system(count, p, saturation):
    weights = np.array([comb(count, k) * p**k * (1 - p) ** (count - k) for k in range(count + 1)])
    with np.errstate(invalid="ignore"):
        full = weights / np.cumsum(weights)
    exact = np.argmax(full <= saturation)
    above, below = np.log(full[exact - 1] / saturation), np.log(saturation / full[exact])
    ours = clement_second(count * p, count * p * (1 - p), 1, saturation)
    assert ours == pytest.approx(exact - below / (above + below), abs=1)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("seed", range(5))
def test_flows_lie_between_mean_and_installed_and_never_grow_downstream(method, seed):
    rng = np.random.default_rng(seed)
    tree = random_tree(rng, 80)
    d, p = rng.choice([0, 3, 8.1, 20], 80), rng.choice([0, 0.2, 0.6, 1], 80)
    demand = Demand(method=method, round_up_to_hydrant=seed % 2 == 0, min_open_hydrants=seed + 1)
    found = design_flows(tree, Hydrants(d, p, 0 * d), demand)
    assert (found >= tree.downstream_sum(p * d) - 1e-9).all()
    assert (found <= tree.downstream_sum(d) + 1e-9).all()
    assert (found <= found[tree.parent]).all()
