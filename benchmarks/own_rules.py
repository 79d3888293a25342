"""Rules and costs of one's own on school classes, and CP-SAT's models of the same."""

import math
from collections.abc import Callable, Iterable
from itertools import combinations, product
from typing import Any

import networkx as nx
import numpy as np

import gpexact as gp
from benchmarks.contenders import Contender, solving
from benchmarks.sources import Set, generated, union
from benchmarks.workers import Job, Row
from gpexact.problems import Problem
from gpexact.study import Claim

_CHOICES, _TEAM, _MOST_EXPOSED = 3, 6, 4
_LARGEST_ROOM, _DESK, _PRICE = 8, 3, 2
# How fast the chance of a choice falls with the other's rank by distance. At 0 all are alike.
_CLOSENESS = {"circles": 1.5, "random": 0.0}


def classroom(size: int, kind: str, seed: int) -> nx.DiGraph:
    """Pupils have a place in a square, and in `circles` mostly choose those near them."""
    rng = np.random.default_rng([size, seed])
    places, graph = rng.random((size, 2)), nx.DiGraph()
    for pupil in range(size):
        graph.add_node(pupil, gender="fm"[rng.integers(2)], level="abc"[rng.integers(3)])
    chances = (1 + np.arange(1.0, size)) ** -_CLOSENESS[kind]
    for pupil in range(size):
        others = np.argsort(np.linalg.norm(places - places[pupil], axis=1))[1:]
        chosen = rng.choice(others, _CHOICES, replace=False, p=chances / chances.sum())
        graph.add_edges_from((pupil, friend) for friend in chosen.tolist())
    return graph


def _teams(graph: nx.DiGraph, *rules: Any) -> Problem:
    return gp.Partitioning(graph, gp.Balanced(math.ceil(len(graph) / _TEAM)), *rules)


def _friends_by_rows(graph: nx.DiGraph) -> Problem:
    def a_friend(x: dict[int, Any]) -> list[Any]:
        return [sum(x[friend] for friend in graph[pupil]) >= x[pupil] for pupil in graph]

    return _teams(graph, gp.LinearRule(a_friend))


def _friends_by_test(graph: nx.DiGraph) -> Problem:
    chosen = {pupil: set(graph[pupil]) for pupil in graph}

    def a_friend(team: frozenset[int]) -> bool:
        return all(chosen[pupil] & team for pupil in team)

    return _teams(graph, gp.EachPart(a_friend))


def _diameter(graph: nx.DiGraph) -> Problem:
    near = {pupil: {pupil, *nx.all_neighbors(graph, pupil)} for pupil in graph}

    def diameter(team: frozenset[int]) -> bool:
        return all(near[u] & near[v] & team for u, v in combinations(team, 2))

    return gp.Partitioning(graph, gp.MaxWeight(_TEAM), gp.EachPart(diameter))


def _exposure(graph: nx.DiGraph) -> Problem:
    near = {pupil: set(nx.all_neighbors(graph, pupil)) for pupil in graph}

    def exposure(team: frozenset[int]) -> bool:
        return sum(not near[pupil] <= team for pupil in team) <= _MOST_EXPOSED

    return gp.Partitioning(graph, gp.MaxWeight(_TEAM), gp.EachPart(exposure))


def _fee(graph: nx.DiGraph) -> Problem:
    def fee(team: frozenset[int]) -> int:
        return _PRICE * math.ceil(len(team) / _DESK)

    return gp.Partitioning(graph, gp.MaxWeight(_LARGEST_ROOM), part_cost=fee)


_STATEMENTS: dict[str, Callable[[nx.DiGraph], Problem]] = {
    "MinNeighbours": lambda graph: _teams(graph, gp.MinNeighbours(1)),
    "LinearRule": _friends_by_rows,
    "EachPart": _friends_by_test,
    "quotas": lambda graph: _teams(graph, gp.Quota("gender"), gp.Quota("level")),
    "diameter": _diameter,
    "fee": _fee,
    "exposure": _exposure,
}
FRIENDS, _FURTHER = list(_STATEMENTS)[:3], list(_STATEMENTS)[3:]


def stated(rule: str, size: int, kind: str, seed: int) -> Problem:
    return _STATEMENTS[rule](classroom(size, kind, seed))


def under(rule: str, contender: Contender) -> Contender:
    """For a set of bare classes."""
    return contender._replace(run=lambda graph, job: contender.run(_STATEMENTS[rule](graph), job))


def under_a_harmless_rule(problem: Any, job: Job) -> Row:
    ruled = gp.Partitioning(problem.graph, *problem.constraints, gp.EachPart(lambda nodes: True))
    return solving().run(ruled, job)


def cp_sat(problem: Any, job: Job) -> Claim:
    """A binary for each node and part, one for each edge inside a part, and the rule by hand."""
    from ortools.sat.python import cp_model

    graph, model, rule = problem.graph, cp_model.CpModel(), _rule_of(problem)
    # With a free count, a part is known by its first node. That needs no guess at their number.
    parts = range(problem.rules.max_parts or graph.n)
    member = [[model.new_bool_var("") if p <= v else 0 for p in parts] for v in range(graph.n)]
    columns, weights = list(zip(*member, strict=True)), problem.weights.astype(int).tolist()
    for node, row in enumerate(member):
        model.add_exactly_one(row[: node + 1])
        for part in range(1, min(node + 1, len(parts))):
            if problem.rules.max_parts:
                model.add_bool_or([~row[part], *(member[v][part - 1] for v in range(node))])
        for part in range(node * (not problem.rules.max_parts)):
            model.add_implication(row[part], member[part][part])
    for load, column in product(problem.rules.loads, columns):
        total = sum(x * int(weight) for x, weight in zip(column, load.linear, strict=True))
        model.add_linear_constraint(total, int(load.least), int(min(load.most, graph.n)))
    together, near = {}, nx.Graph(graph.edges.tolist())
    for u, v in graph.edges.tolist():
        together[u, v] = together[v, u] = inside = model.new_bool_var("")
        for first, second in zip(member[u][: v + 1], member[v][: v + 1], strict=True):
            model.add(first == second).only_enforce_if(inside)
            model.add(first + second <= 1).only_enforce_if(~inside)
    cost = sum(w * (1 - together[u, v]) for w, (u, v) in zip(weights, graph.edges, strict=True))
    largest = int(problem.rules.loads[0].most)
    for node in near:
        model.add(sum(together[node, other] for other in near[node]) <= largest - 1)
    if rule == "friends":
        arcs = graph.edges[graph.directions.edges]
        arcs = np.where(graph.directions.backward[:, None], arcs[:, ::-1], arcs)
        for node in near:
            model.add_bool_or([together[node, other] for other in arcs[arcs[:, 0] == node, 1]])
    elif rule == "diameter":
        for u, v in nx.non_edges(near):
            bridges = nx.common_neighbors(near, u, v)
            ways = sum(together[u, bridge] for bridge in bridges)
            for part in range(min(u, v) + 1):
                model.add(member[u][part] + member[v][part] <= 1 + ways)
    elif rule == "exposure":
        for part, column in enumerate(columns):
            exposed = {node: model.new_bool_var("") for node in range(part, graph.n)}
            for node, other in (arc for arc in together if arc[0] >= part):
                model.add_bool_or([~column[node], together[node, other], exposed[node]])
            model.add(sum(exposed.values()) <= _MOST_EXPOSED)
    elif rule == "fee":
        desks = [model.new_int_var(0, _LARGEST_ROOM, "") for _ in parts]
        for count, column in zip(desks, columns, strict=True):
            model.add(_DESK * count >= sum(column))
        cost += _PRICE * sum(desks)
    model.minimize(cost)
    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds = job.time_limit
    solver.parameters.num_workers, solver.parameters.random_seed = job.threads, job.seed
    if (status := solver.solve(model)) not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        return Claim(None, np.inf if status == cp_model.INFEASIBLE else None)
    partition = [int(np.argmax([solver.value(each) for each in row])) for row in member]
    return Claim(partition, solver.best_objective_bound)


def _rule_of(problem: Any) -> str:
    if problem.part_cost:
        return "fee"
    if isinstance(last := problem.constraints[-1], gp.Quota):
        return "quotas"
    name = last.test.__name__ if isinstance(last, gp.EachPart) else "friends"
    return name.replace("a_friend", "friends")


def _classes(rules: list[str], size: int, kinds: Iterable[str], seeds: int) -> Set:
    points = product(rules, [size], kinds, range(seeds))
    return generated(stated, list(points), (rules[0], 12, "circles", 0))


SETS = {
    **{
        f"{size} pupils": generated(
            classroom, list(product([size], _CLOSENESS, range(2))), (12, "circles", 0)
        )
        for size in (30, 60, 120)
    },
    **{f"{rule}-in-classes": _classes([rule], 60, _CLOSENESS, 2) for rule in _FURTHER},
    # Random choices hold too few short cycles for each of 167 teams to have one.
    "large-classes": union(
        _classes(FRIENDS, 1000, ["circles"], 1), _classes(_FURTHER, 1000, _CLOSENESS, 1)
    ),
}
