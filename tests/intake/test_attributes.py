"""The rules for attributes are the same whatever holds the graph."""

import json

import networkx as nx
import pytest

import gpexact as gp
from gpexact.flags import problem_from_flags

pytestmark = pytest.mark.filterwarnings("error::gpexact.InputWarning")


@pytest.fixture(params=["networkx", "records", "csv", "graphml", "gml", "json"])
def held(request, tmp_path):
    """Builds a path a-b-c with these attributes, from one kind of source. None is a gap."""

    def build(edges=(), nodes=(), **options):
        network = nx.path_graph("abc")
        for view, table in ((network.edges, dict(edges)), (network.nodes, dict(nodes))):
            for name, values in table.items():
                for item, value in zip(view, values, strict=True):
                    view[item].update({} if value is None else {name: value})
        path, kind = tmp_path / "graph", request.param
        if kind == "networkx":
            return gp.Graph.from_object(network, **options)
        if kind == "records":
            return gp.Graph.from_edges(nx.to_pandas_edgelist(network), network.nodes, **options)
        if kind == "csv":
            frame = nx.to_pandas_edgelist(network)
            frame.to_csv(path, index=False)
            people = type(frame)({"id": list("abc"), **dict(nodes)})
            people.to_csv(options.setdefault("nodes", tmp_path / "nodes"), index=False)
        elif kind == "json":
            path.write_text(json.dumps(nx.adjacency_data(network)))
        else:
            getattr(nx, f"write_{kind}")(network, path)
        return gp.read(path, **options)

    return build


def test_an_unused_amount_is_an_error(held):
    graph = held({"calls": [3, 4]}, {"area": [2, 3, 4], "population": [5, 6, 7]})
    with pytest.raises(gp.InputError, match=r"--weight calls.*--unweighted"):
        gp.Partitioning(graph, gp.Balanced(2))
    with pytest.raises(gp.InputError, match=r"--node-weight population.*--count-nodes"):
        gp.Partitioning(graph, gp.Balanced(2), weight=None)


def test_an_attribute_that_seldom_is_a_weight_is_named_once(held):
    graph = held({"shared_perim": [3, 4]}, {"age": [2, 3, 4]})
    with pytest.warns(gp.InputWarning, match="--node-weight age") as caught:
        gp.Partitioning(graph, gp.Balanced(2), gp.MaxWeight(2))
    assert [each.filename for each in caught] == [__file__]


@pytest.mark.parametrize(
    "flags",
    [
        "--parts 2 --unweighted --count-nodes",
        "--parts 2 --max-weight ram=9 --max-traffic calls=9",
        "--maxcut --unweighted",
    ],
)
def test_it_is_quiet_when_asked_for_unit_weights_or_the_attribute_is_used(held, flags):
    problem = problem_from_flags(held({"calls": [3, 4]}, {"ram": [2, 3, 4]}), flags)
    assert list(problem.weights) == [1, 1]


def test_it_is_quiet_about_coordinates_ids_and_flags(held):
    nodes = {name: [4, 5, 6] for name in ("x", "y", "lat", "GEOID10", "node_id", "community")}
    graph = held({"edge_id": [7, 8], "paved": [0, 1]}, nodes)
    assert list(gp.Partitioning(graph, gp.Balanced(2)).weights) == [1, 1]


def test_weight_is_found_in_any_case(held):
    graph = held({"Weight": [3, 4]}, {"WEIGHT": [2, 3, 4]})
    assert (list(graph.edge_values()), list(graph.node_values())) == ([3, 4], [2, 3, 4])


def test_a_gap_is_an_error_unless_it_has_a_default(held):
    with pytest.raises(gp.InputError, match=r"calls of edge b-c.*--default calls=0"):
        gp.MaxCut(held({"calls": [3, None]}), weight="calls")
    graph = held({"calls": [3, None]}, {"ram": [None, 3, 4]}, defaults={"calls": 0, "RAM": 9})
    assert (list(graph.edge_values("calls")), list(graph.node_values("ram"))) == ([3, 0], [9, 3, 4])
    with pytest.raises(gp.InputError, match="no attribute 'rom' to give a default"):
        held(nodes={"ram": [None, 3, 4]}, defaults={"rom": 0})


def test_a_default_does_not_hide_a_typo(held):
    graph = held(nodes={"ram": ["2", "1O", "4"]}, defaults={"ram": 0})
    with pytest.raises(gp.InputError, match="node b has ram"):
        graph.node_values("ram")


def test_counting_repeats_does_not_hide_an_unused_attribute():
    graph = gp.Graph.from_edges([("a", "b", {"calls": 5})] * 2, duplicates="sum")
    with pytest.raises(gp.InputError, match="--weight calls"):
        gp.MaxCut(graph)


def test_an_empty_weight_in_a_table_needs_a_default():
    rows = [{"from": "a", "to": "b", "weight": 3}, {"from": "b", "to": "c", "weight": None}]
    with pytest.raises(gp.InputError, match=r"edge b-c has no weight.*--default weight"):
        gp.Graph.from_object(rows)
    assert list(gp.Graph.from_object(rows, defaults={"weight": 2}).edge_values()) == [3, 2]


@pytest.mark.parametrize("name", ["cost_per_year", "load_per_block", "count_last_year"])
def test_an_amount_for_a_span_is_an_amount(held, name):
    with pytest.raises(gp.InputError, match=f"--weight {name}"):
        gp.MaxCut(held({name: [3, 4]}))
    with pytest.raises(gp.InputError, match=f"--node-weight {name}"):
        gp.Partitioning(held(nodes={name: [2, 3, 4]}), gp.MaxWeight(5))
