"""METIS and KaHIP as methods of a study, for Balanced problems without weights."""

import time


def metis(problem, seed):
    import pymetis

    indptr, indices, _ = problem.adjacency
    graph, options = pymetis.CSRAdjacency(indptr, indices), pymetis.Options(seed=seed)
    return list(pymetis.part_graph(problem.balance.count, graph, options=options).vertex_part)


def kahip_strong(problem, seed, time_limit):
    """The best of as many runs at zero imbalance as can be started within the time."""
    import kahip

    indptr, indices = (each.tolist() for each in problem.adjacency[:2])
    graph = [1] * problem.graph.n, indptr, [1] * len(indices), indices
    strong, runs, deadline = 2, [], time.perf_counter() + time_limit
    while not runs or time.perf_counter() < deadline:
        draw = 10_000 * seed + len(runs)
        runs.append(kahip.kaffpa(*graph, problem.balance.count, 0.0, True, draw, strong))
    return min(runs)[1]
