"""A user's program, written from the manual of release 0.2.0. It passes on that release too.

Later releases may add to it, but never change a line to make it pass.
"""

import importlib
import json
import math
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import gpexact as gp
from gpexact.cli import main
from gpexact.constraints import Constraint
from gpexact.method import ExactMethod, Method, Relaxing
from gpexact.rules import Load, Rules
from gpexact.search import Bounder, Child, Prover

NAMES = {
    "gpexact": "Modularity precompile instances io plotting study",
    "gpexact.search": "Bounder Child Prover Visit",
    "gpexact.study": "load",
    "gpexact.method": "TreeMethod",
    "gpexact.exact.compact": "CompactMethod",
    "gpexact.models.base": "CompactModel",
    "gpexact.support.arrays": "FloatMatrix",
}
EDGES = [tuple(ends) for ends in ("ab", "bc", "ac", "cd", "de", "ef", "df")]
SIGNED = [(u, v, -2 if {u, v} == {"c", "d"} else 1) for u, v in EDGES]
BEST = [set("abc"), set("def")]
COLD = {"method": "ip", "warm_start": False}
EVERY_RULE = (
    gp.MaxWeight(4),
    gp.MinWeight(2),
    gp.MaxTraffic(9, None),
    gp.MaxLoad({"a": 1}, {("a", "b"): 1}, 2),
    gp.MaxParts(3),
    gp.Balanced(2, tolerance=0.4),
    gp.Together("a", "b"),
    gp.Apart("a", "f"),
    gp.Connected(),
)
# All that this release could state, with the optima.
PROBLEMS = {
    "cut": (gp.Partitioning(EDGES, *EVERY_RULE), 1),
    "signed": (gp.Partitioning(SIGNED), -2),
    "signed, with rules": (gp.Partitioning(SIGNED, *EVERY_RULE), -2),
    "modularity": (gp.Modularity(EDGES), 5 / 14),
    "modularity, with rules": (gp.Modularity(EDGES, *EVERY_RULE, resolution=2), -1 / 7),
    "maxcut": (gp.MaxCut(EDGES), 5),
}


@pytest.fixture
def command(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("g.csv").write_text("source,target,load\n" + "".join(f"{u},{v},1\n" for u, v in EDGES))

    def run(line):
        with pytest.raises(SystemExit) as ending:
            main(line.split())
        return ending.value.code, json.loads(capsys.readouterr().out)

    return run


def lacking(holder, names):
    return [name for name in names.split() if not hasattr(holder, name)]


@pytest.mark.parametrize("module", NAMES)
def test_import_paths(module):
    assert not lacking(importlib.import_module(module), NAMES[module])


def test_graphs_from_objects():
    frame = pd.DataFrame(EDGES, columns=["one", "other"]).assign(calls=2)
    graphs = [
        gp.Graph.from_object(nx.Graph(EDGES), duplicates=None, defaults=None),
        gp.Graph.from_edges(frame, source="one", target="other", weight="calls"),
        gp.Graph.from_neighbours(nx.to_dict_of_lists(nx.Graph(EDGES))),
        gp.Graph.from_matrix(nx.to_numpy_array(nx.Graph(EDGES)), labels="abcdef"),
    ]
    assert [(graph.n, graph.m) for graph in graphs] == [(6, 7)] * 4
    assert graphs[1].edge_values("weight").sum() == 14


def test_signed_weights_and_modularity():
    signed = gp.solve(PROBLEMS["signed"][0], **COLD)
    assert (signed.parts, signed.objective, signed.gap_origin, signed.gap) == (BEST, -2, -2, 0)
    assert signed.to_frame().columns.tolist() == ["node", "part"]
    communities = gp.solve(gp.Modularity(EDGES, resolution=1, weight=None), **COLD)
    assert (communities.parts, communities.objective) == (BEST, pytest.approx(5 / 14))
    assert gp.bound(communities.problem, "ip") >= communities.objective - 1e-9
    assert gp.formulate(communities.problem).method == "ip"


def test_progress_and_checkpoints(tmp_path):
    steps, problem = [], PROBLEMS["cut"][0]
    first = gp.solve(problem, **COLD, checkpoint=tmp_path / "search", progress=steps.append)
    again = gp.solve(problem, **COLD, checkpoint=tmp_path / "search", time_limit=0, progress=True)
    assert (again.status, again.parts) == ("optimal", first.parts)
    for step in [*steps, *first.history]:
        assert not lacking(step, "seconds objective bound gap compiling activity")


def test_flags(command):
    cold = "--method ip --set warm_start=false --json"
    code, answer = command(f"solve g.csv --modularity --resolution 1 --checkpoint c {cold}")
    assert (code, answer["objective"]) == (0, pytest.approx(5 / 14))
    code, answer = command(f"solve g.csv --parts 2 --tolerance 0.1 --default load=0 {cold}")
    assert (code, answer["status"], answer["objective"]) == (0, "optimal", 1)
    code, answer = command("info g.csv --json")
    keys = "node_weight edge_weight unused_node_attributes unused_edge_attributes negative_edges"
    assert (code, set(keys.split()) - set(answer)) == (0, set())


@dataclass(frozen=True)
class Shuffle(Method):
    """Deals the nodes out at random."""

    name = "shuffle"
    tries: int = 600

    def refusal(self, problem):
        return None

    def run(self, run):
        for _ in range(self.tries):
            run.offer(run.rng.integers(2, size=run.problem.graph.n))
            if run.should_stop():
                return


@dataclass(frozen=True)
class Nothing(ExactMethod, Relaxing):
    """No cut is negative, and no disagreement."""

    name = "nothing"

    def refusal(self, problem):
        return "needs nodes that repel" if not problem.repels else None

    def run(self, run):
        run.prove(0)

    def relax(self, run):
        return gp.Relaxation(0)


class Sides(NamedTuple):
    first: np.ndarray


class Everything(Bounder):
    """Tries every split in two."""

    def root(self):
        return Sides(np.zeros(1, dtype=np.int64))

    def bound(self, decisions, start, visit):
        assert visit.cutoff > -math.inf
        assert visit.rng.random() < 1
        if len(decisions.first) == self.problem.graph.n:
            visit.offer(decisions.first)
            visit.prove(math.inf)
        visit.spend(50)
        return decisions

    def branch(self, solved, visit):
        return [Child(Sides(np.append(solved.first, side))) for side in (0, 1)]


class Enumeration(Prover):
    """Places the nodes one by one."""

    name = "enumeration"

    def refusal(self, problem):
        return None

    def bounder(self, run):
        return Everything(run.problem)


@pytest.mark.parametrize("name", PROBLEMS)
def test_a_method_and_a_prover_of_ones_own(name, tmp_path):
    problem, optimum = PROBLEMS[name]
    assert gp.solve(problem, Shuffle()).objective == pytest.approx(optimum)
    proof = gp.solve(problem, Enumeration(), warm_start=False, checkpoint=tmp_path / "search")
    assert (proof.status, proof.objective) == ("optimal", pytest.approx(optimum))


def test_a_method_of_ones_own_bounds_the_disagreement():
    assert gp.bound(PROBLEMS["signed"][0], Nothing()) == -2
    assert gp.bound(PROBLEMS["modularity"][0], Nothing()) == 1
    with pytest.raises(gp.UnsupportedError, match="needs nodes that repel"):
        gp.solve(PROBLEMS["cut"][0], Nothing())


@dataclass(frozen=True)
class MaxDegreeSum(Constraint):
    limit: int

    def rules(self, graph, edge_weights):
        degrees = np.bincount(graph.edges.ravel(), minlength=graph.n).astype(float)
        return Rules(loads=(Load("degree sum", degrees, upper=self.limit),))


@dataclass(frozen=True)
class Spelled(Constraint):
    def rules(self, graph, edge_weights):
        together, apart = np.array([[0, 1]]), np.array([[0, 5]])
        return Rules(min_parts=2, max_parts=2, together=together, apart=apart, connected=True)


@pytest.mark.parametrize("method", ["auto", "branch-and-price", "ip"])
@pytest.mark.parametrize("constraint", [MaxDegreeSum(7), Spelled()])
def test_a_constraint_of_ones_own(method, constraint):
    problems = gp.Partitioning(EDGES, constraint), gp.Partitioning(SIGNED, constraint)
    for problem in (*problems, gp.Modularity(EDGES, constraint)):
        result = gp.solve(problem, method, warm_start=False)
        assert (result.status, result.parts) == ("optimal", BEST)
