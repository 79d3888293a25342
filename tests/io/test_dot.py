"""The DOT language beyond plain edges. Graphviz 2.43 reads the same edges from these texts."""

import pytest

import gpexact as gp


@pytest.mark.parametrize(
    ("body", "edges"),
    [
        ('-1 -- -.5; "-1"---2.5 [weight=-3]', {"-.5--1": 1, "-1--2.5": -3}),
        ("a, b -- c [color=red; weight=2] [len=1]", {"a-c": 2, "b-c": 2}),
        ('"a" + "b" -- <x<b>y</b>> -- "c\\\nd"', {"ab-x<b>y</b>": 1, "cd-x<b>y</b>": 1}),
        ('EDGE [weight=2] "edge" [weight=9] a:p:n -- b', {"a-b": 2}),
        ("subgraph s {a} edge [weight=3] subgraph s {a -- b}", {"a-b": 3}),
        ('subgraph s {edge [weight=2]} edge [weight=3] subgraph "s" {a -- b}', {"a-b": 2}),
        ("subgraph s {edge [weight=2]} {subgraph s {a -- b}}", {"a-b": 1}),
        ("subgraph s {subgraph t {edge [weight=2]}} subgraph s {subgraph t {a--b}}", {"a-b": 2}),
        ('edge [weight=5] {edge [weight=""] a -- b} b -- c', {"a-b": 1, "b-c": 5}),
        ("a -- b [key=x, weight=2] b -- a [key=x, weight=3]", {"a-b": 3}),
    ],
)
def test_edges_are_those_of_graphviz(files, body, edges):
    assert (files.edges(f"graph {{ {body} }}"), files.warnings) == (edges, "")


@pytest.mark.parametrize(
    ("first", "second", "weight"),
    [("key=x", "key=y", 2), ("", "key=y", 2), ("key=x", "key=x", 5), ("key=x", "", 5)],
)
def test_a_strict_graph_drops_a_repeat_with_another_key(files, first, second, weight):
    content = f"strict graph {{ a -- b [weight=2 {first}] a -- b [weight=5 {second}] }}"
    assert files.edges(content) == {"a-b": weight}


def test_an_empty_value_clears_a_node_weight(files):
    graph = files.read('graph -1 { node [weight=4] a b [weight=""] c c [weight=""] }')
    assert list(graph.node_values()) == [4, 1, 1]


@pytest.mark.parametrize(
    ("body", "cause"),
    [
        ("rack-1 -- rack-2", "line 2: .*'rack-1'.*double quotes"),
        ("a -- b [weight=1e-5]", "'1e-5'.*double quotes"),
        ("a -- <b", "< has no >"),
        ('a -- "b', "broken"),
        ("subgraph s {" + " ".join(map(str, range(1100))) + "} -- subgraph s {}", "limit of edges"),
    ],
    ids=lambda value: value[:20],
)
def test_faults_are_named(files, body, cause):
    with pytest.raises(gp.InputError, match=cause):
        files.read(f"graph {{\n{body} }}")
