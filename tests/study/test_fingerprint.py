import dataclasses
import functools

import networkx as nx
import pytest

import gpexact as gp
from gpexact.methods import make_method
from gpexact.rules import Rules
from gpexact.study.fingerprint import fingerprint, problem_fingerprint
from gpexact.study.tasks import make_contender


def defined(source):
    namespace = {"__name__": "__main__"}
    exec(source, namespace)
    return fingerprint(namespace["f"])


def test_a_function_is_known_by_its_code_and_what_that_reads():
    source = "k = 2\ndef helper(x): return x + 1\ndef f(g, n=1): return helper(g.size) * k + f(g)"
    assert defined(source) == defined(f"size = 5\n\n# moved down\n{source}")
    edits = [("k = 2", "k = 3"), ("x + 1", "x + 2"), ("n=1", "n=2"), ("g.size", "g.order")]
    assert len({defined(source), *(defined(source.replace(*edit)) for edit in edits)}) == 5


def test_closures_partials_and_objects_are_known_by_their_values():
    class Scaled:
        def __init__(self, factor):
            self.factor = factor

        def __call__(self, graph):
            return self.factor

    bisect = nx.community.kernighan_lin_bisection
    for make in (
        Scaled,
        lambda n: lambda graph: n,
        lambda n: functools.partial(bisect, max_iter=n),
    ):
        assert fingerprint(make(1)) == fingerprint(make(1)) != fingerprint(make(2))


def test_the_order_of_a_set_does_not_count():
    assert list({0, 8}) != list({8, 0})
    assert fingerprint({0, 8}) == fingerprint({8, 0})


def test_a_problem_is_known_by_its_content():
    def problem(weight=1, limit=2, first="a", kind=gp.MaxWeight):
        return gp.Partitioning([(first, "b", weight), ("b", "c", 1)], kind(limit))

    same = problem_fingerprint(problem())
    assert same == problem_fingerprint(problem(weight=1.0, limit=2.0))
    others = problem(weight=2), problem(limit=3), problem(first="z"), problem(kind=gp.MinWeight)
    assert len({same, *map(problem_fingerprint, (*others, gp.MaxCut(problem().graph)))}) == 6


def test_a_method_is_known_by_its_parameters_however_they_are_spelled():
    def identity(name, **parameters):
        defaults = {"seeds": 1, "time_limit": 5, "threads": 1}
        return make_contender("label", (name, parameters), defaults).identity

    assert identity("rip") == identity("rip", warm_start="yes", time_limit=5.0, seeds=9)
    changes = {"warm_start": False, "time_limit": 6, "threads": 2, "solver": "cbc", "gap": 0.1}
    changed = [identity("rip", **{name: value}) for name, value in changes.items()]
    assert len({identity("rip"), identity("ip"), *changed}) == 7


def test_a_method_may_move_and_gain_a_parameter(monkeypatch):
    today = make_method("rip", {})
    later = dataclasses.make_dataclass(
        "Rip", [("depth", int, 3)], bases=(type(today),), frozen=True
    )
    later.__module__ = "gpexact.support.errors"
    before = fingerprint(today)
    monkeypatch.setattr(gp, "__version__", "9.0.0")
    assert fingerprint(later()) == before != fingerprint(later(depth=4))


def test_the_normal_form_of_the_rules_does_not_count():
    problem = gp.Partitioning(nx.path_graph(3), gp.MaxWeight(2), gp.MinWeight(1))
    before = problem_fingerprint(problem), fingerprint(problem)
    rules = Rules(loads=(dataclasses.replace(problem.rules.loads[0], lower=1.0),))
    with pytest.raises(AttributeError, match="cannot change"):
        problem.rules = rules
    vars(problem)["rules"] = rules
    assert (problem_fingerprint(problem), fingerprint(problem)) == before


def test_another_kind_of_problem_is_known_by_its_parameters():
    class Scaled(gp.MaxCut):
        def __init__(self, factor):
            super().__init__(nx.path_graph(3))
            self.factor = factor

    used = Scaled(1)
    assert used.step == 1
    problems = gp.MaxCut(nx.path_graph(3)), Scaled(1), used, Scaled(2)
    plain, one, same, two = map(problem_fingerprint, problems)
    assert plain != one == same != two


def test_limits_enter_as_the_first_release_computed_them():
    loose = gp.Partitioning(nx.path_graph(200), gp.Balanced(2, 0.13))
    window = gp.Partitioning(nx.path_graph(9), gp.MinWeight(2), gp.MaxWeight(4))
    assert problem_fingerprint(loose) == "15e8702431cc0ba3ecd379245e306ee8"
    assert problem_fingerprint(window) == "1beddbc4d7c87f7ddeb785c1311957d2"
