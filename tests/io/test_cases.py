"""Inputs modelled on public reports. "The six" has least bisection 3 and maximum cut 22."""

import itertools
import json
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import gpexact as gp

CASES = Path(__file__).with_name("cases")
SIX = gp.read(CASES / "edges.csv")

pytestmark = pytest.mark.filterwarnings("error::gpexact.InputWarning")


def best(problem):
    """The optimum over all splits in two, by enumeration."""
    splits = map(np.array, itertools.product((0, 1), repeat=problem.graph.n))
    cuts = [problem.objective(each) for each in splits if not problem.violations(each)]
    return problem.sense * min(problem.sense * cut for cut in cuts)


@pytest.mark.parametrize(
    "name",
    [
        *(f"matrix_{kind}.csv" for kind in ("named", "header_only", "blanks", "rownames_only")),
        *("matrix_bare.csv", "matrix_pandas_noindex.csv", "matrix.xlsx"),
        *("nodelink.json", "services.dot"),
    ],
)
def test_the_six(files, name):
    graph = gp.read(CASES / name)
    assert (best(gp.Partitioning(graph, gp.Balanced(2))), best(gp.MaxCut(graph))) == (3, 22)
    if "bare" not in name and "noindex" not in name:
        assert files.edges_of(graph) == files.edges_of(SIX)


@pytest.mark.parametrize(
    ("name", "nodes", "edges", "maximum_cut"),
    [
        ("ring.gal", 6, 6, 6),
        ("ring.gwt", 6, 6, 6),
        ("count_then_edges.txt", 6, 7, 5),
        ("large_base.grf", 3, 2, 2),
        ("dual_graph.json", 4, 3, 3),
        ("two_weight_spellings.gexf", 3, 2, 12),
        ("yed_group.graphml", 2, 1, 1),
    ],
)
def test_other_graphs_are_read_by_content_alone(files, name, nodes, edges, maximum_cut):
    for graph in (gp.read(CASES / name), files.read((CASES / name).read_bytes())):
        problem = gp.MaxCut(graph, weight=None if "yed" in name else "weight")
        assert (graph.n, graph.m, best(problem)) == (nodes, edges, maximum_cut)


@pytest.mark.parametrize(
    ("name", "options", "nodes", "edges", "least_cut"),
    [
        ("lines_semicolons.csv", {"source": "bus0", "target": "bus1", "weight": "s_nom"}, 6, 8, 4),
        ("links_semicolons.csv", {}, 6, 7, 1),
        ("opposite_lines.csv", {"duplicates": "sum"}, 4, 4, 13),
        ("correlation.txt", {}, 6, 15, 6.601367),
        ("correlation_float32.csv", {}, 6, 15, 5.370509),
        ("relations.net", {}, 6, 8, 4),
        ("gene_numbers.sif", {}, 6, 8, 2),
        ("gene_names.sif", {}, 6, 5, 1),
        ("network.cyjs", {}, 6, 8, 4),
        ("fips_edges.xlsx", {"nodes": CASES / "fips_nodes.csv"}, 6, 8, 13),
        ("zero_formulas.xlsx", {}, 6, 8, 4),
        ("strict.xlsx", {}, 6, 8, 4),
        ("island.gwt", {"nodes": CASES / "fips_nodes.csv"}, 6, 5, 3),
        ("negative_ids.dot", {}, 4, 4, 2),
        ("reopened_subgraph.dot", {}, 4, 4, 7),
        ("same_name_subgraphs.dot", {}, 6, 5, 1),
        ("empty_weight.dot", {}, 4, 4, 2),
    ],
)
def test_the_least_bisection_with_and_without_a_suffix(
    files, name, options, nodes, edges, least_cut
):
    for path in (CASES / name, files.write((CASES / name).read_bytes())):
        graph = gp.read(path, **options)
        found = graph.n, graph.m, round(best(gp.Partitioning(graph, gp.Balanced(2))), 6)
        assert found == (nodes, edges, least_cut)


def test_a_second_node_weight_is_never_ignored_in_silence():
    graph = gp.read(CASES / "two_weights.graph")
    with pytest.warns(gp.InputWarning, match="no constraint limits weight2.*--max-weight weight2="):
        gp.Partitioning(graph, gp.MaxWeight(9))
    assert best(gp.Partitioning(graph, gp.Balanced(2))) == 17
    assert best(gp.Partitioning(graph, gp.Balanced(2), gp.MaxWeight(99, "weight2"))) == 4
    assert best(gp.Partitioning(graph, gp.Balanced(2), gp.MaxWeight(6, "weight2"))) == 17
    first = gp.read(CASES / "two_weights.graph", node_weight="weight")
    assert best(gp.Partitioning(first, gp.Balanced(2))) == 4


def test_an_island_that_no_row_names():
    with pytest.warns(gp.InputWarning, match="1 island.*--nodes"):
        graph = gp.read(CASES / "island.gwt")
    assert graph.labels == ("01001", "01003", "01005", "01007", "01009", "island1")


@pytest.mark.parametrize(
    ("header", "weight"),
    [("source,target", "calls"), ("source,target", None), ("caller,callee", None)],
)
def test_the_column_of_weights_keeps_its_name(files, header, weight):
    content = (CASES / "calls.csv").read_text().replace("source,target", header)
    graph = files.read(content, weight=weight)
    assert best(gp.Partitioning(graph, gp.Balanced(2), weight="calls")) == 3
    assert "were added" in files.warnings
    assert "equal weights" not in files.warnings


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("matrix_qubo.txt", "QUBO.*maximum cut"),
        ("edge_index.csv", "edge_index.*transpose"),
        ("case_small.m", "MATPOWER.*mpc.branch"),
    ],
)
def test_what_is_not_taken_is_named(files, name, cause):
    for saved_as in (name, "input"):
        with pytest.raises(gp.InputError, match=cause):
            files.read((CASES / name).read_bytes(), saved_as)


@pytest.mark.parametrize(
    ("name", "doubt", "total"),
    [
        ("parallel_edges.graphml", "repeat an earlier edge, such as a-b", 2),
        ("matrix_one_typo.csv", "1 of 8 pairs differs.*Ada-Ben with 6 and 5", 61),
    ],
)
def test_a_doubt_is_named(name, doubt, total):
    with pytest.warns(gp.InputWarning, match=doubt):
        assert gp.read(CASES / name).edge_values().sum() == total


def test_a_weight_under_two_names_is_refused():
    with pytest.raises(gp.InputError, match=r"no weight.*value.*--default weight=1"):
        gp.read(CASES / "two_weight_spellings.gml")
    graph = gp.read(CASES / "two_weight_spellings.gml", defaults={"weight": 1})
    assert graph.edge_values().sum() == 3


def test_a_skew_matrix_reads_as_it_would_in_full(files):
    full = "%%MatrixMarket matrix coordinate real general\n3 3 4\n2 1 5\n1 2 -5\n3 2 -2\n2 3 2\n"
    skew = files.edges((CASES / "skew.mtx").read_bytes()), files.warnings
    assert skew == (files.edges(full), files.warnings)


def test_a_sparse_qubo_loses_its_diagonal_with_a_warning(files):
    assert files.edges("2 3\n1 1 -100\n1 2 24\n2 2 7\n") == {"1-2": 24}
    assert "diagonal was dropped" in files.warnings
    assert "QUBO" in files.warnings


def test_the_way_in_for_a_qubo_gives_its_minimum():
    terms = np.triu(np.random.default_rng(0).integers(-9, 10, (5, 5)))
    pairs = np.triu(terms, 1)
    extra = -(2 * terms.diagonal() + (pairs + pairs.T).sum(axis=1))
    matrix = np.pad(np.column_stack([pairs, extra]), ((0, 1), (0, 0)))
    least = min(x @ terms @ x for x in map(np.array, itertools.product((0, 1), repeat=5)))
    assert -best(gp.MaxCut(matrix)) / 2 == least


@pytest.mark.parametrize("read", [gp.read, nx.read_graphml])
def test_an_edge_attribute_of_another_name(read):
    graph = read(CASES / "calls_attribute.graphml")
    with pytest.raises(gp.InputError, match=r"--weight calls \(weight='calls'\).*--unweighted"):
        gp.Partitioning(graph, gp.Balanced(2))
    assert best(gp.Partitioning(graph, gp.Balanced(2), weight="calls")) == 2


@pytest.mark.parametrize("name", ["population.graphml", "dual_graph.json"])
def test_a_node_attribute_of_another_name(name):
    with pytest.raises(gp.InputError, match=r"--node-weight TOTPOP.*--count-nodes"):
        gp.Partitioning(gp.read(CASES / name), gp.Balanced(2))
    problem = gp.Partitioning(gp.read(CASES / name, node_weight="TOTPOP"), gp.Balanced(2))
    assert gp.check(problem, [{"a"}, {"b", "c", "d"}]).feasible


def test_a_missing_load_is_the_same_error_from_every_source(tmp_path):
    data = json.loads((CASES / "partial_load.json").read_text())
    network = nx.Graph((edge["source"], edge["target"]) for edge in data["edges"])
    network.add_nodes_from((node.pop("id"), node) for node in data["nodes"])
    nx.write_graphml(network, tmp_path / "g.graphml")
    paths = tmp_path / "g.graphml", CASES / "partial_load.json"
    for graph in (network, *map(gp.read, paths)):
        with pytest.raises(gp.InputError, match=r"node b has load nan.*--default load=0"):
            gp.Partitioning(graph, gp.MaxWeight(0.5, "load"))
    filled = [gp.read(path, defaults={"load": 0}) for path in paths]
    for graph in (gp.Graph.from_object(network, defaults={"load": 0}), *filled):
        assert best(gp.Partitioning(graph, gp.MaxWeight(0.5, "load"))) == 1


def test_lists_of_three_neighbours_name_both_readings():
    lists = json.loads((CASES / "cubic_neighbours.json").read_text())
    with pytest.raises(gp.InputError, match=r"Graph.from_edges.*Graph.from_neighbours"):
        gp.MaxCut(lists)
    assert repr(gp.Graph.from_neighbours(lists)) == "Graph(10 nodes, 15 edges)"


def test_the_index_of_a_series_names_the_nodes():
    people = pd.read_csv(CASES / "path_population.csv", index_col="id").population
    graph = gp.Graph.from_edges(pd.read_csv(CASES / "path.csv").to_numpy(), nodes=people)
    assert (graph.labels, list(graph.node_values())) == (tuple("abcd"), [900, 300, 300, 300])


@pytest.mark.parametrize(
    ("name", "counts"),
    [
        ("county35.json", (33, 78)),
        ("columbus.gal", (49, 118)),
        ("baltim_k4.gwt", (211, 512)),
        ("mc_080_003_000.txt", (80, 120)),
        ("be100.1.sparse", (100, 4903)),
    ],
)
def test_files_from_the_field(data, files, name, counts):
    graph = files.read((data.parent / "real" / "files" / name).read_bytes())
    assert (graph.n, graph.m) == counts
    assert ("QUBO" in files.warnings) == name.startswith("be100")
