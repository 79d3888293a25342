"""Homogeneous regions, and spopt's heuristics for them."""

import itertools
import random
import time
from functools import partial
from typing import Any

import networkx as nx
import numpy as np
from scipy.spatial import Delaunay

import gpexact as gp
from benchmarks.sources import generated, worded
from benchmarks.workers import Job

_YEARS = [f"pcgdp{year}" for year in range(1950, 2001, 10)]
_MORALS = ["crm_prs", "crm_prp", "litercy", "donatns", "infants", "suicids"]


def _listed(graph: gp.Graph, settings: dict[str, Any], name: str) -> gp.Regions:
    number, is_max = name.rpartition("-")[2], name.startswith("max-p")
    if "sse" in name:
        floor = [gp.MinWeight(3236.67, "pop1831")] * is_max
        return gp.Regions(graph, _MORALS, *floor, count="max" if is_max else int(number))
    state = partial(gp.Regions, graph, measure="pairs", standardise=False)
    if is_max:
        years = _YEARS[-1:] if number == "5" else _YEARS
        return state(years, gp.MinWeight(int(number), None), count="max")
    return state(_YEARS, count=int(number))


def random_map(size: int, seed: int = 0) -> nx.Graph:
    """Voronoi cells with a skewed population, and four noisy attributes that vary in space."""
    rng = np.random.default_rng(seed)
    points = rng.random((size, 2))
    sides = (itertools.combinations(each, 2) for each in Delaunay(points).simplices.tolist())
    graph = nx.empty_graph(size)
    graph.add_edges_from(itertools.chain.from_iterable(sides))
    for name in "abcd":
        waves = np.cos(points @ rng.normal(0, 6, (2, 12)) + rng.uniform(0, 2 * np.pi, 12))
        values = waves.sum(axis=1) + rng.normal(0, 1.2, size)
        nx.set_node_attributes(graph, dict(enumerate(values)), name)
    nx.set_node_attributes(graph, dict(enumerate(rng.lognormal(7, 0.6, size).round())), "people")
    return graph


def _generated(size: int, count: int | None = None, people: int = 0) -> gp.Regions:
    floor = [gp.MinWeight(people, "people")] * bool(people)
    return gp.Regions(random_map(size), list("abcd"), *floor, count=count or "max")


def spopt(problem: gp.Regions, job: Job) -> list[int]:
    """The best of restarts of MaxP, or of AZP in turn with Ward's and Skater's one answer each.

    A try that ends after the time limit counts only if it is the first.
    """
    import libpysal
    import pandas as pd
    from spopt import region

    graph, cost, began = problem.graph, problem.part_cost, time.perf_counter()
    table = pd.DataFrame(cost.values / cost.units).rename(columns=str)
    neighbours = nx.empty_graph(graph.n)
    neighbours.add_edges_from(graph.edges.tolist())
    stated = table, libpysal.weights.W(nx.to_dict_of_lists(neighbours)), list(table)
    if problem.seeks_most_parts:
        (load,) = problem.rules.loads
        table["load"] = load.linear
        makers = itertools.repeat(partial(region.MaxPHeuristic, *stated, "load", load.lower, 2))
    else:
        kinds = itertools.chain([region.WardSpatial, region.Skater], itertools.repeat(region.AZP))
        makers = (partial(kind, *stated, n_clusters=problem.rules.max_parts) for kind in kinds)
    found = []
    for number, make in enumerate(makers):
        np.random.seed(job.seed + number)  # noqa: NPY002
        random.seed(job.seed + number)
        (model := make()).solve()
        if found and time.perf_counter() - began > job.time_limit:
            break
        found.append(np.array(model.labels_, dtype=np.int64))
    best = min(found, key=lambda a: (-len(set(a)), problem.objective(problem.numbered(a))))
    return best.tolist()


def _tiny() -> gp.Regions:
    return _generated(8, 2)


SETS = {
    "mexico": worded(_listed, _tiny, "regions/*mexico*"),
    "guerry": worded(_listed, _tiny, "regions/*guerry*"),
    "random-regions": generated(_generated, [(500, 8), (500, 30), (500, None, 20_000)], (8, 2)),
    "large-regions": generated(_generated, [(10_000, 20), (10_000, None, 100_000)], (8, 2)),
}
