"""What is particular to each format that is not a table."""

import pytest

import gpexact as gp

BANNER = "%%MatrixMarket matrix "


@pytest.mark.parametrize(
    ("content", "attributes", "weight"),
    [
        ("2 1 10\n3 2\n0 1\n", {"weight": [3, 0]}, 1),
        ("2 1 011 2\n3 4 2 9\n5 6 1 9\n", {"weight": [3, 5], "weight2": [4, 6]}, 9),
        ("2 1 111\n7 3 2 9\n8 4 1 9\n", {"size": [7, 8], "weight": [3, 4]}, 9),
        ("2 1 100\n7 2\n8 1\n", {"size": [7, 8]}, 1),
        ("2 2 100\n2 2\n1 1\n", {}, 2),
        ("p edge 2 1\nn 2 5\ne 1 2\n", {"weight": [1, 5]}, 1),
        ("0\n2 2\n1 111\n2 4 1 9 1\n1 3 1 9 2\n", {"weight": [4, 3]}, 9),
    ],
)
def test_node_weights(files, content, attributes, weight):
    graph = files.read(content)
    assert {name: list(values) for name, values in graph.node_attributes.items()} == attributes
    assert files.edges_of(graph) == {"1-2": weight}


@pytest.mark.parametrize(
    "content",
    [
        "4 1\n3\n\n1\n\n",
        "4 1\n3\n% not a node\n\n1\n",
        "4 1\n1 3 1\n",
        "p tw 4 1\n1 3\n",
        "p col 4 1\ne 1 3\ne 3 1\n",
        "*Vertices 4\n*Arcs\n1 3 c Blue\n",
        BANNER + "coordinate pattern general\n4 4 3\n1 3\n3 1\n2 2\n",
    ],
)
def test_isolated_nodes_are_kept_and_nodes_are_numbered_from_one(files, content):
    graph = files.read(content)
    assert (list(graph.labels), files.edges_of(graph)) == ([1, 2, 3, 4], {"1-3": 1})


@pytest.mark.parametrize(
    ("content", "edges"),
    [
        (BANNER + "array real symmetric\n3 3\n9\n2\n0\n9\n4\n9\n", {"1-2": 2, "2-3": 4}),
        (BANNER + "array real skew-symmetric\n3 3\n2\n0\n4\n", {"1-2": 0, "2-3": 0}),
        (BANNER + "array integer general\n2 2\n9\n2\n3\n9\n", {"1-2": 5}),
        ("*Vertices 4\n*Edgeslist\n1 2 3 4\n2 3\n", {"1-2": 1, "1-3": 1, "1-4": 1, "2-3": 1}),
        ('*Vertices 3 1\n1 "a b"\n*Matrix\n0 5\n', {"3-a b": 5}),
        ("0 3 4 0 000 1 1 2 0\n2 1 1\n", {"0-1": 1, "1-2": 1}),
        ("2 2 1\n2 3 2 4\n1 4 1 3\n", {"1-2": 7}),
        ("2 1\n1 2\n1\n", {"1-2": 1}),
        ('graph [ node [ id 1 label "R&amp;D" ] node [ id 2 label "b" ]\n'
         "edge [ source 1 target 2 value 3 ] ]", {"R&D-b": 3}),
        ('<graphml><key id="k" for="edge" attr.name="Weight"><default>4</default></key><graph>'
         '<edge source="007" target="b"/><node id="007"/><node id="b"/></graph></graphml>',
         {"007-b": 4}),
    ],
)  # fmt: skip
def test_dialects(files, content, edges):
    assert files.edges(content, format="scotch" if content.startswith("0 3") else None) == edges


@pytest.mark.parametrize(
    "content",
    [
        '*Vertices 2\n2 "b" 3 4\n1 "a" 1 2\n*Edges\n1 2\n',
        "graph [ node [ id 1 graphics [ x 1 y 2 ] ] node [ id 2 graphics [ x 3 y 4 ] ] ]",
        '<gexf><node id="a"><viz:position x="1" y="2"/></node>'
        '<node id="b"><viz:position x="3" y="4"/></node></gexf>',
    ],
)
def test_positions_are_kept(files, content):
    assert files.read(content).positions.tolist() == [[1, 2], [3, 4]]


def test_any_attribute_can_be_the_weight(files):
    content = (
        "graph [ node [ id 1 RAM 8 ] node [ id 2 RAM 4 ] edge [ source 1 target 2 km 6 weight 2 ] ]"
    )
    graph = files.read(content, weight="km", node_weight="ram")
    assert (list(graph.edge_values()), list(graph.node_values())) == ([6], [8, 4])
    with pytest.raises(gp.InputError, match="no edge attribute 'miles'; it has: km, weight"):
        files.read(content, weight="miles")
    with pytest.raises(gp.InputError, match="no columns to choose"):
        files.read(content, source="a")


@pytest.mark.parametrize(
    "content",
    ["2 1 10\n-2 2\n1 1\n", "graph [ node [ id 1 weight -2 ] node [ id 2 weight 1 ] ]"],
)
def test_negative_node_weights_are_kept(files, content):
    assert files.read(content).node_values(signed=True).tolist() == [-2, 1]


def test_negative_edge_weights_are_kept(files):
    graph = files.read("3 2\n1 2 -1\n2 3 4\n")
    assert list(gp.MaxCut(graph).weights) == [-1, 4]
    assert list(gp.Partitioning(graph).weights) == [-1, 4]


@pytest.mark.parametrize(
    ("content", "complaint"),
    [
        ("3 2 1\n2 5\n1 6 3 1\n2 1\n", "line 2: .*edge 1-2 has weight 5 at node 1 but 6 at node 2"),
        ("3 2\n2 3\n1\n2\n", "line 2: .*edge 1-3 is listed at node 1 but not at node 3"),
        ("3 2 1\n2 5\n1 5 3\n2 1\n", "line 3: node 2 has 3 number"),
        ("3 2\n2\n1 4\n2\n", "line 3: '4' is out of range"),
        ("3 2\n1\n0 2\n1\n", "line 3: '0' is out of range"),
        ("3 1\n\n\n3\n2\n", "line 5: this would be node 4 of 3"),
        ("3 1\n1 4 1\n", "line 2: '4' is out of range"),
        ("3 1\n1 2.5 1\n", "line 2: '2.5' is out of range"),
        ("p edge 2 1\ne 1 3\n", "line 2: '3' is out of range"),
        ("p edge 2 1\nn 1 2\nn 1 3\ne 1 2\n", "line 3: '1' is given a second node weight"),
        ("p edge 2 1\n1 2\n", "line 2: '1' does not start a DIMACS line"),
        (BANNER + "coordinate real general\n2 3 1\n1 2 1\n", "line 2: the matrix is rectangular"),
        (BANNER + "coordinate complex general\n2 2 1\n1 2 1 1\n", "line 1: the matrix is complex"),
        ("*Vertices 2\n1 a\n2 b\n", "line 3: .*truncated"),
        ("*Vertices 2\n*Edges\n1 3\n", "line 3: '3' is out of range"),
        ("graph [\nnode [ id 1 ]\nedge [ source 1 target 2 ] ]", "line 3: .*'2', which is no node"),
        ("graph [\nnode [ id 1 ]\nnode [ id 1 ] ]", "line 3: this node repeats the id"),
        ("<graphml><graph/>\n<graph/></graphml>", "line 2: a second graph"),
        ("<graphml><graph>\n<hyperedge/></graph></graphml>", "line 2: hyperedges"),
    ],
)
def test_errors_name_file_line_and_cause(files, content, complaint):
    with pytest.raises(gp.InputError, match=f"input, {complaint}"):
        files.read(content)


@pytest.mark.parametrize(
    "content",
    [
        '*Vertices 3 1\n*Edges :1 "likes"\n*Edges :2 "knows"\n*Edges\n1: 1 2\n2:1 3 1 c Red\n',
        "*Vertices 3\n*Arcslist\n 7 : 1 2 3\n",
        '*Vertices 3\n*Arcs:1 "likes"\n1 2\n*Edges\n2: 3 1\n',
    ],
)
def test_a_pajek_relation_is_no_end_of_an_edge(files, content):
    assert (files.edges(content), files.warnings) == ({"1-2": 1, "1-3": 1}, "")


@pytest.mark.parametrize(
    "content",
    [
        "2 1\n2\n1\n",
        "2\na 1\nb\nb 1\na\n",
        "0 2 map ID\n1 2 1\n2 1 1\n",
        "*Vertices 2\n*Matrix\n0 1\n1 0\n",
        "%%MatrixMarket matrix coordinate real general\n2 2 2\n1 2 1\n2 1 1\n",
        '{"nodes": [{"id": 1}, {"id": 2}], "adjacency": [[{"id": 2}], [{"id": 1}]]}',
    ],
)
def test_a_sum_does_not_double_a_format_that_lists_both_ends(files, content):
    assert (list(files.edges(content, duplicates="sum").values()), files.warnings) == ([1], "")


def test_a_zero_that_matrix_market_stores_has_two_meanings(files):
    graph = files.read(f"{BANNER}coordinate real symmetric\n3 3 2\n2 1 5\n3 1 0\n")
    assert gp.check(gp.MaxCut(graph), [0, 1, 1]).objective == 5
    with pytest.raises(gp.InputError, match=r"zero for 3-1.*field='pattern'"):
        gp.ClusterEditing(graph)
