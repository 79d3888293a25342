"""The tree of `node-cluster`, on sparse graphs with fixed nodes and any mix of further rules."""

import random
from dataclasses import dataclass

import fuzzing
import named_fuzzing
import networkx as nx
import window_fuzzing

import gpexact as gp
from gpexact.exact.node_cluster import NodeCluster
from gpexact.exact.node_cluster.bounder import NodeClusterBounder


@dataclass(frozen=True)
class TreeAlone(gp.search.Prover):
    """As `auto` runs it, with or without fixed nodes."""

    name, takes = "tree-alone", NodeCluster.takes

    def bounder(self, run):
        return NodeClusterBounder(run.problem)


def islands(seed):
    """Each part has a fixed node, so that leaves and chains follow their neighbours."""
    rng = random.Random(seed)
    names = rng.choice(["ab", "abc"])
    size, draw = rng.randint(5, 13 - 2 * len(names)), fuzzing.random_scale(rng)[1]
    graph = nx.Graph((node, rng.randrange(node)) for node in range(1, size))
    graph.add_edges_from(rng.sample(range(size), 2) for _ in range(rng.randint(0, 6)))
    graph.remove_edges_from(rng.sample(list(graph.edges), rng.random() < 0.15))
    signs = rng.choice([[1], [1], [1, 1, 1, -1]])
    for node in graph:
        graph.nodes[node].update(weight=rng.randint(0, 4), ram=1, net=rng.randint(-5, 5))
    for edge in graph.edges:
        graph.edges[edge].update(weight=draw() * rng.choice(signs), traffic=rng.randint(0, 9))
    pinned = rng.sample(range(size), rng.randint(len(names), len(names) + 2))
    rules = [gp.Parts(*names), gp.Fixed(dict(zip(pinned, names * 3, strict=False)))]
    rules += [gp.Connected()] * (rng.random() < 0.8)
    if rng.random() < 0.5:
        further = named_fuzzing.random_constraints(rng, graph, tuple(names))[1:3]
        rules += [rule for rule in further if not isinstance(rule, gp.Fixed | gp.Connected)]
    problem = gp.Partitioning(graph, *rules)
    values = {
        named_fuzzing.key_of(parts): named_fuzzing.value_of(graph, problem, {}, parts)
        for parts in named_fuzzing.all_partitions(list(graph), names)
        if all(named_fuzzing.keeps(graph, rule, parts) for rule in rules)
    }
    return named_fuzzing.Case(graph, problem, tuple(names), {}, values)


def examine(seed):
    """For each trial: the trial, its status, and its false claims."""
    for make in (islands, named_fuzzing.random_case, window_fuzzing.random_case):
        case = make(seed)
        for method, warm_start in ((TreeAlone(), False), ("auto", True)):
            options = {"seed": seed, "threads": 1, "warm_start": warm_start}
            result = fuzzing.ask(case.problem, trial := fuzzing.Trial("solve", method, options))
            yield trial, result.status, list(named_fuzzing.false_claims(case, result))
