import itertools
import random

import networkx as nx
import numpy as np
import pytest

import gpexact as gp
from gpexact.exact.branch_and_price import BranchAndPrice
from gpexact.heuristics.local_search.draft import Draft
from gpexact.heuristics.local_search.endless import Finds
from gpexact.method.run import Run
from gpexact.reductions.implied import normal_form
from gpexact.rules.of_nets import NetTraffic

SIZE = 7


def random_case(seed):
    rng = random.Random(seed)
    nets = [rng.sample(range(SIZE), size) for size in (3, *rng.choices([2, 3, 3, 4, 6], k=6))]
    weights = [rng.randint(1, 5) for _ in nets]
    choices = [
        gp.MaxTraffic(int(sum(weights) * rng.uniform(0.7, 0.95))),
        gp.MaxBetween(int(sum(weights) * rng.uniform(0.3, 0.6))),
        gp.Apart(*rng.sample(range(SIZE), 2)),
        gp.Together(*rng.sample(range(SIZE), 2)),
        gp.Connected(),
    ]
    rules = [gp.MaxWeight(rng.randint(3, 4)), *rng.sample(choices, 2)]
    options = {"metric": rng.choice(["km1", "cut"])}
    if rng.random() < 0.4:
        rules += [gp.Parts(0, 1, 2), gp.Fixed({0: 1})]
        options["placement"] = {1: {0: 3, 1: 1}, 2: {2: 2}}
    else:
        rules.append(gp.MaxParts(3))
    if rng.random() < 0.3:
        rules.append(gp.EachPart(lambda nodes: not {3, 4} <= nodes))
    return gp.Partitioning(gp.Hypergraph(nets, weights, nodes=range(SIZE)), *rules, **options)


def optimum_of(problem):
    """The problem's own definitions share no code with the search."""
    every = [np.array(each) for each in itertools.product(range(3), repeat=SIZE)]
    if not problem.part_names:
        every = [a for a in every if (np.diff(np.maximum.accumulate(a), prepend=-1) <= 1).all()]
    feasible = (a for a in sorted(every, key=problem.objective) if not problem.violations(a))
    return next(map(problem.objective, feasible), None)


def test_it_reaches_small_optima_under_mixed_rules():
    reached = []
    for problem in map(random_case, range(24)):
        if (optimum := optimum_of(problem)) is not None:
            reached.append(gp.solve(problem, "local-search").objective == optimum)
    assert sum(reached) >= len(reached) - 1 > 10


@pytest.mark.parametrize("rule", [gp.MaxTraffic(11), gp.MaxBetween(4)])
def test_the_state_knows_whether_a_limit_on_nets_is_kept(rule):
    """One net meets so many parts that it is not read in full."""
    rng = np.random.default_rng(0)
    nets = [range(90), *(range(a, a + 3) for a in range(88)), *rng.integers(90, size=(25, 3))]
    problem = gp.Partitioning(gp.Hypergraph(map(set, nets)), gp.MaxWeight(3), rule)
    run = Run(problem, seed=0)
    draft, verdicts = Draft(run.problem, run), set()
    draft.place(draft.adopted(np.arange(90) // 2))
    for _ in range(150):
        draft.descend(1 + rng.integers(8))
        parts = np.unique(draft.state.part[draft.group], return_inverse=True)[1]
        assert draft.state.broken[0] == len(run.problem.violations(parts))
        verdicts.add(draft.state.broken[0] == 0)
    assert verdicts == {False, True}


@pytest.mark.parametrize("named", [(), (gp.Parts(*"abcdef"),)])
@pytest.mark.parametrize("rule", [gp.MaxTraffic(12), gp.MaxBetween(2)])
def test_it_steers_by_a_tight_limit_on_nets(rule, named):
    """Only the six arcs of a ring keep either."""
    nets = [[(a + b) % 60 for b in range(3)] for a in range(60)]
    problem = gp.Partitioning(gp.Hypergraph(nets), gp.Balanced(6), rule, *named)
    assert gp.solve(problem, "local-search", iterations=5000).objective == 12


def test_a_few_fixed_nodes_cost_no_more_than_their_nets():
    """Four squares of the grid cost 120. To move a node out of place, and one back, costs 10."""
    graph = gp.Hypergraph.from_neighbourhoods(nx.grid_2d_graph(30, 30))
    fixed = gp.Fixed({(3, 3): "a", (3, 26): "b", (26, 26): "c"})
    problem = gp.Partitioning(graph, gp.Parts(*"abcd"), gp.Balanced(4, 0.05), fixed)
    assert gp.solve(problem, "local-search", iterations=500).objective <= 120 + 3 * 10


def test_pricing_knows_the_traffic_of_nets():
    problems = [a for a in map(random_case, range(40)) if NetTraffic in a.features]
    problems = [a for a in problems if not BranchAndPrice().refusal(a.working_form)]
    for problem in problems:
        result, optimum = (
            gp.solve(problem, "branch-and-price", warm_start=False),
            optimum_of(problem),
        )
        assert (result.status, result.objective) == (
            "infeasible" if optimum is None else "optimal",
            optimum,
        )
    assert len(problems) > 5


def test_a_limit_on_traffic_alone_gives_a_bound():
    ring = gp.Hypergraph([[(at + step) % 12 for step in range(3)] for at in range(12)])
    problem = gp.Partitioning(ring, gp.MaxTraffic(6))
    assert 0 < gp.bound(problem) <= 6
    result = gp.solve(problem, "branch-and-price", warm_start=False)
    assert (result.status, result.objective) == ("optimal", 6)
    assert normal_form(problem.working_form).rules.part_range(12)[0] == 2


def test_the_pairs_of_a_large_net_buy_no_further_work():
    def work(size):
        problem = gp.Partitioning(gp.Hypergraph([range(size)]), gp.Balanced(2), gp.Connected())
        finds = Finds(np.random.default_rng(0), np.zeros(1, dtype=bool))
        return Draft(problem.working_form, finds).iteration_work

    assert work(200) == work(100)


def test_a_few_fixed_nodes_do_not_lose_the_bound():
    graph = gp.Hypergraph.from_neighbourhoods(nx.grid_2d_graph(6, 6))
    fixed = gp.Fixed({(0, 0): "a", (5, 5): "b"})
    assert 8 <= gp.bound(gp.Partitioning(graph, gp.Balanced(2), fixed)) <= 12
