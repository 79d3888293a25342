"""`spread`: bounds for regions on maps of any size. Only the first knows that they are connected.

Each holds for every partition into at most so many parts, whatever other rules it keeps.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.sparse import coo_array, csgraph

from gpexact.heuristics.local_search import LocalSearch
from gpexact.method import Method, Relaxing
from gpexact.method.relaxation import Relaxation
from gpexact.method.run import Run
from gpexact.method.stages import Fit, Role, Stage, Staging
from gpexact.problems import Problem
from gpexact.problems.spread import Spread, SumOfSquares
from gpexact.reductions.infeasibility import simple_reason
from gpexact.rules.terminals import LimitsOfNodes
from gpexact.runtime.blas import one_blas_thread
from gpexact.support.arrays import FloatArray, IntArray

# Far more than the rounding in a sum or an eigenvalue, as a share of the size of its terms.
_DOUBT = 1e-10
_FIRST_BLOCK, _FIRST_PER_PART, _LARGEST_BLOCK, _GROWTH = 100, 5, 600, 3
_STEPS_PER_BOUND, _MOST_STEPS, _LEAST_GAIN = 10, 400, 2e-3
_BISECTIONS = 30


@dataclass(frozen=True)
class SpreadBound(Method, Relaxing):
    """A partition by `local-search` with a bound, for regions at any size.

    References
    ----------
    Peng and Wei, "Approximating K-means-type clustering via semidefinite programming".
    """

    name = "spread"
    takes = LocalSearch.takes

    def refusal(self, problem: Problem) -> str | None:
        is_regions = isinstance(problem.part_cost, Spread)
        return super().refusal(problem) if is_regions else "bounds only Regions"

    def stages(self, staging: Staging) -> Iterator[Stage]:
        yield Stage(self.name, Role.BOUNDING, lambda: _steps(staging.run), fit=Fit.LIKELY)

    def run(self, run: Run) -> None:
        LocalSearch().run(run)
        self.relax(run)

    def relax(self, run: Run) -> Relaxation:
        if simple_reason(run.problem):
            return Relaxation(math.inf)
        for _ in _steps(run):
            if run.should_stop():
                break
        return Relaxation(run.bound or 0.0)


def _steps(run: Run) -> Iterator[float]:
    """Prove bounds, and yield the work."""
    problem, cost = run.problem, run.problem.part_cost
    assert isinstance(cost, Spread)
    rules, size = problem.rules, len(cost.values)
    # Named parts keep their count in a rule of their own, unless all names are used.
    named = (rule.rules.max_parts for rule in rules.others if isinstance(rule, LimitsOfNodes))
    count = max(min([rules.part_range(problem.graph.n)[1], *filter(None, named)]), 1)
    if rules.connected or rules.connecting_graph:
        run.prove(_by_forest(cost, (rules.connecting_graph or problem.graph).edges, count))
    if not isinstance(cost, SumOfSquares):
        run.prove(_by_nearest(cost, count, *rules.size_range(size)))
        return
    order, length = (
        run.rng.permutation(size),
        min(max(_FIRST_BLOCK, _FIRST_PER_PART * count), _LARGEST_BLOCK),
    )
    while 2 * count <= _LARGEST_BLOCK:
        # A part costs at least what its shares of the blocks do together.
        blocks = np.array_split(order, math.ceil(size / min(length, _LARGEST_BLOCK)))
        bounds = np.zeros(len(blocks))
        for number, block in enumerate(blocks):
            for bounds[number] in _k_means_bounds(cost.distances(block[:, None], block), count):
                run.prove(math.fsum(bounds))
                yield _STEPS_PER_BOUND * (100 + len(block) ** 2 / 6)
        if length >= min(size, _LARGEST_BLOCK):
            return
        length *= _GROWTH


def _by_forest(cost: Spread, edges: IntArray, count: int) -> float:
    """Each part holds a spanning tree, and pays at least for its edges.

    Under squares, a node shares its distance from the mean among its edges. By Cauchy and Schwarz,
    the shares of an edge's two ends are at least its square over the sum of their degrees.
    """
    size, lengths = len(cost.values), cost.distances(*edges.T)
    if isinstance(cost, SumOfSquares):
        lengths = lengths / np.bincount(edges.ravel())[edges].sum(axis=1)
    # A length of 0 would be no edge, so the tree goes by ranks.
    order, ranks = np.argsort(lengths), np.arange(1.0, len(edges) + 1)
    links = coo_array((ranks, edges[order].T.astype(np.int32)), shape=(size, size))
    chosen = np.sort(csgraph.minimum_spanning_tree(links).data).astype(np.int64) - 1
    return (1 - _DOUBT) * float(lengths[order[chosen[: max(size - count, 0)]]].sum())


def _by_nearest(cost: Spread, count: int, smallest: int, largest: int) -> float:
    """A node in a part of s pays half its distances to s - 1 others, at best the nearest.

    The nodes' 1 / s add up to at most the count, and that has a price.
    """
    nodes = np.arange(len(cost.values))
    sizes = np.arange(min(max(smallest, 1), len(nodes)), max(largest, smallest, 1) + 1)
    sizes = sizes[sizes <= len(nodes)]
    halves = np.sort(cost.distances(nodes[:, None], nodes)).cumsum(axis=1)[:, sizes - 1] / 2
    high, best = float(halves.max()) * len(nodes) ** 2, 0.0
    low = high * _DOUBT
    for _ in range(_BISECTIONS):
        price = math.sqrt(low) * math.sqrt(high)
        paid = halves + price / sizes
        best = max(best, (1 - _DOUBT) * paid.min(axis=1).sum() - price * count)
        is_too_many = (1 / sizes[paid.argmin(axis=1)]).sum() > count
        low, high = (price, high) if is_too_many else (low, price)
    return float(best)


def _k_means_bounds(squares: FloatArray, count: int) -> Iterator[float]:
    """Rising bounds on the sum of squares of points in so many clusters, by ADMM.

    A partition costs <squares, Z> / 2, where Z has 1 / s for each pair in a cluster of s. That is
    the projection on the constant vector, and on at most count - 1 directions across it. Z is never
    negative, so lowering any entries of the costs keeps a bound, which eigenvalues then give.
    """
    size, unit = len(squares), squares.mean()
    if size <= count or not unit:
        return
    costs, rate = squares / (2 * unit), size / count / 2
    shares, lowered, best = np.zeros_like(costs), np.zeros_like(costs), 0.0
    for done in range(0, _MOST_STEPS, _STEPS_PER_BOUND):
        with one_blas_thread():
            for _ in range(_STEPS_PER_BOUND):
                projection = _nearest_projection(shares - (costs - lowered) / rate, count)
                moved = 1.6 * projection - 0.6 * shares - lowered / rate
                shares, lowered = np.maximum(moved, 0), rate * np.maximum(-moved, 0)
            rest = costs - lowered
            lowest = np.linalg.eigvalsh(_centred(rest))[: count - 1]
        doubt = _DOUBT * count * math.sqrt((costs**2 + lowered**2).sum())
        bound = float(rest.sum() / size + np.minimum(lowest, 0).sum() - doubt)
        gain, best = bound - best, max(best, bound)
        yield unit * best
        if done and abs(gain) < _LEAST_GAIN * best:
            return


def _centred(matrix: FloatArray) -> FloatArray:
    means = matrix.mean(axis=0)
    return np.asarray(matrix - means - means[:, None] + means.mean())


def _nearest_projection(matrix: FloatArray, count: int) -> FloatArray:
    """The nearest that has rows of sum 1, no negative eigenvalue, and a trace of at most count."""
    values, vectors = np.linalg.eigh(_centred(matrix))
    excesses = (np.cumsum(values[::-1]) - (count - 1)) / np.arange(1, len(values) + 1)
    values = values - max(excesses.max(), 0.0)
    kept = vectors[:, values > 0]
    return np.asarray((kept * values[values > 0]) @ kept.T + 1 / len(matrix))
