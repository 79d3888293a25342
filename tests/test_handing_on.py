"""What people pass on: cut edges, tables of parts, workbooks, and a study's table for a paper."""

import networkx as nx
import openpyxl
import pytest

import gpexact as gp
from gpexact.io import read_partition

ODD = ["007", "=1+1", "3-4", "Łódź", "#N/A", "1e5", 12, 10**17, "+1 555", "TRUE"]


@pytest.fixture(scope="module")
def odd():
    graph = nx.path_graph(ODD)
    return gp.solve(gp.Partitioning(graph, gp.MaxWeight({"01": 4, "=A1": 6})))


@pytest.mark.parametrize("limit", [gp.MaxWeight(5), gp.MaxWeight({"c": 6, ("a", 1): 6, 0: 0})])
def test_edges_parts_and_quotient_agree_with_networkx(limit):
    graph = nx.relabel_nodes(nx.gnm_random_graph(11, 22, seed=1), lambda node: f"v{node}")
    nx.set_edge_attributes(graph, {e: 1 + at % 4 for at, e in enumerate(graph.edges)}, "weight")
    for at, node in enumerate(graph):
        graph.nodes[node].update(weight=1, ram=at, cut=2, team="red")
    result = gp.solve(gp.Partitioning(graph, limit))
    part_of, members = result.assignment, result.members()
    cut = {frozenset(edge) for edge in graph.edges if part_of[edge[0]] != part_of[edge[1]]}
    assert sorted(map(sorted, result.cut_edges())) == sorted(map(sorted, cut))
    rows = [
        {"part": name, "nodes": len(part), "weight": len(part), "total cut": 2 * len(part)}
        | {"ram": sum(graph.nodes[node]["ram"] for node in part)}
        | {"inside": graph.subgraph(part).size("weight")}
        | {"cut": nx.cut_size(graph, part, weight="weight")}
        for name, part in members.items()
    ]
    assert result.part_table().to_dict("records") == rows
    quotient = result.quotient()
    assert [{"part": name, **data} for name, data in quotient.nodes(data=True)] == rows
    assert (quotient.size("weight"), quotient.size("edges")) == (result.objective, len(cut))
    for a, b, weight in quotient.edges(data="weight"):
        assert weight == nx.cut_size(graph, members[a], members[b], "weight")


def test_a_cut_arc_keeps_its_direction():
    calls = nx.DiGraph()
    calls.add_nodes_from("abc")
    calls.add_edges_from(["ba", "bc"])
    assert gp.solve(gp.Partitioning(calls, gp.MaxWeight(1))).cut_edges() == [("b", "a"), ("b", "c")]


def test_tables_need_a_graph_and_a_partition(odd, tmp_path):
    odd.save(tmp_path / "plan.json")
    loaded = gp.Result.load(tmp_path / "plan.json")
    with pytest.raises(gp.InputError, match="has no graph"):
        loaded.cut_edges()
    loaded.save(tmp_path / "plan.xlsx")
    assert openpyxl.load_workbook(tmp_path / "plan.xlsx").sheetnames == ["nodes"]
    with pytest.raises(gp.InputError, match="infeasible"):
        gp.solve(gp.Partitioning(nx.path_graph(2), gp.MaxWeight(0.5))).part_table()


@pytest.mark.parametrize("method", ["branch-and-price", "flow", "ip", "local-search"])
def test_only_a_tree_visits_nodes(method):
    problem = gp.Partitioning(nx.petersen_graph(), gp.MaxWeight(4))
    assert (gp.solve(problem, method).visited > 0) == (method != "local-search")


def test_labels_stay_text_in_a_workbook(odd, tmp_path):
    odd.save(tmp_path / "plan.xlsx")
    book = openpyxl.load_workbook(tmp_path / "plan.xlsx")
    assert book.sheetnames == ["nodes", "parts", "cut edges"]
    assert [cell.value for cell in book["nodes"]["A"][1:]] == [
        a if a == 12 else str(a) for a in ODD
    ]
    assert {cell.data_type for sheet in book for row in sheet for cell in row} == {"s", "n"}
    assert list(book["parts"].values)[1:] == [("01", 4, 3, 1), ("=A1", 6, 5, 1)]
    ((source, target),) = odd.cut_edges()
    assert list(book["cut edges"].values)[1][2:] == (1, *map(odd.assignment.get, (source, target)))


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", ["plan.xlsx", "plan.csv"])
def test_what_is_written_for_excel_is_read_back(odd, name, tmp_path):
    odd.save(tmp_path / name)
    problem = odd.problem
    assert read_partition(tmp_path / name, problem.graph, problem.part_names) == odd.assignment


def test_a_csv_with_accents_has_the_mark_that_excel_needs(odd, tmp_path):
    odd.save(tmp_path / "plan.csv")
    assert (tmp_path / "plan.csv").read_bytes().startswith(b"\xef\xbb\xbfnode,part\n")


def test_a_study_as_latex_and_as_gaps(tmp_path):
    problem = gp.Partitioning(nx.path_graph(4), gp.Balanced(2))
    methods = {
        "a_b & 5%": lambda graph: [{0, 3}, {1, 2}],
        r"\cheat": lambda graph, seed: [{0, 1, 2, 3}] if seed else [{0, 1}, {2, 3}],
    }
    study = gp.study.run({"[x]#1": problem}, methods, seeds=[0, 1])
    assert study.to_latex(["objective", "gap"], gap=".0%").splitlines() == [
        r"\begin{tabular}{lrrrr}",
        r"\toprule",
        r"\multicolumn{1}{c}{} & \multicolumn{2}{c}{a\_b \& 5\%} & "
        r"\multicolumn{2}{c}{\textbackslash{}cheat} \\",
        r"\cmidrule(lr){2-3} \cmidrule(lr){4-5}",
        r"instance & objective & gap & objective & gap \\",
        r"\midrule",
        r"{[}x{]}\#1 & 2 & 100\% & -- & -- \\",
        r"\bottomrule",
        r"\end{tabular}",
    ]
    study.save(tmp_path / "table.tex")
    assert (tmp_path / "table.tex").read_text() == study.to_latex() + "\n"
    with pytest.raises(gp.InputError, match="choose from"):
        study.to_latex(["status"])
    (ax,) = study.plot(measure="gap").axes
    assert ax.lines[0].get_xdata().tolist() == [1.0]
    assert "1 unknown" in ax.get_xlabel()
