"""Johnson's graphs, lists of neighbours, meshes, and matrices among other cells."""

import pytest

import gpexact as gp

PATH = {"1-2": 1, "2-3": 1}
JOHNSON = "1 (0.1,0.2) 1 2\n2 (0.3, 0.4) 2 1 3\n3 (0.5,0.6) 1 2\n4 (0.7,0.8) 0\n"
SQUARE = "0 2 -1 4\n2 0 3 0\n-1 3 0 5\n4 0 5 0\n"
PARTY = "Coming,,,Friend = 2,Rival = -6\n,,,,\n,,Ann,Bo,Cy\n1,Ann,,,\n1,Bo,2,,\n{},Cy,0,-6,\n"


def test_johnsons_graphs_keep_positions_and_isolated_nodes(files):
    graph = files.read(JOHNSON)
    assert (graph.n, files.edges_of(graph), files.warnings) == (4, PATH, "")
    assert graph.positions[1].tolist() == [0.3, 0.4]


@pytest.mark.parametrize(
    ("content", "name", "nodes", "edges"),
    [
        ("a: b c\nb: c\n# a note: this\nd:\n", "input", 4, {"a-b": 1, "a-c": 1, "b-c": 1}),
        ("1: 2\n2: 1 3\n3: 2\n", "input", 3, PATH),
        ("La Paz: Rio, El Alto\nRio:\n", "input", 3, {"La Paz-Rio": 1, "El Alto-La Paz": 1}),
        ("a #t\n#t b\n", "input.adjlist", 3, {"#t-a": 1, "#t-b": 1}),
        ("#x.py\n# GMT 10:30\n2 1 3\n1\n3\n", "input.adjlist", 3, PATH),
    ],
)  # fmt: skip
def test_lists_of_neighbours(files, content, name, nodes, edges):
    graph = files.read(content, name)
    assert (graph.n, files.edges_of(graph), files.warnings) == (nodes, edges, "")


@pytest.mark.parametrize(
    "content",
    [
        "3\n1 2 4\n2 5 4\n2 3 5\n",
        "3 1\n1 2 4\n2 5 4\n2 3 5\n",
        "3\n1 2 6 5\n2 3 7 6\n3 4 7\n",
        "3\n1 2 3 4\n2 3 4 5\n3 4 5 6\n",
        "3 3\n" + "".join(f"{' '.join(map(str, range(at, at + 8)))}\n" for at in (1, 5, 9)),
    ],
    ids=["triangles", "METIS 4", "mixed", "tetrahedra", "hexahedra"],
)
def test_elements_of_a_mesh_are_neighbours_if_they_share_a_side(files, content):
    assert (files.edges(content, "input.mesh"), files.warnings) == (PATH, "")


def test_elements_may_have_weights(files):
    graph = files.read("2 1\n7 1 2 3\n9 2 3 4\n", format="mesh")
    assert (graph.m, list(graph.node_values())) == (1, [7, 9])


@pytest.mark.parametrize("counts", ["4 2 2", "4 5", "Dinner\n4 2 2"])
def test_a_matrix_under_a_line_of_counts(files, counts):
    assert files.edges(f"{counts}\n{SQUARE}") == files.edges(SQUARE)


def test_a_triangle_under_a_legend_and_beside_a_column(files):
    assert files.edges(PARTY.format(1), "party.csv") == {"Ann-Bo": 2, "Bo-Cy": -6}


def test_ends_that_are_numbered_in_the_header(files):
    content = "member1_id,member2_id,tie,strength,remark\n1,2,kin,6,in May\n2,3,rival,-4,in May\n"
    assert (files.edges(content, weight="strength"), files.warnings) == ({"1-2": 6, "2-3": -4}, "")


@pytest.mark.parametrize(
    ("content", "name", "cause"),
    [
        (JOHNSON.replace("2 1 3", "2 1"), "input", "line 2: '2' does not count the neighbours"),
        (JOHNSON[: JOHNSON.index("3 (")], "input", "line 2: '3' is not the label of any node"),
        ("a: b 2\nb: c 3\n", "input", "line 1: '2' does not look like a node"),
        ("a: [b, c]\nb: [c]\n", "input", "does not look like a node"),
        ("a: b\n#b: c\nc: a\n", "input", "line 2: .*commented out"),
        ("a: b\nb c\nc: d\n", "input", "line 2: this line has no colon"),
        ("3\n1 2 4\n2 5 4\n", "input.mesh", "promises 3 elements"),
        ("3\n1 2 4\n2 5 4\n2 1 3\n", "input", "line 1: .*--format mesh"),
        ("2\n1 2 4\n4 2 1\n", "input.mesh", "line 3: .*list each element once"),
        ("MeshVersionFormatted 1\nDimension\n2\n", "input.mesh", "a METIS mesh starts"),
        (PARTY.format(0), "party.csv", "line 3: a matrix starts here, but column 1"),
        ('{"type": "FeatureCollection", "features": []}', "wards.json", "has no rows"),
        ("{}", "wards.geojson", "GeoJSON"),
        (b"\0\0'\n", "wards.shp", "shapefile"),
    ],
)
def test_faults_are_named(files, content, name, cause):
    with pytest.raises(gp.InputError, match=cause):
        files.read(content, name)


def test_every_weight_of_a_mesh_is_balanced(files):
    graph = files.read("4 2\n1 1 1 2 3\n1 1 2 3 4\n1 0 3 4 5\n1 0 4 5 6\n", "input.mesh")
    problem = gp.Partitioning(graph, gp.Balanced(2))
    assert not gp.check(problem, [0, 0, 1, 1]).feasible
    assert gp.check(problem, [0, 1, 1, 0]).feasible
    with pytest.raises(gp.GpexactError, match=r"also have weight2.*--node-weight weight"):
        gp.solve(problem, "multilevel")
