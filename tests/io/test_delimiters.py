"""Tables whose cells hold a second delimiter in every row."""

import pytest

PATH = {"a-b": 5, "b-c": 4, "c-d": 3}


@pytest.mark.parametrize("title", ["", "Roads, by length; a draft\n"])
@pytest.mark.parametrize(
    ("outer", "inner"),
    [(outer, inner) for outer in ",;|\t" for inner in ",;|\t" if outer != inner]
    + [(" ", inner) for inner in ",;|"],
)
@pytest.mark.parametrize(
    "header", ["", "source/target/weight/ids", "bus0/bus1/s/ids", "source/target/weight/old+new"]
)
@pytest.mark.parametrize("cell", ["411+521", "x+y+z+x+y+z"])
def test_a_list_in_a_cell_does_not_split_the_row(files, title, outer, inner, header, cell):
    rows = [header, *(f"{pair.replace('-', '/')}/{weight}/{cell}" for pair, weight in PATH.items())]
    content = "\n".join(rows).replace("/", outer).replace("+", inner)
    if title and not header.startswith("source"):
        title = "# " + title
    assert files.edges(title + content, source="1", target="2", weight="3") == PATH


@pytest.mark.parametrize(
    ("content", "edges"),
    [
        ("Calls,monthly\na;b;0,5\nc;d;1,5\n", {"a-b": 0.5, "c-d": 1.5}),
        ("Ek, J;Li, A\nLi, A;Oz, B\n", {"Ek, J-Li, A": 1, "Li, A-Oz, B": 1}),
        ("0,0;0,1\n0,1;1,1\n", {"0,0-0,1": 1, "0,1-1,1": 1}),
        ("source,target\na;x,b;y\nc;x,d;y\n", {"a;x-b;y": 1, "c;x-d;y": 1}),
        ("source, target, weight, ids\na, b, 5, 1;2\nb, c, 4, 3;4\n", {"a-b": 5, "b-c": 4}),
        ("1|1,2|2\n3|3,4|4\n", {"1|1-2|2": 1, "3|3-4|4": 1}),
        ("Ek, 1\tEk, 2\nEk, 3\tEk, 4\n", {"Ek, 1-Ek, 2": 1, "Ek, 3-Ek, 4": 1}),
        ("hub,a,5,1;2\nhub,b,4,3;4\n", {"a-hub": 5, "b-hub": 4}),
        (",a;x,b;y,c;z\na;x,0,1,2\nb;y,1,0,0\nc;z,2,0,0\n", {"a;x-b;y": 1, "a;x-c;z": 2}),
    ],
)
def test_labels_and_numbers_may_hold_a_delimiter(files, content, edges):
    assert files.edges(content) == edges


def test_a_node_table_with_lists(files):
    graph = files.read("1,2\n", nodes="id,weight,tags\n1,5,3;4\n2,6,4;5\n")
    assert list(graph.node_values()) == [5, 6]
