"""Windows on node weights of either sign, on graphs large enough for pricing to have a choice."""

import random

import fuzzing
import named_fuzzing
import networkx as nx
from brute_force import node_weight

import gpexact as gp


def random_case(seed, largest=8):
    """The windows lie around the parts of a hidden partition, so most cases are feasible."""
    rng = random.Random(seed)
    names = rng.choice([None, None, ("a", "b"), ("a", "b", "c")])
    size, keys = rng.randint(5, largest - bool(names)), names or range(rng.randint(2, 4))
    graph = nx.gnm_random_graph(size, rng.randint(size, 2 * size), seed=rng)
    unit, lowest = rng.choice([1, 1, 10]), rng.choice([1, 1, 1, -5])
    for node in graph:
        net, cash = rng.randint(-9, 9) / unit, rng.randint(-3, 6)
        graph.nodes[node].update(weight=rng.randint(1, 5), net=net, cash=cash)
    nx.set_edge_attributes(graph, {a: rng.randint(lowest, 20) or 1 for a in graph.edges}, "weight")
    nodes = rng.sample(list(graph), size)
    hidden = {key: set(nodes[at :: len(keys)]) for at, key in enumerate(keys)}

    def limit(kind, attribute):
        play = rng.choice([0, 0, 1, 3, -1]) * (1 if kind is gp.MaxWeight else -1)
        limits = {a: float(node_weight(graph, b, attribute) + play) for a, b in hidden.items()}
        if names and rng.random() < 0.6:
            return kind(limits, attribute)
        return kind((max if kind is gp.MaxWeight else min)(limits.values()), attribute)

    rules = [limit(a, "net") for a in rng.sample([gp.MaxWeight, gp.MinWeight], rng.randint(1, 2))]
    further = [
        limit(rng.choice([gp.MaxWeight, gp.MinWeight]), "cash"),
        limit(gp.MaxWeight, "weight"),
        gp.Connected(),
        gp.Apart(*nodes[:2]),
        gp.Together(nodes[0], nodes[len(keys)]),
        gp.Fixed({node: key for key, node in zip(keys, nodes, strict=False)})
        if names
        else gp.MaxParts(len(keys)),
    ]
    rules += rng.sample(further, rng.randint(0, 3))
    rules += [gp.MinParts(len(keys))] * (rng.random() < 0.7) + [gp.Parts(*keys)] * bool(names)
    problem = (gp.Modularity if lowest > 0 and seed % 7 == 0 else gp.Partitioning)(graph, *rules)
    values = {
        named_fuzzing.key_of(parts): named_fuzzing.value_of(graph, problem, {}, parts)
        for parts in named_fuzzing.all_partitions(list(graph), names)
        if all(named_fuzzing.keeps(graph, rule, parts) for rule in rules)
    }
    return named_fuzzing.Case(graph, problem, names, {}, values)


def examine(seed):
    """For each trial of branch-and-price: the trial, its status, and its false claims."""
    case = random_case(seed)
    for trial in fuzzing.strained_trials(seed):
        result = fuzzing.ask(case.problem, trial)
        yield trial, result.status, list(named_fuzzing.false_claims(case, result))
