"""Sheets of choices, and the columns of words that quotas read."""

import networkx as nx
import pandas as pd
import pytest

import gpexact as gp
from gpexact.flags.reading import split_reading_flags

SHEET = """\
Name,Gender,Score,Friend 1,Friend 2
Ada Byrne,f,71,Ben Cole,Zoë Park
Ben Cole,m,64,Ada Byrne,
Cal Dunn,m,80,Zoë Park,Ada Byrne
Zoë Park,f,58,Cal Dunn,-
"""
ARCS = {"AB", "AZ", "BA", "CZ", "CA", "ZC"}


def arcs(graph):
    ends = zip(graph.edges[graph.directions.edges], graph.directions.backward, strict=True)
    return {"".join(graph.labels[a][0] for a in edge[:: -1 if back else 1]) for edge, back in ends}


@pytest.fixture
def read(tmp_path):
    def written_and_read(text, choices="Friend*", **options):
        (tmp_path / "class.csv").write_text(text, "utf-8")
        return gp.read(tmp_path / "class.csv", choices=choices, **options)

    return written_and_read


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("choices", ["Friend*", ["friend1", "Friend 2"], [4, 5]])
def test_a_sheet_gives_arcs_and_attributes(read, choices):
    graph = read(SHEET, choices)
    assert (arcs(graph), graph.node_texts("Gender")) == (ARCS, ("f", "m", "m", "f"))
    assert list(graph.node_values("score")) == [71, 64, 80, 58]
    teams = gp.Partitioning(graph, gp.Balanced(2), gp.Quota("Gender"), gp.MinNeighbours(1))
    result = gp.solve(teams)
    assert (result.objective, result.parts[0]) == (2, {"Ada Byrne", "Ben Cole"})


@pytest.mark.parametrize(
    "text",
    [
        "Friends of class 5b\n\n" + SHEET,
        SHEET.replace(",", ";"),
        SHEET.replace("Ben Cole,Zoë Park", '"Ben  Cole, Zoe\u0308 Park",'),
        "".join(f"{at or 'No'},{line}\n" for at, line in enumerate(SHEET.splitlines())),
    ],
)
def test_other_layouts_give_the_same_arcs(read, text):
    assert arcs(read(text)) == ARCS


def test_a_workbook_is_read_by_flags(read, tmp_path):
    read(SHEET)
    pd.read_csv(tmp_path / "class.csv").to_excel(tmp_path / "class.xlsx", startrow=2)
    file, rest = split_reading_flags("class.xlsx", '--choices "Friend*" --parts 2', tmp_path)
    assert (arcs(file.read()), rest) == (ARCS, "--parts 2")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (SHEET.replace("64,Ada Byrne", "64,Ada Burn"), "3: 'Ada Burn' .* nearest is 'Ada Byrne'"),
        (
            SHEET.replace("Friend", "Pal"),
            r"no column 'Friend\*' of choices; the columns are 'Name'",
        ),
        (SHEET + "Ben Cole,m,1,,\n", "'Ben Cole' is also on line 3"),
        (SHEET + "Total,,273,,\n", "row of totals"),
        (SHEET + "Total: 4 pupils,,273,,\n", "row of totals"),
        (SHEET.replace("Cal Dunn,m", "Total,,135,,\nCal Dunn,m"), "line 4: .* row of totals"),
        (SHEET.replace("Cal Dunn,m", "Class 5b,,,,\nCal Dunn,m"), "line 4: .* or a heading"),
        (SHEET + "Printed on Monday\n", "could be a note"),
        ("No,Seat,Friend\n1,2,2\n2,1,1\n", "could refer to the column no or to seat"),
    ],
)
def test_a_faulty_sheet_is_refused(read, text, message):
    with pytest.raises(gp.InputError, match=message):
        read(text)


@pytest.mark.parametrize("cell", ["Zoë Park", "Cal Dunn"])
def test_a_choice_that_adds_nothing_is_ignored_with_a_warning(read, cell):
    with pytest.warns(gp.InputWarning, match="which is ignored"):
        assert arcs(read(SHEET.replace(",-", f",{cell}"))) == ARCS


def test_the_words_of_a_node_table_follow_their_nodes(tmp_path):
    (tmp_path / "nodes.csv").write_text("id,skill,class\n3,db,5\n1,web,5b\n2,,5\n")
    (tmp_path / "edges.csv").write_text("source,target\n1,2\n2,3\n")
    (tmp_path / "path.graph").write_text("3 2\n2\n1 3\n2\n")
    for name in ("edges.csv", "path.graph"):
        graph = gp.read(tmp_path / name, nodes=tmp_path / "nodes.csv")
        words = zip(graph.node_texts("skill"), graph.node_texts("class"), strict=True)
        found = dict(zip(map(str, graph.labels), words, strict=True))
        assert found == {"1": ("web", "5b"), "2": ("", "5"), "3": ("db", "5")}
    with pytest.raises(gp.InputError, match="holds words; limit them with a Quota"):
        graph.node_values("skill")


def test_words_come_from_objects_and_from_files_with_named_attributes(tmp_path):
    graph = nx.path_graph("ab")
    nx.set_node_attributes(graph, {"a": "db", "b": "web"}, "skill")
    nx.write_graphml(graph, tmp_path / "pair.graphml")
    frame = pd.DataFrame({"skill": ["db", "web"]}, index=["a", "b"])
    for each in gp.read(tmp_path / "pair.graphml"), gp.Graph.from_edges([("a", "b")], frame):
        assert dict(each.to_networkx().nodes(data="skill")) == {"a": "db", "b": "web"}
