"""Directed graphs under `Acyclic` and any other rules, judged by enumeration and by networkx."""

import itertools
import random

import fuzzing
import named_fuzzing
import net_fuzzing
import networkx as nx
import replanning_fuzzing
from brute_force import exact
from net_fuzzing import Case
from random_problems import LABELS

import gpexact as gp


def has_a_cycle(arcs, parts):
    number = {node: at for at, part in enumerate(parts) for node in part}
    links = [(number[u], number[v]) for u, v in arcs if number[u] != number[v]]
    return not nx.is_directed_acyclic_graph(nx.DiGraph(links))


def random_digraph(rng, size, is_plain):
    """Arcs along a hidden order, and at times a few against it. Some weigh nothing."""

    def scale():
        name, draw = fuzzing.random_scale(rng)
        is_taken = name in named_fuzzing.PLAIN_SCALES or not (is_plain or rng.random() < 0.7)
        return rng.choice([draw, draw, lambda: 1]) if is_taken else scale()

    nodes, node_weight, arc_weight = [*map(rng.choice(LABELS), range(size))], scale(), scale()
    graph, signs = nx.DiGraph(), rng.choice([[1], [1], [1, 1, 1, 0], [1, 1, -1]])
    for node in nodes:
        data = {"weight": node_weight(), "ram": rng.randint(0, 4), "net": rng.randint(-4, 4)}
        graph.add_node(node, **data, kind=rng.choice("xxyz"))
    pairs = [*itertools.combinations(rng.sample(nodes, size), 2)]
    arcs = rng.sample(pairs, rng.randint(size - 2, min(len(pairs), 2 * size)))
    arcs += [pair[::-1] for pair in rng.sample(pairs, rng.choice([0, 0, 0, 1, 2]))]
    for arc in [*arcs, *[(nodes[0], nodes[0])] * (rng.random() < 0.2)]:
        graph.add_edge(*arc, weight=rng.choice(signs) * arc_weight(), traffic=rng.randint(0, 9))
    return graph


def random_case(seed, largest=8, *, is_plain=False):
    rng = random.Random(seed)
    names = rng.choice(named_fuzzing.NAMES)[: rng.choice([2, 3, 3])] if rng.random() < 0.3 else None
    is_open = bool(names) and rng.random() < 0.3
    size = rng.randint(4, min(largest, 5 if is_open else 6 if names else 10))
    directed = random_digraph(rng, size, is_plain)
    graph, arcs = nx.Graph(directed), [(u, v) for u, v in directed.edges if u != v]
    graph.remove_edges_from(list(nx.selfloop_edges(graph)))
    nets = [(set(arc), directed.edges[arc]) for arc in arcs]
    weights = [exact(data["weight"]) for _, data in nets]
    unfit = gp.MinNeighbours | (gp.MaxBetween if min(weights) < 0 else gp.MinNeighbours)
    rules = net_fuzzing.random_rules(rng, graph, nets, names)
    rules = [each for each in rules if not isinstance(each[0], unfit)]
    if is_open:
        rules = [each for each in rules if not isinstance(each[0], gp.Quota)]
        rules = [each for each in rules if not each[0].part_names()]
    stated = [gp.Parts(*names, more=is_open)] if names else []
    near = {v: rng.choice(names) for v in graph if rng.random() < 0.8} if names else {}
    options = {"near": near, "move_cost": rng.choice([1, 0.5, 3])} if near and seed % 4 else {}
    constraints = [*stated, *(rule for rule, _ in rules), gp.Acyclic()]
    problem = gp.Partitioning(directed, *constraints, **options)

    def filled(parts):
        return [frozenset(a) for a in (parts.values() if names else parts) if a]

    def value(parts):
        sets = filled(parts)
        cut = (
            w for w, (arc, _) in zip(weights, nets, strict=True) if not any(arc <= a for a in sets)
        )
        moved = sum(node not in parts[name] for node, name in options.get("near", {}).items())
        return sum(cut) + moved * exact(options.get("move_cost", 0))

    def breaks(parts, tolerance=0):
        for rule, test in rules:
            seen = filled(parts) if is_open else parts
            if isinstance(rule, gp.Quota) and names:
                is_kept = all(test(frozenset(part)) for part in parts.values())
            elif test:
                is_kept = all(map(test, filled(parts)))
            else:
                is_kept = net_fuzzing.keeps(graph, nets, rule, seen, tolerance)
            if not is_kept:
                return rule
        return "Acyclic" if has_a_cycle(arcs, filled(parts)) else None

    every = replanning_fuzzing.open_partitions if is_open else named_fuzzing.all_partitions
    values = sorted(value(parts) for parts in every(list(graph), names) if not breaks(parts))
    terms = [*weights, exact(options.get("move_cost", 0))]
    return Case(problem, names, value, breaks, values, terms), arcs


def examine(seed, solvers=fuzzing.SOLVERS, largest=8):
    """For each trial: the trial, its status, and its false claims."""
    is_plain = seed % 3 == 0
    case, arcs = random_case(seed, min(largest, 6) if is_plain else largest, is_plain=is_plain)
    for trial, status, claims in net_fuzzing.examine_case(case, seed, solvers, is_plain):
        # The enumeration lists a part twice, with a free name and without. A ranking need not.
        if trial.entry != "rank" or case.problem.spare_parts is None:
            yield trial, status, claims
    result = gp.solve(case.problem, threads=1)
    place = {node: at for at, part in enumerate(result.parts or ()) for node in part}
    turned = [f"the arc {u} -> {v} leads back" for u, v in arcs if place and place[u] > place[v]]
    yield fuzzing.Trial("solve", "auto", {}), result.status, turned
