"""Heuristic pricing of regions: a beam search among connected parts, one node at a time.

Tabu search knows nothing of connectivity, and like nodes lie all over a map. So nearly all that it
finds would be thrown away.
"""

import numpy as np

from gpexact.exact.branch_and_price.proof.pricing_problem import PricingProblem
from gpexact.exact.branch_and_price.proof.rows import Duals
from gpexact.kernels.connectedness import are_connected_parts
from gpexact.search import Visit
from gpexact.support.arrays import BoolArray, FloatArray

_WIDTH, _PATIENCE = 20, 2


def beam_parts(
    problem: PricingProblem, duals: Duals, known: BoolArray, visit: Visit
) -> tuple[BoolArray, FloatArray]:
    """Feasible parts near the known ones, and their reduced costs."""
    decided, size = problem.decided, problem.size
    edges = decided.pairs[decided.is_edge]
    touches = np.eye(size, dtype=np.float32)
    touches[*edges.T] = touches[*edges.T[::-1]] = 1
    beam, seen = known[:, np.unique(problem.group, return_index=True)[1]], set[bytes]()
    found, values, best, misses = [known[:0]], [np.empty(0)], np.inf, 0
    while len(beam) and misses < _PATIENCE:
        rows, nodes = np.nonzero(beam @ touches)
        parts = beam[rows]
        parts[np.arange(len(nodes)), nodes] ^= True
        places = {key: at for at, key in enumerate(map(bytes, parts)) if key not in seen}
        seen.update(places)
        parts = parts[list(places.values())]
        parts = parts[parts.any(axis=1) & are_connected_parts(problem.connectivity, parts)]
        parts = parts[decided.keep_the_limits(parts)]
        reduced = problem.reduced_costs(duals, parts[:, problem.group])
        visit.spend(200 + 2 * len(rows) + len(parts) * len(decided.pairs) / 50)
        kept = np.argsort(reduced, kind="stable")[:_WIDTH]
        beam, lowest = parts[kept], reduced.min(initial=np.inf)
        best, misses = min(best, lowest), (misses + 1) * (lowest >= best)
        found.append(beam[:, problem.group])
        values.append(reduced[kept])
    return np.concatenate(found), np.concatenate(values)
