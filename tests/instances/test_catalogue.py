import csv
from pathlib import Path

import numpy as np
import pytest

import gpexact as gp
from gpexact.flags import problem_from_flags
from gpexact.instances import CATALOGUE, FAMILIES, load
from gpexact.io import read_partition

FOLDER = Path(__file__).parents[2] / "instances"
LINES = (FOLDER / "values.tsv").read_text().splitlines()
ROWS = {Path(row["file"]).stem: row for row in csv.DictReader(LINES, delimiter="\t")}


def test_the_folder_and_the_package_list_the_same_instances_of_every_family():
    assert list(ROWS) == list(CATALOGUE)
    assert {entry.family for entry in CATALOGUE.values()} == set(FAMILIES)


@pytest.mark.parametrize("name", CATALOGUE)
def test_the_optimum_is_proved_again(name):
    result = gp.solve(load(name), threads=1)
    assert (result.status, result.objective) == ("optimal", CATALOGUE[name].optimum)


@pytest.mark.parametrize("name", CATALOGUE)
def test_the_file_holds_the_same_problem_and_its_witness_is_optimal(name):
    row, packaged = ROWS[name], load(name)
    problem = problem_from_flags(gp.read(FOLDER / row["file"]), row["problem"])
    assert problem.constraints == packaged.constraints
    assert list(problem.graph.labels) == list(packaged.graph.labels)
    assert np.array_equal(problem.graph.edges, packaged.graph.edges)
    assert np.array_equal(problem.graph.node_values(), packaged.graph.node_values())
    assert np.array_equal(problem.weights, packaged.weights)
    verdict = gp.check(problem, read_partition(FOLDER / row["witness"], problem.graph))
    assert verdict.feasible
    assert verdict.objective == float(row["value"]) == CATALOGUE[name].optimum


def test_an_unknown_name_lists_the_known_ones():
    with pytest.raises(gp.InputError, match="choose from grid-40, "):
        load("grid40")
