"""Graphs large enough to need branching; the conformance suite covers the tiny ones."""

import random

import brute_force
import networkx as nx
import numpy as np
import pytest
from random_problems import assert_proved
from strains import strained

import gpexact as gp
from gpexact.exact.branch_and_price import BranchAndPrice
from gpexact.exact.branch_and_price import node as lp
from gpexact.exact.branch_and_price.bounder import PartsBounder
from gpexact.exact.branch_and_price.columns import MasterSolution
from gpexact.exact.branch_and_price.pricer import Pricer
from gpexact.exact.branch_and_price.probing import Probes
from gpexact.exact.branch_and_price.proof.restrictions import Choice
from gpexact.exact.branch_and_price.proof.rows import Rows
from gpexact.exact.branch_and_price.triples import broken_triples
from gpexact.kernels.network import Network
from gpexact.method.run import Run
from gpexact.search import Visit


def medium_problem(seed):
    rng = random.Random(seed)
    graph = nx.gnm_random_graph(12, rng.choice([14, 22, 34]), seed=seed)
    for node in graph:
        graph.nodes[node].update(weight=rng.randint(1, 20), ram=rng.random())
    for edge in graph.edges:
        graph.edges[edge]["weight"] = rng.random() if seed % 2 else rng.randint(1, 99)
    busiest = max(degree for _, degree in graph.degree(weight="weight"))
    constraints = [
        [gp.MaxWeight(35)],
        [gp.MaxTraffic(1.6 * busiest)],
        [gp.MaxWeight(45), gp.MaxWeight(2.1, "ram"), gp.MaxParts(4)],
        [gp.Balanced(3, attribute=None), gp.Apart(0, 1)],
        [gp.MaxWeight(50), gp.MinWeight(30), gp.Together(2, 3)],
    ][seed % 5]
    return gp.Partitioning(graph, *constraints)


@pytest.mark.parametrize("seed", range(15))
def test_agrees_with_ip(seed):
    problem = medium_problem(seed)
    expected = gp.solve(problem, "ip")
    result = gp.solve(problem, "branch-and-price", warm_start=False)
    assert result.status == expected.status
    assert result.objective == pytest.approx(expected.objective, rel=1e-9)


class RunStoppedAt(Run):
    """Stops at the given poll, as a time limit or Ctrl-C might."""

    def should_stop(self):
        self.polls -= 1
        if self.polls < 0:
            self.halt("time_limit")
        return super().should_stop()


@pytest.mark.parametrize("seed", range(5))
def test_a_run_stopped_at_any_point_has_a_valid_bound(seed):
    problem = medium_problem(seed)
    optimum = gp.solve(problem, "branch-and-price").objective
    for polls in range(0, 60, 2):
        run = RunStoppedAt(problem)
        run.polls = polls
        BranchAndPrice().run(run)
        assert not run.infeasible
        assert run.bound is None or run.bound <= optimum * (1 + 1e-9)


@pytest.mark.parametrize("seed", [0, 5, 10])
def test_the_root_bound_lies_between_rip_and_the_optimum(seed):
    problem = medium_problem(seed)
    root = gp.bound(problem, "branch-and-price")
    assert gp.bound(problem, "rip") - 1e-5 <= root <= gp.solve(problem).objective
    assert root.edge_values @ problem.weights == pytest.approx(root.bound)


def test_components_are_solved_one_by_one():
    graph = nx.disjoint_union_all([nx.petersen_graph()] * 70)
    result = gp.solve(gp.Partitioning(graph, gp.MaxWeight(5)))
    assert (result.status, result.objective) == ("optimal", 70 * 5)


def test_a_better_total_does_not_make_a_piece_worse():
    run = Run(gp.Partitioning([(0, 1, 1), (1, 2, 2), (3, 4, 1), (4, 5, 9)], gp.MaxWeight(2)))
    run.offer(np.array([0, 1, 1, 2, 2, 3]))
    with BranchAndPrice().search(run) as search:
        search.advance(0)
        assert run.offer(np.array([0, 0, 1, 2, 3, 3]))
        search.advance(0)
    assert ([tree.cost for tree in search.trees], run.objective) == ([1, 1], 2)


@pytest.mark.parametrize("seed", range(4))
def test_many_pieces_add_up_to_their_optima(seed):
    graphs = [medium_problem(10 * (4 * seed + each)).graph.to_networkx() for each in range(4)]
    whole = gp.Partitioning(nx.disjoint_union_all(graphs), gp.MaxWeight(35))
    result = gp.solve(whole, "branch-and-price", warm_start=False)
    optima = [gp.solve(gp.Partitioning(graph, gp.MaxWeight(35))).objective for graph in graphs]
    assert (result.status, result.objective) == ("optimal", sum(optima))


def test_published_optima(data):
    for name, limit, optimum in [("karate", 10, 24), ("karate", 3, 56), ("dolphins", 6, 78)]:
        problem = gp.Partitioning(gp.read(data / "small" / f"{name}.graph"), gp.MaxWeight(limit))
        result = gp.solve(problem)
        assert (result.status, result.objective) == ("optimal", optimum)


def test_an_incumbent_that_arrives_during_a_proof_leaves_it_valid(monkeypatch):
    problem = medium_problem(0)
    best, prove = gp.solve(problem), Pricer.prove

    def interrupted(self, *arguments):
        self._visit.offer(best.part_numbers)
        return prove(self, *arguments)

    monkeypatch.setattr(Pricer, "prove", interrupted)
    monkeypatch.setattr(lp.NodeLp, "_offer_if_whole", lambda self: None)
    with strained(["early pools", "no local search"]):
        result = gp.solve(problem, "branch-and-price", warm_start=False)
    assert (result.status, result.objective) == ("optimal", best.objective)


@pytest.mark.parametrize("seed", range(10))
def test_a_proof_does_not_trust_the_duals_that_it_blends_in(seed, monkeypatch):
    problem, rng, prove = medium_problem(seed), np.random.default_rng(seed), Pricer.prove
    expected = gp.solve(problem, "ip")

    def misled(self, duals, *arguments):
        self.proved_duals = 0.7 * duals.values * rng.exponential(size=len(duals.values))
        return prove(self, duals, *arguments)

    monkeypatch.setattr(Pricer, "prove", misled)
    with strained(["no pools", "expensive proofs", "exact pricing alone", "no local search"]):
        result = gp.solve(problem, "branch-and-price", warm_start=False)
    assert result.status == expected.status
    assert result.objective == pytest.approx(expected.objective, rel=1e-9)


@pytest.mark.parametrize("seed", range(6))
def test_connected_parts_that_hold_distant_nodes(seed):
    rng, graph = random.Random(seed), nx.grid_2d_graph(3, 3)
    nx.set_node_attributes(graph, {node: rng.randint(1, 9) for node in graph}, "weight")
    far = gp.Together((0, 0), rng.choice([(0, 2), (1, 1), (2, 1)]))
    constraints = [gp.Balanced(2 + seed % 2, tolerance=0.2), gp.Connected(), far]
    result = gp.solve(gp.Partitioning(graph, *constraints), "branch-and-price", warm_start=False)
    assert_proved(result, graph, constraints, brute_force.min_cut(graph, constraints))


def test_a_triple_whose_pairs_are_each_half_used_is_cut_off():
    network = Network.of(gp.Partitioning(nx.complete_graph(4)))
    parts = np.array([[1, 1, 0, 0], [0, 1, 0, 1], [1, 0, 0, 1], [0, 0, 1, 0]], dtype=np.bool_)
    solution = MasterSolution(parts, np.array([0.5, 0.5, 0.5, 1]), np.zeros(5), is_boxed=False)
    assert broken_triples(network, solution, 5).tolist() == [[0, 1, 3]]


def many_small_parts(seed):
    graph = gp.instances.generate(
        "connected-random", nodes=60, edges=150, weights="uniform", seed=seed
    )
    return gp.Partitioning(graph, gp.MaxWeight(gp.instances.weight_limit(graph, 9, rule="average")))


@pytest.mark.parametrize("dear", [0, 3])
def test_strong_branching_takes_the_pair_that_is_dearest_to_decide(dear):
    """Two triangles are covered by halves of their pairs. In one, a single node costs more."""
    bounder = PartsBounder(gp.Partitioning(nx.empty_graph(6), gp.MaxWeight(2)))
    singles = np.eye(6, dtype=np.bool_)
    halves, duals = singles | singles[[1, 2, 0, 4, 5, 3]], np.append(np.full(6, 10.0), 0)
    solution = MasterSolution(halves, np.full(6, 0.5), duals, False)
    costs = np.where(np.arange(6) // 3 == dear // 3, 14.0, 10.5)
    visit = Visit(bounder, np.zeros(1, dtype=np.bool_), 0)
    choices = [Choice(np.array(pair)) for pair in [(0, 1), (3, 4)]]
    choice, _ = Probes(Rows(6, bounder.root()), solution, singles, costs).strongest(choices, visit)
    assert choice.pair.tolist() == [dear, dear + 1]


def test_a_sample_of_parts_gives_partitions_and_no_bound(monkeypatch):
    """Even one that misses most parts."""
    sizes, sample = [], lp.sample_of_parts

    def thinned(*arguments):
        sizes.append(len(parts := sample(*arguments)[::3]))
        return parts

    optima = [gp.solve(many_small_parts(seed)).objective for seed in range(4)]
    monkeypatch.setattr(lp, "sample_of_parts", thinned)
    with strained(["expensive proofs", "no local search"]):
        for seed, optimum in enumerate(optima):
            result = gp.solve(many_small_parts(seed), "branch-and-price", warm_start=False)
            assert (result.status, result.objective) == ("optimal", optimum)
    assert min(sizes) > 60
