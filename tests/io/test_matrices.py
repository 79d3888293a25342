"""Adjacency matrices in text and in workbooks."""

import contextlib
import io
import zipfile

import numpy as np
import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from typed_matrices import reads_as_typed, typed_matrix

import gpexact as gp
from gpexact.io.text import splitting

KITE = {"a-b": 1.5, "a-c": 2, "b-c": 3, "c-d": 7}
ROWS = [["source", "target", "weight"], *([*name.split("-"), w] for name, w in KITE.items())]
SQUARE = [[None, *"abcd"], ["a", 0, 1.5, 2], ["b", 1.5, 0, 3], ["c", 2, 3, 0, 7], ["d", 0, 0, 7, 0]]
SQUARE[1:3] = [[*row, 0] for row in SQUARE[1:3]]


def workbook(**sheets):
    book = openpyxl.Workbook()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    stream = io.BytesIO()
    book.save(stream)
    return stream.getvalue()


def edited(content, old, new, part="xl/worksheets/sheet2.xml"):
    stream = io.BytesIO()
    with (
        zipfile.ZipFile(io.BytesIO(content)) as before,
        zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as after,
    ):
        assert old in before.read(part)
        for name in before.namelist():
            data = before.read(name)
            after.writestr(name, data.replace(old, new, 1) if name == part else data)
    return stream.getvalue()


@pytest.mark.parametrize(
    "content",
    [
        ",a,b,c,d\na,0,1.5,2,0\nb,1.5,0,3,0\nc,2,3,0,7\nd,0,0,7,0\n",
        "from/to;D;C;B;A\na;0;2;1,5;-\nb;0;3;-;1,5\nc;7;-;3;2\nd;-;7;0;0\n",
        '"a" "b" "c" "d"\n"a" 0 1.5 2 0\n"b" 1.5 0 3 0\n"c" 2 3 0 7\n"d" 0 0 7 0\n',
        "Calls in May,,,,,\n,,,,,\n,,a,b,c,d\n,a,,1.5,2,\n,b,,,3,\n,c,,,,7\n,d,,,,\n",
        "   a   b c\nb 1.5\nc 2   3\nd 0   0 7\n",
        "4\na\nb 1.5\nc 2 3\nd 0 0 7\n",
        "a,0,1.5,2,0\nb,0,3,0\nc,0,7\nd,0\n",
        "a\tb\tc\td\n\t1.5\t2\t\n\t\t3\t\n\t\t\t7\n\t\t\t\n",
        "a,,,,\nb,1.5,,,\nc,2,3,,\nd,,,7,\n",
        ",0,1,2,3\na,1,1.5,2,0\nb,1.5,1,3,0\nc,2,3,1,7\nd,0,0,7,1\n",
        '"","a","b","c","d"\n"1",0,"1.5",2,0\n"2",1.5,0,3,0\n"3",2,3,0,7\n"4",0,0,7,0\n',
    ],
)
def test_one_matrix_typed_in_many_ways(files, content):
    assert (files.edges(content), files.warnings) == (KITE, "")


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (",a,b,c\na,0,1,1\nb,1,0,1\nk,1,1,0\n", "line 4: the matrix has no column 'k'"),
        (",a,b,c\na,0,1,1\nb,1,0,1\n", "no row 'c'; is the file truncated"),
        (",a,b,c\na,0,1,1\nb,1,0,1\nc,1", "line 4: found 1 number"),
        (",a,b,c\na,0,1,1\nb,1,0,l\nc,1,1,0\n", "line 3: 'l' is not a finite number"),
        (",a,b,c\na,0,1,1\nb,1,0,true\nc,1,1,0\n", "line 3: 'true' is not a finite number"),
        (",a,b,Total\na,0,1,1\nb,1,0,1\nTotal,1,1,2\n", "totals"),
        (",a,b,b\na,0,1,1\nb,1,0,1\nb,1,1,0\n", "two nodes named 'b'"),
        ("n/a,5,5,0\n5,0,3,0\n5,3,0,1\n0,0,1,0\n", "line 1: 'n/a' is not a finite number"),
        (";a;b\na;0;1.500\nb;1.500;0\n", "thousands separator"),
        (",,\n,,\n38,75,\n", "line 1: .* 3 by 3 matrix, or mere spacing"),
        ("\n0\n0|0\n7|0|4\n", "line 1: .* 4 by 4 matrix, or mere spacing"),
        ("1;2;3\n\n\n1;1\n", "line 2: .* 3 by 3 matrix, or mere spacing"),
        ("Gus|||\nIvy|3||\nHal|9|3|\n", "a title above edges, or a row of a matrix"),
        ("Ada\nBen|0\nDee|7.5|0\n", "a title above edges, or a row of a matrix"),
        (",5,4,2\n5,,3,1\n4,3,,7\n2,1,7,\n", "names or weights"),
    ],
)
def test_a_faulty_matrix_is_refused(files, content, cause):
    with pytest.raises(gp.InputError, match=cause):
        files.read(content)


def test_a_name_may_be_wrapped(files):
    assert files.edges(',"a\nb",c,d\n"a\nb",0,1,0\nc,1,0,"2"\nd,0,2,0\n') == {"a\nb-c": 1, "c-d": 2}


def test_the_format_settles_a_doubt(files):
    content = "0 5 1\n2 0 3\n4 4 0\n"
    assert files.edges(content, format="matrix") == {"1-2": 7, "1-3": 5, "2-3": 7}
    assert files.edges(content, format="edgelist") == {"0-5": 1, "0-2": 3}
    with pytest.raises(gp.InputError, match="includes its diagonal"):
        files.read("1\n2 3\n4 5 6\n", format="matrix")


@settings(max_examples=150)
@given(
    seed=st.integers(0, 999),
    size=st.integers(4, 8),
    names=st.sampled_from(["both", "corner", "header", "rows", "none"]),
    keep=st.sampled_from([np.copy, np.triu, np.tril]),
    dialect=st.sampled_from([(",", "0"), (",", ""), (";", ""), ("\t", ""), (" ", "0")]),
)
def test_any_layout_reads_exactly(files, seed, size, names, keep, dialect):
    rng, (mark, zero) = np.random.default_rng(seed), dialect
    upper = np.triu(rng.random((size, size)) * (rng.random((size, size)) < 0.6), 1)
    upper += np.eye(size, k=1)
    rows = [[repr(x) if x else zero for x in row] for row in keep(upper + upper.T).tolist()]
    labels = [f"n{node}" for node in range(size)]
    if names in ("both", "corner", "rows"):
        rows = [[label, *row] for label, row in zip(labels, rows, strict=True)]
    if names in ("both", "corner", "header"):
        rows.insert(0, {"both": [""], "corner": ["id"], "header": []}[names] + labels)
    content = "".join(mark.join(row) + "\n" for row in rows)
    graph = files.read(content.replace(".", ",") if mark == ";" else content)
    assert (graph.edges.tolist(), files.warnings) == (np.argwhere(upper).tolist(), "")
    assert np.array_equal(graph.edge_values(), upper[upper > 0])
    assert list(graph.labels) == (list(range(1, size + 1)) if names == "none" else labels)


@pytest.mark.parametrize("rows", [ROWS, SQUARE, [["Title"], [], *([None, *row] for row in ROWS)]])
def test_a_workbook_of_either_layout(files, rows):
    graph = files.read(workbook(calls=rows))
    assert (graph.format, files.edges_of(graph), files.warnings) == ("xlsx", KITE, "")


def test_sheets_are_chosen_by_name_or_number(files):
    people = [["id", "weight"], *([name, 2] for name in "abcde")]
    content = workbook(People=people, Calls=ROWS)
    with pytest.raises(gp.InputError, match=r"2 sheets hold data.*People, Calls with --sheet"):
        files.read(content)
    assert files.edges(content, sheet=3) == KITE
    assert files.read(content, sheet="calls", node_sheet="People").node_values().sum() == 10
    with pytest.raises(gp.InputError, match=r"no \.xlsx workbook"):
        files.read("a b\n", sheet="calls")


def test_a_formula_needs_its_result(files):
    content = workbook(calls=[ROWS[0], ["a", "b", "=1+2"]])
    with pytest.raises(gp.InputError, match=r"sheet calls, line 2: .*C2 was never calculated"):
        files.read(content)
    assert files.edges(edited(content, b"</f><v />", b"</f><v>3</v>")) == {"a-b": 3}


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        (b"<sheetData>", b"<sheetData>" + b" " * (17 << 20), "expands past the limit"),
        (b"<worksheet", b'<!DOCTYPE x [<!ENTITY a "b">]><worksheet', "entity"),
        (b"<sheetData>", b"<sheetData>" + b"<a>" * 300, "nest over"),
        (b'<row r="5"', b'<row r="2000000000"', "below the last"),
    ],
    ids=["size", "entities", "depth", "rows"],
)
def test_limits_hold_inside_a_workbook(files, old, new, cause):
    with pytest.raises(gp.InputError, match=cause):
        files.read(edited(workbook(calls=ROWS), old, new))


def test_cells_are_limited(files, monkeypatch):
    monkeypatch.setattr(splitting, "MAX_FIELDS", 8)
    for content in (workbook(calls=SQUARE), "0 1 1\n1 0 1\n1 1 0\n"):
        with pytest.raises(gp.InputError, match="limit of 8 fields"):
            files.read(content)


@given(st.lists(st.floats(0.001, 1e9).map(lambda x: round(x, 3)), min_size=1, max_size=5))
@settings(max_examples=10)
def test_a_workbook_round_trip(files, weights):
    rows = [[f"00{at}", "Zürich, HB", weight] for at, weight in enumerate(weights)]
    edges = files.edges(workbook(calls=[ROWS[0], *rows]))
    assert edges == {f"{u}-{v}": weight for u, v, weight in rows}


@given(at=st.integers(0, 5000), lost=st.sampled_from([1, 9, 9999]))
def test_a_mangled_workbook_is_the_same_graph_or_an_input_error(files, at, lost):
    content = workbook(calls=SQUARE)
    with contextlib.suppress(gp.InputError):
        assert files.edges(content[:at] + b"x" + content[at + lost :]) == KITE


@pytest.mark.parametrize("format", [None, "matrix"])
def test_a_typed_matrix_is_read_as_typed_or_refused_as_a_matrix(files, format):
    read = 0
    for typed in map(typed_matrix, range(300)):
        try:
            graph, refusal = files.read(typed.content, format=format), ""
        except gp.InputError as error:
            graph, refusal = None, str(error).removeprefix(str(files.folder))
        if graph is None:
            assert "matrix" in refusal, typed.content
        elif reads_as_typed(graph, typed):
            read += 1
        else:
            # Three unnamed nodes can spell two that pandas has numbered.
            assert (typed.layout[0], len(typed.labels), len(graph.labels)) == ("none", 3, 2)
    assert read > 240


@pytest.mark.parametrize("mark", ",\t")
def test_numbers_name_both_sides_of_a_triangle_without_a_diagonal(files, mark):
    content = ",0,1,2,3\n0\n1,0\n2,0,0\n3,55,11,0\n".replace(",", mark)
    assert files.edges(content) == {"0-3": 55, "1-3": 11}
