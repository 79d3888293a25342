"""Tiny QUBOs under every kind of constraint that a certificate covers, with their enumeration."""

import random
from types import SimpleNamespace

import networkx as nx
from brute_force import exact
from dense_fuzzing import Case, energy
from named_fuzzing import all_partitions, keeps, key_of

import gpexact as gp

TERMS = [
    lambda rng: rng.randint(-9, 9),
    lambda rng: rng.randint(-9, 9),
    lambda rng: rng.randint(-99, 99) / 10,
    lambda rng: rng.uniform(-1, 1),
    lambda rng: rng.gauss(0, 1) * 10 ** rng.uniform(-3, 3),
]


def random_case(seed, largest=9):
    rng = random.Random(seed)
    names, draw = rng.choice([(0, 1), (0, 1), (-1, 1)]), rng.choice(TERMS)
    graph = nx.gnp_random_graph(rng.randint(2, largest), rng.choice([0.3, 0.6, 1]), seed=rng)
    graph.add_edge(0, 1)
    for edge in graph.edges:
        graph.edges[edge].update(weight=draw(rng) or 1, traffic=rng.randint(0, 9))
    linear = {node: draw(rng) * (rng.random() < 0.8) for node in graph}
    quadratic = {(u, v): q for u, v, q in graph.edges(data="weight")}
    offset, vartype = rng.choice([0, draw(rng)]), "SPIN" if names[0] else "BINARY"
    source = SimpleNamespace(
        linear=linear, quadratic=quadratic, offset=offset, vartype=SimpleNamespace(name=vartype)
    )
    has_attributes = names == (0, 1) and rng.random() < 0.5
    if has_attributes:
        nx.set_node_attributes(graph, {node: rng.randint(0, 4) for node in graph}, "ram")
        source, offset = graph.copy(), 0
        source.add_edges_from((v, v, {"weight": q, "traffic": 0}) for v, q in linear.items())
    constraints = random_constraints(rng, graph, names, has_attributes)

    def value(parts):
        return exact(offset) + energy(graph, linear, parts)

    values = {
        key_of(parts): value(parts)
        for parts in all_partitions(list(graph), names)
        if all(keeps(graph, rule, parts) for rule in constraints)
    }
    terms = [*quadratic.values(), *linear.values(), offset]
    return Case(graph, gp.Qubo(source, *constraints), names, value, values, terms, 2)


def random_constraints(rng, graph, names, has_attributes):
    nodes, size = list(graph), len(graph)

    def limit(kind, attribute, most):
        own = {name: rng.randint(0, most) for name in rng.sample(names, rng.randint(1, 2))}
        return kind(own if rng.random() < 0.7 else rng.randint(1, most), attribute)

    makers = [
        lambda: limit(gp.MaxWeight, None, size),
        lambda: limit(gp.MinWeight, None, size // 2 + 1),
        lambda: gp.Balanced(2, attribute=None),
        lambda: gp.MinParts(2),
        lambda: gp.Together(*rng.sample(nodes, 2)),
        lambda: gp.Apart(*rng.sample(nodes, 2)),
        lambda: gp.Fixed({node: rng.choice(names) for node in rng.sample(nodes, 2)}),
        lambda: gp.Allowed({rng.choice(nodes): rng.sample(names, rng.randint(1, 2))}),
        gp.Connected,
    ]
    if has_attributes:
        makers += [
            lambda: limit(gp.MaxWeight, "ram", 2 * size),
            lambda: limit(gp.MinWeight, "ram", size),
            lambda: gp.MaxTraffic(rng.randint(1, 9 * graph.number_of_edges()), "traffic"),
        ]
    return [make() for make in rng.sample(makers, rng.choice([1, 1, 2, 3]))]
