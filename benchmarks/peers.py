"""Other people's methods. Each gives a partition, which gpexact then judges."""

import time
from collections.abc import Callable
from typing import Any

import networkx as nx
import numpy as np

import gpexact as gp
from benchmarks.contenders import Contender
from benchmarks.workers import Job, Row
from gpexact.study import Claim

_PROBE_SWEEPS = 200, 1200


def peer(find: Callable[..., Any], needs: str | None = None, **parameters: Any) -> Contender:
    """`find` returns a part for each node, or a `Claim` with a bound."""

    def run(problem: Any, job: Job) -> Row:
        began, found = time.perf_counter(), find(problem, job, **parameters)
        partition, bound = (
            (found.partition, found.bound) if isinstance(found, Claim) else (found, None)
        )
        row = {"seconds": time.perf_counter() - began, "bound": bound, "sense": problem.sense}
        if partition is None:
            return row | {"status": "infeasible" if bound == np.inf else "unknown"}
        verdict = gp.check(problem, list(partition))
        is_met = bound is not None and np.isclose(bound, verdict.objective, rtol=1e-9, atol=0)
        status = "violating" if not verdict.feasible else "optimal" if is_met else "feasible"
        return row | {
            "status": status,
            "objective": verdict.objective,
            "parts": len(set(partition)),
        }

    return Contender(run, needs=needs)


def cp_sat(problem: Any, job: Job, searches: int = 2) -> Claim:
    """The node-cluster model. It adds core-based and full-LP searches only beyond two workers."""
    from ortools.sat.python import cp_model

    graph, model = problem.graph, cp_model.CpModel()
    weights = graph.node_values().astype(int).tolist()
    windows = _windows(problem, sum(weights))
    member = [[model.new_bool_var("") for _ in windows] for _ in weights]
    cut = [model.new_bool_var("") for _ in graph.edges]
    for row in member:
        model.add_exactly_one(row)
    for column, window in zip(zip(*member, strict=True), windows, strict=True):
        model.add_linear_constraint(cp_model.LinearExpr.weighted_sum(column, weights), *window)
        for is_cut, (u, v) in zip(cut, graph.edges, strict=True):
            model.add_bool_or([is_cut, ~column[u], column[v]])
            model.add_bool_or([is_cut, column[u], ~column[v]])
    objective = cp_model.LinearExpr.weighted_sum(cut, problem.weights.astype(int).tolist())
    if problem.placement is not None:
        costs = problem.placement.astype(int).tolist()
        objective += sum(map(cp_model.LinearExpr.weighted_sum, member, costs))
    model.minimize(objective)
    for fixed in (each for each in problem.constraints if isinstance(each, gp.Fixed)):
        for node, part in fixed.parts.items():
            model.add(member[node][part] == 1)
    if not problem.part_names:
        _break_symmetry_and_hint(model, problem, job, member, cut)
    if problem.rules.connected:
        _add_spanning_forest(model, graph, member)
    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds = job.time_limit
    solver.parameters.num_workers, solver.parameters.random_seed = searches, job.seed
    if (status := solver.solve(model)) not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        return Claim(None, np.inf if status == cp_model.INFEASIBLE else None)
    partition = [int(np.argmax([solver.value(each) for each in row])) for row in member]
    return Claim(partition, solver.best_objective_bound)


def _windows(problem: Any, total: int) -> list[tuple[int, int]]:
    """The least and the most weight of each part. On the maps every part is needed."""
    if problem.part_names:
        return [(0, int(each)) for each in problem.constraints[0].limit.values()]
    (load,) = problem.rules.loads
    # Two parts that fit together can merge, so no more than this many are needed.
    count = problem.rules.max_parts or min(2 * total // int(load.most), problem.graph.n)
    return [(int(np.ceil(load.least)), int(load.most))] * count


def _break_symmetry_and_hint(
    model: Any, problem: Any, job: Job, member: list[Any], cut: list[Any]
) -> None:
    for node, row in enumerate(member):
        for part in range(1, len(row)):
            model.add_bool_or([~row[part], *(earlier[part - 1] for earlier in member[:node])])
    start = gp.solve(problem, "local-search", iterations=10_000, seed=job.seed).part_numbers
    if start is not None:
        for row, own in zip(member, start, strict=True):
            for part, variable in enumerate(row):
                model.add_hint(variable, bool(part == own))
        for is_cut, (u, v) in zip(cut, problem.graph.edges, strict=True):
            model.add_hint(is_cut, bool(start[u] != start[v]))


def _add_spanning_forest(model: Any, graph: gp.Graph, member: list[Any]) -> None:
    """Each node is its part's first, or has a shallower neighbour in its part."""
    depth, parts = [model.new_int_var(0, graph.n, "") for _ in member], range(len(member[0]))
    supports: list[list[Any]] = [[] for _ in member]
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


def dinkelbach(problem: Any, job: Job) -> Claim:
    """Minimise cut - λ · divisor on HiGHS from the spectral start, until no set makes it negative.

    S is the smaller side. For the normalised cut, z = size(S) · x states the product.
    """
    from scipy import optimize, sparse

    deadline, graph = time.perf_counter() + job.time_limit, problem.graph
    n, m, sizes = graph.n, graph.m, problem.part_cost.first
    total, is_product = sizes.sum(), isinstance(problem, gp.NormalizedCut)
    best = gp.solve(problem, "spectral", tries=1).part_numbers
    eye, edges, one, ones = sparse.eye(n), sparse.eye(m), sparse.eye(1), np.ones((n, 1))
    signs = np.tile([1, -1], m), (np.repeat(range(m), 2), graph.edges.ravel())
    ends = sparse.coo_array(signs, (m, n))
    # The columns are x, the cut edges, size(S) and z.
    rows = [[ends, edges, None, sparse.coo_array((m, n))], [-ends, edges, None, None]]
    rows += [[sizes[None], None, -one, None], [-total / 2 * eye, None, -ones, eye]]
    lower = np.r_[np.zeros(2 * m + 1), np.full(n, -total / 2 if is_product else -np.inf)]
    upper = np.r_[np.full(2 * m, np.inf), 0, np.full(n, np.inf)]
    model = {
        "constraints": optimize.LinearConstraint(sparse.block_array(rows), lower, upper),
        "bounds": optimize.Bounds(
            np.r_[np.zeros(n + m), sizes.min(), np.zeros(n)],
            np.r_[np.ones(n + m), np.full(n + 1, total / 2)],
        ),
        "integrality": np.arange(2 * n + m + 1) < n,
    }
    while (left := deadline - time.perf_counter()) > 0:
        value = problem.objective(best)
        costs = np.r_[np.zeros(n), problem.weights, -value, value * is_product * sizes / total]
        found = optimize.milp(costs, options={"time_limit": left}, **model)
        sides = best if found.x is None else np.round(found.x[:n]).astype(int)
        if problem.objective(sides) >= value * (1 - 1e-9):
            return Claim(best.tolist(), value if found.status == 0 else None)
        best = sides
    return Claim(best.tolist(), None)


def igraph_exact(problem: Any, job: Job) -> Claim:
    import igraph

    found = igraph.Graph(
        problem.graph.n, problem.graph.edges.tolist()
    ).community_optimal_modularity()
    return Claim(found.membership, found.modularity)


def leidenalg_directed(problem: Any, job: Job) -> list[int]:
    import igraph
    import leidenalg

    tails, heads, weights = (each.tolist() for each in problem.arcs[:3])
    arcs = igraph.Graph(problem.graph.n, list(zip(tails, heads, strict=True)), directed=True)
    kind = leidenalg.ModularityVertexPartition
    return leidenalg.find_partition(arcs, kind, weights=weights, n_iterations=-1, seed=0).membership


def fiedler_sweep(problem: Any, job: Job) -> Any:
    vector = nx.fiedler_vector(problem.graph.to_networkx(), normalized=True, seed=job.seed)
    rank = np.argsort(np.argsort(vector / np.sqrt(problem.part_cost.first)))
    return min(((rank < size).astype(int) for size in range(1, len(rank))), key=problem.objective)


def spectral_clustering(problem: Any, job: Job) -> Any:
    from sklearn.cluster import SpectralClustering

    count = problem.rules.max_parts
    model = SpectralClustering(count, affinity="precomputed", random_state=job.seed)
    return model.fit_predict(nx.to_numpy_array(problem.graph.to_networkx()))


def metis(problem: Any, job: Job) -> list[int]:
    import pymetis

    graph, options = pymetis.CSRAdjacency(*problem.adjacency[:2]), pymetis.Options(seed=job.seed)
    return list(pymetis.part_graph(problem.balance.count, graph, options=options).vertex_part)


def metis_with_sizes(problem: Any, job: Job) -> list[int]:
    """The best of 20 seeds that keeps the named parts' limits, which it gets as targets."""
    import pymetis

    limits = np.array(list(problem.constraints[0].limit.values()))
    graph, weights = pymetis.CSRAdjacency(*problem.adjacency[:2]), problem.graph.node_values()
    sizes = {"vweights": weights.astype(int).tolist(), "tpwgts": (limits / limits.sum()).tolist()}
    found = [
        list(pymetis.part_graph(len(limits), graph, options=options, **sizes).vertex_part)
        for options in (pymetis.Options(seed=seed, ufactor=29) for seed in range(20))
    ]
    return min(found, key=lambda each: (not (v := gp.check(problem, each)).feasible, v.objective))


def kahip_strong(problem: Any, job: Job) -> list[int]:
    """The best of as many runs at zero imbalance as can be started within the time."""
    import kahip

    indptr, indices = (each.tolist() for each in problem.adjacency[:2])
    graph = [1] * problem.graph.n, indptr, [1] * len(indices), indices
    strong, runs, deadline = 2, list[Any](), time.perf_counter() + job.time_limit
    while not runs or time.perf_counter() < deadline:
        draw = 10_000 * job.seed + len(runs)
        runs.append(kahip.kaffpa(*graph, problem.balance.count, 0.0, True, draw, strong))
    return min(runs)[1]


def dwave(problem: Any, job: Job, reads: int) -> list[int]:
    """It cannot cool by the clock, so two short runs tell how many sweeps fill the time."""
    import dimod
    from dwave.samplers import SimulatedAnnealingSampler

    couplings = dict(zip(map(tuple, problem.graph.edges.tolist()), problem.weights, strict=True))
    model = dimod.BQM.from_ising(dict.fromkeys(range(problem.graph.n), 0.0), couplings)
    sampler = SimulatedAnnealingSampler()

    def seconds(sweeps: int) -> float:
        started = time.perf_counter()
        sampler.sample(model, num_sweeps=sweeps, seed=job.seed)
        return time.perf_counter() - started

    few, many = _PROBE_SWEEPS
    seconds(1)
    short, long = seconds(few), seconds(many)
    per_sweep = max(long - short, long / 4) / (many - few)
    sweeps = max(int(job.time_limit / per_sweep / reads), 1)
    best = sampler.sample(model, num_sweeps=sweeps, num_reads=reads, seed=job.seed).first.sample
    return [int(best[node] > 0) for node in range(problem.graph.n)]
