"""A partition under change, with what can be done to it: place, descend, cool and mend."""

import math
from functools import cached_property

import numpy as np

from gpexact.heuristics.local_search.borders import with_borders
from gpexact.heuristics.local_search.branches import STEPS, clashing
from gpexact.heuristics.local_search.construction import construct
from gpexact.heuristics.local_search.links import UNPLACED
from gpexact.heuristics.local_search.nets import spreads, with_neighbours, with_nets
from gpexact.heuristics.local_search.starts import Starts, contractible
from gpexact.heuristics.local_search.state import new_state, reset
from gpexact.heuristics.local_search.tabu import WINDOW, new_search, tabu_search
from gpexact.heuristics.local_search.windows import with_windows
from gpexact.jit import random_state
from gpexact.kernels.network import Network
from gpexact.method.run import Listener
from gpexact.problems import Problem
from gpexact.problems.part_model import PERIMETER, SIZE
from gpexact.problems.spread import PairsModel, Spread
from gpexact.rules import uncut
from gpexact.support.arrays import BoolArray, FloatArray, IntArray, components, renumber

HEAT, WARMTH = (0.7, 2.6), (0.4, 1.0)
"""From which annealing begins: afresh, and from a partition that is worth keeping."""
_COLD, _MOST_STAGES, _ROUTINGS = 0.2, 2000, 3
# Mending shakes two parts, or at times three. Each failure leaves their border more ragged.
_SHAKING_SWEEPS, _THIRD_PART, _MOST_RAGGED, _WORSENING = 30, 0.2, 30, 0.1
# With many parts each try may help a little, so mending ends at this multiple of its patience.
_TRIES_PER_PATIENCE = 6
_MOST_ITERATION_WORK = 100
# Reading a pin takes as long as reading so many arcs.
_ARCS_PER_PIN = 4


class Draft:
    """It works on a network whose nodes are the problem's groups.

    Attributes
    ----------
    group
        The network's node for each of the problem's.
    work
        All that it has done.
    """

    def __init__(self, problem: Problem, run: Listener) -> None:
        self._run, self._has_terminals, rules = run, bool(problem.terminals), problem.rules
        network, between = with_borders(with_windows(Network.of(problem), rules), problem)
        connected, team = network.needs_connecting(rules), components(network.size, rules.together)
        self.group = contractible(problem, network, team) if connected else team
        network = with_neighbours(network, problem).contracted(self.group)
        self.fewest, most = rules.part_range(network.size)
        self.network = network = _in_units_of_the_cut(network, problem, max(self.fewest, 1))
        # Infeasible rules may leave fewer parts than terminals, and kernels check no index.
        most = max(most, problem.terminals, 1)
        self._net, nets, borders = with_nets(network, problem, self.group, most, between)
        self.state, self._links = new_state(
            self._net, rules.min_parts, most, connected, nets, borders
        )
        pins = len(nets.counts.nets.pins) if nets else 0
        self._reads, self.work = len(self._net.indices) + _ARCS_PER_PIN * pins, 0.0
        self._starts = Starts(problem, network, self.group, team, connected)
        self._search = new_search(network, self._starts.is_pinned, random_state(run.rng), run.stop)
        is_unfilled = all(load.fewest_parts() < rules.min_parts for load in rules.loads)
        self._is_loose = is_unfilled and len(network.most) > 0

    @property
    def best(self) -> IntArray:
        """The feasible partition that the last call has found, if it says that it has."""
        return self._search.best.copy()

    @property
    def tabu_step_work(self) -> float:
        return 2 + self._reads * min(WINDOW / self.network.size, 1) / 40

    @property
    def iteration_work(self) -> float:
        """What a search may spend for each step that it is given. All pairs, of the graph or of
        each net, get little more than the edges would."""
        is_linked = self.state.connected and self.network.nets is not None
        is_dense = is_linked or isinstance(self.network.model, PairsModel)
        return min(self.tabu_step_work, _MOST_ITERATION_WORK if is_dense else math.inf)

    def adopted(self, start: IntArray | None) -> IntArray:
        """A partition of the problem's nodes as a hint."""
        hint, most = np.full(self.network.size, UNPLACED), len(self.state.slots)
        if start is None:
            return hint
        hint[self.group] = start
        hint = renumber(hint)
        if hint.max() >= most:
            # Where there are too many parts, the largest stay.
            hint = np.argsort(np.argsort(-np.bincount(hint), kind="stable"))[hint]
        if hint.max() + 1 < self.state.min_parts:
            return np.full_like(hint, UNPLACED)
        return np.where(hint < most, hint, UNPLACED)

    def place(self, hint: IntArray) -> bool:
        """Make a hint the state. Return False if some pinned nodes could not be joined."""
        starts, state, rng = self._starts, self.state, self._run.rng
        order, is_partial = starts.order(rng), (hint == UNPLACED).any()
        if self._has_terminals and (
            (is_partial and (state.connected or len(hint) > WINDOW or rng.random() < 0.5))
            or (state.connected and starts.shares_names(hint))
        ):
            hint = starts.named(hint, order, rng)
        kept = starts.main_pieces(hint) if state.connected else hint
        if starts.keeps_teams(kept):
            self._construct(kept, order)
            return True
        self._construct(hint, order)
        for _ in range(_ROUTINGS):
            # After a failure, a team may join the part that was in its way.
            hint, work = starts.joined(state.part, rng)
            self._construct(starts.main_pieces(hint), order)
            self.work += work
            if starts.keeps_teams(state.part) or self._run.should_stop():
                break
        return starts.keeps_teams(state.part)

    def _construct(self, hint: IntArray, order: IntArray) -> None:
        net, state, search = self._net, self.state, self._search
        is_unlimited = net.has_formula and not len(net.most)
        is_rationed = bool(is_unlimited or (self._is_loose and self._run.rng.random() < 0.5))
        construct(net, state, self._links, hint, order, search.random, search.stop, is_rationed)
        state.bare[:] = self._starts.bare(state.part, len(state.slots))
        self.work += (100 + self._reads / 15) * (1 + 2 * state.connected)

    def restore(self, parts: IntArray) -> None:
        """Go back to a partition that the state has had since it was placed."""
        reset(self._net, self.state, self._links, parts)

    def descend(self, iterations: int) -> bool:
        """By tabu search. Return whether a feasible partition was met."""
        self.work += iterations * self.tabu_step_work * (3 if self.state.borders.row >= 0 else 1)
        return tabu_search(self._net, self.state, self._links, self._search, iterations)

    def cool(
        self, heat: float, sweeps: int, is_free: BoolArray | None = None, cold: float = _COLD
    ) -> bool:
        """Anneal from a heat near 1. Return whether a feasible partition was met."""
        from gpexact.heuristics.local_search.annealing import Cooling, anneal

        tails, heads, is_clash = self._arcs
        if is_free is not None:
            inside = is_free[tails] & (is_free[heads] | is_clash)
            tails, heads, is_clash = tails[inside], heads[inside], is_clash[inside]
        if not len(tails):
            return self.descend(0)
        stages, scales = min(sweeps // 2, _MOST_STAGES), self._scales
        draws = sweeps * len(tails) // stages
        # Where weights vary widely, the heavy edges must melt at times, and the light ones freeze.
        hot = heat * float(scales[int(self._run.rng.uniform(0.5, 0.99) * len(scales))])
        cold *= float(scales[len(scales) // 4])
        cooling = Cooling(tails, heads, int(is_clash.sum()), hot, cold, stages, draws)
        is_found = anneal(self._net, self.state, self._links, self._search, cooling)
        self._count(50 + 0.012 * stages * draws)
        return is_found

    def mend(self, patience: int) -> bool:
        """Take the broken parts one by one, until so many tries in a row have brought nothing.

        Two parts meet their limits far more often than all at once. Return whether all do.
        """
        state, failures, least = self.state, 0, self.state.excess[0]
        for _ in range(_TRIES_PER_PATIENCE * patience):
            if not state.broken[0] or failures >= patience or self._run.should_stop():
                break
            parts, excess = state.part.copy(), state.excess[0]
            if self._mend_a_part(failures):
                return True
            if state.excess[0] > excess * (1 + _WORSENING * self._run.rng.exponential()):
                self.restore(parts)
            failures = 0 if state.excess[0] < least - 0.05 * min(least, 1) else failures + 1
            least = min(least, state.excess[0])
        self._search.best[:] = state.part
        return not state.broken[0]

    def _mend_a_part(self, failures: int) -> bool:
        """Return True if annealing has met a feasible partition on the way."""
        from gpexact.heuristics.local_search.subset_sums import exchange

        net, state, rng, (tails, heads, _) = self._net, self.state, self._run.rng, self._arcs
        self._count(200 + len(tails) / 20)
        loads, parts = state.load[: len(net.most)].T, state.part
        broken = np.argwhere(((loads > net.most) | (loads < net.least)) & (state.size[:, None] > 0))
        if not len(broken):
            return self.cool(rng.uniform(*HEAT), _SHAKING_SWEEPS)
        # A part of few nodes has few ways to meet its limits, so it goes first and is then spared.
        first, row = broken[
            np.argmin(state.size[broken[:, 0]] ** 2 * rng.exponential(size=len(broken)))
        ].tolist()
        others = np.setdiff1d(parts[heads[parts[tails] == first]], first)
        if not len(others):
            return False
        room = state.size[others] * np.where(np.isin(others, broken[:, 0]), 10, 1)
        second = int(others[np.argmin(rng.exponential(size=len(others)) / room)])
        if failures >= 2:
            is_free = self.neighbourhood(2 + (rng.random() < _THIRD_PART), first, second)
            cold = _COLD * _MOST_RAGGED ** (rng.random() * min(failures / 10, 1))
            if self.cool(cold + rng.uniform(*HEAT), _SHAKING_SWEEPS, is_free, cold):
                return True
        arcs, limit = np.column_stack([tails, heads]), (row, first, second)
        self._count(exchange(net, state, self._links, self._search.trail, arcs, limit, rng))
        return False

    def neighbourhood(self, count: int, *firsts: int) -> BoolArray:
        """The nodes of so many parts, each of which touches an earlier one."""
        parts, pairs = self.state.part, self.network.pairs
        ends, chosen = parts[pairs[~uncut(pairs, parts)]], np.zeros(len(self.state.slots), bool)
        chosen[list(firsts)] = True
        for _ in range(count - max(len(firsts), 1)):
            leaving = ends[chosen[ends].sum(axis=1) == chosen.any()]
            if len(leaving):
                chosen[leaving[self._run.rng.integers(len(leaving))]] = True
        return np.asarray(chosen[parts])

    def _count(self, work: float) -> None:
        """This work, and that of the kernels' steps."""
        counts, degree = self._search.trail.counts, self._reads / self.network.size
        self.work += work + (0.06 + degree / 100) * int(counts[STEPS])
        counts[STEPS] = 0

    @cached_property
    def _arcs(self) -> tuple[IntArray, IntArray, BoolArray]:
        """Their tails, their heads, and whether the two clash. Those that do come first."""
        net = self._net
        tails = np.repeat(np.arange(self.network.size), np.diff(net.indptr))
        order = np.argsort(~(is_clash := clashing(net.quadratic, net.most)), kind="stable")
        order = order[~self._starts.is_pinned[tails[order]]]
        if isinstance(self.network.model, PairsModel):
            order = order[(net.is_edge | is_clash)[order]]
        return tails[order], net.indices[order], is_clash[order]

    @cached_property
    def _scales(self) -> FloatArray:
        return np.ones(1) if isinstance(self.network.model, PairsModel) else spreads(self.network)


def _in_units_of_the_cut(network: Network, problem: Problem, count: int) -> Network:
    """Scale a ratio so that a usual part pays for half its perimeter, as penalties expect, and
    regions so that a usual move costs about 1."""
    model = network.model
    if isinstance(cost := problem.part_cost, Spread):
        usual = cost.usual_move(problem.graph.edges, count)
        return network.reweighted(network.weights, network.volumes, 1 / (usual or 1.0))
    if not model.ratio_power:
        return network
    factor = np.sum(model.sums[SIZE].nodes) / count / 2
    if model.ratio_power == 2:
        side = network.couplings.sum() / network.size * math.sqrt(network.size / count)
        factor /= 2 * (np.sum(model.sums[PERIMETER].nodes) / count + 2 * side) or 1.0
    return network.reweighted(network.weights, network.volumes, float(factor / model.factor))
