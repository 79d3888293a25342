"""Hess's districts, capacitated p-medians and sales territories, and the MILP that a user would
write for the second."""

from functools import partial
from typing import Any

import networkx as nx
import numpy as np
from scipy import optimize, sparse
from scipy.spatial.distance import cdist

import gpexact as gp
from benchmarks.sources import union, worded
from benchmarks.workers import Job
from gpexact.study import Claim

_PROVED = "optimum", "infeasible"


def _stated(graph: gp.Graph, settings: dict[str, Any], name: str) -> gp.PMedian:
    state = partial(gp.PMedian, graph, settings["k"])
    if name == "territory":
        balance = partial(gp.Balanced, settings["k"], tolerance=settings["tolerance"])
        return state(gp.Connected(), *(balance(attribute=a) for a in ("a1", "a2", "a3")))
    lengths = None if graph.positions is None else cdist(graph.positions, graph.positions)
    if name == "capacitated-p-median":
        # Osman and Christofides's instances, which all have this capacity, round distances down.
        distance = np.floor(lengths) if settings["capacity"] == 120 else "euclidean"
        return state(gp.MaxWeight(settings["capacity"], "demand"), distance=distance)
    rules = [gp.MinWeight(settings["L"], "population"), gp.MaxWeight(settings["U"], "population")]
    rules += [gp.Connected()] * (name != "hess")
    if name == "hess-hops":
        return state(*rules, distance="hops", demand="population")
    rounded = np.floor(100 * lengths) if name == "hess-grid" else np.round(lengths)
    return state(*rules, distance=rounded**2, demand="population")


def _tiny() -> gp.PMedian:
    return gp.PMedian(nx.path_graph(5), 2, gp.MaxWeight(3), distance="hops")


def usual_milp(problem: Any, job: Job) -> Claim:
    """A binary for each centre and node, each at most its centre's own, on HiGHS."""
    size, (load,), count = problem.graph.n, problem.rules.loads, problem.rules.max_parts
    each, ones = sparse.eye_array(size), np.ones((1, size))
    opens = sparse.eye_array(size * size, format="csr")[:: size + 1]
    rows = [
        (sparse.kron(ones, each), 1, 1),
        (ones @ opens, count, count),
        (sparse.kron(each, load.linear[None]) - load.most * opens, -np.inf, 0),
        (sparse.eye_array(size * size) - sparse.kron(each, ones.T) @ opens, -np.inf, 0),
    ]
    solved = optimize.milp(
        problem.part_cost.table.ravel(),
        integrality=1,
        bounds=(0, 1),
        constraints=rows,
        options={"time_limit": job.time_limit, "mip_rel_gap": 0},
    )
    partition = None if solved.x is None else solved.x.reshape(size, size).argmax(axis=0)
    return Claim(partition, solved.mip_dual_bound)


_listed = partial(worded, _stated, _tiny)
SETS = {
    "hess-counties": _listed("centres/hess-county*", *_PROVED),
    "hess-tracts": _listed("centres/hess-tract*", *_PROVED),
    "hess-others": union(_listed("centres/hess-grid*"), _listed("centres/hops*")),
    "open-hess": _listed("centres/hess*", "best known", "open"),
    "p-medians": _listed("centres/pmedian*"),
    "territories": _listed("centres/territory*"),
}
SETS["slower-medians"] = union(*SETS.values()).matching(
    *("*tract-OR hess", "*tract-UT hess", "*tract-WV hess-c*", "*county-OK hess-c*"),
    *("*lin318_100*", "*SJC4b*"),
)
