"""Labels that are codes: their leading zeros, their islands, and workbooks that format them."""

import io
import zipfile
from pathlib import Path

import openpyxl
import pytest

import gpexact as gp

CASES = Path(__file__).with_name("cases")


def formatted(rows, formats):
    book, stream = openpyxl.Workbook(), io.BytesIO()
    for row in rows:
        book.active.append(row)
    for cell, number_format in formats.items():
        book.active[cell].number_format = number_format
    book.save(stream)
    return stream.getvalue()


@pytest.mark.parametrize(
    ("value", "number_format", "label"),
    [
        (1001, "00000", "01001"),
        (1234567, "00000", "1234567"),
        (1001, "[$-409]00000_);@", "01001"),
        (21340001, "00000\\-0000", "02134-0001"),
        (2134, "[<=99999]00000;00000\\-0000", "02134"),
        (21340001, "[<=99999]00000;00000\\-0000", "02134-0001"),
        (7, '"N"000', "N007"),
        (7, '"0"0000', "00007"),
        (1001, "#,##0.00", "1001"),
        (7, '00" kg"', "7"),
        (7, '"$"00', "7"),
        (7, "00E+00", "7"),
        (2.5, "000", "2.5"),
    ],
)
def test_a_code_is_read_as_its_format_shows_it(files, value, number_format, label):
    content = formatted([["source", "target"], [value, "x"]], {"A2": number_format})
    assert files.read(content).labels == (label, "x")


def test_a_sheet_with_only_its_header(files):
    assert files.read(formatted([["source", "target"]], {})).n == 0


def test_a_code_that_is_padded_in_some_cells_only(files):
    with pytest.raises(gp.InputError, match="'007' and '7' could be one node or two"):
        files.read(formatted([["source", "target"], [7, 8], [9, 7]], {"A2": "000"}))


@pytest.mark.parametrize(
    ("setting", "is_read"),
    [
        (b"", True),
        (b'<calcPr fullCalcOnLoad="0"/>', True),
        (b'<calcPr fullCalcOnLoad="1"/>', False),
        (b'<calcPr fullCalcOnLoad="true"/>', False),
    ],
)
def test_zeros_are_results_unless_the_workbook_asks_for_a_calculation(files, setting, is_read):
    stream = io.BytesIO()
    with zipfile.ZipFile(CASES / "zero_formulas.xlsx") as old, zipfile.ZipFile(stream, "w") as new:
        for name in old.namelist():
            new.writestr(name, old.read(name).replace(b'<calcPr calcId="191029"/>', setting))
    if is_read:
        assert files.read(stream.getvalue()).m == 8
    else:
        with pytest.raises(gp.InputError, match="never calculated"):
            files.read(stream.getvalue())


@pytest.mark.parametrize(
    ("edges", "nodes"),
    [
        ("1001,1003\n", "id\n01001\n01003\n"),
        ("01001,12003\n", "id\n12003\n1001\n"),
        ("1001,1003\n", "id\n1001.0\n1003.0\n"),
        ("1001,1003\n", "id,weight\n01001,1\n01003,2\n"),
    ],
)
def test_a_node_table_that_spells_its_codes_otherwise(files, edges, nodes):
    with pytest.raises(gp.InputError, match=r"nodes, line \d: .*1001.*1001.*one way"):
        files.read(edges, nodes=nodes)


def test_a_node_table_may_still_add_nodes(files):
    assert files.read("7,8\n", nodes="id\n7\n007\n").labels == ("7", "007", "8")
    assert (files.read("7,8\n", nodes="id\n9\n").n, files.warnings) == (3, "")
    with pytest.raises(gp.InputError, match="no row names a node of the edges"):
        files.read("7,8\n", nodes="id\na\nb\n")


def test_padded_nodes_beside_edges_in_python():
    with pytest.raises(gp.InputError, match="'01001' among the nodes and 1001 in the edges"):
        gp.Graph.from_edges([(1001, 1003)], nodes=["01001", "01003"])


@pytest.mark.parametrize(
    ("rows", "ids"),
    [("a b 1", "a b c"), ("01 02 1", "01 02 03"), ("1 2 1", "1 2 0"), ("1 3 1", "1 17 3")],
)
def test_a_node_table_names_an_island(files, rows, ids):
    graph = files.read(f"0 3 map ID\n{rows}\n", nodes="\n".join(["id", *ids.split()]))
    assert (graph.labels, graph.m, files.warnings) == (tuple(ids.split()), 1, "")


def test_a_node_table_with_too_many_islands(files):
    with pytest.raises(gp.InputError, match=r"counts 1 node.* this table has 2"):
        files.read("0 3 map ID\na b 1\n", nodes="id\na\nb\nc\nd\n")


def test_a_column_of_node_weights_keeps_its_name(files):
    graph = files.read("a,b\n", nodes="id,weights\na,2\nb,3\n")
    assert list(graph.node_values("Weights")) == [2, 3]
