"""One suite for the whole table of methods and every solver, judged by brute force."""

import random
import sys
from dataclasses import replace
from functools import cache

import acyclic_fuzzing
import brute_force
import centre_fuzzing
import dense_fuzzing
import fuzzing
import net_fuzzing
import networkx as nx
import objective_fuzzing
import pytest
import region_fuzzing
import separator_fuzzing
from random_problems import (
    EVERY_KIND,
    LOAD_LIMITS,
    assert_proved,
    assert_truthful,
    random_case,
    random_constraint,
    random_graph,
)

import gpexact as gp
from gpexact.method import ExactMethod, Relaxing, refusal_of
from gpexact.methods import METHODS, method_class

EXACT = [name for name in METHODS if issubclass(method_class(name), ExactMethod)]
RELAXING = [name for name in METHODS if issubclass(method_class(name), Relaxing)]
HEURISTICS = [name for name in METHODS if name not in EXACT]


@cache
def partitioning(seed):
    kinds = (EVERY_KIND, EVERY_KIND, LOAD_LIMITS, ("balanced",))[seed % 4]
    graph, constraints = random_case(seed, kinds, largest=7)
    return gp.Partitioning(graph, *constraints), graph, brute_force.min_cut(graph, constraints)


@cache
def maxcut(seed):
    rng = random.Random(seed)
    graph = random_graph(rng)
    for edge in graph.edges:
        graph.edges[edge]["weight"] *= rng.choice([1, 1, -1])
    return gp.MaxCut(graph), graph, brute_force.max_cut(graph)


@cache
def clustering(seed):
    """Signed weights and modularity in turn, each with every kind of constraint and with none."""
    rng = random.Random(seed)
    graph = random_graph(rng, largest=7)
    first, *others = graph
    graph.add_edge(first, others[0], weight=1, traffic=1)
    kinds = [
        (*EVERY_KIND, None, None, None)[seed // 2 % 13],
        rng.choice([*EVERY_KIND, *[None] * 20]),
    ]
    constraints = [random_constraint(rng, graph, kind) for kind in dict.fromkeys(kinds) if kind]
    if seed % 2:
        resolution = rng.choice([1, 1, 0.5, 2])
        optimum = brute_force.exact_max_modularity(graph, constraints, resolution)
        return gp.Modularity(graph, *constraints, resolution=resolution), graph, optimum
    for edge in graph.edges:
        graph.edges[edge]["weight"] *= rng.choice([1, -1])
    graph.edges[first, others[0]]["weight"] = -1
    return (
        gp.Partitioning(graph, *constraints),
        graph,
        brute_force.exact_min_cut(graph, constraints),
    )


@cache
def later_objective(seed):
    """The ratios, and the modularity of directed, signed and bipartite graphs, each in turn."""
    case = objective_fuzzing.random_case(seed, [objective_fuzzing.KINDS[seed % 8]], largest=4)
    return case.problem, case, case.optimum


@cache
def p_median(seed):
    case = centre_fuzzing.random_case(seed, largest=6)
    return case.problem, case, case.optimum


@cache
def regions(seed):
    case = region_fuzzing.random_case(seed, largest=5, counts=[2, 3])
    return case.problem, case, case.optimum


@cache
def dense(seed):
    case = dense_fuzzing.random_case(seed, [dense_fuzzing.KINDS[seed % 6]], largest=6)
    return case.problem, case, case.optimum


@cache
def separator(seed):
    case = separator_fuzzing.random_case(seed, largest=5)
    return case.problem, case, case.optimum


@cache
def nets(seed):
    case = net_fuzzing.random_case(seed, largest=6, is_plain=True)
    return case.problem, case, case.optimum


@cache
def acyclic(seed):
    case, _ = acyclic_fuzzing.random_case(seed, largest=6, is_plain=True)
    return case.problem, case, case.optimum


@cache
def districts():
    graph, constraints = nx.ladder_graph(3), [gp.Connected(), gp.MinWeight(2), gp.MaxWeight(3)]
    nx.set_node_attributes(graph, 1, "weight")
    nx.set_edge_attributes(graph, 1, "weight")
    return gp.Partitioning(graph, *constraints), graph, brute_force.min_cut(graph, constraints)


def accepted(name, count):
    """The cases that a method takes, of `count` partitionings and fewer of the other problems."""
    cases = [*map(partitioning, range(count)), *map(maxcut, range(max(count // 10, 5)))]
    cases += map(clustering, range(max(count // 3, 26)))
    cases += map(later_objective, range(8))
    cases += map(dense, range(12))
    cases += map(p_median, range(16))
    cases += map(regions, range(8))
    cases += map(nets, range(max(count // 8, 16)))
    cases += map(separator, range(max(count // 12, 12)))
    cases += map(acyclic, range(16))
    cases.append(districts())
    cases = [case for case in cases if refusal_of(method_class(name)(), case[0]) is None]
    assert cases
    return cases


def judge(result, problem, graph, optimum, *, proved):
    if isinstance(graph, objective_fuzzing.Case):
        assert not list(objective_fuzzing.false_claims(graph, result))
        assert not proved or result.status == ("infeasible" if optimum is None else "optimal")
        return
    if isinstance(graph, net_fuzzing.Case | separator_fuzzing.Case):
        assert not list(sys.modules[graph.__module__].false_claims(graph, result))
        assert not proved or result.status == ("infeasible" if optimum is None else "optimal")
        return
    if isinstance(graph, dense_fuzzing.Case):
        assert not list(dense_fuzzing.false_claims(graph, result))
        assert not proved or result.status == ("infeasible" if optimum is None else "optimal")
        return
    if problem.repels:
        assert not list(fuzzing.false_claims(fuzzing.Case(graph, problem, optimum, ""), result))
        assert not proved or result.status == ("infeasible" if optimum is None else "optimal")
        assert optimum is not None or result.parts is None
        return
    if isinstance(problem, gp.Partitioning):
        (assert_proved if proved else assert_truthful)(result, graph, problem.constraints, optimum)
        return
    assert len(result.parts) <= 2
    assert result.objective == pytest.approx(
        float(brute_force.cut_weight(graph, result.parts)), 1e-12, 0
    )
    assert result.bound is None or result.bound >= optimum * (1 - 1e-9)
    assert result.status == "optimal" or not proved
    assert result.status != "optimal" or result.objective == pytest.approx(optimum, 1e-9, 0)


@pytest.mark.parametrize(
    "case", [partitioning, maxcut, clustering, later_objective, dense, p_median]
)
def test_the_judge_demands_a_proof_of_every_kind_of_problem(case):
    problem, graph, optimum = next(a for a in map(case, range(9)) if a[2] is not None)
    unproved = replace(gp.solve(problem), status="feasible", bound=None)
    judge(unproved, problem, graph, optimum, proved=False)
    with pytest.raises(AssertionError):
        judge(unproved, problem, graph, optimum, proved=True)


def test_the_cases_are_varied():
    optima = [partitioning(seed)[2] for seed in range(300)]
    assert 30 < optima.count(None) < 120
    assert sum(bool(optimum) for optimum in optima) > 300 / 3


@pytest.mark.parametrize("name", EXACT)
def test_exact_methods_prove_the_optimum(name):
    for number, (problem, graph, optimum) in enumerate(accepted(name, 300)):
        result = gp.solve(problem, name, warm_start=number % 3 == 0)
        judge(result, problem, graph, optimum, proved=True)


@pytest.mark.parametrize("solver", ["scip", "cbc", "pyomo:highs"])
@pytest.mark.parametrize("name", ["ip", "rip", "node-cluster", "hess", "separator-milp"])
def test_every_solver_proves_the_optimum(name, solver):
    for number, (problem, graph, optimum) in enumerate(accepted(name, 40)):
        result = gp.solve(problem, name, solver=solver, warm_start=number % 3 == 0)
        judge(result, problem, graph, optimum, proved=True)


@pytest.mark.parametrize("name", HEURISTICS)
def test_heuristics_claim_nothing_false(name):
    for problem, graph, optimum in accepted(name, 24):
        judge(gp.solve(problem, name), problem, graph, optimum, proved=False)


@pytest.mark.parametrize("name", RELAXING)
def test_relaxations_bound_the_optimum(name):
    for problem, graph, optimum in accepted(name, 80):
        if isinstance(graph, objective_fuzzing.Case):
            assert not list(objective_fuzzing.false_bounds(graph, [gp.bound(problem, name)]))
        elif isinstance(graph, dense_fuzzing.Case):
            assert not list(dense_fuzzing.false_bounds(graph, [gp.bound(problem, name)]))
        elif isinstance(graph, separator_fuzzing.Case):
            assert not list(separator_fuzzing.false_bounds(graph, [gp.bound(problem, name)]))
        elif isinstance(graph, net_fuzzing.Case):
            assert not list(net_fuzzing.false_bounds(graph, [gp.bound(problem, name)]))
        elif problem.repels:
            case = fuzzing.Case(graph, problem, optimum, "")
            assert not list(fuzzing.false_bounds(case, [gp.bound(problem, name)]))
        elif optimum is not None:
            assert problem.sense * (gp.bound(problem, name) - optimum) <= 1e-9 * optimum


@pytest.mark.parametrize("name", METHODS)
def test_the_seed_decides_the_partition_whatever_the_threads(name):
    problem = max((case[0] for case in accepted(name, 12)), key=lambda problem: problem.graph.m)
    alone, shared = (gp.solve(problem, name, seed=7, threads=threads) for threads in (1, 2))
    assert alone.parts == shared.parts


@pytest.mark.parametrize("name", METHODS)
def test_the_table_names_each_method_as_it_names_itself(name):
    assert method_class(name).name == name
    assert method_class(name).__doc__
