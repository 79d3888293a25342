"""`Acyclic` as its users meet it. `acyclic_fuzzing` judges the answers to random problems."""

import itertools
import random

import acyclic_fuzzing
import net_fuzzing
import networkx as nx
import pandas as pd
import pytest
from named_fuzzing import all_partitions

import gpexact as gp
from gpexact.exact.diagrams import bounder, building
from gpexact.rules.acyclic import no_cycle_in

# The cheapest halves, {a, d} and {b, c}, would need each other.
ARCS = [("d", "end", 0), ("c", "d", 1), ("b", "c", 5), ("a", "b", 1), ("a", "d", 5)]
RULES = gp.MaxWeight(3), gp.MaxParts(2), gp.Apart("a", "c"), gp.Acyclic()
ROWS = "source,target,weight\n" + "".join(f"{u},{v},{weight}\n" for u, v, weight in ARCS)


def digraph(arcs):
    graph = nx.DiGraph()
    graph.add_weighted_edges_from(arcs)
    return graph


def random_dag(size, seed):
    rng = random.Random(seed)
    arcs = {(max(v - rng.randint(1, 9), 0), v) for v in range(1, size) for _ in range(2)}
    return digraph((u, v, rng.randint(1, 4)) for u, v in sorted(arcs))


def assert_in_order(result, graph):
    place = {node: at for at, part in enumerate(result.parts) for node in part}
    assert all(place[u] <= place[v] for u, v in graph.edges)


@pytest.mark.parametrize(
    "form", [list, digraph, lambda a: pd.DataFrame(a, columns=ROWS[:20].split(","))]
)
def test_the_rows_of_any_source_are_arcs(form):
    result = gp.solve(gp.Partitioning(form(ARCS), *RULES))
    assert (result.status, result.objective) == ("optimal", 10)
    assert result.parts == [{"a", "b"}, {"c", "d", "end"}]
    assert result.part_numbers.tolist() == [1, 1, 1, 0, 0]


def test_a_file_needs_its_direction(tmp_path):
    (path := tmp_path / "deps.csv").write_text(ROWS)
    with pytest.raises(gp.InputError, match=r"read\(path, directed=True\)"):
        gp.Partitioning(gp.read(path), *RULES)
    assert gp.solve(gp.Partitioning(gp.read(path, directed=True), *RULES)).objective == 10
    flags = "--acyclic --max-weight 3 --max-parts 2 --apart a,c"
    (tmp_path / "list.tsv").write_text(f"file\tproblem\ndeps.csv\t{flags}\n")
    (problem,) = gp.study.read_instances(tmp_path / "list.tsv").values()
    assert gp.solve(problem).objective == 10
    nets = gp.read(path, directed=True, nets="neighbourhoods")
    assert not gp.check(gp.Partitioning(nets, *RULES), [{"a", "d", "end"}, {"b", "c"}]).feasible


def test_an_undirected_graph_is_an_error(tmp_path):
    nx.write_graphml(nx.path_graph(3), path := tmp_path / "path.graphml")
    for graph in (nx.path_graph(3), gp.read(path, directed=True), gp.Hypergraph([[0, 1, 2]])):
        with pytest.raises(gp.InputError, match="Acyclic needs arcs"):
            gp.Partitioning(graph, gp.Acyclic())


def test_both_arcs_of_a_pair_count_and_loops_do_not():
    problem = gp.Partitioning([(0, 1, 2), (1, 0, 2), (1, 1, 7), (1, 2, 1)], gp.Acyclic())
    verdict = gp.check(problem, [{0}, {1, 2}])
    assert verdict.objective == 4
    assert verdict.violations == ["2 parts form a cycle, by the arcs 0 -> 1 and 1 -> 0"]
    assert gp.check(problem, [{2}, {0, 1}]).feasible


def test_check_names_the_arcs_of_one_cycle():
    graph = nx.DiGraph([("x", "a"), ("a", "b"), ("B", "c"), ("C", "A"), ("c", "y")])
    verdict = gp.check(
        gp.Partitioning(graph, gp.Acyclic()), [*map(set, ["y", "x", "aA", "bB", "cC"])]
    )
    assert verdict.violations == ["3 parts form a cycle, by the arcs a -> b, B -> c and C -> A"]


@pytest.mark.parametrize("limit", [2, {"top": 2, "base": 2}])
def test_a_strong_component_that_breaks_a_limit_is_named(limit):
    graph = nx.DiGraph([("a", "b"), ("b", "c"), ("c", "a"), ("c", "d")])
    result = gp.solve(gp.Partitioning(graph, gp.MaxWeight(limit), gp.Acyclic()))
    assert result.status == "infeasible"
    assert "the strong component of a, b and c cannot be split" in result.message


@pytest.mark.parametrize("names", [("late", "early"), (0, 1)])
def test_named_parts_come_in_the_order_of_the_arcs(names, tmp_path):
    problem = gp.Partitioning(ARCS, *RULES, gp.Parts(*names), gp.Fixed({"a": names[1]}))
    result = gp.solve(problem)
    result.save(tmp_path / "plan.json")
    for each in (result, gp.Result.load(tmp_path / "plan.json")):
        assert each.part_names == [names[1], names[0]]
        assert each.parts == [{"a", "b"}, {"c", "d", "end"}]
        assert gp.check(problem, each).feasible
    assert list(result.quotient().edges(data="weight")) == [(names[1], names[0], 10)]
    assert result.quotient().is_directed()
    assert len(result.plot(kind="quotient").axes[0].patches) == 1


def test_neighbourhoods_keep_their_arcs():
    nets = gp.Hypergraph.from_neighbourhoods(digraph(ARCS))
    result = gp.solve(gp.Partitioning(nets, *RULES))
    assert (result.status, result.objective) == ("optimal", 4)
    assert_in_order(result, digraph(ARCS))


@pytest.mark.parametrize("seed", range(3))
def test_the_best_modularity_without_a_cycle(seed):
    graph = random_dag(7, seed)
    plans = all_partitions(list(graph), None)
    fine = (parts for parts in plans if not acyclic_fuzzing.has_a_cycle(graph.edges, parts))
    result = gp.solve(gp.Modularity(graph, gp.Acyclic()))
    assert result.status == "optimal"
    assert result.objective == pytest.approx(max(nx.community.modularity(graph, a) for a in fine))
    assert_in_order(result, graph)


def test_centres_run_beside_the_ordered_parts():
    graph = nx.path_graph(6, nx.DiGraph).reverse()
    result = gp.solve(gp.PMedian(graph, 2, gp.Acyclic(), distance="hops"))
    assert (result.parts, result.centres) == ([{3, 4, 5}, {0, 1, 2}], [4, 1])


def test_no_certificate_is_written(tmp_path):
    with pytest.raises(gp.UnsupportedError, match="Acyclic"):
        gp.certify(gp.Partitioning(ARCS, *RULES), tmp_path / "proof.zip")


def test_a_function_in_a_study_gets_the_arcs():
    def halves(graph):
        order = list(nx.topological_sort(graph))
        return [set(order[:2]), set(order[2:])]

    study = gp.study.run({"deps": gp.Partitioning(ARCS, *RULES)}, {"halves": halves})
    assert study.table.objective.tolist() == [10]


@pytest.fixture
def cramped(monkeypatch):
    """Diagrams that forget nodes and a beam that overflows, so that the tree must branch."""
    monkeypatch.setattr(bounder, "build", lambda *given: building.build(*given[:2], 2))
    for name, value in {"_MOST_WIDTH": 1, "_STATES_PER_WORK": 0, "_LEAST_BEAM": 1}.items():
        monkeypatch.setattr(bounder, name, value)
    monkeypatch.setattr(bounder, "_SETTLED", 1)
    monkeypatch.setattr(bounder, "_LEAST_PROGRESS", 10)


@pytest.mark.usefixtures("cramped")
def test_cramped_diagrams_still_prove_the_optimum():
    for seed in range(200, 220):
        case, _ = acyclic_fuzzing.random_case(seed, largest=7)
        if case.problem.spare_parts is not None:
            continue
        result = gp.solve(case.problem, "diagrams", warm_start=False, threads=1)
        assert result.status in ("optimal", "infeasible"), seed
        assert not list(net_fuzzing.false_claims(case, result)), seed


@pytest.mark.parametrize(("seed", "cap"), list(itertools.product(range(2), [3, 9])))
def test_diagrams_and_the_milp_agree(seed, cap):
    problem = gp.Partitioning(random_dag(18, seed), gp.MaxWeight(7), gp.MaxParts(cap), gp.Acyclic())
    ours, milp = (gp.solve(problem, a, warm_start=False) for a in ("diagrams", "node-cluster"))
    assert (
        (ours.status, ours.objective)
        == (milp.status, milp.objective)
        == ("optimal", gp.bound(problem))
    )


def test_a_checkpoint_resumes(tmp_path):
    problem = gp.Partitioning(random_dag(60, 0), gp.MaxWeight(12), gp.MaxParts(6), gp.Acyclic())
    options = {"method": "diagrams", "warm_start": False, "checkpoint": tmp_path / "state"}
    first, second = gp.solve(problem, gap=0.3, **options), gp.solve(problem, **options)
    assert first.status == "feasible"
    assert (second.status, second.objective) == ("optimal", gp.solve(problem).objective)


def test_a_large_graph_gets_a_partition_and_a_bound():
    graph = random_dag(4000, 0)
    result = gp.solve(gp.Partitioning(graph, gp.Balanced(4, 0.03), gp.Acyclic()), gap=0.95)
    assert 0 < result.bound <= result.objective < 100
    assert_in_order(result, graph)


def test_the_default_bound_takes_more_parts_than_diagrams_do():
    problem = gp.Partitioning(nx.path_graph(400, nx.DiGraph), gp.MaxWeight(2), gp.Acyclic())
    assert 0 < gp.bound(problem, threads=1) <= 199


def test_parts_are_split_to_keep_a_hereditary_function():
    rule = gp.EachPart(lambda part: sum(node % 10 == 0 for node in part) < 2, hereditary=True)
    problem = gp.Partitioning(nx.path_graph(200, nx.DiGraph), rule, gp.Acyclic())
    assert gp.solve(problem, "topological", rounds=4).objective < 40


def test_a_further_rule_does_not_keep_the_specialists_waiting(monkeypatch):
    starts = []
    monkeypatch.setattr("gpexact.methods.auto.LARGE_NODES", 10)
    monkeypatch.setattr("gpexact.methods.auto.warm_up", lambda run, *_, **__: starts.append(run))
    monkeypatch.setattr("gpexact.exact.diagrams._MOST_NODES", 10)
    monkeypatch.setattr("gpexact.methods.auto._follow", lambda *_: None)
    graph = nx.DiGraph([(0, 1), (1, 2), (0, 2, {"weight": 9})])
    nx.set_edge_attributes(graph, {(0, 1): 1, (1, 2): 1}, "weight")
    graph.add_nodes_from(range(11))
    rules = gp.MaxWeight(2), gp.MaxBetween(20), gp.Acyclic()
    assert gp.solve(gp.Partitioning(graph, *rules), threads=1).objective == 10
    assert not any(no_cycle_in(run.problem.rules) for run in starts)
