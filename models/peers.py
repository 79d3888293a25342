"""`auto` against a compact model on HiGHS, and against CP-SAT.

    python models/peers.py DATA [--time-limit 60]     knapsack graphs, against `rip`
    python models/peers.py REAL --counties            county maps, against `node-cluster`

Of the knapsack graphs with 40 nodes or more it takes each family's smallest, median and largest; of
the maps, those that took the published Gurobi run over 3 s. A run that proves nothing counts as the
time limit, so the ratios are lower bounds.
"""

import argparse
from pathlib import Path

import numpy as np
import pandas as pd

import gpexact as gp
from gpexact import study
from gpexact.flags import problem_from_flags

FAMILIES = ["series-parallel", "grid", "torus", "random"]


def cp_sat(problem, time_limit, seed, searches):
    """The node-cluster model, with symmetry broken and our heuristic's partition as a hint."""
    from ortools.sat.python import cp_model

    graph, rules, (load,) = problem.graph, problem.rules, problem.rules.loads
    weights, limit = load.linear.astype(int), int(load.most)
    # Two parts that fit together can merge, so no more than this many are needed.
    parts = range(rules.max_parts or min(2 * weights.sum() // limit, graph.n))
    model = cp_model.CpModel()
    member = [[model.new_bool_var("") for _ in parts] for _ in weights]
    cut = [model.new_bool_var("") for _ in graph.edges]
    for node, row in enumerate(member):
        model.add_exactly_one(row)
        for part in parts[1:]:
            model.add_bool_or([~row[part], *(earlier[part - 1] for earlier in member[:node])])
    for part in parts:
        column = [row[part] for row in member]
        # On the maps every part is needed, so none may be empty.
        weight = cp_model.LinearExpr.weighted_sum(column, weights.tolist())
        model.add_linear_constraint(weight, int(load.least), limit)
        for is_cut, (u, v) in zip(cut, graph.edges, strict=True):
            model.add_bool_or([is_cut, ~column[u], column[v]])
            model.add_bool_or([is_cut, column[u], ~column[v]])
    if rules.connected:
        add_spanning_forest(model, graph, member, parts)
    model.minimize(cp_model.LinearExpr.weighted_sum(cut, problem.weights.astype(int).tolist()))
    start = gp.solve(problem, "local-search", iterations=10_000, seed=seed).part_numbers
    if start is not None:
        for row, own in zip(member, start, strict=True):
            for part in parts:
                model.add_hint(row[part], bool(part == own))
        for is_cut, (u, v) in zip(cut, graph.edges, strict=True):
            model.add_hint(is_cut, bool(start[u] != start[v]))
    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds = time_limit
    solver.parameters.num_workers = searches
    solver.parameters.random_seed = seed
    if solver.solve(model) not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        return None
    partition = [int(np.argmax([solver.value(each) for each in row])) for row in member]
    return study.Claim(partition, solver.best_objective_bound)


def add_spanning_forest(model, graph, member, parts):
    """Each node is its part's first, or has a shallower neighbour in its part."""
    depth = [model.new_int_var(0, graph.n, "") for _ in member]
    supports = [[] for _ in member]
    for u, v in [*graph.edges, *graph.edges[:, ::-1]]:
        supports[u].append(hangs := model.new_bool_var(""))
        model.add(depth[u] > depth[v]).only_enforce_if(hangs)
        for part in parts:
            model.add_bool_or([~hangs, ~member[u][part], member[v][part]])
    roots = [[model.new_bool_var("") for _ in parts] for _ in member]
    for node, row in enumerate(member):
        model.add_exactly_one([*supports[node], *roots[node]])
        for part in parts:
            first = [row[part], *(~earlier[part] for earlier in member[:node])]
            model.add_bool_and(first).only_enforce_if(roots[node][part])


def knapsack_graphs(data):
    instances = {}
    for family in FAMILIES:
        found = study.read_instances(data / "values.tsv", f"knapsack/{family}-*")
        sizes = sorted((problem.graph.n, name) for name, problem in found.items())
        names = [name for size, name in sizes if size >= 40]
        instances |= {name: found[name] for name in (names[0], names[len(names) // 2], names[-1])}
    return instances


def hard_counties(real):
    rows = pd.read_csv(real / "values.tsv", sep="\t").query("file.str.contains('county-')")
    published = rows.source.str.extract(r"Gurobi ([\d.]+) s")[0].astype(float)
    hard = published[published > 3]
    print(f"Gurobi, on another machine: {study.geometric_mean(hard):.1f} s")
    return {
        f"{row.file} {row.problem}": problem_from_flags(gp.read(real / row.file), row.problem)
        for row in rows[published > 3].itertuples()
    }


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("--time-limit", type=float, default=60)
    parser.add_argument("--searches", type=int, nargs="+", default=[2], help="CP-SAT's workers")
    parser.add_argument("--no-rip", action="store_true", help="leave out the model on HiGHS")
    parser.add_argument("--counties", action="store_true")
    parser.add_argument("--store")
    parser.add_argument("--workers", type=int)
    args = parser.parse_args()
    instances = (hard_counties if args.counties else knapsack_graphs)(args.data)
    compact = "node-cluster" if args.counties else "rip"
    options = {"time_limit": args.time_limit, "reference": None, "store": args.store}
    # CP-SAT adds its core-based and full-LP searches only when it has more than two workers.
    both_cores = {"auto": "auto"} | {
        f"CP-SAT, {count} workers": (cp_sat, {"searches": count, "fresh_process": True})
        for count in args.searches
    }
    tables = [study.run(instances, both_cores, threads=2, workers=1, **options).table]
    if not args.no_rip:
        # HiGHS searches on one thread.
        tables.append(study.run(instances, [compact], workers=args.workers, **options).table)
    table = pd.concat(tables, ignore_index=True).sort_values("instance", kind="stable")
    print(study.markdown(table[["instance", "method", "status", "objective", "bound", "seconds"]]))
    table["counted"] = table.seconds.where(table.status == "optimal", args.time_limit)
    means = table.groupby("method").counted.agg(study.geometric_mean)
    for method, mean in means.items():
        proved = sum((table.method == method) & (table.status == "optimal"))
        print(f"- {method}: {proved} proved, {mean:.2f} s, {mean / means['auto']:.0f} times auto")


if __name__ == "__main__":
    main()
