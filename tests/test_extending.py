"""A kind of rule and a cost of a part that no method has heard of. Each refuses, or is right."""

import random
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

import brute_force
import networkx as nx
import numpy as np
import pytest
from named_fuzzing import all_partitions
from random_problems import EVERY_KIND, random_constraint, random_graph

import gpexact as gp
from gpexact.constraints import Constraint
from gpexact.method import ExactMethod, Method, Relaxing
from gpexact.methods import METHODS, method_class
from gpexact.problems import PartCost
from gpexact.problems.digest import problem_digest
from gpexact.problems.reduction import Reduction
from gpexact.rules import Load, Rule, Rules
from gpexact.study.fingerprint import problem_fingerprint


@dataclass(frozen=True)
class Multiples(Rule, Constraint):
    """Neither splitting a part, nor merging two, nor moving a twin keeps this."""

    size: int

    def rules(self, graph, edge_weights):
        return Rules(others=(self,))

    def violations(self, graph, assignment):
        for size in np.bincount(assignment):
            if size % self.size:
                yield f"a part has {size} nodes"


@dataclass(frozen=True)
class AtLeast(Constraint):
    count: int

    def rules(self, graph, edge_weights):
        return Rules(min_parts=self.count)


@dataclass(frozen=True)
class Crowding(PartCost):
    """A rent for each part, and more for a large one."""

    rent: float

    def of_parts(self, assignment):
        return self.rent + (np.bincount(assignment) > 2) * 4.0 * self.rent


class Rented(gp.Partitioning):
    rent = 1.5

    @cached_property
    def part_cost(self):
        return Crowding(self.rent)


def random_case(seed, novelty):
    """A problem, and the value of each feasible partition of it."""
    rng = random.Random(seed)
    graph = random_graph(rng, largest=6)
    graph.add_edge(*list(graph)[:2], weight=1, traffic=1)
    for edge in graph.edges:
        graph.edges[edge]["weight"] = rng.randint(-3 * (seed % 4 == 1), 5) or 1
    kinds = rng.sample(EVERY_KIND, rng.choice([0, 1, 1, 2]))
    known = [random_constraint(rng, graph, kind) for kind in kinds]
    is_modularity = seed % 4 == 2 and novelty != "cost"
    new = {"rule": [Multiples(2)], "count": [AtLeast(3)], "cost": []}[novelty]
    kind = Rented if novelty == "cost" else gp.Modularity if is_modularity else gp.Partitioning

    def value(parts):
        if is_modularity:
            return brute_force.modularity(graph, parts, 1)
        rent = sum(Fraction(3, 2) * (5 if len(part) > 2 else 1) for part in parts)
        return brute_force.cut_weight(graph, parts) + rent * (novelty == "cost")

    values = {
        frozenset(map(frozenset, parts)): float(value(parts))
        for parts in all_partitions(list(graph), None)
        if brute_force.is_feasible(graph, known, parts)
        and (novelty != "rule" or all(len(part) % 2 == 0 for part in parts))
        and (novelty != "count" or len(parts) >= 3)
    }
    return kind(graph, *known, *new), values


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("novelty", ["rule", "cost", "count"])
def test_every_method_refuses_or_agrees_with_enumeration(novelty):
    provers = set()
    for seed in range(40):
        problem, values = random_case(seed, novelty)
        optimum = (min if problem.sense > 0 else max)(values.values(), default=None)
        for name in METHODS:
            is_exact = issubclass(method_class(name), ExactMethod)
            try:
                result = gp.solve(
                    problem, name, **{"warm_start": seed % 3 == 0} if is_exact else {}
                )
            except gp.UnsupportedError:
                continue
            if result.parts is not None:
                expected = values[frozenset(map(frozenset, result.parts))]
                assert result.objective == pytest.approx(expected, abs=1e-12), (seed, name)
            if is_exact or result.status in ("optimal", "infeasible"):
                assert result.status == ("optimal" if values else "infeasible"), (seed, name)
                assert result.objective == pytest.approx(optimum, abs=1e-9), (seed, name)
                provers.add(name)
            if values and issubclass(method_class(name), Relaxing):
                assert problem.sense * (gp.bound(problem, name) - optimum) <= 1e-9, (seed, name)
    assert provers >= {"auto", "flow"}


class Anything(Method):
    """As the manual of release 0.2.0 had it: it refuses nothing, and declares nothing."""

    name = "anything"

    def refusal(self, problem):
        return None

    def run(self, run):
        run.offer(np.arange(4) // 2)


@pytest.mark.parametrize("method", ["branch-and-price", "ip", "node-cluster", Anything()])
def test_a_refusal_names_the_rule_or_the_cost(method):
    with pytest.raises(gp.UnsupportedError, match="not take Multiples; use one of: auto, flow"):
        gp.solve(gp.Partitioning(nx.path_graph(4), Multiples(2)), method)
    with pytest.raises(gp.UnsupportedError, match="does not take Crowding"):
        gp.solve(Rented(nx.path_graph(4)), method)


def test_a_method_that_declares_a_rule_gets_it():
    class Pairs(Anything):
        takes = Anything.takes | {Multiples}

    assert gp.solve(gp.Partitioning(nx.path_graph(4), Multiples(2)), Pairs()).objective == 1


def test_an_objective_that_is_merely_overridden_is_refused():
    class Doubled(gp.Partitioning):
        def objective(self, assignment):
            return 2 * super().objective(assignment)

    with pytest.raises(gp.UnsupportedError, match="overrides objective"):
        gp.solve(Doubled(nx.path_graph(4), gp.Balanced(2)))


def test_an_infeasible_rule_is_named():
    result = gp.solve(gp.Partitioning(nx.path_graph(5), Multiples(2)))
    assert (result.status, result.message) == (
        "infeasible",
        "no partition of this graph keeps Multiples(2)",
    )


@pytest.mark.filterwarnings("error")
def test_stored_files_tell_rules_and_costs_apart(tmp_path):
    graph, dearer = nx.path_graph(6), Rented(nx.path_graph(6))
    dearer.rent = 2.5
    others = [gp.Partitioning(graph, Multiples(size)) for size in (2, 3)]
    problems = [gp.Partitioning(graph), *others, Rented(graph), dearer]
    assert len(set(map(problem_fingerprint, problems))) == len(problems)
    for number, problem in enumerate(problems):
        first = gp.solve(problem, checkpoint=tmp_path / str(number))
        assert gp.solve(problem, checkpoint=tmp_path / str(number)).parts == first.parts
        for earlier in range(number):
            with pytest.raises(gp.InputError, match="another problem"):
                gp.solve(problem, checkpoint=tmp_path / str(earlier))


@pytest.mark.parametrize(
    ("make", "kind", "name"),
    [
        (lambda graph: gp.Partitioning(graph, Multiples(2)), Multiples, "violations"),
        (
            lambda graph: gp.Partitioning(graph, Multiples(2), gp.Parts(*"ab")),
            Multiples,
            "violations",
        ),
        (Rented, Crowding, "of_parts"),
        (lambda graph: Rented(graph, gp.Parts(*"ab")), Crowding, "of_parts"),
    ],
)
def test_a_checkpoint_refuses_a_class_that_has_changed(make, kind, name, tmp_path, monkeypatch):
    problem, path, before = make(nx.path_graph(4)), tmp_path / "a.search", getattr(kind, name)
    gp.solve(problem, checkpoint=path)
    assert gp.solve(problem, checkpoint=path, time_limit=0).status == "optimal"
    monkeypatch.setattr(kind, name, lambda *given: before(*given))
    with pytest.raises(gp.InputError, match="other code for your rule or cost"):
        gp.solve(problem, checkpoint=path)
    monkeypatch.setattr("gpexact.search.checkpoint.file.__version__", "9.0.0")
    with pytest.warns(gp.InputWarning, match="cannot tell whether the code"):
        assert gp.solve(problem, checkpoint=path, time_limit=0).status == "optimal"


def test_a_checkpoint_warns_of_a_class_that_reaches_outside(tmp_path, monkeypatch):
    monkeypatch.setattr(Crowding, "read", lambda self: input(), raising=False)
    gp.solve(problem := Rented(nx.path_graph(4)), checkpoint=tmp_path / "a.search")
    with pytest.warns(gp.InputWarning, match="cannot tell whether the code"):
        assert gp.solve(problem, checkpoint=tmp_path / "a.search").status == "optimal"


def test_a_working_form_may_have_other_nodes():
    class WithoutTheLast(Reduction):
        def restrict(self, assignment):
            return [np.append(assignment, assignment[0])]

        def join(self, partitions):
            return partitions[0][:-1]

    class Padded(gp.Partitioning):
        @cached_property
        def translation(self):
            graph = nx.path_graph(4)
            graph.add_node("extra", weight=0)
            nx.set_node_attributes(graph, dict.fromkeys(range(4), 1), "weight")
            padded = gp.Partitioning(graph, gp.MaxWeight(2), gp.Together(0, "extra"))
            return WithoutTheLast([padded])

    problem = Padded(nx.path_graph(4), gp.MaxWeight(2))
    result = gp.solve(problem, start=[0, 1, 1, 2])
    assert (result.status, result.parts) == ("optimal", [{0, 1}, {2, 3}])
    assert result.history[0].objective == 2


@dataclass(frozen=True)
class NoLoneRed(Rule, Constraint):
    def rules(self, graph, edge_weights):
        return Rules(others=(self,))

    def violations(self, graph, assignment):
        if (np.bincount(assignment, graph.node_values("red")) == 1).any():
            yield "a red node is alone"


def test_a_rule_that_reads_the_graph_is_explained_without_a_false_claim():
    graph = gp.Graph.from_edges([(0, 1)], {0: {"red": 1}, 1: {"red": 0}})
    result = gp.solve(gp.Partitioning(graph, gp.MaxWeight(2), NoLoneRed()))
    assert result.message == "no partition of this graph keeps NoLoneRed()"


def test_a_bound_under_a_rule_of_ones_own_needs_no_method():
    problem = gp.Partitioning(nx.cycle_graph(8), gp.MaxWeight(4), Multiples(2))
    assert 0 < gp.bound(problem) <= 2


def test_a_rule_under_modularity_gets_a_bound_a_heuristic_and_a_proof():
    problem = gp.Modularity(nx.barbell_graph(3, 0), Multiples(2))
    optimum = gp.solve(problem)
    assert (optimum.status, sorted(map(len, optimum.parts))) == ("optimal", [2, 4])
    assert gp.solve(problem, "local-search", iterations=500).objective == optimum.objective
    assert optimum.objective < gp.bound(problem) < 0.5


def test_what_methods_would_pass_over_is_refused():
    class Strict(gp.Partitioning):
        def violations(self, assignment):
            return ["never"]

    class EvenMax(gp.MaxWeight):
        def rules(self, graph, edge_weights):
            return Rules.joined([super().rules(graph, edge_weights), Rules(others=(Multiples(2),))])

    class Falling(Constraint):
        def rules(self, graph, edge_weights):
            return Rules(loads=(Load("net", np.array([3.0, -3.0]), upper=1),))

    with pytest.raises(gp.UnsupportedError, match="overrides"):
        gp.solve(Strict(nx.path_graph(2)))
    with pytest.raises(gp.InputError, match="override named_rules"):
        gp.Partitioning(nx.path_graph(2), EvenMax(3), gp.Parts("a", "b"))
    with pytest.raises(gp.InputError, match="negative term"):
        gp.Partitioning(nx.path_graph(2), Falling())


def test_a_digest_covers_what_a_subclass_of_a_rule_adds():
    class Tuned(NoLoneRed):
        def __init__(self, level):
            self.level = level

    one, two, opaque = (gp.Partitioning(nx.path_graph(2), Tuned(a)) for a in (1, 2, lambda: 0))
    assert problem_digest(one) != problem_digest(two)
    with pytest.raises(gp.InputError, match="no stored file"):
        problem_digest(opaque)
