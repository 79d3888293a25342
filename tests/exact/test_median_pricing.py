"""Branch-and-price on p-medians, against enumeration of all sets of nodes."""

import itertools
import math
import random
from collections import Counter
from functools import cache

import networkx as nx
import numpy as np
import pytest

import gpexact as gp
from gpexact.exact.branch_and_price.medians.bounder import MediansBounder
from gpexact.exact.branch_and_price.proof.bound import NodeBound
from gpexact.exact.branch_and_price.proof.pricing_problem import PricingProblem
from gpexact.exact.branch_and_price.proof.restrictions import Choice, Restrictions
from gpexact.exact.branch_and_price.proof.rows import Duals, Rows, Triples
from gpexact.exact.pricing.centre_search import CentrePricing
from gpexact.exact.pricing.exact import PricingStatistics
from gpexact.kernels.centre_network import centres_of
from gpexact.kernels.own_terms import OwnTerms
from gpexact.methods import method_class
from gpexact.search import Visit


def random_case(seed, size):
    """A problem whose LP is seldom whole, its distances, and the sets that may be parts."""
    rng = random.Random(seed)
    graph = nx.connected_watts_strogatz_graph(size, 4, 0.4, seed=seed)
    weights, signed = ([rng.randint(low, 9) for _ in graph] for low in (1, -9))
    nx.set_node_attributes(graph, dict(enumerate(weights)), "w")
    nx.set_node_attributes(graph, dict(enumerate(signed)), "s")
    count, number = rng.choice([3, 4, 4]), rng.choice([lambda: rng.randint(1, 30), rng.random])
    distances = np.array([[number() * (u != v) for v in graph] for u in graph])
    most = sum(weights) // count + rng.choice([1, 1, 2])
    kinds = [
        (gp.Connected(), lambda part: nx.is_connected(graph.subgraph(part))),
        (gp.MinWeight(most - 6, "w"), lambda part: sum(weights[v] for v in part) >= most - 6),
        (gp.MaxWeight(9, "s"), lambda part: sum(signed[v] for v in part) <= 9),
        (gp.Apart(0, 1), lambda part: not {0, 1} <= part),
        (gp.Together(2, 7), lambda part: (2 in part) == (7 in part)),
        (gp.MaxTraffic(15), lambda part: len(graph.edges(part)) <= 15),
        (gp.MinNeighbours(1), lambda part: all(part & set(graph[v]) for v in part)),
        (gp.EachPart(lambda part: sum(part) % 5), lambda part: sum(part) % 5),
    ]
    rules = rng.sample(kinds, rng.choice([0, 1, 1, 2]))
    sets = (frozenset(a) for n in graph for a in itertools.combinations(graph, n + 1))
    parts = [a for a in sets if sum(weights[v] for v in a) <= most and all(t(a) for _, t in rules)]
    constraints = gp.MaxWeight(most, "w"), *(rule for rule, _ in rules)
    return gp.PMedian(graph, count, *constraints, distance=distances), distances, parts


def optimum_of(distances, parts, count):
    costs = {part: min(sum(distances[v, c] for v in part) for c in part) for part in parts}

    @cache
    def best(rest, count):
        if not (rest and count):
            return math.inf if rest or count else 0
        firsts = (part for part in parts if min(rest) in part and part <= rest)
        return min((costs[a] + best(rest - a, count - 1) for a in firsts), default=math.inf)

    return best(frozenset(range(len(distances))), count)


def test_optima_with_regions_pairs_cuts_and_pools(monkeypatch):
    reached, split, by_pool = Counter(), Restrictions.split, NodeBound.by_pool

    def counted_split(self, choice):
        reached["pair" if choice.region is None else "region"] += 1
        return split(self, choice)

    def counted_look_up(self, duals):
        reached.update(pool=1, cut=duals.rows.cut_count, quota=len(self._restrictions.quotas))
        return by_pool(self, duals)

    monkeypatch.setattr(Restrictions, "split", counted_split)
    monkeypatch.setattr(NodeBound, "by_pool", counted_look_up)
    devices = "triples,rounding", "", "triples,pools", "triples,centre-counts", "triples"
    for seed in (12, 13, 20, 21, 29, 30, 36, 37, 50, 52, 69, 70, 79, 87, 99):
        (problem, distances, parts), without = random_case(seed, 13), devices[seed % 5]
        method = method_class("branch-and-price")(warm_start=False, without=without)
        result = gp.solve(problem, method, threads=1)
        optimum = optimum_of(distances, parts, problem.rules.min_parts)
        assert result.status == ("optimal" if optimum < math.inf else "infeasible"), seed
        assert result.status == "infeasible" or result.objective == pytest.approx(optimum), seed
    assert all(reached[name] for name in ("pair", "region", "pool", "cut", "quota")), reached


@pytest.mark.parametrize("seed", range(20))
def test_pricing_finds_the_best_part_of_each_centre_and_lists_all(seed):
    rng, (stated, distances, parts) = np.random.default_rng(seed), random_case(seed, 10)
    tree = MediansBounder(stated.translation.problem)
    problem, network, group = tree.problem, tree.network, tree.group
    node = tree.root().split(Choice(parts=1, region=rng.random(10) < 0.5))[seed % 2]
    node = node.split(Choice(np.sort(rng.choice(network.size, 2, replace=False))))[seed // 2 % 2]
    triples = np.array([rng.choice(network.size, 3, replace=False) for _ in range(12)])
    unit = distances.mean()
    values = unit * np.r_[rng.normal(1.2, 0.8, network.size), -rng.random(13), 0]
    duals, priced = Duals(values, Rows(network.size, node, [Triples(triples)])), {}
    for part in parts:
        held = np.isin(np.arange(network.size), group[list(part)])
        if node.allow(held[None])[0]:
            gain = values[: network.size] @ held + values[-14:-2] @ (held[triples].sum(axis=1) > 1)
            costs = {centre: distances[list(part), centre].sum() for centre in part}
            for centre, cost in costs.items():
                value = cost - gain - values[-2] * node.regions[0, centre]
                priced[part, centre] = value, cost == min(costs.values())

    pricing = PricingProblem(problem, group, network, node)
    own = pricing.own or OwnTerms.always(problem).contracted(pricing.group[group])
    visit = Visit(tree, np.zeros(1, dtype=np.bool_), 0)
    # The test of what a connected part leaves would only pass over more parts.
    connectivity = pricing.connectivity._replace(least=pricing.connectivity.least[:0])
    exact = CentrePricing(pricing.decided, connectivity, own, visit, PricingStatistics(), 1e-9)

    def named(found):
        columns = pricing.columns(found)
        sets = (frozenset(np.flatnonzero(column[group]).tolist()) for column in columns)
        return list(zip(sets, centres_of(columns).tolist(), strict=True))

    outcome, lows = exact.best_columns(pricing.prices(duals), pricing.request(1e3), math.inf)
    best = {c: min(v for (_, at), (v, _) in priced.items() if at == c) for _, c in priced}
    assert {c: priced[a, c][0] for a, c in named(outcome.parts)} == pytest.approx(best)
    assert lows == pytest.approx([best[centre] for centre in sorted(best)])
    floor = min(best.values(), default=0.0) - 1e-6
    listed = exact.list_parts(pricing.prices(duals), pricing.request(floor, 3 * unit))
    wanted = [key for key, (v, is_best) in priced.items() if is_best and v < floor + 3 * unit]
    assert Counter(named(listed)) == Counter(wanted)


def test_a_checkpoint_keeps_the_quotas(tmp_path, monkeypatch):
    problem, distances, parts = random_case(30, 13)
    method = method_class("branch-and-price")(warm_start=False, without="triples,rounding,pools")
    bound, join, quotas, runs = MediansBounder.bound, MediansBounder.join, [], []

    def joined(self, run):
        runs.append(run)
        join(self, run)

    def interrupted(self, restrictions, start, visit):
        assert len(runs) == 1 or visit.depth, "it has begun again"
        quotas.append(len(restrictions.quotas))
        if quotas[-1] and len(runs) == 1:
            runs[0].halt("interrupted")
        return bound(self, restrictions, start, visit)

    monkeypatch.setattr(MediansBounder, "bound", interrupted)
    monkeypatch.setattr(MediansBounder, "join", joined)
    options = {"checkpoint": tmp_path / "tree", "threads": 1}
    assert gp.solve(problem, method, **options).stop_reason == "interrupted"
    quotas.clear()
    resumed = gp.solve(problem, method, **options)
    optimum = optimum_of(distances, parts, problem.rules.min_parts)
    assert (resumed.status, resumed.objective) == ("optimal", pytest.approx(optimum))
    assert any(quotas)


def test_a_sweep_hands_its_columns_on():
    def make(most):
        return gp.PMedian(nx.cycle_graph(12), 4, gp.MaxWeight(most), distance=distances)

    distances = random_case(1, 12)[1]
    swept = gp.tradeoff(make, [5, 4, 3], method="branch-and-price", threads=1)
    for most, result in zip([5, 4, 3], swept.results, strict=True):
        parts = [
            frozenset(a) for n in range(most) for a in itertools.combinations(range(12), n + 1)
        ]
        assert result.objective == pytest.approx(optimum_of(distances, parts, 4))
