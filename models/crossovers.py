"""Where one method overtakes another on generated graphs, for the thresholds of `auto`.

    python models/crossovers.py

Runs are on one thread, two at a time.
"""

import itertools
import multiprocessing

import networkx as nx
from ablation import signed, triangulation

import gpexact as gp
from gpexact.models.sdp.many_parts import bounds


def sdp_over_flow(density):
    """The SDP's bound over the flow's, on 150 nodes in 5 parts."""
    graph = nx.gnm_random_graph(150, int(150 * density), seed=0)
    problem = gp.Partitioning(graph, gp.Balanced(5))
    return (
        f"{max(itertools.islice(bounds(problem), 20)) / gp.bound(problem, 'flow', threads=1):.2f}"
    )


def seconds_on_signed(size):
    """Branch-and-price / conflict-cycle, on 12 edges a node with 3 planted parts, up to 5 s."""
    problem = gp.Partitioning(signed(size, min(24 / size, 1), 3, 0.12, 0))
    methods = "branch-and-price", "conflict-cycle"
    results = [gp.solve(problem, each, threads=1, time_limit=5) for each in methods]
    return " / ".join(f"{each.seconds:.2f}" for each in results)


def _gaps(problem, methods):
    results = [gp.solve(problem, each, threads=1, time_limit=10) for each in methods]
    best = (min if problem.sense > 0 else max)(results, key=lambda each: each.objective)
    gaps = (abs(each.bound - best.objective) / max(each.bound, best.objective) for each in results)
    return " / ".join(f"{gap:.1%}" for gap in gaps)


def gaps_in_four_parts(size):
    """Branch-and-price / flow, on a map, after 10 s."""
    problem = gp.Partitioning(triangulation(size, 0), gp.Balanced(4, tolerance=0.01))
    return _gaps(problem, ("branch-and-price", "flow"))


def gaps_of_modularity(size):
    """Branch-and-price / conflict-flow, on a geometric graph, after 10 s."""
    problem = gp.Modularity(nx.random_geometric_graph(size, (2.5 / size) ** 0.5, seed=0))
    return _gaps(problem, ("branch-and-price", "conflict-flow"))


EXPERIMENTS = {
    sdp_over_flow: (1.5, 2, 2.5, 3, 4, 6),
    seconds_on_signed: (30, 50, 80, 120, 200),
    gaps_in_four_parts: (200, 400, 800, 1600),
    gaps_of_modularity: (400, 800, 1600, 3200),
}

if __name__ == "__main__":
    with multiprocessing.get_context("spawn").Pool(2) as pool:
        for experiment, points in EXPERIMENTS.items():
            print(experiment.__doc__)
            for point, answer in zip(points, pool.imap(experiment, points), strict=True):
                print(f"  {point}: {answer}", flush=True)
