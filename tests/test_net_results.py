"""What a person sees of a hypergraph's partition, and the series of solves and studies on one."""

import json

import networkx as nx
import numpy as np
import openpyxl
import pytest
from scipy import sparse

import gpexact as gp
from gpexact.cli.commands import run_command
from gpexact.method.relaxation import Relaxation
from gpexact.problems.digest import problem_digest
from gpexact.study.fingerprint import fingerprint, problem_fingerprint

NETS = {"clock": [*"abcdef"], "x": [*"abc"], "y": [*"ab"], "z": [*"de"], "pad": ["f"]}
CIRCUIT = gp.Hypergraph(NETS, [1, 2, 4, 8, 16])
PARTS = [{"a", "b", "c"}, {"d"}, {"e", "f"}]


def result_of(problem, parts):
    return gp.solve(problem, "local-search", start=parts, time_limit=0)


@pytest.mark.parametrize(("metric", "cost"), [("km1", 2), ("cut", 1)])
def test_tables_and_files_count_every_net(metric, cost, tmp_path):
    rules = gp.Apart(*"ade"), gp.MinNeighbours(0), gp.MaxTraffic(15)
    result = result_of(gp.Partitioning(CIRCUIT, *rules, metric=metric), PARTS)
    assert (result.parts, result.objective, result.facts()["metric"]) == (PARTS, 8 + cost, metric)
    assert result.cut_nets() == {"clock": [0, 1, 2], "z": [1, 2]}
    assert result.cut_edges() == [tuple("abcdef"), tuple("de")]
    table = result.part_table()[["inside", "cut", "traffic"]]
    assert table.to_numpy().tolist() == [[6, 1, 7], [0, 9, 9], [0, 9, 9]]
    assert sorted(result.quotient().edges(data="weight")) == [(0, 1, 1), (0, 2, 1), (1, 2, 9)]
    record = gp.io.result_to_json(result)
    assert (record["metric"], record["cut_nets"]) == (metric, ["clock", "z"])
    result.save(tmp_path / "plan.xlsx")
    rows = list(openpyxl.load_workbook(tmp_path / "plan.xlsx")["cut nets"].values)
    assert rows[1:] == [("clock", 1, cost, "0, 1, 2"), ("z", 8, 8, "1, 2")]


def test_the_cut_nets_of_a_graph_are_its_cut_edges():
    result = result_of(gp.Partitioning(nx.path_graph(3), gp.MaxWeight(2)), [0, 0, 1])
    assert result.cut_nets() == {(1, 2): [0, 1]}


def test_a_net_is_drawn_as_a_hub_and_never_as_pairs():
    problem = gp.Partitioning(CIRCUIT, gp.Apart(*"ade"), gp.Connected())
    (ax, *_) = result_of(problem, PARTS).plot().axes
    uncut, cut, hubs = ax.collections[:3]
    assert (len(uncut.get_segments()), len(cut.get_segments())) == (1 + 3, 1 + 6)
    assert len(hubs.get_offsets()) == 2
    assert ax.get_legend().get_texts()[0].get_text() == "2 of 4 nets cut"
    assert ax.get_title("left").startswith("Cut (km1) 10 with 3 parts")
    assert result_of(problem, PARTS).plot(kind="quotient").axes[0].collections[0].get_segments()
    relaxation = Relaxation(1.0, np.full(problem.graph.m, 0.5))
    relaxation.problem = problem
    assert "2 of 2 edges fractional, larger nets" in relaxation.plot().axes[0].get_title("left")


def test_entries_are_drawn_as_their_matrix_and_neighbourhoods_as_their_graph():
    graph = gp.Hypergraph.from_matrix(sparse.coo_array([[1, 1, 1], [0, 0, 1]]), "fine-grain")
    ax = result_of(gp.Partitioning(graph, gp.MaxWeight(2)), [0, 0, 1, 1]).plot().axes[0]
    assert [len(each.get_paths()) for each in ax.collections] == [1, 4]
    assert ax.get_legend().get_texts()[0].get_text() == "1 of 2 rows and 0 of 3 columns cut"
    graph = gp.Hypergraph.from_neighbourhoods(nx.path_graph(4))
    ax = result_of(gp.Partitioning(graph, gp.MaxWeight(2)), [0, 0, 1, 1]).plot().axes[0]
    assert ax.get_legend().get_texts()[0].get_text() == "1 of 3 edges cut"


def test_a_node_that_a_plan_lacks_joins_its_smallest_net():
    graph = gp.Hypergraph([[*"abcdef"], [*"abc"], [*"def"]])
    plan = {"a": 0, "f": 1}
    assert gp.Partitioning(graph).start_of(plan)[0].tolist() == [0, 0, 0, 1, 1, 1]
    assert gp.Partitioning(graph, near=plan).old_plan.tolist() == [0, 0, 0, 1, 1, 1]


def test_nets_of_two_nodes_are_solved_just_as_the_graph_is():
    graph = gp.instances.generate("grid", rows=3, columns=4, weights="uniform")
    weights = dict(enumerate(graph.node_values()))
    nets = gp.Hypergraph(graph.edges, graph.edge_values(), weights)
    rules = gp.MaxWeight(graph.node_values().sum() / 2.5), gp.MaxTraffic(10**6)
    first, second = gp.Partitioning(graph, *rules), gp.Partitioning(nets, *rules, metric="cut")
    assert (problem_digest(first), first.features) == (problem_digest(second), second.features)
    found = [gp.solve(each, "local-search", iterations=200) for each in (first, second)]
    assert found[0].part_numbers.tolist() == found[1].part_numbers.tolist()


def test_stored_files_tell_nets_and_metrics_apart():
    other = gp.Hypergraph(NETS | {"x": [*"abd"]}, [1, 2, 4, 8, 16])
    heavier = gp.Hypergraph(NETS, [3, 2, 4, 8, 16])
    problems = [gp.Partitioning(each, gp.MaxWeight(3)) for each in (CIRCUIT, other, heavier)]
    problems.append(gp.Partitioning(CIRCUIT, gp.MaxWeight(3), metric="cut"))
    problems.append(gp.Partitioning(gp.Hypergraph(NETS, [1, 2, 4, 8, 16]), gp.MaxWeight(3)))
    for key in (problem_digest, problem_fingerprint, fingerprint):
        keys = list(map(key, problems))
        assert (len(set(keys)), keys[0]) == (4, keys[-1])


def by_nets(hypergraph, metric):
    assert (hypergraph.net_values().tolist(), metric) == ([1] * 5, "cut")
    first = set(hypergraph.members()["x"])
    return [first, set(hypergraph.labels) - first]


def test_a_study_hands_a_function_the_hypergraph():
    problem = gp.Partitioning(CIRCUIT, gp.MaxWeight(3), weight=None, metric="cut")
    (run,) = gp.study.run({"circuit": problem}, {"by nets": by_nets}).table.itertuples()
    assert (run.objective, run.edges) == (1, 5)


def test_the_commands_take_a_matrix(tmp_path, capsys):
    matrix, saved = tmp_path / "a.mtx", str(tmp_path / "plan.json")
    entries = "1 1\n1 2\n1 3\n2 3\n"
    matrix.write_text(f"%%MatrixMarket matrix coordinate pattern general\n2 3 4\n{entries}")
    file, flags = [str(matrix), "--nets", "fine-grain"], ["--max-weight", "1", "--metric", "cut"]

    def answer(*arguments):
        assert run_command([*arguments, "--json"]) == 0
        return json.loads(capsys.readouterr().out)

    facts = answer("info", *file)
    assert (facts["nets"], facts["pins"], facts["components"]) == (5, 8, 1)
    found = answer("solve", *file, *flags, "--method", "local-search", "--output", saved)
    assert (found["objective"], found["parts"][3]) == (2, [[2, 3]])
    assert found["cut_nets"] == [["row", 1], ["column", 3]]
    assert answer("check", file[0], saved, *file[1:], *flags)["objective"] == 2
    assert run_command(["solve", *file, "--maxcut", "--metric", "cut"]) != 0
    assert "--metric belongs to a least cut" in capsys.readouterr().err
