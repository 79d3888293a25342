"""For each prover, a problem that enumeration can solve but that takes it many nodes."""

import random
from functools import cache

import brute_force
import networkx as nx
from signed_graphs import enumerated_max_cut, signed_graph

import gpexact as gp
from gpexact.methods import make_method

PROVERS = ["branch-and-price", "conflict-cycle", "flow", "odd-cycle", "sdp"]
PARAMETERS = {"sdp": {"clique_size": 0}}


def graph_for(prover, stored=False):
    """With `stored`, that of the checkpoint fixture, which stays however easy it becomes."""
    if prover == "conflict-cycle":
        pairs, rng = nx.complete_graph(11).edges, random.Random(1)
        return nx.Graph((u, v, {"weight": rng.choice([-1, 1])}) for u, v in pairs)
    if prover in ("branch-and-price", "flow"):
        edges = 55 if stored or prover == "flow" else 60
        return nx.relabel_nodes(nx.gnm_random_graph(12, edges, seed=1), "v{}".format)
    return (
        signed_graph(16, 0.9, "unit", 2)
        if prover == "odd-cycle"
        else signed_graph(20, 1, "real", 2)
    )


def problem_for(prover, stored=False):
    graph = graph_for(prover, stored)
    if prover == "conflict-cycle":
        return gp.Partitioning(graph)
    if prover == "flow":
        return gp.Partitioning(graph.subgraph(list(graph)[:9]), gp.Balanced(3))
    is_partitioning = prover == "branch-and-price"
    return gp.Partitioning(graph, gp.MaxWeight(5)) if is_partitioning else gp.MaxCut(graph)


def method_for(prover):
    return make_method(prover, {"warm_start": False, **PARAMETERS.get(prover, {})})


@cache
def optimum_for(prover, stored=False):
    problem, graph = problem_for(prover, stored), graph_for(prover, stored)
    if problem.sense < 0:
        return enumerated_max_cut(graph)
    return brute_force.min_cut(graph.subgraph(problem.graph.labels), problem.constraints)
