"""For each prover, a problem that enumeration can solve but that takes it many nodes."""

from functools import cache

import brute_force
import networkx as nx
from signed_graphs import enumerated_max_cut, signed_graph

import gpexact as gp
from gpexact.methods import make_method

PROVERS = ["branch-and-price", "flow", "odd-cycle", "sdp"]
PARAMETERS = {"sdp": {"clique_size": 0}}


def graph_for(prover):
    if prover in ("branch-and-price", "flow"):
        return nx.relabel_nodes(
            nx.gnm_random_graph(12, 60 if prover == "branch-and-price" else 55, seed=1),
            "v{}".format,
        )
    return (
        signed_graph(16, 0.9, "unit", 2)
        if prover == "odd-cycle"
        else signed_graph(20, 1, "real", 2)
    )


def problem_for(prover):
    graph = graph_for(prover)
    if prover == "flow":
        return gp.Partitioning(graph.subgraph(list(graph)[:9]), gp.Balanced(3))
    is_partitioning = prover == "branch-and-price"
    return gp.Partitioning(graph, gp.MaxWeight(5)) if is_partitioning else gp.MaxCut(graph)


def method_for(prover):
    return make_method(prover, {"warm_start": False, **PARAMETERS.get(prover, {})})


@cache
def optimum_for(prover):
    problem, graph = problem_for(prover), graph_for(prover)
    if problem.sense < 0:
        return enumerated_max_cut(graph)
    return brute_force.min_cut(graph.subgraph(problem.graph.labels), problem.constraints)
