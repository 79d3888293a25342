import csv
import dataclasses
from pathlib import Path

import numpy as np
import pytest

import gpexact as gp
from gpexact.cli.generate import FamilyFlags
from gpexact.instances import FAMILIES, generate, traffic_limit, weight_limit
from gpexact.instances.families import parameters_of

CATALOGUE = Path(__file__).parents[2] / "instances"
ROWS = list(csv.DictReader((CATALOGUE / "values.tsv").read_text().splitlines(), delimiter="\t"))
GRID = "generate grid --rows 3 --columns 4"


@pytest.mark.parametrize("row", ROWS, ids=lambda row: row["file"])
def test_each_command_of_the_catalogue_regenerates_its_file(cli, row):
    assert cli(row["command"].removeprefix("gpexact ")).code == 0
    assert Path(row["file"]).read_text() == (CATALOGUE / row["file"]).read_text()


def test_every_parameter_of_a_family_has_a_flag():
    flags = {field.name for field in dataclasses.fields(FamilyFlags)}
    assert flags == {name for family in FAMILIES for name in parameters_of(family)}


@pytest.mark.parametrize("weights", ["unit", "uniform", "signed"])
def test_standard_output_holds_only_the_graph(cli, weights):
    outcome = cli(f"{GRID} --weights {weights} --parts 2 --rule average")
    assert outcome.err.startswith("max weight")
    Path("piped").write_text(outcome.out)
    read, expected = gp.read("piped"), generate("grid", rows=3, columns=4, weights=weights)
    assert np.array_equal(read.edges, expected.edges)
    assert np.array_equal(read.edge_values(), expected.edge_values())
    assert np.array_equal(read.node_values(), expected.node_values())


def test_limits_are_those_of_the_library(cli):
    graph = generate("grid", rows=3, columns=4, weights="uniform", seed=5)
    assert cli(f"{GRID} --weights uniform --seed 5 --parts 3 --output g.graph --json").json == {
        "file": "g.graph",
        "nodes": 12,
        "edges": 17,
        "max_weight": weight_limit(graph, 3, seed=5),
        "max_traffic": traffic_limit(graph, 3, seed=5),
    }


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("generate cube", "no family 'cube'"),
        (f"{GRID} --nodes 5", "it takes rows, columns"),
        (f"{GRID} --json", "give --output"),
        (f"{GRID} --rule average", "give --parts"),
        (f"{GRID} --parts 13 --output g.graph", "parts is 13"),
        (f"{GRID} --output missing/g.graph", "cannot write"),
    ],
)
def test_bad_usage_writes_nothing(cli, line, message):
    outcome = cli(line)
    assert (outcome.code, outcome.out, list(Path().iterdir())) == (2, "", [])
    assert message in outcome.err
