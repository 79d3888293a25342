"""Limits on the parts that make a graph a feasible, and not too easy, instance.

References
----------
Nguyen, Minoux, Nguyen, Nguyen and Sirdey, Improved compact formulations for a wide class of graph
partitioning problems in sparse graphs, section 6.
"""

import math
from typing import Any, Literal

import numpy as np

from gpexact.constraints import Balanced, Constraint, MaxTraffic, MaxWeight
from gpexact.graph import Graph, as_graph
from gpexact.instances.shapes import distinct_numbers, random_stream, require_whole, whole_numbers
from gpexact.methods.pipeline import solve
from gpexact.problems import Partitioning
from gpexact.support.arrays import IntArray
from gpexact.support.errors import InputError
from gpexact.support.precision import snap

Rule = Literal["perturbed", "average"]

PERTURBATIONS = 1000
FEASIBLE_SHARE = 0.1
# The paper does not say what one perturbation is. Here this share of the nodes moves at random.
MOVED_SHARE = 0.1
AVERAGE_SLACK = 1.1


def weight_limit(
    graph: Any,
    parts: int,
    *,
    rule: Rule = "perturbed",
    seed: int = 0,
) -> float:
    """A limit for `MaxWeight` that leads to about `parts` parts.

    ``perturbed`` is the rule of Nguyen et al.: a tenth of 1000 random perturbations of a good
    balanced partition meet the limit. ``average`` is 1.1 * total / parts rounded down, but no less
    than the heaviest node.

    Examples
    --------
    >>> graph = gp.instances.generate("grid", rows=3, columns=4)
    >>> limit = gp.MaxWeight(gp.instances.weight_limit(graph, 3))
    """
    graph = as_graph(graph)
    if rule == "perturbed":
        return _perturbed_limit(graph, MaxWeight(0), parts, seed)
    if rule != "average":
        raise InputError(f"rule is {rule!r}; choose perturbed or average")
    require_whole("parts", parts, 1, graph.n)
    weights = graph.node_values()
    return float(max(math.floor(snap(AVERAGE_SLACK * math.fsum(weights) / parts)), weights.max()))


def traffic_limit(graph: Any, parts: int, *, seed: int = 0) -> float:
    """A limit for `MaxTraffic` by the ``perturbed`` rule of `weight_limit`.

    Examples
    --------
    >>> graph = gp.instances.generate("grid", rows=3, columns=4)
    >>> limit = gp.MaxTraffic(gp.instances.traffic_limit(graph, 3))
    """
    return _perturbed_limit(as_graph(graph), MaxTraffic(0), parts, seed)


def _perturbed_limit(graph: Graph, constraint: Constraint, parts: int, seed: int) -> float:
    require_whole("parts", parts, 1, graph.n)
    random = random_stream(seed)
    (load,) = Partitioning(graph, constraint).rules.loads
    initial = _balanced_partition(graph, parts, seed)
    moved = math.ceil(MOVED_SHARE * graph.n)
    heaviest = []
    for _ in range(PERTURBATIONS):
        assignment = initial.copy()
        assignment[distinct_numbers(random, moved, graph.n)] = whole_numbers(random, parts, moved)
        heaviest.append(load.of_parts(assignment).max())
    return float(np.quantile(heaviest, FEASIBLE_SHARE, method="inverted_cdf"))


def _balanced_partition(graph: Graph, parts: int, seed: int) -> IntArray:
    """What the paper takes from METIS, whose default imbalance is 3 %."""
    imbalance = 0.03
    while True:
        found = solve(Partitioning(graph, Balanced(parts, imbalance)), "multilevel", seed=seed)
        if found.part_numbers is not None:
            return found.part_numbers
        if found.stop_reason == "interrupted":
            raise KeyboardInterrupt
        # A few heavy nodes can rule out a close balance; a loose enough one always exists.
        imbalance *= 2
