"""Parts of different sizes, and the best few partitions.

    python models/named_parts.py cases FILE.jsonl [--peers]   against CP-SAT and node-cluster
    python models/named_parts.py grid                         200 nodes in 10 parts of 4 sizes
    python models/named_parts.py large                        5,000 nodes, against pymetis
    python models/named_parts.py ranking DATA                 the 10 best, against one proof

A line of the cases has `weights`, `edges`, `capacities`, `fixed`, `home`, `move_cost` and `value`.
"""

import argparse
import json
import multiprocessing
import statistics
import time
from pathlib import Path

import networkx as nx
import numpy as np

CAP = 60
SHARES = np.array([4, 4, 3, 3, 3, 2, 2, 2, 1, 1]) / 25


def problem_of(case):
    import gpexact as gp

    graph = gp.Graph.from_edges(map(tuple, case["edges"]), dict(enumerate(case["weights"])))
    parts, cost = range(len(case["capacities"])), case["move_cost"]
    moves = {int(v): {p: cost for p in parts if p != home} for v, home in case["home"].items()}
    limits = gp.MaxWeight(dict(enumerate(case["capacities"])))
    fixed = gp.Fixed({int(node): part for node, part in case["fixed"].items()})
    return gp.Partitioning(graph, limits, fixed, placement=moves)


def by_gpexact(case, method="auto", threads=2):
    import gpexact as gp

    result = gp.solve(problem_of(case), method, time_limit=CAP, threads=threads)
    is_proved = result.status in ("optimal", "infeasible")
    assert not is_proved or case["kind"] == "best known" or result.objective == case["value"]
    return min(result.seconds, CAP), is_proved, result.objective


def by_cp_sat(case):
    from ortools.sat.python import cp_model

    model, parts = cp_model.CpModel(), range(len(case["capacities"]))
    y = [[model.new_bool_var("") for _ in parts] for _ in case["weights"]]
    terms = [case["move_cost"] * (1 - y[int(v)][home]) for v, home in case["home"].items()]
    for row in y:
        model.add_exactly_one(row)
    for node, part in case["fixed"].items():
        model.add(y[int(node)][part] == 1)
    for part, capacity in enumerate(case["capacities"]):
        model.add(sum(w * row[part] for w, row in zip(case["weights"], y, strict=True)) <= capacity)
    for u, v, weight in case["edges"]:
        terms.append(weight * (cut := model.new_bool_var("")))
        for part in parts:
            model.add(cut >= y[u][part] - y[v][part])
            model.add(cut >= y[v][part] - y[u][part])
    model.minimize(sum(terms))
    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds, solver.parameters.num_workers = CAP, 2
    is_proved = solver.solve(model) in (cp_model.OPTIMAL, cp_model.INFEASIBLE)
    return min(solver.wall_time, CAP), is_proved, solver.objective_value


def by_node_cluster(case):
    return by_gpexact(case, "node-cluster", 1)


def cases(args):
    listed = list(map(json.loads, Path(args.path).read_text().splitlines()))
    # HiGHS searches on one thread, so two of its runs share the machine. OR-Tools needs a process
    # that has not loaded HiGHS.
    for solve, workers in [(by_gpexact, 1), *[(by_node_cluster, 2), (by_cp_sat, 1)] * args.peers]:
        with multiprocessing.get_context("spawn").Pool(workers) as pool:
            if solve is by_gpexact:
                pool.map(solve, listed[:3])  # Loads the kernels.
            answers = []
            for case, answer in zip(listed, pool.imap(solve, listed), strict=True):
                print(f"  {case['name']}: {answer[0]:.2f} s, {answer[1:]}", flush=True)
                answers.append(answer)
        seconds, proved, _ = zip(*answers, strict=True)
        mean = statistics.geometric_mean(seconds)
        print(f"{solve.__name__}: {sum(proved)} proved, {mean:.3f} s, at most {max(seconds):.1f} s")


def sized(graph, slack):
    import gpexact as gp

    total = graph.node_values().sum()
    capacities = np.floor((1 + slack) * total * SHARES)
    return gp.Partitioning(graph, gp.MaxWeight(dict(enumerate(capacities))))


def grid(_):
    import gpexact as gp

    for weights, seed in [("uniform", 0), ("uniform", 1), ("uniform", 2), ("unit", 0)]:
        graph = gp.instances.generate("grid", rows=10, columns=20, weights=weights, seed=seed)
        result = gp.solve(sized(graph, 0.1), time_limit=CAP, threads=2)
        print(weights, seed, repr(result), flush=True)


def large(_):
    import pymetis
    from ablation import triangulation

    import gpexact as gp

    for name, shape in (("grid", nx.grid_2d_graph(50, 100)), ("map", triangulation(5000, 0))):
        problem = sized(gp.Graph.from_object(shape), 0.03)
        indptr, indices, _ = problem.adjacency
        verdicts = [
            gp.check(
                problem,
                list(
                    pymetis.part_graph(
                        len(SHARES),
                        pymetis.CSRAdjacency(indptr, indices),
                        vweights=problem.graph.node_values().astype(int).tolist(),
                        tpwgts=SHARES.tolist(),
                        options=pymetis.Options(seed=seed, ufactor=29),
                    )[1]
                ),
            )
            for seed in range(20)
        ]
        cuts = [each.objective for each in verdicts if each.feasible]
        result = gp.solve(problem, time_limit=30, threads=2)
        print(f"{name}: {result!r}\n  pymetis, of 20 seeds, within the limits: {sorted(cuts)}")


def ranking(args):
    import gpexact as gp

    problems, ratios = gp.study.read_instances(Path(args.path) / "values.tsv", "knapsack/*"), []
    gp.best_partitions(next(iter(problems.values())), 10)
    for name, problem in problems.items():
        marks = [time.perf_counter()]
        gp.solve(problem, threads=2)
        marks.append(time.perf_counter())
        best = gp.best_partitions(problem, 10, threads=2, time_limit=CAP)
        one, ten = np.diff([*marks, time.perf_counter()])
        ratios.append(ten / one)
        print(f"  {name}: {one:.2f} s and {ten:.2f} s, {best.stop_reason}", flush=True)
    print(f"{statistics.geometric_mean(ratios):.1f} times one proof, and at most {max(ratios):.0f}")


if __name__ == "__main__":
    experiments = {each.__name__: each for each in (cases, grid, large, ranking)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("experiment", choices=experiments)
    parser.add_argument("path", nargs="?")
    parser.add_argument("--peers", action="store_true")
    arguments = parser.parse_args()
    experiments[arguments.experiment](arguments)
