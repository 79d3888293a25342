"""Hypergraphs from files, and to files."""

import gzip
import io
from pathlib import Path

import numpy as np
import openpyxl
import pytest
import scipy.io
from scipy import sparse

import gpexact as gp

CASES = Path(__file__).parent / "cases"
NETS = {1: [1, 2], 2: [1, 3, 5, 6], 3: [4, 5, 6], 4: [2, 4, 7]}
LINES = [" ".join(map(str, net)) for net in NETS.values()]
PLAIN = "\n".join(["4 7", *LINES, ""])
TABLE = "net,node,weight\nclk,a,2\nclk,b,2\nclk,c,2\nout,c,5\nout,d,5\n"
MEMBERS = {"clk": ["a", "b", "c"], "out": ["c", "d"]}
BANNER = "%%MatrixMarket matrix "


@pytest.mark.parametrize("code", ["", "0", "1", "01", "10", "11", "011"])
@pytest.mark.parametrize("name", ["circuit.hgr", "input"])
def test_hmetis_has_the_weights_that_its_code_promises(files, code, name):
    of_nets, of_nodes = int(code or 0) % 10, int(code or 0) // 10
    lines = [f"{at + 2} " * of_nets + line for at, line in enumerate(LINES)]
    text = "\n".join(["% a circuit", f"4 7 {code}", *lines, "% weights", *"1234567" * of_nodes])
    graph = files.read(gzip.compress(text.encode()), name)
    assert (graph.format, graph.members(), files.warnings) == ("hmetis", NETS, "")
    assert graph.net_values().tolist() == ([2, 3, 4, 5] if of_nets else [1] * 4)
    assert graph.node_values().sum() == (28 if of_nodes else 7)
    gp.io.write_graph(graph, path := files.folder / "again.hgr")
    again = gp.read(path)
    assert again.members() == NETS
    assert again.net_values().tolist() == graph.net_values().tolist()
    assert again.node_values().tolist() == graph.node_values().tolist()


@pytest.mark.parametrize("name", ["nets_2pin.hgr", "nets_weighted.hgr"])
def test_nets_that_could_be_edges_need_the_suffix_or_the_format(files, name):
    with pytest.raises(gp.InputError, match=r"hMETIS.*--format hmetis"):
        files.read((CASES / name).read_bytes())
    assert files.read((CASES / name).read_bytes(), format="hmetis").m == 7
    assert gp.read(CASES / name).members()[7] == [3, 4]


def test_nets_whose_pins_are_twice_the_nodes_are_not_taken_for_metis(files):
    assert files.read("4 5\n1 2 3\n4 5\n1 4\n2 3 5\n").format == "hmetis"


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (PLAIN.replace("4 7", "5 7", 1), "promises 5 nets but the file has 4.*truncated"),
        (PLAIN + "1\n" * 7, "promises 4 nets but the file has 11"),
        (PLAIN.replace("4 7", "4 7 10", 1), "promises 11 lines of nets and node weights"),
        (PLAIN.replace("4 7", "4 7 10", 1) + "1 2\n" * 7, "line 6.*weight of one node"),
        (PLAIN.replace("1 2", "0 2"), "line 2: '0' is out of range"),
        (PLAIN.replace("4 7", "4 7 2", 1), "line 1.*fmt is 1, 10 or 11"),
        ("2 3 1\n5\n1 2 3\n", "line 2.*weight and then its nodes"),
        ("1 7 4 12\n" + "\n".join(LINES), "PaToH"),
        ("1 7 4 12 1\n" + "\n".join(LINES) + "\n1 1 1 1 1 1 1", "PaToH"),
        ("1 99999999999\n1 2\n", "far more"),
    ],
)
def test_a_damaged_hmetis_file_is_refused(files, text, cause):
    with pytest.raises(gp.InputError, match=cause):
        files.read(text, "circuit.hgr")


def test_a_repeated_pin_counts_once(files):
    assert files.read("1 3\n1 2 2 3\n", "a.hgr").members() == {1: [1, 2, 3]}
    assert "node 2 in net 1" in files.warnings


@pytest.mark.parametrize(
    "text",
    [
        TABLE,
        "A circuit\n\n" + TABLE.replace(",", ";").replace("net;node", "Net ID;Node"),
        "# " + TABLE.replace(",", " "),
        "node,weight,net\na,2,clk\nb,,clk\nc,,clk\nc,,out\nd,5,out\nd,,out\n",
    ],
)
def test_a_table_of_nets(files, text):
    for options in ({}, {"format": "csv"}, {"format": "nets"}):
        graph = files.read(text, **options)
        assert (graph.members(), graph.net_values().tolist()) == (MEMBERS, [2, 5])


def test_a_workbook_of_nets_and_nodes(files):
    book = openpyxl.Workbook()
    nodes = book.create_sheet("Cells")
    for line in TABLE.split():
        book.active.append(line.split(","))
    for row in [("id", "weight"), ("e", 9), ("d", 4), ("c", 3), ("b", 2), ("a", 1)]:
        nodes.append(row)
    book.save(path := files.folder / "circuit.xlsx")
    graph = gp.read(path, sheet=1, node_sheet="Cells")
    assert graph.members() == {name: net[::-1] for name, net in MEMBERS.items()}
    assert graph.node_values().tolist() == [9, 4, 3, 2, 1]


def test_a_column_describes_nets_or_nodes(files):
    text = "net,node,bits,node_weight,kind,pin\nx,a,8,1,io,1\nx,b,8,2,,2\nx,c,8,3,or,3\n"
    text += "y,c,1,3,or,1\ny,b,1,,and,3\ny,d,1,4,io,2\n"
    graph = files.read(text, weight="bits", nodes="id,ram\nd,1\nc,2\nb,3\na,4\n")
    assert graph.net_values().tolist() == graph.net_values("bits").tolist() == [8, 1]
    assert graph.node_values().tolist() == [4, 3, 2, 1]
    assert list(graph.node_texts("kind")) == ["io", "or", "and", "io"]
    assert set(graph.node_attributes) == {"weight", "ram"}
    with pytest.raises(gp.InputError, match="have bits; use --weight bits"):
        gp.Partitioning(files.read(text))


def test_a_net_without_a_weight_needs_a_default(files):
    text = TABLE.replace(",5", ",")
    with pytest.raises(gp.InputError, match=r"net out has weight nan.*--default"):
        gp.Partitioning(files.read(text))
    assert files.read(text, defaults={"weight": 7}).net_values().tolist() == [2, 7]


@pytest.mark.parametrize(
    ("text", "options", "cause"),
    [
        (TABLE.replace("b,2", "b,3"), {}, "line 3: net clk has another weight.*node_weight"),
        (TABLE.replace("clk,b", ",b"), {}, "line 3: this row has no net"),
        (TABLE.replace("node", "gate"), {}, "line 1: this looks like a table of nets"),
        (TABLE + TABLE, {}, "line 7"),
        ("net,nodes\nx,a b c\ny,c d\n", {}, "no net has two rows"),
        ("net,node1,node2,node3\nx,a,b,c\ny,c,d,\n", {}, "a row for each net"),
        (TABLE, {"directed": True}, "holds nets"),
        (TABLE, {"nets": "neighbourhoods"}, "has nets already"),
        (TABLE, {"nets": "row-net"}, "needs a Matrix Market file"),
        (TABLE, {"nets": "rows"}, "give fine-grain, column-net, row-net or neighbourhoods"),
    ],
)
def test_a_doubtful_table_of_nets_is_refused(files, text, options, cause):
    with pytest.raises(gp.InputError, match=cause):
        files.read(text, **options)


def test_rows_are_edges_only_if_that_is_said_or_shown(files):
    assert files.read(TABLE, source="net", target="node").m == 5
    assert files.read("source,target,net,node\na,b,1,2\n").m == 1
    assert files.read("net node\nnode disk\ndisk net\n").m == 3
    renamed = TABLE.replace("net,node", "signal,gate")
    assert files.read(renamed, format="nets", source="signal", target="gate").members() == MEMBERS


@pytest.mark.parametrize("model", ["fine-grain", "column-net", "row-net"])
@pytest.mark.parametrize("kind", ["wide", "symmetric", "skew", "complex"])
@pytest.mark.parametrize("store", [np.array, sparse.coo_array])
def test_a_matrix_gives_the_nets_of_its_entries(files, model, kind, store):
    square = np.array([[1.0, 0, 2], [0, 0, 0], [3, 4, 0]])
    values = {"wide": square[1:], "symmetric": square + square.T, "skew": square - square.T}
    values = values.get(kind, square[:, 1:] * 1j)
    scipy.io.mmwrite(stream := io.BytesIO(), store(values))
    entries = [(r, c) for r, row in enumerate(values, 1) for c, a in enumerate(row, 1) if a]
    rows, columns = (range(1, size + 1) for size in values.shape)
    expected = {
        "column-net": {a: [r for r, c in entries if c == a] for a in columns},
        "row-net": {a: [c for r, c in entries if r == a] for a in rows},
        "fine-grain": {("row", a): [e for e in entries if e[0] == a] for a in rows}
        | {("column", a): [e for e in entries if e[1] == a] for a in columns},
    }
    assert files.read(stream.getvalue(), nets=model).members() == expected[model]


def test_a_stored_zero_is_an_entry_and_its_label_survives_files(files):
    text = BANNER + "coordinate real general\n2 3 4\n2 1 0\n1 1 5\n1 2 1\n1 3 1\n"
    graph = files.read(text, nets="fine-grain")
    assert graph.labels == ((1, 1), (1, 2), (1, 3), (2, 1))
    assert files.read(text, nets="column-net", node_weight="entries").node_values()[0] == 3
    problem = gp.Partitioning(graph, gp.MaxWeight(2))
    typed = files.write('node,part\n"[1, 1]",0\n"[1,2]",1\n"(1, 3)",1\n"(2,1)",0\n')
    assert gp.check(problem, gp.io.read_partition(typed, graph)).objective == 1


def test_neighbourhoods_weigh_the_vertex_sizes_of_metis(files):
    graph = files.read("3 2 101\n5 2 9\n7 1 9 3 9\n1 2 9\n", nets="neighbourhoods")
    problem = gp.Partitioning(graph, gp.MaxWeight(2))
    assert gp.check(problem, [0, 1, 2]).objective == 5 + 2 * 7 + 1
    assert gp.check(problem, [0, 0, 1]).objective == 7 + 1


@pytest.mark.parametrize("suffix", [".graph", ".csv", ".graphml", ".rudy", ".edges"])
def test_no_other_format_drops_the_nets(files, suffix):
    with pytest.raises(gp.InputError, match="only hMETIS"):
        gp.io.write_graph(files.read(PLAIN), files.folder / f"nets{suffix}")


def test_a_graph_is_written_as_nets_of_two_nodes(files):
    gp.io.write_graph([(1, 2, 4), (2, 3, 5)], path := files.folder / "path.hgr")
    assert path.read_text() == "2 3 1\n4 1 2\n5 2 3\n"
