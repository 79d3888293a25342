"""`topological`: under `Acyclic` it cuts an order of the nodes into parts, and anneals those."""

import itertools
from bisect import bisect_left
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np

from gpexact.features import Feature
from gpexact.heuristics.topological.annealing import Dag, Layout, anneal, depth_first_order
from gpexact.jit import random_state
from gpexact.method import CLUSTERING, Method
from gpexact.method.run import Run
from gpexact.method.stages import Fit, Role, Stage, Staging
from gpexact.problems import PartCost, Problem
from gpexact.reductions.condensation import (
    Condensation,
    counts_of_parts,
    finished,
    is_all_in_condensation,
)
from gpexact.rules import Rule, uncut
from gpexact.rules.acyclic import NoCycle, topological_order
from gpexact.rules.answers import key_of
from gpexact.rules.of_parts import Hereditary
from gpexact.support.arrays import (
    Adjacency,
    IntArray,
    adjacency,
    members_of_parts,
    renumber,
    totals,
)

_FIRST_SWEEPS, _GROWTH, _MOST_SWEEPS, _MOST_DRAWS = 60, 1.3, 4000, 3e7
_HOT, _WARM = (0.4, 1.5), (0.2, 0.7)
_DRAWS_PER_WORK, _LEAD_PER_NODE, _WORK_OF_A_QUESTION = 20, 25, 40


@dataclass(frozen=True)
class Topological(Method):
    """Cuts topological orders into parts, and anneals them in order. For Acyclic alone."""

    name = "topological"
    takes = CLUSTERING | {Rule, PartCost, Feature.NETS}
    rounds: int = 16

    def __post_init__(self) -> None:
        self.require("rounds", self.rounds > 0, "1 or more")

    def refusal(self, problem: Problem) -> str | None:
        return super().refusal(problem) if NoCycle in problem.features else "needs Acyclic"

    def run(self, run: Run) -> None:
        list(itertools.islice(_rounds(run, lambda: None), self.rounds))

    def stages(self, staging: Staging) -> Iterator[Stage]:
        begin, problem = partial(_rounds, staging.run, staging.hint), staging.run.problem
        # It seldom finds another order of named parts.
        is_enough = is_all_in_condensation(problem) and not staging.run.stated.part_names
        fit = Fit.CERTAIN if is_enough else Fit.POSSIBLE
        yield Stage(
            self.name, Role.IMPROVING, begin, lead=_LEAD_PER_NODE * problem.graph.n, fit=fit
        )


def _rounds(run: Run, hint: Callable[[], IntArray | None]) -> Iterator[float]:
    """In turn from a new order, from a partition that may have cycles, and from the best one."""
    search = _Search(run)
    for number in itertools.count():
        if run.should_stop():
            return
        sweeps = min(_FIRST_SWEEPS * _GROWTH ** min(number, 100), _MOST_SWEEPS)
        draws = int(min(sweeps * search.size, _MOST_DRAWS))
        near = hint() if run.start is None or number % 2 else run.start
        start = (near, None, run.assignment, None)[number % 4]
        heat = run.rng.uniform(*(_HOT if start is None and sweeps > 2 * _FIRST_SWEEPS else _WARM))
        search.improve(*(search.sliced() if start is None else search.ordered(start)), heat, draws)
        yield 500 + 2 * search.size + draws * search.work_of_a_draw + search.work
        search.work = 0.0


class _Search:
    """It minimises the cut of the `Condensation`. The run judges by the problem's own terms."""

    def __init__(self, run: Run) -> None:
        self._run, self._graph = run, Condensation.of(run.problem)
        self.size, self._dag = self._graph.size, _dag_of(run.problem, self._graph)
        self._counts = counts_of_parts(run.problem, self.size) or range(1, 2)
        self.work = 0.0
        """What this round has spent on the user's functions."""
        self.work_of_a_draw = (1 + len(self._dag.pairs.indices) / self.size / 8) / _DRAWS_PER_WORK

    def sliced(self) -> tuple[IntArray, int]:
        """Positions from a random depth-first order, in slices of equal load, and their count."""
        rng, size, counts = self._run.rng, self.size, self._counts
        side, (order, stack, seen) = size * rng.integers(2), np.zeros((3, size), dtype=np.int64)
        roots = rng.permutation(size)
        is_inner = np.diff(self._dag.arcs.indptr)[roots + size - side] > 0
        roots = roots[np.argsort(is_inner, kind="stable")]
        depth_first_order(self._dag.arcs, roots, int(side), order, stack, seen)
        order = order if side else order[::-1]
        count = counts[min(int(rng.exponential(1 + counts[0] / 6)), len(counts) - 1)]
        shares = (self._dag.sizes[:-1] / (self._dag.most[:, None] + 1e-9)).sum(axis=0) + 1e-9
        middles = (shares[order].cumsum() - shares[order] / 2) / shares.sum()
        return (middles * count).astype(np.int64)[np.argsort(order)], count

    def ordered(self, start: IntArray) -> tuple[IntArray, int]:
        """The same from a partition. A node that is too early for its predecessors is put off."""
        rng, arcs, part = self._run.rng, self._graph.arcs, np.empty(self.size, dtype=np.int64)
        part[self._graph.group] = start
        count = int((part := renumber(part)).max()) + 1
        order = topological_order(count, NoCycle(arcs).between(part), rng.random(count))
        if len(order) < count:
            cut = part[arcs[~uncut(arcs, part)]]
            leaving, entering = (np.bincount(ends, minlength=count) for ends in cut.T)
            order = np.argsort((entering + rng.random(count)) / (leaving + entering + 1))
        position = np.argsort(order)[part]
        if count < self._counts[-1]:
            position, count = position + (position >= rng.integers(count + 1)), count + 1
        placed = np.minimum(position, (count := min(count, self._counts[-1])) - 1).tolist()
        for tail, head in arcs.tolist():
            placed[head] = max(placed[head], placed[tail])
        return np.array(placed), count

    def improve(self, position: IntArray, count: int, heat: float, draws: int) -> None:
        self._offer(position)
        loads = np.array([totals(position, row, count) for row in self._dag.sizes])
        moved, origin = np.empty((2, self.size + 1), dtype=np.int64)
        scratch = moved, origin, position.copy()
        layout = Layout(position, loads, *scratch, random_state(self._run.rng), self._run.stop)
        if anneal(self._dag, layout, heat, draws):
            self._offer(layout.best)
        self._offer(position)

    def _offer(self, position: IntArray) -> None:
        self._run.offer(finished(self._run.problem, self._split(position)[self._graph.group]))

    def _split(self, position: IntArray) -> IntArray:
        """Each part falls into the longest runs of groups that keep the hereditary functions. The
        groups ascend along the arcs, so that makes no cycle."""
        problem, group = self._run.problem, self._graph.group
        tests = [rule.answers for rule in problem.rules.others if isinstance(rule, Hereditary)]
        if not tests or problem.terminals:
            return position
        split, real = position.copy(), group[: len(tests[0].labels)]

        def fails(groups: IntArray, count: int) -> bool:
            key = key_of(np.flatnonzero(np.isin(real, groups[:count])))
            self.work += _WORK_OF_A_QUESTION + count + len(real) / 100
            return bool(key) and any(test.of(key) for test in tests)

        for rest in members_of_parts(position):
            while len(rest) > 1 and not self._run.should_stop() and fails(rest, len(rest)):
                count = bisect_left(range(2, len(rest)), True, key=partial(fails, rest)) + 1
                split[rest[:count]], rest = split.max() + 1, rest[count:]
        return split


def _dag_of(problem: Problem, graph: Condensation) -> Dag:
    """Arcs stand in for nets, and a pair that must be apart repels more than its ends are held."""
    size, pairs, weights = graph.size, graph.pairs, graph.weights
    if problem.nets:
        pairs = np.concatenate([pairs, graph.arcs])
        weights = np.append(weights, np.full(len(graph.arcs), problem.nets.weights.mean()))
    is_finite = np.isfinite(weights)
    typical = weights[weights > 0] if (weights > 0).any() else -weights[is_finite]
    weights = weights / (np.median(typical) if len(typical) else 1)
    held = totals(pairs[is_finite].ravel(), abs(weights[is_finite]).repeat(2), size)
    links = adjacency(size, pairs, np.where(is_finite, weights, -4 - held[pairs].min(axis=1)))
    ends = np.concatenate([graph.arcs, graph.arcs[:, ::-1] + [size, 0]])
    tails, heads = ends[np.argsort(ends[:, 0], kind="stable")].T.copy()
    arcs = Adjacency(np.searchsorted(tails, np.arange(2 * size + 1)), heads, np.empty(0))
    rows = [np.r_[a.linear, a.lower, a.upper] / (a.linear.mean() or 1) for a in graph.loads]
    table = np.reshape(rows, (len(rows), size + 2))
    sizes, (least, most) = np.vstack([table[:, :size], np.ones(size)]), table[:, size:].T.copy()
    return Dag(links, arcs, sizes, least, most, problem.rules.min_parts)
