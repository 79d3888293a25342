"""Vertex separators: the DIMACS graphs, fresh sparse ones and large ones, and the plain MILP."""

# An earlier checkout, which lacks these classes, must be able to import this.
from __future__ import annotations

import math
from typing import Any

import networkx as nx
import numpy as np
import pandas as pd

import gpexact as gp
from benchmarks.plain_milp import _add_flow, _rows, _variables
from benchmarks.sources import generated, listed
from benchmarks.summaries import PROVED
from benchmarks.workers import Job
from gpexact.study import Claim

_FAMILIES = "grid", "mesh", "roads", "power", "cube"


def sparse_graph(family: str, size: int, seed: int = 0) -> nx.Graph:
    from scipy.spatial import Delaunay

    if family in ("grid", "cube"):
        depth = 1 if family == "grid" else round(size ** (1 / 3)) - 1
        side = round(math.sqrt(size / depth))
        return nx.convert_node_labels_to_integers(nx.grid_graph([depth, side, side + 1]))
    rng = np.random.default_rng(seed)
    points = rng.random((size, 2))
    sides = Delaunay(points).simplices[:, [0, 1, 1, 2, 2, 0]].reshape(-1, 2).tolist()
    graph = nx.empty_graph(size)
    graph.add_edges_from(sides)
    if family == "mesh":
        return graph
    lengths = {(u, v): math.dist(points[u], points[v]) for u, v in graph.edges}
    nx.set_edge_attributes(graph, lengths, "length")
    thinned = nx.Graph(nx.minimum_spanning_edges(graph, weight="length", data=False))
    share = 0.4 if family == "roads" else 0.15
    thinned.add_edges_from(edge for edge in graph.edges if rng.random() < share)
    return thinned


def fresh(seed: int) -> gp.VertexSeparator:
    """Every third is weighted, and every second has two further rules."""
    rng = np.random.default_rng([seed, 2027])
    count = int(rng.choice([2, 2, 2, 3, 4]))
    graph = sparse_graph(_FAMILIES[seed % 5], int(rng.integers(50, 50 + 700 // count**1.5)), seed)
    for node in graph:
        weight = int(rng.integers(1, 10)) if seed % 3 == 0 else 1
        graph.nodes[node].update(weight=weight, ram=int(rng.integers(1, 9)))
    some, share = rng.permutation(len(graph)).tolist(), 4.5 * len(graph) / count
    rules = [
        [gp.MaxWeight(math.ceil(1.05 * share), "ram")],
        [gp.MinWeight(math.floor(0.7 * share), "ram")],
        [gp.Apart(*some[:2]), gp.Together(*some[2:4])],
        [gp.Parts(*range(count)), gp.Fixed(dict(zip(some[4:], range(count), strict=False)))],
        [gp.Connected()],
    ]
    chosen = rng.choice(len(rules), 2 * (seed % 2), replace=False)
    balance = gp.Balanced(count, float(rng.choice([0.03, 0.2])))
    return gp.VertexSeparator(graph, balance, *(rule for at in chosen for rule in rules[at]))


def large(family: str, count: int, size: int = 100_000) -> gp.VertexSeparator:
    return gp.VertexSeparator(sparse_graph(family, size), gp.Balanced(count, 0.03))


def plain_milp(problem: Any, job: Job) -> Claim:
    """A binary for each node and part, and a row for each end of an edge and each part."""
    from gpexact.models.solvers.highs import solve_with_highs
    from gpexact.models.solvers.interface import Request
    from gpexact.models.solvers.linear import LinearModel
    from gpexact.rules.named import allowed_by, limits_of_parts

    graph, rules, model = problem.graph, problem.stated_rules, LinearModel()
    count, stays = rules.max_parts, problem.working_form.rules.others[0].must_stay
    allowed = allowed_by(rules, graph.n) if rules.part_names else np.ones((graph.n, count))
    y = _variables(model, graph.n, count, integer=True, upper=allowed.ravel())
    removed = _variables(model, graph.n, 1, cost=problem.node_weights, upper=~stays, integer=True)
    model.add_rows("one part", np.c_[y, removed], 1, lower=1, upper=1)
    model.add_rows("not empty", y.T, 1, lower=1)
    for u, v in (graph.edges.T, graph.edges.T[::-1]):
        model.add_rows("edge", _rows(y[u], y[v], removed[v]), [1, -1, -1], upper=0)
    model.add_rows("together", _rows(*y[rules.together.T]), [1, -1], lower=0, upper=0)
    model.add_rows("apart", _rows(*y[rules.apart.T]), 1, upper=1)
    for rule in (*rules.loads, *limits_of_parts(rules)):
        model.add_rows("load", y.T, rule.linear, lower=rule.lower, upper=rule.upper)
    if rules.connected:
        cut = _variables(model, graph.m, 1)
        model.add_rows("closed", _rows(cut, removed[graph.edges, 0]), [1, -1], lower=0)
        _add_flow(model, graph, y, cut, allowed, removed)
    found = solve_with_highs(Request(model, seconds=job.time_limit, seed=job.seed))
    if found.values is None:
        return Claim(None, found.bound if found.bound > -math.inf else None)
    parts = found.values[np.c_[removed, y]].argmax(axis=1) - 1
    return Claim(parts, problem.objective(parts) if found.status == "solved" else found.bound)


def against_cplex(rows: pd.DataFrame) -> pd.DataFrame:
    sources = rows.reindex(columns=["source"]).source.astype(str)
    bounds = sources.str.extract(r"bound ([\d.]+)")[0].astype(float)
    is_known, is_proved = rows.kind == "optimum", rows.status.isin(PROVED)
    is_as_good = (rows.objective <= rows.listed) & (rows.bound >= bounds)
    counts = {
        "listed optima that are proved": is_proved[is_known],
        "open problems that are closed": is_proved[~is_known],
        "open problems with a set and a bound as good": is_as_good[~is_known],
        "open problems with a lighter set": (rows.objective < rows.listed)[~is_known],
    }
    sums = pd.Series({name: f"{each.sum()} of {len(each)}" for name, each in counts.items()})
    return sums.rename_axis("of the problems").to_frame("count")


SETS = {
    "separators": listed(lambda: large("grid", 2, 12), "real/net-values.tsv", "separators/*"),
    "fresh-separators": generated(fresh, range(30), 0)._replace(tiny=lambda: large("grid", 2, 12)),
    "large-separators": generated(large, [("grid", 2), ("mesh", 2), ("mesh", 8)], ("grid", 2, 12)),
}
