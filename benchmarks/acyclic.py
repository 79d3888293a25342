"""Acyclic parts: listed and generated problems, and the CP-SAT model that a user would write."""

import itertools
import random
from typing import Any

import networkx as nx
import numpy as np
import pandas as pd

import gpexact as gp
from benchmarks.sources import generated, listed
from benchmarks.summaries import PROVED
from benchmarks.workers import Job
from gpexact.study import Claim, geometric_mean


def cp_sat(problem: Any, job: Job) -> Claim:
    """Parts are numbered along the arcs, and `by[v][k]` says that v is in part k or before it."""
    from ortools.sat.python import cp_model

    graph, model, (load,) = problem.graph, cp_model.CpModel(), problem.rules.loads
    weights, total = load.linear.astype(int).tolist(), cp_model.LinearExpr.weighted_sum
    # Two parts that follow each other and fit together can merge.
    count = problem.rules.max_parts or 2 * load.fewest_parts() - 1
    by = [[model.new_bool_var("") for _ in range(count - 1)] for _ in weights]
    for row in by:
        for earlier, later in itertools.pairwise(row):
            model.add_implication(earlier, later)
    so_far = [0, *(total(column, weights) for column in zip(*by, strict=True)), sum(weights)]
    for before, after in itertools.pairwise(so_far):
        model.add_linear_constraint(after - before, int(load.least), int(load.most))
    cut = [model.new_bool_var("") for _ in graph.edges]
    for edge, (tail, head) in zip(graph.directions.edges, graph.arcs, strict=True):
        for of_tail, of_head in zip(by[tail], by[head], strict=True):
            model.add_implication(of_head, of_tail)
            model.add(cut[edge] >= of_tail - of_head)
    model.minimize(total(cut, problem.weights.astype(int).tolist()))
    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds = job.time_limit
    solver.parameters.num_workers, solver.parameters.random_seed = job.threads, job.seed
    # Its LP then holds the implications too, without which it has hardly a bound.
    solver.parameters.subsolvers.append("max_lp")
    if (status := solver.solve(model)) not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        return Claim(None, np.inf if status == cp_model.INFEASIBLE else solver.best_objective_bound)
    return Claim([count - sum(map(solver.value, row)) for row in by], solver.best_objective_bound)


def against_cp_sat(rows: pd.DataFrame) -> pd.DataFrame:
    """A run that proves nothing counts as its time limit."""
    proved = rows.status.isin(PROVED)
    seconds = np.minimum(rows.seconds, rows.time_limit).where(proved, rows.time_limit)
    runs = rows.assign(proved=proved, seconds=seconds).fillna({"objective": np.inf, "bound": 0})
    ours, theirs = (runs[runs.contender == a].set_index("problem") for a in ("auto", "CP-SAT"))
    ours, theirs = ours.align(theirs, join="inner", axis=0)
    figures = {
        "problems": len(ours),
        "auto proves": ours.proved.sum(),
        "CP-SAT proves": theirs.proved.sum(),
        "times faster, in geometric mean": geometric_mean(theirs.seconds / ours.seconds),
        "auto has the worse partition": (ours.objective > theirs.objective).sum(),
        "auto has the worse bound": (~ours.proved & (ours.bound < theirs.bound - 1e-6)).sum(),
    }
    return pd.Series(figures, dtype=float).rename_axis("figure").to_frame("value")


def arcs_of(kind: str, size: int, rng: random.Random) -> list[tuple[int, int]]:
    """Two-qubit gates, a computation that reads recent values, or imports with a few cycles."""
    arcs, last = [], dict[int, int]()
    for node in range(1, size):
        if kind == "gates":
            first = rng.randrange(qubits := round(size**0.5))
            wires = first, (first + rng.choice([1, 1, 2, 3])) % qubits
            arcs += [(last[wire], node) for wire in wires if wire in last]
            last |= dict.fromkeys(wires, node)
        elif kind == "computation":
            ago = (1 + int(rng.expovariate(size**-0.4)) for _ in range(rng.choice([0, 1, 2, 2, 3])))
            arcs += [(node - each, node) for each in ago if each <= node]
        else:
            used = (
                int(node * rng.random() ** rng.choice([0.2, 3])) for _ in range(rng.randint(1, 5))
            )
            arcs += [(node, each) for each in used]
            arcs += [arcs[-1][::-1]] * (rng.random() < 0.03 and node - arcs[-1][1] < 6)
    return sorted(set(arcs))


def fresh(kind: str, size: int, count: int, slack: float, variant: str = "capped") -> Any:
    """`weighted` has weights on nodes and arcs, and `free` no cap on the number of parts."""
    rng, most = random.Random(f"{kind} {size}"), 9 if variant == "weighted" else 1
    graph, weights = nx.DiGraph(), [rng.randint(1, most) for _ in range(size)]
    graph.add_nodes_from((node, {"weight": weight}) for node, weight in enumerate(weights))
    graph.add_weighted_edges_from((*arc, rng.randint(1, most)) for arc in arcs_of(kind, size, rng))
    limit = gp.MaxWeight(np.ceil((1 + slack) * sum(weights) / count))
    return gp.Partitioning(graph, limit, *[gp.MaxParts(count)] * (variant != "free"), gp.Acyclic())


_KINDS, _TINY = ("gates", "computation", "imports"), ("gates", 9, 2, 0.2)
_SHAPES = [
    (60, 3, 0.3, "capped"),
    (80, 6, 0.1, "weighted"),
    (70, 5, 0.0, "free"),
    (200, 2, 0.03, "weighted"),
    (150, 4, 0.25, "free"),
    (100, 12, 0.1, "capped"),
]
SETS = {
    "acyclic": listed(lambda: fresh(*_TINY), "real/net-values.tsv", "acyclic/*"),
    "fresh-acyclic": generated(fresh, [(a, *b) for a in _KINDS for b in _SHAPES], _TINY),
    "large-acyclic": generated(fresh, [(a, 100_000, 8, 0.03) for a in _KINDS[:2]], _TINY),
}
