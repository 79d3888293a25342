"""Parts for a subproblem's variables: those whose vectors are alike, improved by single moves."""

import numpy as np

from gpexact.jit import kernel, leaf
from gpexact.models.sdp.tightened.subproblem import Subproblem
from gpexact.support.arrays import FloatMatrix, IntArray, SingleMatrix, Singles

_MOST_SWEEPS = 50


def rounded_parts(
    subproblem: Subproblem, products: Singles, tries: int, rng: np.random.Generator
) -> IntArray:
    """The best of some tries in random orders. It knows nothing of loads."""
    size, best = subproblem.size, (-np.inf, np.empty(0, dtype=np.int64))
    costs = subproblem.costs - (1 + subproblem.spread) * np.asarray(subproblem.apart)
    for _ in range(tries):
        part_of = np.full(size, -1, dtype=np.int64)
        pulls = np.zeros((min(subproblem.parts, size), size))
        middle = subproblem.floor + rng.uniform(0.3, 0.6) * (1 - subproblem.floor)
        inside = _cluster(products, middle, costs, rng.permutation(size), pulls, part_of)
        best = max(best, (inside, part_of), key=lambda each: each[0])
    return best[1]


@kernel
def _cluster(
    products: SingleMatrix,
    middle: float,
    costs: FloatMatrix,
    order: IntArray,
    pulls: FloatMatrix,
    part_of: IntArray,
) -> float:
    """Return the costs inside the parts. `pulls` holds what draws each variable to each part."""
    for node in order:
        part = part_of[node] = _strongest(pulls, node, 0)
        for other in range(len(order)):
            pulls[part, other] += products[node, other] - middle
    for part in range(len(pulls)):
        for other in range(len(order)):
            pulls[part, other] = 0
    for node in order:
        for other in range(len(order)):
            pulls[part_of[node], other] += costs[node, other]
    inside = 0.0
    for _ in range(_MOST_SWEEPS):
        inside, has_moved = 0.0, False
        for node in order:
            old, new = part_of[node], _strongest(pulls, node, part_of[node])
            if new != old:
                part_of[node], has_moved = new, True
                for other in range(len(order)):
                    pulls[old, other] -= costs[node, other]
                    pulls[new, other] += costs[node, other]
            inside += pulls[new, node]
        if not has_moved:
            break
    return inside


@leaf
def _strongest(pulls: FloatMatrix, node: int, best: int) -> int:
    for part in range(len(pulls)):
        if pulls[part, node] > pulls[best, node] + 1e-9:
            best = part
    return best
