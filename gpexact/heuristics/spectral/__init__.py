"""`spectral`: spectral clustering, and a local search on the true objective from each outcome."""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from gpexact.features import BASIC_RULES
from gpexact.heuristics.spectral.embedding import embedding
from gpexact.heuristics.spectral.sweep import best_prefix
from gpexact.method import FURTHER_RULES, RATIOS, Method
from gpexact.method.run import Run
from gpexact.method.stages import Role, Stage, Staging
from gpexact.problems import Problem
from gpexact.problems.two_sums import Ratio
from gpexact.runtime.blas import one_blas_thread
from gpexact.support.arrays import FloatArray, IntArray, components, renumber, totals

_EXTRA_VECTORS, _LLOYD_STEPS, _FORESTS = 2, 30, 4
_ITERATIONS_PER_NODE, _MOST_ITERATIONS = 6, 20_000
_HEAT, _SWEEPS, _SMALL_NODES = 0.7, 150, 200


@dataclass(frozen=True)
class Spectral(Method):
    """Sweeps and k-means on the Laplacian's eigenvectors, then local search. For ratio objectives.

    Parameters
    ----------
    tries
        How many starts are improved.

    References
    ----------
    Shi and Malik, "Normalized cuts and image segmentation".
    """

    name = "spectral"
    takes = BASIC_RULES | FURTHER_RULES | RATIOS
    tries: int = 20

    def __post_init__(self) -> None:
        self.require("tries", self.tries > 0, "1 or more")

    def refusal(self, problem: Problem) -> str | None:
        if not isinstance(problem.part_cost, Ratio):
            return "solves only ratio cuts, conductance, expansion and compactness"
        return super().refusal(problem)

    def stages(self, staging: Staging) -> Iterator[Stage]:
        yield Stage(self.name, Role.IMPROVING, lambda: improved_starts(staging.run))

    def run(self, run: Run) -> None:
        for _ in itertools.islice(improved_starts(run), self.tries):
            pass


def improved_starts(run: Run) -> Iterator[float]:
    """Yield the work of each, until the run stops."""
    from gpexact.heuristics.local_search import IteratedSearch

    search, size = IteratedSearch(run.problem, run), run.problem.graph.n
    for start in _starts(run):
        run.offer(start)
        work = 2.0 * (size + run.problem.graph.m) + _try_small_cuts(run)
        if size > _SMALL_NODES and not run.should_stop():
            cooled, used = search.anneal(start, _HEAT, _SWEEPS)
            start, work = start if cooled is None else cooled, work + used
        work += search.improve(start, min(_ITERATIONS_PER_NODE * size, _MOST_ITERATIONS))
        yield work + _try_small_cuts(run)
        if run.should_stop():
            return


def _try_small_cuts(run: Run) -> float:
    """On the best partition, for as long as that helps. Return the work."""
    graph, failures, work = run.problem.graph, 0, 0.0
    if graph.n <= _SMALL_NODES:
        return work  # It would take about as long as the whole proof.
    from gpexact.heuristics.spectral.small_cuts import resplit

    while run.assignment is not None and failures < _FORESTS and not run.should_stop():
        failures = 0 if run.offer(resplit(run.problem, run.assignment, run.rng)) else failures + 1
        work += 400 + (graph.n + graph.m) / 2
    return work


def _starts(run: Run) -> Iterator[IntArray]:
    problem, cost, rng = run.problem, run.problem.part_cost, run.rng
    assert isinstance(cost, Ratio)
    count = max(problem.rules.part_range(problem.graph.n)[0], 1)
    pieces = components(problem.graph.n, cost.edges[cost.weights > 0])
    if pieces.max() + 1 >= count:
        yield np.minimum(pieces, count - 1)
    with one_blas_thread():
        points = embedding(cost, count + _EXTRA_VECTORS, rng)
    for number in itertools.count():
        if count != 2:
            columns = count + (number > 1) * int(rng.integers(_EXTRA_VECTORS + 1))
            yield _k_means(points[:, :columns], cost.first, count, rng)
            continue
        # The second eigenvector, and then mixes with the next ones.
        mix = np.append([0, 1], rng.standard_normal(_EXTRA_VECTORS) * (number > 0))
        yield best_prefix(cost, np.argsort(points @ mix[: points.shape[1]], kind="stable"))


def _k_means(
    points: FloatArray, sizes: FloatArray, count: int, rng: np.random.Generator
) -> IntArray:
    """Lloyd's algorithm from the seeds of k-means++. Weighted by size, it relaxes the objective."""
    weights, nearest = sizes / sizes.max() + 1e-12, np.full(len(points), np.inf)
    centres = np.empty((count, points.shape[1]))
    for number in range(count):
        chances = weights * nearest + 1e-300 if number else weights
        centres[number] = points[rng.choice(len(points), p=chances / chances.sum())]
        nearest = np.minimum(nearest, ((points - centres[number]) ** 2).sum(axis=1))
    parts = np.zeros(len(points), dtype=np.int64)
    for _ in range(_LLOYD_STEPS):
        before, parts = parts, ((centres**2).sum(axis=1) - 2 * points @ centres.T).argmin(axis=1)
        if np.array_equal(before, parts):
            break
        sums = np.column_stack([totals(parts, weights * column, count) for column in points.T])
        masses = totals(parts, weights, count)[:, None]
        np.divide(sums, masses, out=centres, where=masses > 0)
    return renumber(parts)
