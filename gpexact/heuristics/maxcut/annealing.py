"""Simulated annealing, with the restarts recombined rather than only compared."""

import itertools
from collections import deque
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from gpexact.graph import Graph
from gpexact.heuristics.maxcut.blocks import kernel
from gpexact.heuristics.maxcut.cuts import MaxCutMethod, cut_weight, descend, offer, sides_of
from gpexact.heuristics.maxcut.metropolis import cooled_cut
from gpexact.method.run import Run
from gpexact.method.stages import Role, Stage, Staging
from gpexact.problems import Problem
from gpexact.runtime.lanes import Lanes
from gpexact.support.arrays import Adjacency, FloatArray, IntArray, adjacency, components, contract

_DEFAULT_RESTARTS = 32
_PARENTS = 8
# Under a time limit a cooling grows until it takes between this share of it and twice as much.
_TIME_SHARE = 1 / 24
# Where the end is not known, a cooling takes this share of the work so far.
_WORK_SHARE = 1 / 10
# Beyond this many sweeps for each node, more restarts do better than slower cooling.
_SLOWEST = 200


@dataclass(frozen=True)
class Annealing(MaxCutMethod):
    """Simulated annealing with recombined restarts: the strongest MAXCUT heuristic here.

    Parameters
    ----------
    restarts
        How many coolings to run. By default 32, or as many as a time limit allows.
    sweeps
        Passes over the nodes in one cooling. By default 500, fewer on very large graphs, and
        more when there is a time limit to fill.

    References
    ----------
    The recombination follows Houdayer and Martin, "Renormalization for discrete optimization".
    """

    name = "annealing"
    restarts: int | None = None
    sweeps: int | None = None

    def __post_init__(self) -> None:
        self.require("restarts", self.restarts is None or self.restarts >= 1, "1 or more")
        self.require("sweeps", self.sweeps is None or self.sweeps >= 1, "1 or more")

    def stages(self, staging: Staging) -> Iterator[Stage]:
        if run := staging.shared(kernel):
            yield Stage(self.name, Role.IMPROVING, partial(self.steps, run))

    def run(self, run: Run) -> None:
        recent: deque[FloatArray] = deque(maxlen=_PARENTS)
        for sweeps in self._coolings(run):
            recent.append(cooled_cut(run.problem.adjacency, sweeps, run.rng, run.stop))
            _recombine(run, recent, sweeps)
            if run.should_stop():
                return

    def steps(self, run: Run) -> Iterator[float]:
        """Cool without end, on two lanes and ever more slowly. Yield the work of each step."""
        graph, recent = run.problem.graph, deque[FloatArray](maxlen=_PARENTS)
        per_sweep, spent = graph.n / 220 + graph.m / 900, 0.0
        with Lanes(run.threads) as lanes:
            while not run.should_stop():
                share = _WORK_SHARE * spent / per_sweep
                sweeps = int(np.clip(share, _default_sweeps(graph), _SLOWEST * graph.n))
                cool = partial(cooled_cut, run.problem.adjacency, sweeps, stop=run.stop)
                for cut in lanes.map(cool, run.rng.spawn(2)):
                    recent.append(cut)
                    _recombine(run, recent, sweeps)
                work = 2 * (sweeps * per_sweep + 3000 + graph.m)
                spent += work
                yield work

    def _coolings(self, run: Run) -> Iterator[int]:
        """The length of each cooling."""
        graph = run.problem.graph
        sweeps = self.sweeps or _default_sweeps(graph)
        if self.restarts or run.time_limit is None:
            yield from itertools.repeat(sweeps, self.restarts or _DEFAULT_RESTARTS)
            return
        longest = self.sweeps or _SLOWEST * graph.n
        while True:
            started = run.seconds
            yield sweeps
            if run.seconds - started < _TIME_SHARE * run.time_limit and sweeps < longest:
                sweeps *= 2


def _default_sweeps(graph: Graph) -> int:
    return int(np.clip(2.5e7 / (graph.n + graph.m), 30, 500))


def _recombine(run: Run, recent: Sequence[FloatArray], sweeps: int) -> None:
    """Cross the newest cut with the best, and then a child of all the recent ones."""
    if run.assignment is None:
        offer(run, recent[-1])
    else:
        _cross_with_best(run, recent[-1])
    if len(recent) > 1 and not run.should_stop():
        _cross_with_best(run, _child(run, recent, sweeps))


def _best(run: Run) -> FloatArray:
    assert run.assignment is not None
    return sides_of(run.assignment)


def _child(run: Run, parents: Sequence[FloatArray], sweeps: int) -> FloatArray:
    """Anneal the clusters that the parents and the best cut agree on, each as a single node."""
    best = _best(run)
    cluster, coarse = _clustered(run.problem, best, parents)
    return best * cooled_cut(coarse, sweeps // 2 + 1, run.rng, run.stop)[cluster]


def _cross_with_best(run: Run, other: FloatArray) -> None:
    """Improve the better of two cuts by each region in which the other does better."""
    problem = run.problem
    worse, better = sorted(
        (other, _best(run)), key=lambda cut: cut_weight(problem.graph.edges, problem.weights, cut)
    )
    cluster, coarse = _clustered(problem, better, [worse])
    flips = np.ones(len(coarse.indptr) - 1)
    descend(coarse, flips)
    offer(run, better * flips[cluster], local_search=True)


def _clustered(
    problem: Problem, base: FloatArray, others: Sequence[FloatArray]
) -> tuple[IntArray, Adjacency]:
    """Contract the edges that all the cuts treat alike.

    A cut of the coarse graph weighs what flipping one of its sides adds to the cut `base`.
    """
    edges = problem.graph.edges
    tails, heads = edges.T
    signs = base[tails] * base[heads]
    alike = np.all([other[tails] * other[heads] == signs for other in others], axis=0)
    cluster = components(problem.graph.n, edges[alike])
    pairs, weights = contract(edges, problem.weights * signs, cluster)
    return cluster, adjacency(int(cluster.max()) + 1, pairs, weights)
