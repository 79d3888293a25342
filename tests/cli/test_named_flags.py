"""Named parts, from flags and from tables as people keep them."""

from fnmatch import fnmatch
from pathlib import Path

import openpyxl
import pytest

import gpexact as gp

GRAPH = "links.csv --nodes services.csv"


@pytest.fixture(autouse=True)
def files(cli):
    write("links.csv", "source,target,weight", "web,api,5", "api,db,4", "db,log,1")
    write("services.csv", "id,weight,RAM,net", "web,1,2,3", "api,1,2,-3", "db,1,8,-1", "log,1,1,1")


def write(name, *lines):
    Path(name).write_text("\n".join(lines) + "\n", encoding="utf-8")


def plan(outcome):
    assert (outcome.code, outcome.err) == (0, "")
    answer = outcome.json
    return answer["objective"], dict(zip(answer["part_names"], answer["parts"], strict=True))


@pytest.mark.parametrize(
    ("flags", "expected"),
    [
        ("--capacities a=1,b=3", (1, {"a": ["log"], "b": ["web", "api", "db"]})),
        ("--capacities 3,1", (1, {"1": ["web", "api", "db"], "2": ["log"]})),
        (
            "--capacities a=3,b=3 --capacities ram:4,9",
            (4, {"a": ["web", "api"], "b": ["db", "log"]}),
        ),
        ("--fix web=x --fix db=y", (4, {"x": ["web", "api"], "y": ["db", "log"]})),
    ],
)
def test_flags(cli, flags, expected):
    assert plan(cli(f"solve {GRAPH} {flags} --json")) == expected


def test_tables_in_text_and_in_a_workbook(cli):
    book = openpyxl.Workbook()
    for row in [
        ["Part", "Max RAM (GB)", "min_nodes", "site"],
        ["01", 9, None, "x"],
        ["b", 5, 1, "y"],
    ]:
        book.active.append(row)
    book.save("hosts.xlsx")
    write("pins.csv", "node;part", "db;01", "db;b", "web;")
    write("costs.csv", "part;node;cost", "01;log;2,5")
    flags = "--part-table hosts.xlsx --fixed pins.csv --placement costs.csv"
    expected = 5, {"01": ["db"], "b": ["web", "api", "log"]}
    assert plan(cli(f"solve {GRAPH} {flags} --json --output plan.csv")) == expected
    assert cli(f"check {GRAPH} plan.csv {flags} --json").json["objective"] == 5
    assert "part 01    db" in cli(f"solve {GRAPH} {flags} --start plan.csv").out
    assert "is an input" in cli(f"solve {GRAPH} {flags} --output pins.csv").err


def test_minus_one_leaves_a_node_free(cli):
    write("pins.csv", "node,part", "web,-1", "api,1", "db,0", "log,-1")
    expected = 4, {"0": ["db", "log"], "1": ["web", "api"]}
    assert plan(cli(f"solve {GRAPH} --fixed pins.csv --json")) == expected


def test_a_column_that_is_left_out_is_named_and_a_name_beats_a_cluster(cli):
    write(
        "t.csv", "name,cluster,max_weight,max_ram,max_net,floor", "a,east,3,,,1", "b,west,3,20,9,2"
    )
    outcome = cli(f"solve {GRAPH} --part-table t.csv --json")
    assert outcome.json["part_names"] == ["a", "b"]
    assert "the column floor is ignored" in outcome.err


@pytest.mark.parametrize(
    ("column", "limits"),
    [
        *((name, (4, 9)) for name in ("ram", "RAM (GB)", "ram_max", "maxRam", "ram limit")),
        *((name, (2, 2)) for name in ("capacity", "Max capacity", "weight", "nodes")),
    ],
)
def test_a_column_that_names_an_amount_is_an_upper_limit(cli, column, limits):
    write("t.csv", f"name,{column},_floor", f"a,{limits[0]},1", f"b,{limits[1]},2")
    expected = 4, {"a": ["web", "api"], "b": ["db", "log"]}
    assert plan(cli(f"solve {GRAPH} --part-table t.csv --fix web=a --json")) == expected


@pytest.mark.parametrize(
    ("flags", "cut", "written"),
    [
        ("--parts 3 --fixed path.fix", 2, "210"),
        ("--max-parts 3 --max-weight 1 --fixed path.fix", 2, "210"),
        ("--max-parts 3 --fixed path.fix", 1, "2?0"),
        ("--min-parts 3 --fix 1=2 --fix 3=0", 2, "210"),
        ("--fixed path.fix", 1, "2?0"),
        ("--parts 3 --fix 1=2 --fix 3=0", 2, "210"),
        ("--parts 3 --fix 1=3 --fix 3=1", 2, "210"),
    ],
)
def test_parts_that_no_pin_mentions_are_still_there(cli, flags, cut, written):
    write("path.graph", "3 2", "2", "1 3", "2")
    write("path.fix", "2", "-1", "0")
    assert plan(cli(f"solve path.graph {flags} --json --output path.part"))[0] == cut
    assert fnmatch("".join(Path("path.part").read_text().split()), written)


def test_the_fix_file_of_hmetis_counts_from_zero(cli):
    write("path.graph", "3 2", "2", "1 3", "2")
    write("path.fix", "1", "-1", "0")
    outcome = cli("solve path.graph --capacities 2,1 --fixed path.fix --json --output path.part")
    assert plan(outcome) == (1, {"1": [2, 3], "2": [1]})
    assert Path("path.part").read_text().split() == ["1", "0", "0"]


@pytest.mark.parametrize(
    ("flags", "lines", "words"),
    [
        ("--capacities a=1,a=2", [], "lists the part 'a' twice"),
        ("--capacities a=1,2", [], "as in a=60,b=20"),
        ("--capacities a=4 --fix db=c", [], "--fix names the part 'c'"),
        ("--fix db", [], "as in db=a"),
        (
            "--part-table t.csv",
            ["part,max_ram", "a,1", "a,2"],
            "line 3: part 'a' is also on line 2",
        ),
        ("--part-table t.csv", ["part,max_cpu", "a,1"], "no attribute 'cpu'"),
        ("--part-table t.csv", ["part,max_ram", "a,8 GB"], "line 2: '8 GB' is no limit"),
        ("--part-table t.csv", ["part,site", "a,x"], "no column holds limits"),
        ("--part-table t.csv", ["part,max_weight,memory", "a,4,8"], "memory names no attribute"),
        ("--fixed t.csv", ["node,part", "web,1", "db,NA"], "line 3: 'NA' could be a gap"),
        ("--parts 2 --fixed t.csv", ["0", "-1", "2", "-1"], "line 3: '2' is no part"),
        ("--part-table t.csv", ["part max_weight max_ram", "a 1 2", "b      8"], "line 3"),
        ("--part-table t.csv --capacities 1", ["part", "a", "b"], "each of the 2 parts"),
        ("--fixed t.csv", ["node,part", "web,1.0", "api,1"], "are one number"),
        ("--fixed t.csv", ["service,host", "web,a"], "if this is a header"),
        ("--placement t.csv", ["node,part", "db,a"], "there is no column cost"),
        (
            "--placement t.csv",
            ["node,part,cost", "db,a,1", "db,a,2"],
            "line 3: node 'db' has a second",
        ),
        ("--fixed t.csv", ["node,part", "dbb,a"], "line 2: the graph has no node 'dbb'"),
        ("--capacities a=4 --fixed t.csv", ["node,part", "db,A"], "line 2: there is no part 'A'"),
        ("--modularity --placement t.csv", ["node,part,cost", "db,a,1"], "leave out one"),
    ],
)
def test_bad_input_names_the_place_and_the_repair(cli, flags, lines, words):
    write("t.csv", *lines)
    outcome = cli(f"solve {GRAPH} {flags}")
    assert outcome.code == 2
    assert words in outcome.err


def test_limits_that_cannot_be_met_are_no_error(cli):
    outcome = cli(f"solve {GRAPH} --capacities a=1,b=2 --best 2 --json")
    assert (outcome.code, outcome.json["status"], outcome.json["alternatives"]) == (
        1,
        "infeasible",
        [],
    )
    assert "hold at most 3" in outcome.json["message"]


def test_windows_and_limits_between_parts(cli):
    window = "--min-weight net=-0.5 --max-weight net=0.5 --min-parts 2"
    assert cli(f"solve {GRAPH} {window} --json").json["parts"] == [["web", "api"], ["db", "log"]]
    assert cli(f"solve {GRAPH} {window} --max-between 3").code == 1


def test_the_runners_up(cli):
    answer = cli(f"solve {GRAPH} --capacities a=1,b=3 --best 3 --json").json
    assert [each["objective"] for each in answer["alternatives"]] == [1, 5, 5]
    assert (answer["complete"], answer["alternatives"][0]["parts"]) == (True, answer["parts"])
    assert "1, and none is missing" in cli(f"solve {GRAPH} --capacities a=1,b=3 --within 3").out


def test_a_study_keeps_the_names_and_finds_tables_beside_its_manifest(cli):
    Path("set").mkdir()
    write("set/path.graph", "3 2", "2", "1 3", "2")
    write("set/pins.csv", "node,part", "1,b")
    write("set/values.tsv", "file\tproblem", "path.graph\t--capacities a=2,b=1 --fixed pins.csv")
    assert cli("study set/values.tsv --method local-search --store runs").code == 0
    stored = gp.study.load("runs")
    assert stored.partition("path.graph", "local-search", 0) == {1: "b", 2: "a", 3: "a"}


def test_the_encoding_holds_for_tables_partitions_and_manifests(cli):
    Path("g.csv").write_text("from,to,км\nШиш,b,5\nb,c,2\n", encoding="cp1251")
    Path("t.csv").write_text("part,max_nodes\nюз,2\nb,1\n", encoding="cp1251")
    flags = "--part-table t.csv --weight км --encoding cp1251"
    answer = plan(cli(f"solve g.csv {flags} --json --output plan.csv"))
    assert answer == (2, {"юз": ["Шиш", "b"], "b": ["c"]})
    assert cli(f"check g.csv plan.csv {flags} --json").json["objective"] == 2
    write("values.tsv", "file\tproblem", f"g.csv\t{flags}")
    problem = gp.study.read_instances("values.tsv")["g.csv"]
    assert (problem.graph.labels[0], list(problem.weights)) == ("Шиш", [5, 2])


def test_a_least_number_of_parts_does_not_say_how_many_there_are(cli):
    outcome = cli(f"solve {GRAPH} --min-parts 2 --max-weight 1 --fix web=a")
    assert "name every part" in outcome.err


def test_a_part_table_limits_amounts_of_nodes_without_a_weight(cli):
    write("n.csv", "id,hours_per_year", "web,3", "api,1", "db,1", "log,1")
    command = "solve links.csv --nodes n.csv --part-table t.csv --fix web=a --json"
    write("t.csv", "part,hours_per_year,max_nodes", "a,3,9", "b,3,9")
    assert plan(cli(command))[0] == 5
    write("t.csv", "part,capacity", "a,3", "b,3")
    assert "--node-weight hours_per_year for the first, and --count-nodes" in cli(command).err
    assert plan(cli(f"{command} --node-weight hours_per_year"))[0] == 5
    assert plan(cli(f"{command} --count-nodes"))[0] == 1


def test_unweighted_passes_over_a_blank_weight(cli):
    write("links.csv", "source,target,weight", "a,b,5", "b,c,")
    assert cli("solve links.csv --maxcut --unweighted --json").json["objective"] == 2
