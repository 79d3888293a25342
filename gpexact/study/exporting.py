"""A problem as the networkx graph for a user's heuristic, with every term of the objective."""

import dataclasses
from typing import Any

from gpexact.graph.hypergraph import has_large_nets
from gpexact.problems import Modularity, Qubo, StatedProblem
from gpexact.problems.ratios import RatioProblem
from gpexact.rules.acyclic import no_cycle_in


def networkx_graph(problem: StatedProblem) -> Any:
    """The weights of the objective are `weight`, whichever attribute they come from.

    networkx has no nets, so a hypergraph that has more than edges stays what it is.
    """
    if has_large_nets(nets := problem.graph):
        of_nets = {**nets.net_attributes, "weight": nets.nets.weights}
        return dataclasses.replace(nets, net_attributes=of_nets)
    attributes = {**problem.graph.edge_attributes, "weight": problem.weights}
    graph = dataclasses.replace(problem.graph, edge_attributes=attributes).to_networkx()
    labels, names = problem.graph.labels, problem.part_names
    if isinstance(problem, Modularity) and problem.arcs:
        graph = _with_arcs(graph, problem)
    elif no_cycle_in(problem.rules):
        graph = _directed(graph, problem)
    if isinstance(problem, Modularity | RatioProblem | Qubo):
        terms = problem.linear if isinstance(problem, Qubo) else problem.loops
        loops = zip(labels, terms.tolist(), strict=True)
        graph.add_weighted_edges_from((node, node, weight) for node, weight in loops if weight)
    if isinstance(problem, Qubo):
        graph.graph.update(offset=problem.offset, vartype="SPIN" if problem.values[0] else "BINARY")
    if names and problem.placement is not None:
        for node, costs in zip(labels, problem.placement.tolist(), strict=True):
            graph.nodes[node]["placement"] = dict(zip(names, costs, strict=True))
    return graph


def _directed(graph: Any, problem: StatedProblem) -> Any:
    """Two opposite arcs share the weight of their edge. No cut can part them."""
    labels = problem.graph.labels
    arcs = {(labels[u], labels[v]) for u, v in problem.graph.arcs.tolist()}
    graph = graph.to_directed()
    graph.remove_edges_from([arc for arc in graph.edges if arc not in arcs])
    for u, v in graph.edges:
        graph.edges[u, v]["weight"] /= 1 + ((v, u) in arcs)
    return graph


def _with_arcs(graph: Any, problem: Modularity) -> Any:
    """Between two sides, all arcs lead from the first, so opposite ones have become parallel."""
    assert problem.arcs is not None
    tails, heads, weights = (each.tolist() for each in problem.arcs)
    labels, second_side = problem.graph.labels, set(heads)
    if problem.is_bipartite:
        for node, label in enumerate(labels):
            graph.nodes[label]["bipartite"] = int(node in second_side)
    if problem.graph.directions is None:
        return graph
    graph = graph.to_directed()
    graph.clear_edges()
    for u, v, weight in zip(tails, heads, weights, strict=True):
        earlier = graph.get_edge_data(labels[u], labels[v], {"weight": 0})
        graph.add_edge(labels[u], labels[v], weight=earlier["weight"] + weight)
    return graph
