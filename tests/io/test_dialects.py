"""DOT, JSON, GAL and counted edge lists, and the edges that a format calls undirected."""

import contextlib

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import gpexact as gp
from gpexact.io.text import labels

GAL = "3\na 1\nb\nb 1\na\nc 0\n\n"


@pytest.mark.parametrize(
    ("content", "edges"),
    [
        ("graph { a -- b -- c [weight=2] }", {"a-b": 2, "b-c": 2}),
        ('digraph "g" { "a":n -> {b "x:y"} }', {"a-b": 1, "a-x:y": 1}),
        ("graph { a--b; edge [weight=3]; b--c; subgraph s { edge [weight=4]; c--d } d--e }",
         {"a-b": 1, "b-c": 3, "c-d": 4, "d-e": 3}),
        ("/* x */ STRICT Graph { a--b [weight=2]; b--a [weight=5]; a--b }", {"a-b": 5}),
        ("graph { a -- {b -- c} -- d }", dict.fromkeys(["a-b", "a-c", "b-c", "b-d", "c-d"], 1)),
        ("graph { subgraph s {b c} a -- subgraph s {} }", {"a-b": 1, "a-c": 1}),
        ('graph { rankdir=LR; node [shape=box]; "node" -- "say \\"x\\"" }', {'node-say "x"': 1}),
        ('{"nodes": [{"name": "a"}, {"name": "b"}], "links": [{"source": 1, "target": 0, '
         '"value": 4}]}', {"a-b": 4}),
        ('{"nodes": [{"id": [0, 1]}, {"id": 7}], "edges": [{"source": [0, 1], "target": 7}]}',
         {"(0, 1)-7": 1}),
        ('{"nodes": [{"id": 1}, {"id": 2}], "edges": [{"source": 1, "target": 2, '
         '"attributes": {"weight": 5}}]}', {"1-2": 5}),
        (GAL, {"a-b": 1}),
        ("3\n2\n0 1 5\n1 2 6\n", {"0-1": 5, "1-2": 6}),
        ("3\na,b\nb,c\n", {"a-b": 1, "b-c": 1}),
    ],
)  # fmt: skip
def test_what_is_read(files, content, edges):
    assert (files.edges(content), files.warnings) == (edges, "")


@pytest.mark.parametrize(
    ("content", "nodes"),
    [
        ("5\n0 1\n1 2\n", "01234"),
        ("4\n1 4\n1 2\n", "1234"),
        (GAL, "abc"),
        ("graph {b a--c}", "bac"),
    ],
)
def test_isolated_nodes_are_kept(files, content, nodes):
    assert files.read(content).labels == tuple(nodes)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("graph {\na -- b\n} graph { c }", "2 graphs"),
        ("graph {\na -- b\n}\nc -- d", "line 4: the DOT is broken"),
        ("graph {\na -- b\nb -- -- c\n}", "line 3: the DOT is broken"),
        ("graph { a -- b [weight=1e5] }", "double quotes"),
        ("graph " + "{" * 40 + "}" * 40, "limit for DOT"),
        ('{"a": ' + "[" * 300 + "]" * 300 + "}", "nest over"),
        ('{"nodes": [{"id": 1}], "links": [{"source": 1, "target": 2}]}', "edge 1: .*no node"),
        ('{"nodes": [{"id": {}}], "links": []}', "node 1: an object is no id"),
        ('{"nodes": [{"id": 1}], "adjacency": []}', "a list for each"),
        ("0 2 map ID\na 1\nb\nb 2\na\n", "line 4: this area counts 2"),
        ("0 2 map ID\na 1\nb\nb 1\nc\n", "line 5: 'c' is not the id"),
        ("0 3 map ID\na 1\nb\nb 1\na\n", "promises 3 areas"),
        ("2\n0 1\n1 2\n2 3\n", "promises 2 nodes"),
        ("2\n0 1\n1 2\n", "may count the edges"),
    ],
)
def test_faults_are_named(files, content, cause):
    with pytest.raises(gp.InputError, match=cause):
        files.read(content)


@pytest.mark.parametrize(
    "content",
    [
        "graph { 1--2 2--1 }",
        "graph [ node [ id 1 ] node [ id 2 ]\n"
        "edge [ source 1 target 2 ] edge [ source 2 target 1 ] ]",
        "*Vertices 2\n*Edges\n1 2\n2 1\n",
        '<gexf><graph><node id="1"/><node id="2"/><edge source="1" target="2"/>'
        '<edge source="2" target="1"/></graph></gexf>',
        '{"directed": false, "nodes": [{"id": 1}, {"id": 2}], '
        '"links": [{"source": 1, "target": 2}, {"source": 2, "target": 1}]}',
    ],
)
def test_an_undirected_edge_listed_both_ways_is_a_repeat(files, content):
    assert files.edges(content) == {"1-2": 2}
    assert "repeat" in files.warnings


@given(st.integers(0, 999), st.integers(2, 9), st.sampled_from(["{}", "0 {} map.shp ID"]))
def test_gal_round_trip(files, seed, size, header):
    network = nx.gnp_random_graph(size, 0.4, seed)
    areas = (f"{at} {len(near)}\n{' '.join(map(str, near))}\n" for at, near in network.adjacency())
    graph = files.read(header.format(size) + "\n" + "".join(areas))
    assert (graph.format, graph.n) == ("gal", size)
    assert files.edges_of(graph) == files.edges_of(gp.Graph.from_networkx(network))


@given(st.integers(0, len(GAL)), st.sampled_from(["", "\n", " ", "9" * 30, "-1", "nan", '"', ","]))
def test_a_mangled_gal_file_is_sound_or_an_input_error(files, at, piece):
    with contextlib.suppress(gp.InputError):
        graph = files.read(GAL[:at] + piece + GAL[at + 1 :], format="gal")
        assert len(set(graph.labels)) == graph.n == 3


@pytest.mark.parametrize("mixer", [labels._MIXER, np.uint64(0)], ids=["hashed", "all collide"])
@given(
    st.lists(st.sampled_from([b"", b"a", b"ab", b"a" * 8, b"a" * 9, b"a" * 300, b"a" * 299 + b"b"]))
)
def test_words_are_numbered_as_a_dict_would(mixer, words):
    ends = np.cumsum(list(map(len, words)), dtype=np.int32)
    starts = ends - np.array(list(map(len, words)), dtype=np.int32)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(labels, "_MIXER", mixer)
        patch.setattr(labels, "_BATCH", 3)
        firsts, places = labels.number_words(b"".join(words), starts, ends)
    distinct = list(dict.fromkeys(words))
    assert [words[first] for first in firsts] == distinct
    assert [distinct[place] for place in places] == words
