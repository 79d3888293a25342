"""`leiden`: multilevel clustering for modularity and signed weights, with a small population."""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from gpexact.heuristics.leiden.moves import Queue, gather_pieces, settle
from gpexact.heuristics.local_search import IteratedSearch, LocalSearch
from gpexact.heuristics.local_search.state import new_state, reset
from gpexact.jit import random_state
from gpexact.kernels.network import Network
from gpexact.method import Method
from gpexact.method.run import Run
from gpexact.method.stages import Role, Stage, Staging
from gpexact.problems import PartCost, Problem
from gpexact.rules import Rule, split_into_components, uncut
from gpexact.support.arrays import IntArray, components, renumber

_POPULATION = 8
# After so many rounds without a new best, all but the best are begun again.
_STALE_ROUNDS = 60
_DEFAULT_WORK, _LEAST_ROUNDS, _MOST_ROUNDS = 3e6, 2, 600
_REPAIRS_PER_NODE, _MOST_REPAIRS = 4, 100_000


@dataclass(frozen=True)
class Leiden(Method):
    """Leiden's algorithm on a population, for modularity and signed weights. Any constraint.

    Parameters
    ----------
    rounds
        How many partitions are built or bred: by default up to 600, and fewer on very small
        and on large graphs.

    References
    ----------
    Traag, Waltman and van Eck, "From Louvain to Leiden: guaranteeing well-connected communities".
    """

    name = "leiden"
    takes = LocalSearch.takes - {Rule, PartCost}
    rounds: int | None = None

    def __post_init__(self) -> None:
        self.require("rounds", self.rounds is None or self.rounds > 0, "1 or more")

    def refusal(self, problem: Problem) -> str | None:
        if not problem.repels:
            return "solves only modularity and cuts with negative weights"
        return super().refusal(problem)

    def stages(self, staging: Staging) -> Iterator[Stage]:
        yield Stage(self.name, Role.IMPROVING, lambda: breed(staging.run))

    def run(self, run: Run) -> None:
        graph = run.problem.graph
        usual = min(max(int(_DEFAULT_WORK / (graph.n + graph.m)), _LEAST_ROUNDS), _MOST_ROUNDS)
        for _ in itertools.islice(breed(run), self.rounds or min(usual, 2 * graph.n + 30)):
            pass


class _Member(NamedTuple):
    cost: float
    parts: IntArray


def breed(run: Run) -> Iterator[float]:
    """Yield the work of each round, until the run stops."""
    breeder = _Breeder(run)
    population: list[_Member] = []
    stale = 0
    while True:
        child = breeder.bred(population)
        is_best = not population or child.cost < population[0].cost
        breeder.offer(child.parts, is_best)
        if all(child.cost != member.cost for member in population):
            population = sorted([*population, child], key=lambda member: member.cost)[:_POPULATION]
        stale = 0 if is_best else stale + 1
        if stale >= _STALE_ROUNDS:
            population, breeder.newcomers, stale = population[:1], _POPULATION, 0
        yield breeder.take_work()
        if run.should_stop():
            return


class _Breeder:
    """It keeps upper limits, Together and Apart. The local search mends the other rules."""

    def __init__(self, run: Run) -> None:
        problem, rules = run.problem, run.problem.rules
        self._run, self._random, self._work = run, random_state(run.rng), 0.0
        self._group = components(problem.graph.n, rules.together)
        network = Network.of(problem).contracted(self._group)
        self._network = replace(network, least=np.zeros_like(network.least))
        needs_mending = not rules.has_only_upper_limits or rules.needs_connecting
        self._mender = IteratedSearch(problem, run) if needs_mending else None
        self.newcomers = _POPULATION

    def take_work(self) -> float:
        work, self._work = self._work, 0.0
        return work

    def bred(self, population: list[_Member]) -> _Member:
        """A new partition, the crossing of two, or one with some parts merged or dissolved."""
        rng, size = self._run.rng, self._network.size
        if self.newcomers:
            self.newcomers -= 1
            return self._converged(np.arange(size))
        first, second = (population[rng.integers(len(population))].parts for _ in range(2))
        if first is not second and rng.random() < 0.4:
            shared = renumber(first * size + second)
            coarse = self._network.contracted(shared)
            return self._converged(self._pass(coarse, np.arange(coarse.size))[shared])
        return self._converged(self._shaken(first))

    def offer(self, parts: IntArray, is_best: bool) -> None:
        problem, assignment = self._run.problem, parts[self._group]
        if is_best and problem.rules.splittable:
            self._run.offer(split_into_components(problem.graph, assignment))
        elif is_best:
            self._run.offer(assignment)
        if self._mender and not self._run.should_stop() and problem.violations(assignment):
            steps = min(_REPAIRS_PER_NODE * len(parts) + 50, _MOST_REPAIRS)
            self._work += self._mender.improve(assignment, steps)

    def _shaken(self, parts: IntArray) -> IntArray:
        """The parts at both ends of a cut edge fall apart, or else become one if they may."""
        network, rng = self._network, self._run.rng
        borders = parts[network.pairs[~uncut(network.pairs, parts) & (network.weights > 0)]]
        chosen = borders[rng.integers(len(borders))] if len(borders) else parts[:1]
        is_chosen = np.isin(parts, chosen)
        if not len(network.most) and rng.random() < 0.3:
            return np.where(is_chosen, chosen[0], parts)
        return renumber(np.where(is_chosen, -1 - np.arange(len(parts)), parts))

    def _converged(self, parts: IntArray) -> _Member:
        best = _Member(np.inf, parts)
        while not self._run.should_stop() or best.cost == np.inf:
            parts = self._pass(self._network, best.parts)
            if not (cost := self._network.cost(parts)) < best.cost * (1 - 1e-6):
                break
            best = _Member(cost, parts)
        return best

    def _pass(self, network: Network, parts: IntArray) -> IntArray:
        """Each level's nodes are the pieces of the level below, and begin in their parts there."""
        rng, level = self._run.rng, np.arange(network.size)
        while True:
            net, size = network.arcs, network.size
            state, links = new_state(net, 0, size, False)
            reset(net, state, links, parts)
            queue = Queue(rng.permutation(size), np.ones(size, dtype=np.bool_), self._run.stop)
            self._work += 300 + settle(net, state, links, queue) / 40 + len(net.indices) / 8
            parts = state.part.copy()
            reset(net, state, links, np.arange(size))
            gather_pieces(net, state, links, parts, rng.permutation(size), self._random)
            if state.used[0] == size or self._run.stop[0]:
                return renumber(parts[level])
            first, pieces = np.unique(state.part, return_index=True, return_inverse=True)[1:]
            network, level, parts = (
                network.contracted(pieces),
                pieces[level],
                renumber(parts[first]),
            )
