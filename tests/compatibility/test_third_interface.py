"""A user's program, written from the manual of release 0.3.0. It passes on that release too.

Later releases may add to it, but never change a line to make it pass.
"""

import importlib
import json
import math
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import gpexact as gp
from gpexact.cli import main
from gpexact.constraints import Constraint
from gpexact.features import WEIGHT_LIMITS
from gpexact.flags import problem_from_flags
from gpexact.io import read_partition
from gpexact.method import Method
from gpexact.problems import PartCost
from gpexact.rules import Rule, Rules
from gpexact.search import Bounder, Child, Prover

NAMES = {
    "gpexact": "Allowed ClusterEditing Compactness Conductance EdgeExpansion Fixed MaxBetween "
    "MaxKCut MinParts NormalizedCut Parts Qubo Ranking RatioCut best_partitions certify verify",
    "gpexact.jit": "kernel leaf",
    "gpexact.methods": "METHODS",
    "gpexact.problems": "PartCost SquaredVolume",
}
EDGES = [tuple(ends) for ends in ("ab", "bc", "ac", "cd", "de", "ef", "df")]
BEST = [set("abc"), set("def")]
TERMS = {("a", "a"): -1, ("b", "b"): -2, ("a", "b"): 3}
SIDES = nx.complete_bipartite_graph(2, 2)
OPTIMA = {
    "normalised cut": (gp.NormalizedCut(EDGES, 2, gp.Connected(), weight=None), 2 / 7),
    "ratio cut": (gp.RatioCut(EDGES, 2, attribute=None), 2 / 3),
    "conductance": (gp.Conductance(EDGES, gp.Apart("a", "f")), 1 / 7),
    "expansion": (gp.EdgeExpansion(EDGES, attribute=None), 1 / 3),
    "editing": (gp.ClusterEditing(EDGES, weight=None), 1),
    "max-k-cut": (gp.MaxKCut(EDGES, 3), 7),
    "maximum bisection": (gp.MaxKCut(EDGES, 2, gp.Balanced(2)), 5),
    "qubo": (gp.Qubo(TERMS), -2),
    "qubo, with rules": (gp.Qubo(TERMS, gp.Fixed({"a": 1})), -1),
    "matrix of terms": (gp.Qubo(np.array([[-1, 3], [0, -2]])), -2),
    "directed": (gp.Modularity(nx.DiGraph(EDGES)), 18 / 49),
    "bipartite": (gp.Modularity(SIDES, bipartite=[0, 1]), 0),
    "multiway cut": (gp.Partitioning(EDGES, gp.Fixed({"a": "left", "f": "right"})), 1),
    "between": (gp.Partitioning(nx.cycle_graph(6), gp.MinParts(2), gp.MaxBetween(1)), 3),
}


@pytest.fixture
def command(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("g.csv").write_text("source,target\n" + "".join(f"{u},{v}\n" for u, v in EDGES))

    def run(line):
        with pytest.raises(SystemExit) as ending:
            main(line.split())
        return ending.value.code, json.loads(capsys.readouterr().out)

    return run


@pytest.mark.parametrize("module", NAMES)
def test_import_paths(module):
    names = dir(importlib.import_module(module))
    assert set(NAMES[module].split()) <= set(names)


@pytest.mark.parametrize("name", OPTIMA)
def test_objectives(name):
    problem, optimum = OPTIMA[name]
    result = gp.solve(problem)
    assert (result.status, result.objective) == ("optimal", pytest.approx(optimum))


def test_compactness():
    cells = nx.grid_2d_graph(2, 4)
    for cell, data in cells.nodes(data=True):
        data.update(size=1, outer=4 - cells.degree(cell))
    problem = gp.Compactness(cells, gp.Balanced(2), area="size", boundary="outer", weight=None)
    assert gp.solve(problem).objective == pytest.approx(4 / math.pi)
    assert gp.solve(problem, "spectral").objective >= 4 / math.pi - 1e-9


def test_named_parts(tmp_path):
    rules = gp.MaxWeight({"large": 4, "small": 3}), gp.Allowed({"f": ["large"]})
    costs = pd.DataFrame({"node": ["a"], "part": ["small"], "cost": [0.5]})
    problem = gp.Partitioning(EDGES, gp.Parts("small", "large", "spare"), *rules, placement=costs)
    plan = gp.solve(problem)
    assert problem.part_names == ("small", "large", "spare")
    assert dict(zip(plan.part_names, plan.parts, strict=True))["spare"] == set("abc")
    assert plan.members()["large"] == list("def")
    assert gp.check(problem, plan.assignment).objective == 1
    assert gp.check(problem, [set("abc"), set("def"), set()]).objective == 1.5
    assert gp.check(problem, [0, 0, 0, 1, 1, 1]).objective == 1.5
    plan.save(tmp_path / "plan.csv")
    read = read_partition(tmp_path / "plan.csv", problem.graph, problem.part_names)
    assert read == plan.assignment
    assert (plan.provenance.problem, plan.provenance.seed) == ("Partitioning", 0)


def test_windows():
    grid = nx.cycle_graph(6)
    nx.set_node_attributes(grid, dict(enumerate([5, -2, -3, 4, -1, -3])), "net")
    window = gp.MinWeight(-1, "net"), gp.MaxWeight(1, "net")
    assert gp.solve(gp.Partitioning(grid, *window, gp.MinParts(2), gp.Connected())).objective == 2


def test_rankings():
    problem = gp.Partitioning(EDGES, gp.MaxWeight(3))
    ranking = gp.best_partitions(problem, 2)
    assert [result.objective for result in ranking] == [1, 3]
    assert (ranking.is_complete, ranking.stop_reason) == (True, "completed")
    assert [result.parts for result in gp.best_partitions(problem, within=0)] == [BEST]
    assert ranking.first.parts == BEST


def test_certificates(tmp_path):
    problem = gp.Partitioning(EDGES, gp.MaxWeight(3))
    assert gp.certify(problem, tmp_path / "proof.zip").status == "optimal"
    checked = gp.verify(tmp_path / "proof.zip", problem)
    assert (bool(checked), checked.status, checked.objective) == (True, "optimal", 1)
    assert (checked.bound, bool(checked.reason), bool(checked.problem)) == (1, True, True)


def test_reading_arcs_and_terms(tmp_path):
    (path := tmp_path / "arcs.edges").write_text("".join(f"{u} {v}\n" for u, v in EDGES))
    for arcs in gp.read(path, directed=True), gp.Graph.from_object(EDGES, directed=True):
        problem = problem_from_flags(arcs, "--modularity --directed")
        assert gp.check(problem, BEST).objective == pytest.approx(18 / 49)
    (path := tmp_path / "terms.qubo").write_text("p qubo 0 2 2 1\n0 0 -1\n1 1 -2\n0 1 3\n")
    assert gp.solve(gp.Qubo(gp.read(path, qubo=True))).assignment == {0: 0, 1: 1}


@pytest.mark.parametrize(
    ("flags", "optimum"),
    [
        ("--capacities x=3,y=3 --fix a=y", 1),
        ("--part-table hosts.csv --fixed pins.csv --placement costs.csv", 3),
        ("--min-parts 2 --max-between 1", 1),
        ("--modularity --directed", 18 / 49),
        ("--normalized-cut 2", 2 / 7),
        ("--ratio-cut 2", 2 / 3),
        ("--conductance", 1 / 7),
        ("--edge-expansion", 1 / 3),
        ("--cluster-editing", 1),
        ("--maxcut --max-parts 3", 7),
    ],
)
def test_flags(command, flags, optimum):
    Path("hosts.csv").write_text("part,max_nodes\nx,3\ny,3\n")
    Path("pins.csv").write_text("node,part\na,x\n")
    Path("costs.csv").write_text("node,part,cost\na,x,2\n")
    code, answer = command(f"solve g.csv {flags} --json")
    assert (code, answer["status"], answer["objective"]) == (0, "optimal", pytest.approx(optimum))


def test_commands(command):
    code, answer = command("solve g.csv --max-weight 3 --best 2 --json")
    assert (code, len(answer["alternatives"]), answer["complete"]) == (0, 2, True)
    assert command("certify g.csv --max-weight 3 --output proof.zip --json")[0] == 0
    code, answer = command("verify proof.zip g.csv --max-weight 3 --json")
    assert (code, answer["status"], answer["objective"]) == (0, "optimal", 1)


@dataclass(frozen=True)
class Shuffle(Method):
    """Deals the nodes out at random."""

    name = "shuffle"
    takes = WEIGHT_LIMITS
    tries: int = 100

    def refusal(self, problem):
        return None if problem.rules.max_parts else "needs a number of parts"

    def run(self, run):
        size, parts = run.problem.graph.n, run.problem.rules.max_parts
        for _ in range(self.tries):
            run.offer(run.rng.permutation(size) % parts)


def test_a_method_that_declares_what_it_takes():
    assert gp.solve(gp.Partitioning(EDGES, gp.Balanced(2)), Shuffle()).parts == BEST
    with pytest.raises(gp.UnsupportedError, match="Apart"):
        gp.solve(gp.Partitioning(EDGES, gp.Balanced(2), gp.Apart("a", "b")), Shuffle())


class Sides(NamedTuple):
    first: np.ndarray


class OpenEdges(Bounder):
    def root(self):
        return Sides(np.zeros(1, dtype=np.int64))

    def bound(self, decisions, start, visit):
        graph, weights, placed = self.problem.graph, self.problem.weights, len(decisions.first)
        sides = np.pad(decisions.first, (0, graph.n - placed))
        visit.offer(sides)
        u, v = graph.edges.T
        may_gain = np.where(v < placed, sides[u] != sides[v], weights > 0)
        visit.prove(-math.fsum(weights[may_gain]) if placed < graph.n else math.inf)
        visit.spend(50)
        return decisions

    def branch(self, solved, visit):
        return [Child(Sides(np.append(solved.first, side))) for side in (0, 1)]


class Enumeration(Prover):
    """Places the nodes one by one."""

    name = "enumeration"

    def refusal(self, problem):
        return None if isinstance(problem, gp.MaxCut) else "solves only MAXCUT"

    def bounder(self, run):
        return OpenEdges(run.problem)


def test_a_prover_that_knows_a_maximum_cut_by_its_class():
    result = gp.solve(gp.MaxCut(EDGES), Enumeration(), warm_start=False)
    assert (result.status, result.objective) == ("optimal", 5)


@dataclass(frozen=True)
class EvenParts(Rule, Constraint):
    def rules(self, graph, edge_weights):
        return Rules(others=(self,))

    def violations(self, graph, assignment):
        for size in np.bincount(assignment):
            if size % 2:
                yield f"a part has {size} nodes"


@dataclass(frozen=True)
class Rent(PartCost):
    price: float

    def of_parts(self, assignment):
        return self.price * (np.bincount(assignment) > 3)


class Rooms(gp.Partitioning):
    @cached_property
    def part_cost(self):
        return Rent(2.5)


def test_a_rule_and_a_cost_of_ones_own():
    assert gp.solve(gp.Partitioning(EDGES, gp.MaxWeight(5), EvenParts())).objective == 2
    assert gp.solve(Rooms(nx.path_graph(8), gp.MaxWeight(4))).objective == 2
