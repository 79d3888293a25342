"""`local-search`: the one heuristic that takes every partitioning constraint."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from gpexact.heuristics.local_search.construction import construct
from gpexact.heuristics.local_search.endless import Finds, search_endlessly
from gpexact.heuristics.local_search.state import UNPLACED, new_state
from gpexact.heuristics.local_search.tabu import WINDOW, new_search, tabu_search
from gpexact.heuristics.local_search.terminals import Seeding
from gpexact.heuristics.local_search.windows import with_windows
from gpexact.jit import random_state
from gpexact.kernels.network import Network
from gpexact.method import CLUSTERING, FURTHER_RULES, NULL_MODELS, RATIOS, Method
from gpexact.method.run import Listener, Run
from gpexact.method.stages import Role, Stage, Staging
from gpexact.problems import CostOfSums, Problem
from gpexact.problems.part_model import PERIMETER, SIZE
from gpexact.rules import Load, split_into_components, uncut
from gpexact.support.arrays import BoolArray, IntArray, components, renumber, totals

_ITERATIONS_PER_NODE = 3
_FAILURES_BEFORE_RESTART = 12
_COLD, _MOST_STAGES = 0.2, 2000


@dataclass(frozen=True)
class LocalSearch(Method):
    """Region growing, then tabu search with moves, swaps and merges. Takes every constraint.

    `iterations` is the number of tabu steps in all; the default grows with the graph.
    """

    name = "local-search"
    takes = CLUSTERING | FURTHER_RULES | NULL_MODELS | RATIOS | {CostOfSums}
    iterations: int | None = None

    def __post_init__(self) -> None:
        self.require("iterations", self.iterations is None or self.iterations > 0, "1 or more")

    def stages(self, staging: Staging) -> Iterator[Stage]:
        run, rules = staging.run, staging.run.problem.rules
        # Without such rules, `leiden` makes the same moves far faster.
        is_limited = rules.loads or rules.max_parts or rules.needs_connecting or rules.others
        if is_limited or not run.problem.repels or isinstance(run.problem.part_cost, CostOfSums):
            steps = partial(search_endlessly, run, IteratedSearch, staging.hint)
            yield Stage(self.name, Role.IMPROVING, steps)

    def run(self, run: Run) -> None:
        size = run.problem.graph.n
        iterations = self.iterations or max(min(30 * size**2, 80_000), min(3 * size, 400_000))
        IteratedSearch(run.problem, run).improve(
            run.start if run.assignment is None else run.assignment, iterations
        )


def repaired(
    problem: Problem, assignment: IntArray, rng: np.random.Generator, effort: float
) -> IntArray | None:
    """A feasible partition near one that may break any rule, or None if none was found.

    `problem` is a working form. `effort` is work, of about a microsecond a unit: 30 for each node
    is a quick look.
    """
    finds = Finds(rng, np.zeros(1, dtype=np.bool_))
    IteratedSearch(problem, finds).improve(assignment, int(effort / 20) + 1)
    feasible = (each for each in finds.found if not problem.violations(each))
    return min(feasible, key=problem.objective, default=None)


class IteratedSearch:
    """Rounds of tabu search, each from the best partition since the last restart, shaken."""

    def __init__(self, problem: Problem, run: Listener) -> None:
        self._problem, self._run, rules = problem, run, problem.rules
        self._best_cut = math.inf
        network = with_windows(Network.of(problem), rules)
        connected = network.needs_connecting(rules)
        if connected:
            # A contracted group would count as connected, so here it is kept whole by a penalty.
            self._group = np.arange(network.size)
            self._network = network.with_load(_separation(network.size, rules.together))
        else:
            self._group = components(network.size, rules.together)
            self._network = network.contracted(self._group)
        fewest, most = rules.part_range(self._network.size)
        self._network = _in_units_of_the_cut(self._network, max(fewest, 1))
        self._net = net = self._network.arcs
        # Infeasible rules may leave fewer parts than terminals, and kernels check no index.
        most = max(most, problem.terminals, 1)
        self._state, self._links = new_state(net, rules.min_parts, most, connected)
        self._search = new_search(self._network, random_state(run.rng), run.stop)
        self._fewest = fewest
        self._seeding = Seeding(problem, self._network, self._group) if problem.terminals else None

    def improve(self, start: IntArray | None, iterations: int) -> float:
        """Search from a partition, which may be infeasible, or from nothing. Return the work."""
        size = self._network.size
        per_round = min(_ITERATIONS_PER_NODE * size + 20, iterations)
        blank = np.full(size, UNPLACED)
        seed = blank if start is None else self._adopted(start)
        current, current_cut, failures = blank, math.inf, 0
        for _ in range(iterations // per_round):
            found = self._descend(seed, per_round)
            cut = math.inf if found is None else self._network.cost(found)
            failures = 0 if cut < current_cut else failures + 1
            if found is not None and cut <= current_cut:
                current, current_cut = found, cut
            if self._run.should_stop():
                break
            if failures >= _FAILURES_BEFORE_RESTART:
                current, current_cut, failures = blank, math.inf, 0
            seed = self._shaken(current)
        arcs_per_step = len(self._net.indices) * min(WINDOW / size, 1)
        return iterations * (2 + arcs_per_step / 40) * (3 if self._state.connected else 1)

    def anneal(
        self, start: IntArray | None, heat: float, sweeps: int, parts: int | BoolArray | None = None
    ) -> tuple[IntArray | None, float]:
        """Cool a partition, or a new one, from a heat near 1. Return the outcome and the work.

        With `parts`, only so many neighbouring parts of the start are changed, or only these nodes.
        """
        from gpexact.heuristics.local_search.annealing import Cooling, anneal

        net, size = self._net, self._network.size
        self._place(np.full(size, UNPLACED) if start is None else self._adopted(start))
        tails, heads = np.repeat(np.arange(size), np.diff(net.indptr)), net.indices
        if parts is not None:
            is_free = np.zeros(size, dtype=np.bool_)
            if isinstance(parts, int):
                is_free = self._neighbourhood(self._state.part, parts)
            else:
                is_free[self._group[parts]] = True
            inside = is_free[tails] & is_free[heads]
            tails, heads = tails[inside], heads[inside]
        if not (len(tails) and self._network.couplings.any()):
            return None, self.improve(start, 3 * size)
        stages = min(sweeps // 2, _MOST_STAGES)
        draws = sweeps * len(tails) // stages
        cooling = Cooling(tails, heads, heat * self._scale, _COLD * self._scale, stages, draws)
        is_found = anneal(net, self._state, self._links, self._search, cooling)
        found = self._report() if is_found else None
        on_border = 0.03 + np.mean(self._state.part[tails] != self._state.part[heads])
        per_move = (0.06 + len(net.indices) / size / 120) * (1 + self._state.connected)
        work = 400 + size + stages * draws * (0.005 + on_border * per_move)
        return None if found is None else found[self._group], float(work)

    @cached_property
    def _scale(self) -> float:
        """A gain scatters like a sum of one weight for each edge. A triangular mesh has scale 1."""
        network = self._network
        fields = np.zeros(network.size)
        np.hypot.at(fields, network.pairs.ravel(), np.repeat(network.couplings, 2))
        return float(np.median(fields[fields > 0])) / math.sqrt(6)

    def _neighbourhood(self, assignment: IntArray, count: int) -> BoolArray:
        """The nodes of some parts, each of which touches an earlier one."""
        ends = assignment[self._network.pairs[~uncut(self._network.pairs, assignment)]]
        chosen = np.zeros(assignment.max() + 1, dtype=np.bool_)
        for _ in range(count - 1):
            leaving = ends[chosen[ends].sum(axis=1) == chosen.any()]
            if len(leaving):
                chosen[leaving[self._run.rng.integers(len(leaving))]] = True
        return np.asarray(chosen[assignment])

    def _adopted(self, start: IntArray) -> IntArray:
        assignment = np.empty(self._network.size, dtype=np.int64)
        assignment[self._group] = start
        assignment = renumber(assignment)
        if assignment.max() >= len(self._state.slots):
            # Where there are too many parts, the largest stay.
            assignment = np.argsort(np.argsort(-np.bincount(assignment), kind="stable"))[assignment]
        if assignment.max() + 1 < self._state.min_parts:
            return np.full_like(assignment, UNPLACED)
        kept = assignment < len(self._state.slots)
        if self._state.connected:
            # Moves keep parts connected but never make them so. All but a part's main piece goes.
            edges = self._network.pairs[self._network.is_edge]
            piece = components(len(assignment), edges[uncut(edges, assignment)])
            order = np.argsort(-np.bincount(piece)[piece], kind="stable")
            firsts = order[np.unique(assignment[order], return_index=True)[1]]
            is_terminal = np.arange(len(piece)) >= len(piece) - self._problem.terminals
            kept &= np.isin(piece, piece[firsts]) | is_terminal
        return np.where(kept, assignment, UNPLACED)

    def _descend(self, seed: IntArray, iterations: int) -> IntArray | None:
        self._place(seed)
        is_found = tabu_search(self._net, self._state, self._links, self._search, iterations)
        return self._report() if is_found else None

    def _place(self, seed: IntArray) -> None:
        net, state, links, search = self._net, self._state, self._links, self._search
        order, rng = self._seed_order(), self._run.rng
        is_seeded = state.connected or len(seed) > WINDOW
        if self._seeding and (seed == UNPLACED).any() and (is_seeded or rng.random() < 0.5):
            seed = self._seeding.seeded(seed, order, rng)
        construct(net, state, links, seed, order, search.random, search.stop)

    def _report(self) -> IntArray | None:
        """Offer the kernel's best partition, and return it unless it fails verification."""
        found, problem = self._search.best.copy(), self._problem
        if (cut := self._network.cost(found)) < self._best_cut:
            assignment = found[self._group]
            if problem.rules.connected and problem.rules.splittable:
                assignment = split_into_components(problem.graph, assignment)
            if not self._run.offer(assignment) and problem.violations(assignment):
                return None
            self._best_cut = cut
        return found

    def _seed_order(self) -> IntArray:
        network = self._network
        order = self._run.rng.permutation(network.size)
        if not self._state.connected:
            return order
        # Every component needs a part of its own.
        component = components(network.size, network.pairs[network.is_edge])
        firsts = np.unique(component[order], return_index=True)[1]
        return np.concatenate([order[firsts], order])

    def _shaken(self, assignment: IntArray) -> IntArray:
        """Merge two neighbouring parts, or dissolve a few so that they are grown again."""
        rng, pairs = self._run.rng, self._network.pairs
        borders = assignment[pairs[~uncut(pairs, assignment)]]
        if not len(borders):
            return np.full_like(assignment, UNPLACED)
        chosen = borders[rng.integers(len(borders))]
        if rng.random() < 0.3 and len(np.unique(assignment)) > self._fewest:
            sizes = np.bincount(assignment)[borders].sum(axis=1)
            kept, absorbed = borders[np.argmin(sizes * (1 + rng.random(len(sizes))))]
            return np.where(assignment == absorbed, kept, assignment)
        nearby = borders[(borders == chosen[0]).any(axis=1)]
        dissolved = np.concatenate([chosen, nearby[rng.integers(len(nearby))]])
        return np.where(np.isin(assignment, dissolved), UNPLACED, assignment)


def _in_units_of_the_cut(network: Network, count: int) -> Network:
    """Scale a ratio so that a usual part pays for half its perimeter, as penalties expect."""
    model = network.model
    if not model.ratio_power:
        return network
    factor = np.sum(model.sums[SIZE].nodes) / count / 2
    if model.ratio_power == 2:
        side = network.couplings.sum() / network.size * math.sqrt(network.size / count)
        factor /= 2 * (np.sum(model.sums[PERIMETER].nodes) / count + 2 * side) or 1.0
    return network.reweighted(network.weights, network.volumes, float(factor / model.factor))


def _separation(size: int, together: IntArray) -> Load:
    """A load that counts the Together pairs with only one end in a part."""
    ends = totals(together.ravel(), np.ones(together.size), size)
    return Load("separation", ends, 0, 0, together, np.full(len(together), -2.0))
