"""Parts of little reduced cost, from heuristic pricing alone. A good partition is often among them.

A listing grows steeply with the gap, so a dear one is worth a better incumbent first.
"""

import heapq

import numpy as np

from gpexact.exact.branch_and_price.pricer import Pricer
from gpexact.exact.branch_and_price.proof.rows import Duals
from gpexact.search import Visit
from gpexact.support.arrays import BoolArray

# The share of the root's work so far, and the noise as a share of a mean dual.
_WORK_SHARE, _NOISE = 0.3, 0.12
_PARTS_PER_NODE, _FEWEST_PARTS = 4, 3000


def sample_of_parts(pricer: Pricer, duals: Duals, known: BoolArray, visit: Visit) -> BoolArray:
    """The best of the known parts, and of those that lead on from them at shaken duals."""
    size, enough, reduced_costs = (
        known.shape[1],
        (1 + _WORK_SHARE) * visit.work,
        pricer.problem.reduced_costs,
    )
    found = dict(zip(map(bytes, known), reduced_costs(duals, known), strict=True))
    shaken, noise = duals.values.copy(), _NOISE * np.abs(duals.values[:size]).mean()

    def best(count: int) -> BoolArray:
        rows = bytearray().join(heapq.nsmallest(count, found, key=found.__getitem__))
        return np.frombuffer(rows, dtype=np.bool_).reshape(-1, size)

    while visit.work < enough and not visit.should_stop():
        shaken[:size] = visit.rng.normal(duals.values[:size], noise)
        parts = pricer.price_heuristically(duals._replace(values=shaken), best(size), 2)[0]
        found.update(zip(map(bytes, parts), reduced_costs(duals, parts), strict=True))
    return best(max(_PARTS_PER_NODE * size, _FEWEST_PARTS))
