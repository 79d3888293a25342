"""Edge lists, CSV files and node tables, as people and spreadsheets save them."""

import re

import pytest

import gpexact as gp

CLEAN = {"007-Zürich": 1.5, "007-New York": 1200.25}
PATH = "source,target\na,b\nb,c\n"


@pytest.mark.parametrize(
    "content",
    [
        "source,target,weight\nZürich,007,1.5\n007,New York,1200.25\n",
        "WEIGHT, Target ,Source\n1.5, 007 ,Zürich\n1200.25,New York,007\n",
        "From;To;Weight (kg)\nZürich;007;1,5\n007;New York;1.200,25\n",
        "sep=;\nsource;target;weight\nZürich;007;1,5\n007;New York;1 200,25\n",
        "Zürich;007;1,5\n007;New York;1200,25\n",
        "Zürich\t007\t1.5\n007\tNew York\t1200.25\n",
        'Zürich 007 1,5 # short\n007 "New York" 1200,25\n',
        "# weight, source, target\n1.5,Zürich,007\n1200.25,007,New York\n",
        '"","source","target","weight"\n"1","Zürich","007",1.5\n"2","007","New York","1,200.25"\n',
        "Links from A to B,,\n,,\nsource,target,weight,\nZürich,007,1.5,\n,,\n# a,b,1\n"
        "007,New York,1200.25,\n",
        "source,target,weight\nZu\u0308rich,007\u00a0,15e-1\n007,New York,1200.25\n",
    ],
)
def test_the_same_table_saved_in_other_ways(files, content):
    assert (files.edges(content), files.warnings) == (CLEAN, "")


@pytest.mark.parametrize(
    ("content", "edges", "warning"),
    [
        ("a b 2\nb a 2\nb c 3\nc b 3\n", {"a-b": 2, "b-c": 3}, ""),
        ("a b 2\nb a 5\nb c 3\nc b 3\n", {"a-b": 7, "b-c": 6}, "directed"),
        ("a a\na b\na b\na b\n", {"a-b": 3}, "2 row(s) repeat"),
        ("a b 0\nb c 1e-300\nc d 1e300\n", {"a-b": 0, "b-c": 1e-300, "c-d": 1e300}, ""),
        ("a b\n// c\nb c\n", {"a-b": 1, "b-c": 1}, ""),
        ("a b\na c\nb c\n", {"a-b": 1, "a-c": 1, "b-c": 1}, ""),
        ("a b 1\na d 3\nb c 3\nb d 1\n", {"a-b": 1, "a-d": 3, "b-c": 3, "b-d": 1}, ""),
        ("a,b\nb,c\n", {"a-b": 1, "b-c": 1}, ""),
        ("n1 n2\nn3 n4\nn4 n5\n", {"n1-n2": 1, "n3-n4": 1, "n4-n5": 1}, ""),
        ("7 8\n007 8\n", {"7-8": 1, "007-8": 1}, ""),
        ("a target\nsource target\n", {"a-target": 1, "source-target": 1}, ""),
        ("start end\nend a\n", {"end-start": 1, "a-end": 1}, ""),
        ("source,target,weight\na,b,\n", {"a-b": 1}, ""),
        ("city,town,km\na,b,2\n", {"a-b": 2}, "taken as a header"),
        ("person1,person2\nann,bob\n", {"ann-bob": 1}, ""),
        ("id,from_bus,to_bus,weight\n7,1,2,5\n", {"1-2": 5}, ""),
        ("source,target,year\na,b,1999\n", {"a-b": 1}, ""),
        ("source,target\na,b\nA,b\n", {"a-b": 1, "A-b": 1}, "read as two nodes"),
        ("source,target\n#a,#b\n", {"#a-#b": 1}, ""),
        ("a #b\n#b c\n", {"#b-a": 1, "#b-c": 1}, ""),
        ("#tag b 2\na b 1\n%x #y 3\n#a note\n", {"#tag-b": 2, "a-b": 1, "#y-%x": 3}, ""),
        ("#tag b {}\na b {'weight': 2}\n", {"#tag-b": 1, "a-b": 2}, ""),
        ("3\na #t 1\n#t b 2\na b 3\n", {"#t-a": 1, "#t-b": 2, "a-b": 3}, ""),
        ("#a #b 1\n#b #c 2\n", {"#a-#b": 1, "#b-#c": 2}, ""),
        ("1 2 1\n#tag 2 5\n", {"1-2": 1, "#tag-2": 5}, ""),
        ("city1,city2,km\na,b,2\n", {"a-b": 2}, ""),
        ("Team A,Team B,tie,weight\nx,y,kin,2\n", {"x-y": 2}, ""),
        ("#first pair\na b\n#second pair\nc d\n", {"a-b": 1, "c-d": 1}, "read as a comment"),
        ("1 2 1\n2 3 2\n#total weight 3\n", {"1-2": 1, "2-3": 2}, "line 3: read as a comment"),
        ("#tag b 2\n#tag x 3\na b 1\n", {"#tag-b": 2, "#tag-x": 3, "a-b": 1}, ""),
        ("a #t\n#u a\n", {"#t-a": 1, "#u-a": 1}, ""),
        ("#t a\n#u a\n", {"#t-a": 1, "#u-a": 1}, ""),
        ("source,target\na,b\n#tag,b\n", {"a-b": 1, "#tag-b": 1}, "line 3: read as an edge"),
        ("1 2 5\n2 3 1\n3 4 2\n", {"1-2": 5, "2-3": 1, "3-4": 2}, ""),
        ("plant,depot,tons/year\na,b,2\n", {"a-b": 2}, "taken as a header"),
        ("sender,receiver,calls per year\na,b,2\n", {"a-b": 2}, "taken as a header"),
        ("#my graph\na b\n", {"a-b": 1}, "line 1: read as a comment"),
        ("1 2 1\n#2 3 1\n", {"1-2": 1}, "line 2: read as a comment"),
        ("a b 2 1999\n", {"a-b": 2}, "the rest are ignored"),
        ("% bip unweighted\n1 1\n2 1\n", {"L1-R1": 1, "L2-R1": 1}, ""),
        ("a b {'weight': np.float64(2.5)}\nb c {}\n", {"a-b": 2.5, "b-c": 1}, ""),
        ("source;target;weight\na;b;1,234\n", {"a-b": 1.234}, ""),
    ],
)  # fmt: skip
def test_what_is_read_and_what_is_said(files, content, edges, warning):
    assert files.edges(content) == edges
    assert warning in files.warnings if warning else not files.warnings


@pytest.mark.parametrize(
    ("content", "complaint"),
    [
        ('source,target,weight\na,b,"1,234"\n', "line 2: .*thousands separator"),
        ("source;target;weight\na;b;1.234\n", "line 2: .*thousands separator"),
        ("source;target;weight\na;b;1,5\nb;c;2.5\n", "line 3: .*one kind of decimal mark"),
        ("source,target,weight\na,b,1,5\n", "line 2: found 4 field"),
        ("source,target,weight\na,b,1\nTotal,,1\n", "line 3: this row has no target"),
        ("source,target\na,b\nsource,target\nb,c\n", "line 3: the header is repeated"),
        ('source,target\na,"b\nb,c\nc,d\n', "line 2: a quote is never closed"),
        ('source,target\na,b\nb,"New Yo', "line 3: a quote is never closed"),
        ("source,target,weight,Weight\na,b,1,2\n", "line 1: two columns are named weight"),
        ("p,q,r,s\na,b,1,2\n", "line 1: .*--source and --target"),
        ("a b\nb c 2\nc d 3\n", "line 1: this edge has no weight.*--default weight="),
        ("from,to,cost\na,b,1\nb,c,\n", "line 3: this edge has no cost.*--default cost="),
        ("a b 1\n#a c 2\n", "line 2: '#a' could be a node, or 'a' commented out"),
        ("source,target\na,b\n#a,c\n", "line 3: '#a' could be a node"),
        ("#cluster a\na b\nb c\n", "line 1: .*a comment or an edge"),
        ("a b 1\n#total weight 1\n", "line 2: .*a comment or an edge"),
        ("source,target,weight\n1,2,1\n2,3,2\n#4,3,3\n", "line 4: .*a comment or an edge"),
        ("5 2 7\n1 2 3\n2 3 1\n", "line 1: .*it counts the rows below"),
        ("#made in 2020\na b 1\n", "line 1: .*a comment or an edge"),
        ("source,target\nBern,a\nBERN,b\n", "one node or two.*--format"),
        ("Source,Weight,Type\na,1,Directed\n", "line 1: .*--source and --target"),
        (
            '{"nodes": [{"id": 1}, {"id": 2}], "links": [{"source": 1, "target": 1, "weight": 2}, '
            '{"source": 1, "target": 2, "weight": null}]}',
            "edge 2: this edge has no weight.*--default",
        ),
        ("start_year,end_year,p,q\n1,2,3,4\n", "--source and --target"),
        ("a b heavy\nb c 1\n", "line 1: 'heavy' is not a finite number"),
        ("3,2\n1,2,1\n2,3,1\n", "line 1: .*counts of nodes and edges"),
        ("a b c d\nb c\nc d\n", "line 2: found 2 field"),
        ("# Nodes: 3 Edges: 3\n1 2\n2 3\n", "line 3: .*truncated"),
    ],
)
def test_doubtful_tables_are_refused(files, content, complaint):
    with pytest.raises(gp.InputError, match=complaint):
        files.read(content)


def test_a_column_of_an_unusual_name_is_never_passed_over(files):
    content = "From,To,Score\na,b,5\nb,c,2\n"
    with pytest.raises(gp.InputError, match=r"--weight score.*--unweighted"):
        gp.MaxCut(files.read(content))
    assert files.edges(content, weight="Score") == {"a-b": 5, "b-c": 2}


def test_a_named_format_takes_labels_as_they_are_typed(files):
    assert files.edges("from,to\nBern,BERN\n", format="csv") == {"BERN-Bern": 1}


def test_a_missing_part_is_no_part(files):
    graph = files.read(PATH)
    with pytest.raises(gp.InputError, match="line 3: node 'b' has NA for a part"):
        gp.io.read_partition(files.write("node,part\na,1\nb,NA\nc,2\n"), graph)


def test_a_default_fills_a_blank_weight(files):
    edges = files.edges("from,to,cost\na,b,3\nb,c,\n", defaults={"cost": 2})
    assert edges == {"a-b": 3, "b-c": 2}


def test_weights_with_a_unit_are_never_taken_for_ones(files):
    graph = files.read("source,target,amount\na,b,$2\nb,c,$3\n")
    with pytest.raises(gp.InputError, match=r"bare numbers.*--unweighted"):
        gp.MaxCut(graph)
    assert list(gp.MaxCut(graph, weight=None).weights) == [1, 1]
    graph = files.read(PATH, nodes="id,load\na,2 GB\nb,3 GB\nc,1 GB\n")
    with pytest.raises(gp.InputError, match="node a has weight nan"):
        gp.Partitioning(graph, gp.Balanced(2))


def test_a_hashtag_starts_a_row_in_every_table_about_nodes(files):
    graph = files.read("a #b\n", nodes="a 2\n#b 3\n#some note\n")
    assert list(graph.node_values()) == [2, 3]
    assert list(gp.io.read_partition(files.write("node part\na 0\n#b 1\n"), graph)) == [0, 1]


def test_columns_are_chosen_by_name_or_number(files):
    content = "km,Caller,Callee,Traffic\n3,a,b,9\n"
    graph = files.read(content, source="caller", target="Callee", weight="km")
    assert (files.edges_of(graph), files.edges_of(graph, "traffic")) == ({"a-b": 3}, {"a-b": 9})
    assert files.edges("3 a b 9\n", source="2", target="3", weight="4") == {"a-b": 9}
    with pytest.raises(gp.InputError, match="no column 'miles'; choose km, caller"):
        files.read(content, source="caller", target="callee", weight="miles")


@pytest.mark.parametrize(
    ("rule", "weight"), [("sum", 11), ("first", 3), ("last", 2), ("min", 1), ("max", 5)]
)
def test_duplicates_chooses_how_repeats_combine(files, rule, weight):
    assert files.edges("a b 3\na b 5\nc a 1\na b 1\na b 2\n", duplicates=rule)["a-b"] == weight
    assert not files.warnings


def test_whole_number_labels_are_text_in_their_natural_order(files):
    assert files.read("2 10\n9 2\n").labels == ("2", "9", "10")
    assert files.read("2 10000000000\n9 2\n").labels == ("2", "9", "10000000000")


@pytest.mark.parametrize(
    "nodes",
    [
        "id,weight\nc,3\nd,4\na,1.5\nb,2\n",
        "Staff\n\nWeight;Name\n3;c\n4;d\n1,5;a\n2;b\n",
        "id,label,weight\n1,c,3\n2,d,4\n3,a,1.5\n4,b,2\n",
        "c 3\nd 4\na 1.5\nb 2\n",
    ],
)
def test_a_node_table_gives_weights_order_and_isolated_nodes(files, nodes):
    graph = files.read(PATH, nodes=nodes)
    assert (graph.labels, list(graph.node_values())) == (tuple("cdab"), [3, 4, 1.5, 2])
    assert files.edges_of(graph) == {"a-b": 1, "b-c": 1}


def test_a_node_table_keeps_the_order_of_a_numbered_graph(files):
    nodes = "host,CPU,ram,x,y\n2,5,6,3,4\n1,7,8,1,2\n"
    graph = files.read("2 1\n2\n1\n", nodes=nodes, node="host", node_weight="cpu")
    assert (list(graph.node_values()), list(graph.node_values("ram"))) == ([7, 5], [8, 6])
    assert graph.positions.tolist() == [[1, 2], [3, 4]]


def test_a_gap_in_a_column_is_an_error_only_when_it_is_used(files):
    graph = files.read(PATH, nodes="id,weight,ram\na,1,2\nb,1,\nc,1,4\n")
    with pytest.raises(gp.InputError, match="node b has ram"):
        gp.Partitioning(graph, gp.MaxWeight(4, "ram"))


@pytest.mark.parametrize(
    ("nodes", "complaint"),
    [
        ("id,weight\na,1\nb,\nc,3\n", "line 3: this node has no weight.*--default weight="),
        ("", "empty"),
        ("id,weight\na,1\nb,2\n", "no row, such as 'c'"),
        ("id,weight\na,1\nb,2\nc,3\na,1\n", "line 5: node 'a' is also on line 2"),
        ("id,weight\na,1\nb,2\nc,3\nTotal,6\n", "line 5: .*totals"),
    ],
)
def test_bad_node_tables(files, nodes, complaint):
    with pytest.raises(gp.InputError, match=f"nodes.*{complaint}"):
        files.read(PATH, nodes=nodes)


@pytest.mark.parametrize(
    "content",
    [
        "source,target,weight\na,b,3\nb,c,\n",
        "a,b,3\nb,a,3\nb,c,4\n",
        '{"nodes": [{"id": "a"}, {"id": "b"}, {"id": "c"}], "links": [{"source": "a", '
        '"target": "b", "weight": 2}, {"source": "b", "target": "c", "weight": null}]}',
    ],
)
def test_a_doubt_about_weights_stops_only_a_problem_that_uses_them(files, content):
    with pytest.raises(gp.InputError) as refusal:
        files.read(content)
    graph = files.read(content, unweighted=True)
    assert files.edges_of(graph, None) == {"a-b": 1, "b-c": 1}
    with pytest.raises(gp.InputError, match=re.search(r"--\w+", str(refusal.value))[0]):
        gp.MaxCut(graph)
