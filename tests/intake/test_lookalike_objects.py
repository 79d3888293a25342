"""Objects that rows of edges or lists of neighbours would take as another graph."""

import networkx as nx
import numpy as np
import pytest

import gpexact as gp


@pytest.mark.parametrize(
    ("source", "readings"),
    [
        ([("source", "target"), ("a", "b"), ("b", "c")], "a header or an edge"),
        ([(0, 1), (0, 2, 3), (2, 4), (4, 5, 6)], "an edge with its weight, or three nodes"),
        (list(nx.MultiGraph(["ab", "ab", "bc"]).edges), "weights, or the keys of a multigraph"),
        ({"a": [("b", "2")], "b": []}, "a node with a weight, or a label"),
        ({0: [0, 5, 2], 1: [5, 0, 3], 2: [2, 3, 0]}, "a table or lists of neighbours"),
        ({"edges": [("a", "b"), ("b", "c")]}, "a wrapper or lists of neighbours"),
        ([("a", ("b", "c")), ("b", ("a", "c"))], "an edge list or lists of neighbours"),
    ],
)
def test_both_readings_are_named(source, readings):
    with pytest.raises(gp.InputError, match=readings):
        gp.Graph.from_object(source)


@pytest.mark.parametrize(
    ("rows", "cause"),
    [([(1, "2"), (2, "3")], "as text and as a number"), ([("a", "b"), ("", "c")], "missing end")],
)
def test_a_doubtful_label_is_refused_unless_it_is_listed(rows, cause):
    with pytest.raises(gp.InputError, match=cause):
        gp.Graph.from_object(rows)
    assert gp.Graph.from_edges(rows, [end for row in rows for end in row]).n == 4


def test_the_fields_of_a_record_array_name_its_columns():
    fields = [("weight", float), ("source", int), ("target", int)]
    graph = gp.Graph.from_object(np.array([(5, 0, 1), (7, 1, 2)], dtype=fields))
    assert (graph.edges.tolist(), graph.edge_values().tolist()) == ([[0, 1], [1, 2]], [5, 7])
