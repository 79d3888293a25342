"""A new kind of row, columns and cuts that outlive a solve, and devices that are switched off."""

import itertools
import random
from typing import NamedTuple

import networkx as nx
import numpy as np
import pytest
from brute_force import min_cut
from strains import strained

import gpexact as gp
from gpexact.exact.branch_and_price import BranchAndPrice, master
from gpexact.exact.branch_and_price.column_store import ColumnStore
from gpexact.exact.branch_and_price.proof import rows
from gpexact.method.devices import DEVICES
from gpexact.method.run import Run
from gpexact.runtime.facilities import Facilities


def weighted(size, edges, seed):
    rng, graph = random.Random(seed), nx.gnm_random_graph(size, edges, seed=seed)
    nx.set_node_attributes(graph, {node: rng.randint(1, 3) for node in graph}, "weight")
    nx.set_edge_attributes(graph, {edge: rng.randint(5, 9) for edge in graph.edges}, "weight")
    return nx.relabel_nodes(graph, "node {}".format)


class Fives(rows.Cuts):
    """The Chvátal-Gomory cut of five cover rows, each with the multiplier 1/2."""

    name, upper = "fives", 2.0

    @classmethod
    def separated(cls, network, solution, most):
        every = cls(np.array(list(itertools.combinations(range(network.size), 5))).reshape(-1, 5))
        sums = solution.amounts @ every.coefficients(solution.parts)
        return cls(every.nodes[sums > 2.01][:most])

    def coefficients(self, parts):
        return (parts[:, self.nodes].sum(axis=2) // 2).astype(np.int8)


class Fields(NamedTuple):
    packed: np.ndarray
    basis: object
    triples: np.ndarray = np.empty((0, 3), dtype=np.int64)
    fives: np.ndarray = np.empty((0, 5), dtype=np.int64)


class ColumnsWithFives(Fields):
    parts, cuts, with_cuts = master.Columns.parts, master.Columns.cuts, master.Columns.with_cuts


def test_a_new_kind_of_cut_is_one_class(monkeypatch):
    largest, credits = [0], Fives.credits

    def noting(self, parts, duals):
        largest.append(self.coefficients(parts)[:, duals < 0].max(initial=0))
        return credits(self, parts, duals)

    monkeypatch.setattr(Fives, "credits", noting)
    monkeypatch.setattr(master, "Columns", ColumnsWithFives)
    rows.CUT_KINDS.insert(0, Fives)
    try:
        for seed in range(12):
            graph, limit = weighted(9, 22, seed), [gp.MaxWeight(5 + seed % 4)]
            with strained(["early pools"]):
                result = gp.solve(
                    gp.Partitioning(graph, *limit), "branch-and-price", warm_start=False
                )
            assert (result.status, result.objective) == ("optimal", min_cut(graph, limit))
        # Fives are then in use with a coefficient of 2, which tiny graphs do not reach.
        for seed in range(4):
            problem = gp.Partitioning(weighted(15, 50, seed), gp.MaxWeight(11))
            with strained(["early pools"]):
                assert gp.solve(problem).objective == gp.solve(problem, without="triples").objective
    finally:
        rows.CUT_KINDS.remove(Fives)
    assert max(largest) == 2


def solved(problem, store, threads=1):
    run = Run(problem, threads=threads)
    run.facilities = Facilities(columns=store)
    with BranchAndPrice().search(run) as search:
        search.advance()
    assert run.is_settled
    return run, search.work


@pytest.mark.parametrize("seed", range(4))
def test_a_store_of_other_problems_changes_no_optimum(seed):
    store, graph = ColumnStore(), weighted(8, 14, seed)
    first, second, *_, last = graph
    fewer = nx.Graph(graph.subgraph(list(graph)[1:]))
    for shape, constraints in [
        (graph, [gp.MaxWeight(9)]),
        (graph, [gp.MaxWeight(5)]),
        (graph, [gp.MaxWeight(7), gp.Together(first, last), gp.Apart(first, second)]),
        (graph, [gp.MaxWeight(8), gp.MinWeight(5)]),
        (graph, [gp.MaxParts(3), gp.MaxWeight(7), gp.Connected()]),
        (fewer, [gp.MaxWeight(6)]),
        (graph, [gp.MaxTraffic(70)]),
    ]:
        run, _ = solved(gp.Partitioning(shape, *constraints), store)
        assert run.objective == min_cut(shape, constraints)


def test_a_store_serves_other_objectives_and_named_parts():
    store, graph = ColumnStore(), weighted(9, 16, 0)
    for problem in [
        gp.Partitioning(graph, gp.MaxWeight({"large": 12, "small": 6, "other": 6})),
        gp.Partitioning(graph, gp.MaxWeight({"large": 9, "small": 5, "other": 8})),
        gp.Modularity(graph),
        gp.Modularity(graph, resolution=2),
        gp.NormalizedCut(graph, 3),
    ]:
        alone, with_store = (solved(problem, each)[0].objective for each in (None, store))
        assert with_store == pytest.approx(alone, rel=1e-9)


def test_only_feasible_parts_are_taken_from_a_store(monkeypatch):
    store, graph, added, add = ColumnStore(), weighted(14, 24, 1), [], master.Master.add
    solved(gp.Partitioning(graph, gp.MaxWeight(7)), store)
    weights = np.array([weight for _, weight in graph.nodes(data="weight")])
    kept = store.recall(list(graph), np.arange(14)).parts
    assert (kept @ weights).max() > 6
    monkeypatch.setattr(master.Master, "add", lambda own, new: added.extend(new) or add(own, new))
    solved(gp.Partitioning(graph, gp.MaxWeight(6), gp.MinWeight(3), gp.Connected()), store)
    assert set(map(bytes, added)) & set(map(bytes, kept))
    for part in added:
        assert 3 <= weights @ part <= 6
        assert nx.is_connected(graph.subgraph(itertools.compress(graph, part)))


def test_a_store_follows_labels_through_pieces_and_saves_work():
    graph = nx.union(weighted(30, 90, 0), weighted(30, 90, 1), rename=("a ", "b "))
    store, problem = ColumnStore(), gp.Partitioning(graph, gp.MaxWeight(10))
    before, work = solved(problem, store)
    recalled = store.recall(list(graph), np.arange(60))
    assert recalled.cuts[0].count
    assert (recalled.parts[:, :30].any(axis=1) != recalled.parts[:, 30:].any(axis=1)).all()
    turned = nx.Graph()
    turned.add_nodes_from(reversed(list(graph.nodes(data=True))))
    turned.add_edges_from(graph.edges(data=True))
    after, work_again = solved(gp.Partitioning(turned, gp.MaxWeight(10)), store, threads=2)
    assert after.objective == before.objective
    assert work_again < 0.8 * work


@pytest.mark.parametrize("without", [*sorted(DEVICES), ",".join(DEVICES)])
def test_no_device_is_needed_for_the_optimum(without):
    graph, limit = weighted(8, 16, len(without)), [gp.MaxWeight(6), gp.MinWeight(2)]
    with strained(["proximal", "annealing"]):
        result = gp.solve(gp.Partitioning(graph, *limit), without=without, warm_start=False)
    assert (result.status, result.objective) == ("optimal", min_cut(graph, limit))


def test_a_device_that_is_off_is_not_used(monkeypatch):
    problem, rounds = gp.Partitioning(weighted(30, 90, 0), gp.MaxWeight(10)), []
    monkeypatch.setattr(
        rows, "broken_triples", lambda *_: rounds.append(1) or np.empty((0, 3), int)
    )
    gp.solve(problem, without="triples")
    assert not rounds
    gp.solve(problem)
    assert rounds
    with pytest.raises(gp.InputError, match="without of auto is 'tripels'; give some of"):
        gp.solve(problem, without="tripels")
