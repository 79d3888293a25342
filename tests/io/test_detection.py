"""METIS, rudy and edge lists are all bare numbers."""

import pytest

import gpexact as gp

CYCLE = "4 4\n2 4\n1 3\n2 4\n1 3\n"
HEADED_PAIRS = "5 3\n1 2\n2 3\n3 4\n"


@pytest.mark.parametrize(
    ("content", "format", "nodes", "edges"),
    [
        ("3 3\n1 2 1\n2 3 1\n1 3 1\n", "rudy", 3, 3),
        ("4 6\n2 3 4\n1 3 4\n1 2 4\n1 2 3\n", "metis", 4, 6),
        ("2 1\n2\n1\n", "metis", 2, 1),
        ("2 1\n1 2 1\n", "rudy", 2, 1),
        ("3\t2\n2\n1\t3\n2\n", "metis", 3, 2),
        ("1 2\n", "edgelist", 2, 1),
        ("1 2\n2 3\n", "edgelist", 3, 2),
        ("0 1\n1 2\n2 0\n", "edgelist", 3, 3),
        ("1 2 1\n2 3 1\n1 3 1\n", "edgelist", 3, 3),
        ("4 3 1\n1 2 1\n2 3 1\n1 3 1\n1 4 1\n", "edgelist", 4, 5),
        ("1 2\t3\n2 3\t1\n", "edgelist", 3, 2),
        ("source target\n2 1\n1 3\n", "edgelist", 3, 2),
    ],
)
def test_the_shape_decides(files, content, format, nodes, edges):
    graph = files.read(content)
    assert (graph.format, graph.n, graph.m, files.warnings) == (format, nodes, edges, "")


def test_two_readings_that_differ_are_both_named(files):
    assert files.edges(CYCLE) == {"1-2": 1, "2-3": 1, "3-4": 1, "1-4": 1}
    assert "--format edgelist" in files.warnings
    assert files.edges(CYCLE, format="edgelist") == {"2-4": 2, "1-3": 2}
    with pytest.raises(gp.InputError, match="--format edgelist or --format rudy"):
        files.read(HEADED_PAIRS)
    assert files.read(HEADED_PAIRS, format="rudy").m == 3
    assert files.read(HEADED_PAIRS, format="edgelist").m == 4


def test_a_suffix_breaks_a_tie_but_does_not_overrule_the_content(files):
    assert (files.read(CYCLE, "ring.graph").format, files.warnings) == ("metis", "")
    assert files.read("3 2\n1 2 1\n2 3 1\n", "cut.graph").format == "rudy"
    assert files.read("a,b,1\nb,c,2\n", "table.graph").format == "csv"


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("4 4\n1 2 1\n2 3 1\n3 4 1\n", "promises 4 edges but the file has 3"),
        ("4 2\n1 2 1\n2 3 1\n3 4 1\n", "promises 2 edges but the file has 3"),
        ("4 3\n1 2 1\n2 3 1\n3 4", "line 4: found 2 field"),
        ("4 6\n2 3 4\n1 3\n1 2 4\n1 3\n", "promises 6 edges but the file has 5"),
        ("4 5\n2 3 4\n1 3\n1 2 4\n1 2\n", "asymmetric"),
    ],
)
def test_a_damaged_file_is_not_taken_for_an_edge_list(files, content, cause):
    with pytest.raises(gp.InputError, match=f"{cause}.*--format"):
        files.read(content)


@pytest.mark.parametrize("content", ["9 9\n2 9\n1 3\n", "60 885\n"])
def test_a_first_edge_that_could_be_a_header_needs_a_suffix_or_a_format(files, content):
    assert (files.read(content, "input.edges").format, files.warnings) == ("edgelist", "")
    with pytest.raises(gp.InputError, match="--format edgelist or --format rudy"):
        files.read(content)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "empty"),
        ("# nothing\n", "empty"),
        ('{"nodes": [1, 2]}', "JSON"),
        ("<!DOCTYPE html>\n<p>Not found</p>", "HTML"),
        ("<html>\n<body>Not found</body>\n</html>", "HTML"),
        (b"PK\x03\x04\x14\x00", "workbook"),
        (b"\x89PNG\r\n\x1a\n\x00\x00\x00\x00", "binary"),
        ("NAME : x\nEDGE_WEIGHT_TYPE : EUC_2D\n1 0 0\n", "TSPLIB"),
        ("0 7 4 12\n0 1\n0 2 4 5\n3 4 5\n1 3 6\n", "PaToH"),
        ("4 3\n1 2\n2 3\n1 3\n1 2\n", "hMETIS.*--format edgelist"),
        ("p cnf 2 1\n1 -2 0\n", "p edge"),
    ],
)
def test_what_is_no_graph_file_is_named(files, content, cause):
    with pytest.raises(gp.InputError, match=cause):
        files.read(content)


def test_an_unknown_format_gets_the_choices(files):
    with pytest.raises(gp.InputError, match=r"no format 'hdf'.*metis"):
        files.read(CYCLE, format="hdf")
