"""The moves of the local search, under mixed rules.

A run verifies what it is offered, and so would hide a move that breaks a rule. Here enumeration
judges the state itself, after each thing that can be done to it.
"""

import random

import fuzzing
import named_fuzzing
import networkx as nx
import numpy as np

import gpexact as gp
from gpexact.heuristics.local_search.draft import Draft
from gpexact.method.run import Run


def random_case(seed):
    """A sparse connected graph, so that most nodes have a branch."""
    rng = random.Random(seed)
    size, count = rng.randint(5, 7), rng.randint(2, 3)
    graph = nx.Graph((node, rng.randrange(node)) for node in range(1, size))
    graph.add_edges_from(rng.sample(range(size), 2) for _ in range(rng.randint(1, 5)))
    graph = nx.convert_node_labels_to_integers(graph)
    for node in graph:
        graph.nodes[node].update(weight=rng.randint(1, 5), net=rng.randint(-5, 5))
    for edge in graph.edges:
        graph.edges[edge]["weight"] = rng.randint(1, 9) * rng.choice([1] * 9 + [-1])
    names = tuple("abc"[:count]) if rng.random() < 0.5 else None
    some = [rng.sample(range(size), 3) for _ in range(4)]
    choices = [
        [gp.Together(*some[0][:2])],
        [gp.Apart(*some[1][:2])],
        [gp.MaxBetween(rng.randint(4, 14))],
        [gp.MaxWeight(rng.randint(7, 16))],
        [gp.MinWeight(-rng.randint(0, 6), "net"), gp.MaxWeight(rng.randint(0, 6), "net")],
        [gp.MinParts(count), gp.MaxParts(count)],
    ]
    if names:
        choices.append([gp.Fixed({node: rng.choice(names) for node in some[2]})])
        choices.append([gp.Allowed({node: rng.sample(names, count - 1) for node in some[3]})])
    rules = [rule for each in rng.sample(choices, rng.randint(2, 4)) for rule in each]
    rules += [gp.Parts(*names)] if names else []
    # Under upper limits alone the search leaves `Connected` to a split at the end.
    if rng.random() < 0.8 and not gp.Partitioning(graph, *rules).rules.splittable:
        rules.append(gp.Connected())
    problem = gp.Partitioning(graph, *rules)
    values = {
        named_fuzzing.key_of(parts): named_fuzzing.value_of(graph, problem, {}, parts)
        for parts in named_fuzzing.all_partitions(list(graph), names)
        if all(named_fuzzing.keeps(graph, rule, parts) for rule in rules)
    }
    return named_fuzzing.Case(graph, problem, names, {}, values)


def parts_in(case, assignment):
    """Those of a partition of the working form; None if two terminals share one."""
    size = len(case.graph)
    nodes = {part: set(np.flatnonzero(assignment[:size] == part).tolist()) for part in assignment}
    if case.names is None:
        return list(nodes.values())
    named = dict(zip(case.names, map(nodes.get, assignment[size:]), strict=True))
    return named if len(set(assignment[size:])) == len(named) else None


def false_states(case, seed):
    run = Run(case.problem, seed=seed)
    draft, size = Draft(run.problem, run), run.problem.graph.n
    operations = {
        "placing": lambda: False,
        "annealing": lambda: draft.cool(2.0, 20),
        "mending": lambda: draft.mend(4),
        "tabu search": lambda: draft.descend(10),
    }

    def is_feasible(assignment):
        parts = parts_in(case, assignment[draft.group])
        return parts is not None and named_fuzzing.key_of(parts) in case.values

    for hint in (None, run.rng.integers(3, size=size), run.rng.integers(size, size=size)):
        state = draft.state
        if not draft.place(draft.adopted(hint)) or state.used[0] < state.min_parts:
            continue
        for name, operation in operations.items():
            if operation() and not is_feasible(draft.best):
                yield f"{name} has found {draft.best[draft.group]}, which breaks a rule"
            if is_feasible(state.part) != (state.broken[0] == 0):
                yield f"after {name}, {state.part[draft.group]} breaks {state.broken[0]} limits"


def examine(seed):
    """The trial, its status, and its false claims. `reached` says that it found the optimum."""
    case = random_case(seed)
    trial = fuzzing.Trial("solve", "local-search", {"seed": seed})
    result = fuzzing.ask(case.problem, trial)
    claims = list(named_fuzzing.false_claims(case, result))
    if not case.values:
        status = "none exists"
    else:
        status = "reached" if result.objective == case.optimum else "missed"
        claims += false_states(case, seed)
    yield trial, status, claims
