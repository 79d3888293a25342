"""The local search under rules and costs of one's own: it anneals a plain partition."""

from collections.abc import Callable, Iterator

import numpy as np

from gpexact.heuristics.local_search.borders import with_borders
from gpexact.heuristics.local_search.exchanges import Annealing, Exchanging, exchange
from gpexact.heuristics.local_search.nets import (
    spreads,
    with_neighbours,
    with_nets,
    without_limits_on_nets,
)
from gpexact.heuristics.local_search.state import new_state, reset
from gpexact.heuristics.local_search.windows import with_windows
from gpexact.jit import random_state
from gpexact.jit.python_calls import Callback
from gpexact.kernels.connectedness import new_connectivity
from gpexact.kernels.judge import Judge
from gpexact.kernels.network import Network
from gpexact.kernels.own_terms import OwnTerms
from gpexact.method.run import Listener, Run
from gpexact.problems import Problem
from gpexact.problems.own import unknown_cost, unknown_rules
from gpexact.support.arrays import IntArray, components, renumber

_HEAT, _WARM, _COLD, _STAGES = (0.4, 1.3), 0.5, 0.15, 100
_DRAWS_OF_A_MENDING_STAGE, _MENDING_DRAWS_PER_NODE, MENDINGS = 500, 600, 8
_FIRST_DRAWS_PER_NODE, _GROWTH, _MOST_DRAWS = 300.0, 1.3, 2e6
_RECALLED_PER_NODE, _MOST_RECALLED = 1000, 2**19
# A call about the whole partition takes as long as so many draws.
_DRAWS_PER_WHOLE_CALL = 30


class JudgedSearch:
    def __init__(self, problem: Problem, run: Listener, network: Network | None = None) -> None:
        """A `network` stands in for the problem's own."""
        self._problem, self._run, rules = problem, run, problem.rules
        whole = network or Network.of(problem)
        self._group = group = components(whole.size, rules.together)
        limited, between = with_borders(with_windows(whole, rules), problem)
        self._network = network = with_neighbours(limited, problem).contracted(group)
        self._own = network.own or OwnTerms.always(problem).contracted(group)
        self._fewest, most = rules.part_range(network.size)
        connected = rules.connected or rules.needs_connecting
        most = max(most, problem.terminals, 1)
        self._net, nets, borders = with_nets(network, problem, group, most, between)
        self._state, self._links = new_state(
            self._net, rules.min_parts, most, connected, nets, borders
        )
        self._connectivity = new_connectivity(whole.arcs, group, problem.terminals)
        self._callbacks = list(map(Callback, self._of_the_whole()))
        self._scale = float(np.median(spreads(network)))
        # Whole numbers, whose sums are exact in any order.
        self._tags = run.rng.integers(1, 2**53 // network.size, network.size).astype(np.float64)
        # Under loads alone the judge has nothing to say that is worth keeping.
        room = _RECALLED_PER_NODE * network.size if network.own or connected else 1
        self._recalled = np.zeros((min(room, _MOST_RECALLED), 3))
        self._is_feasible = False
        self.last: IntArray | None = None
        """The latest annealing's best partition, or its last if none was feasible."""

    def improve(self, start: IntArray | None, draws: float, heat: float = 0.7) -> float:
        """Anneal a partition, which may be infeasible; at no heat, mend it. Return the work."""
        net, state, run = self._net, self._state, self._run
        draws /= _DRAWS_PER_WHOLE_CALL if self._callbacks else 1
        stages = _STAGES if heat else int(draws / _DRAWS_OF_A_MENDING_STAGE) + 1
        hot, cold = (heat or _WARM) * self._scale, _COLD * self._scale
        plan = Annealing(hot, cold, stages, int(draws / stages) + 1, mends=not heat)
        reset(net, state, self._links, self._adopted(start))
        with self._own.judging() as judge:
            search = self._new_search(judge)
            is_found = exchange(net, state, self._links, search, plan)
        for error in (error for each in self._callbacks for error in each.errors):
            raise error
        self.last, self._is_feasible = search.best[self._group], is_found
        if is_found:
            run.offer(self.last)
        return (
            500 + draws * (0.1 + len(net.indices) / len(net.volumes) / 100) + float(judge.work[0])
        )

    def mend(self, tries: int) -> Iterator[float]:
        """Go on from an annealing that has found nothing feasible. Yield the work of each try."""
        draws = min(_MENDING_DRAWS_PER_NODE * self._network.size, _MOST_DRAWS)
        for _ in range(tries):
            if not (self._is_feasible or self._run.should_stop()):
                yield self.improve(self.last, draws, heat=0)

    def _of_the_whole(self) -> Iterator[Callable[[bytes], float]]:
        problem, group = self._problem, self._group
        rules, cost = unknown_rules(without_limits_on_nets(problem)), unknown_cost(problem)

        def parts(key: bytes) -> IntArray:
            return renumber(np.frombuffer(key, np.int64)[group])

        def breaches(key: bytes) -> float:
            assignment = parts(key)
            return sum(1 for rule in rules for _ in rule.violations(problem.graph, assignment))

        if rules or cost:
            yield breaches
        if cost:
            yield lambda key: float(np.sum(cost.of_parts(parts(key))))

    def _adopted(self, start: IntArray | None) -> IntArray:
        """With a number of parts that the state can hold, and no lower than it must be."""
        size, most = self._network.size, len(self._state.slots)
        assignment = self._run.rng.permutation(size) % max(self._fewest, 1)
        if start is not None:
            assignment[self._group] = start
        assignment = renumber(assignment) % most
        while (count := assignment.max() + 1) < min(self._state.min_parts, most):
            assignment[np.argmax(assignment == np.bincount(assignment).argmax())] = count
        return assignment

    def _new_search(self, judge: Judge) -> Exchanging:
        size, parts, group = self._network.size, len(self._state.slots), judge.group
        order = np.argsort(group, kind="stable")
        first_real, next_real = np.full(size, -1), np.full(len(group), -1)
        first_real[group[order[::-1]]] = order[::-1]
        next_real[order[:-1]] = np.where(np.diff(group[order]) == 0, order[1:], -1)
        addresses = np.array([*(each.address for each in self._callbacks), 0, 0], dtype=np.int64)
        return Exchanging(
            judge,
            self._connectivity,
            addresses,
            first_real,
            next_real,
            following=np.empty(size, dtype=np.int64),
            preceding=np.empty(size, dtype=np.int64),
            a_member=np.empty(parts, dtype=np.int64),
            verdicts=np.zeros((parts + 4, 2)),
            urgency=np.ones(size),
            tags=self._tags,
            recalled=self._recalled,
            members=np.empty(size, dtype=np.bool_),
            best=np.empty(size, dtype=np.int64),
            random=random_state(self._run.rng),
            stop=self._run.stop,
        )


def anneal_endlessly(run: Run, hint: Callable[[], IntArray | None]) -> Iterator[float]:
    """Yield the work of each annealing, and of each try to mend one that ends infeasible."""
    size = run.problem.graph.n
    search, draws = JudgedSearch(run.problem, run), _FIRST_DRAWS_PER_NODE * size
    while not run.should_stop():
        best = run.assignment
        likeliest = search.last if best is None else best if run.rng.random() < 0.7 else None
        starts = likeliest, hint(), best
        start = next((each for each in starts if each is not None), None)
        yield search.improve(start, min(draws, _MOST_DRAWS), run.rng.uniform(*_HEAT))
        yield from search.mend(MENDINGS if best is None else 1)
        draws = min(_GROWTH * draws, _MOST_DRAWS)
