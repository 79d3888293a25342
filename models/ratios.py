"""Ratio objectives, and the modularity of directed, signed and bipartite graphs.

    python models/ratios.py two REAL [--peer]      two parts, against Dinkelbach's method on HiGHS
    python models/ratios.py expansion REAL
    python models/ratios.py more REAL              normalised cuts in 3, 4 and 5 parts
    python models/ratios.py compactness REAL [--open]
    python models/ratios.py communities REAL
    python models/ratios.py mesh                   a bound on 5,000 nodes
    python models/ratios.py heuristics REAL        against a sweep, scikit-learn and leidenalg

`auto` runs on two threads. HiGHS searches on one, so two of its runs share the machine.
"""

import argparse
import itertools
import multiprocessing
import statistics
import time
import warnings
from pathlib import Path

import networkx as nx
import numpy as np
from ablation import triangulation
from scipy import optimize, sparse

import gpexact as gp

TWO_PARTS = {
    "expansion": gp.EdgeExpansion,
    "conductance": gp.Conductance,
    "normalised": lambda graph: gp.NormalizedCut(graph, 2),
}


def solved(name, problem, limit):
    result = gp.solve(problem, threads=2, time_limit=limit)
    value = "no partition" if result.objective is None else f"{result.objective:.8f}"
    print(f"  {name}: {value} / {result.bound:.8f}, {result.seconds:.2f} s", flush=True)
    return min(result.seconds, limit), result.status == "optimal", result.objective


def summary(name, answers):
    seconds, proved, _ = zip(*answers, strict=True)
    mean = statistics.geometric_mean(seconds)
    print(
        f"{name}: {sum(proved)} of {len(proved)} proved, {mean:.3f} s, at most {max(seconds):.1f} s"
    )


def prove_all(problems, limit):
    for problem in list(problems.values())[:3]:
        gp.solve(problem, time_limit=1)  # Loads the kernels.
    answers = [solved(name, problem, limit) for name, problem in problems.items()]
    summary("auto", answers)


def dinkelbach(problem, limit=60):
    """Minimise cut - λ · divisor from the spectral start, until no set makes that negative.

    S is the smaller side. For the normalised cut, z = size(S) · x states the product.
    """
    began, graph, sizes = time.perf_counter(), problem.graph, problem.part_cost.first
    n, m, total, is_product = graph.n, graph.m, sizes.sum(), isinstance(problem, gp.NormalizedCut)
    value, eye, edges = (
        gp.solve(problem, "spectral", tries=1).objective,
        sparse.eye(n),
        sparse.eye(m),
    )
    ends = sparse.coo_array(
        (np.tile([1, -1], m), (np.repeat(range(m), 2), graph.edges.ravel())), (m, n)
    )
    one, ones = sparse.coo_array([[1]]), np.ones((n, 1))
    # The columns are x, the cut edges, size(S) and z.
    rows = [[ends, edges, None, sparse.coo_array((m, n))], [-ends, edges, None, None]]
    rows += [[sizes[None], None, -one, None], [-total / 2 * eye, None, -ones, eye]]
    lower = np.r_[np.zeros(2 * m + 1), np.full(n, -total / 2 if is_product else -np.inf)]
    upper = np.r_[np.full(2 * m, np.inf), 0, np.full(n, np.inf)]
    constraints = optimize.LinearConstraint(sparse.block_array(rows), lower, upper)
    bounds = optimize.Bounds(
        np.r_[np.zeros(n + m), sizes.min(), np.zeros(n)],
        np.r_[np.ones(n + m), np.full(n + 1, total / 2)],
    )
    while (left := limit - (time.perf_counter() - began)) > 0:
        costs = np.r_[np.zeros(n), problem.weights, -value, value * is_product * sizes / total]
        integer = np.arange(len(costs)) < n
        found = optimize.milp(
            costs,
            constraints=constraints,
            bounds=bounds,
            integrality=integer,
            options={"time_limit": left},
        )
        better = np.inf if found.x is None else problem.objective(np.round(found.x[:n]).astype(int))
        if better >= value * (1 - 1e-9):
            return min(time.perf_counter() - began, limit), found.status == 0, value
        value = better
    return limit, False, value


def graphs_in(folder):
    return {path.stem: gp.read(path) for path in sorted(folder.glob("*.graph"))}


def two(args):
    pairs = itertools.product(graphs_in(args.real / "modularity").items(), TWO_PARTS.items())
    problems = {f"{name} {kind}": state(graph) for (name, graph), (kind, state) in pairs}
    prove_all(problems, 60)
    if args.peer:
        with multiprocessing.get_context("spawn").Pool(2) as pool:
            answers = pool.map(dinkelbach, problems.values(), 1)
        for name, answer in zip(problems, answers, strict=True):
            print(f"  {name}: {answer}")
        summary("Dinkelbach", answers)


def expansion(args):
    graphs = graphs_in(args.real / "expansion")
    prove_all({name: gp.EdgeExpansion(graph) for name, graph in graphs.items()}, 300)


def more(args):
    graphs = graphs_in(args.real / "modularity") | graphs_in(args.real / "expansion")
    pairs = itertools.product(["karate", "dolphins", "lesmis", "albany", "football"], (3, 4, 5))
    prove_all(
        {f"{name} {count}": gp.NormalizedCut(graphs[name], count) for name, count in pairs}, 60
    )


def compactness(args):
    kind = "best known" if args.open else "optimum"
    problems = gp.study.read_instances(args.real / "ratio-values.tsv", "compactness/*", kind=kind)
    named = {
        f"{name[19:21]}, listed {problems.listed[name].value} ({at})": problem
        for at, (name, problem) in enumerate(problems.items())
    }
    prove_all(named, args.time_limit or (300 if args.open else 60))


def networks(real):
    return {
        path.stem: gp.Modularity(
            gp.read(path, directed=path.stem.startswith("directed")),
            bipartite=path.stem.startswith("bipartite"),
        )
        for path in sorted((real / "communities").glob("*.csv"))
    }


def communities(args):
    prove_all(networks(args.real), 60)


def mesh(_):
    prove_all({"a triangulation": gp.Conductance(triangulation(5000, 0))}, 60)


def heuristics(args):
    import igraph
    import leidenalg
    from sklearn.cluster import SpectralClustering

    warnings.simplefilter("ignore")
    graphs = graphs_in(args.real / "modularity") | {
        "mesh": gp.Graph.from_object(triangulation(3000, 0))
    }
    sweeps, clusterings, leidens = [], [], []
    for graph in graphs.values():
        plain, problem = graph.to_networkx(), gp.Conductance(graph)
        order = np.argsort(
            np.argsort(
                nx.fiedler_vector(plain, normalized=True, seed=0) / np.sqrt(problem.part_cost.first)
            )
        )
        theirs = min(problem.objective((order < size).astype(int)) for size in range(1, graph.n))
        sweeps.append(gp.solve(problem, "spectral").objective / theirs)
        for count in (2, 3, 5, 8):
            problem = gp.NormalizedCut(graph, count)
            model = SpectralClustering(count, affinity="precomputed", random_state=0)
            theirs = gp.check(problem, model.fit_predict(nx.to_numpy_array(plain))).objective
            clusterings.append(gp.solve(problem, "spectral").objective / theirs)
    large = nx.planted_partition_graph(100, 30, 0.1, 0.0008, seed=0, directed=True)
    for problem in [*networks(args.real).values(), gp.Modularity(large)]:
        if problem.arcs is not None:
            arcs = igraph.Graph(
                problem.graph.n, np.column_stack(problem.arcs[:2]).tolist(), directed=True
            )
            kind = leidenalg.ModularityVertexPartition
            found = leidenalg.find_partition(
                arcs, kind, weights=problem.arcs[2].tolist(), n_iterations=-1, seed=0
            )
            leidens.append(
                gp.solve(problem, "leiden").objective
                / gp.check(problem, found.membership).objective
            )
    for name, ratios in (
        ("a sweep", sweeps),
        ("scikit-learn", clusterings),
        ("leidenalg", leidens),
    ):
        print(
            f"ours over {name}, {len(ratios)} problems: {min(ratios):.4f} to {max(ratios):.4f}, "
            f"mean {np.mean(ratios):.4f}"
        )


if __name__ == "__main__":
    experiments = (two, expansion, more, compactness, communities, mesh, heuristics)
    by_name = {each.__name__: each for each in experiments}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("experiment", choices=by_name)
    parser.add_argument("real", nargs="?", type=Path)
    parser.add_argument("--peer", action="store_true")
    parser.add_argument("--time-limit", type=float, help="for compactness")
    parser.add_argument("--open", action="store_true")
    arguments = parser.parse_args()
    by_name[arguments.experiment](arguments)
