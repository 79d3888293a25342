"""The policy at one node: when to price, cut, list and prove. It can cost only time."""

import math
from collections.abc import Callable
from functools import cached_property

import numpy as np

from gpexact.exact.branch_and_price.column_generation import ColumnGeneration
from gpexact.exact.branch_and_price.column_store import Recalled
from gpexact.exact.branch_and_price.columns import MasterSolution, full_costs_of
from gpexact.exact.branch_and_price.cutting import CutRounds
from gpexact.exact.branch_and_price.least_distance import LeastDistanceDuals
from gpexact.exact.branch_and_price.master import Columns, Master
from gpexact.exact.branch_and_price.pricer import Pricer
from gpexact.exact.branch_and_price.probing import Probes
from gpexact.exact.branch_and_price.proof.bound import NodeBound, Pool
from gpexact.exact.branch_and_price.proof.pricing_problem import PricingProblem
from gpexact.exact.branch_and_price.proof.restrictions import Restrictions
from gpexact.exact.branch_and_price.proof.rows import Duals
from gpexact.exact.branch_and_price.proof.scale import CUTOFF_SIZE, Scale
from gpexact.exact.branch_and_price.proximal import ProximalMaster
from gpexact.exact.branch_and_price.sampling import sample_of_parts
from gpexact.exact.branch_and_price.start import Start, guessed_duals, incumbent_parts
from gpexact.exact.pricing.exact import PricingStatistics, has_narrow_window
from gpexact.kernels.network import Network
from gpexact.problems import Problem
from gpexact.search import Visit
from gpexact.support.arrays import BoolArray, FloatArray, IntArray

_WORK_TO_BUILD = 3000
# Duals whose value is this multiple of the cutoff leave room for a cheap proof.
_ENOUGH, _NEARLY_ALL = 1.004, 0.997
# A root proves these shares of its value in turn. It skips to the last while proofs are cheap, and
# on a network of no more than so many pairs.
_SHARES, _LARGE_NETWORK_PAIRS = (0.8, 0.87, 0.92, 0.96, 0.99), 300
# Exact pricing is cheap up to this much work, and expensive above it.
_EXPENSIVE_PROOF, _SLOW_PRICING = 2e5, 2e6
# Listing a pool is first tried at this relative gap, and after each failure at a smaller one.
# Where pricing is not cheap, the gap must also be within this share of a part's cost.
_LISTABLE_GAP, _LISTABLE_SHARE_OF_A_PART = 0.08, 0.3
# Cuts pay in pricing only while parts have about this many nodes at most.
_SMALL_PART, _MANY_PARTS = 12, 15
_POOL_BATCH = 60


class NodeLp:
    """Exact pricing runs at the root, to close a node, and to list a pool once the gap is small."""

    _widest_rescaling = 10.0
    """Duals that were found in units which are so many times coarser are too rough to keep."""

    def __init__(
        self,
        problem: Problem,
        group: IntArray,
        network: Network,
        restrictions: Restrictions,
        start: Start | None,
        visit: Visit,
        relaxed_near: float | None = None,
        recalled: Recalled | None = None,
    ) -> None:
        self._problem, self._group, self._visit = problem, group, visit
        self.restrictions = restrictions
        self._scale = scale = Scale(problem, group, network, restrictions, visit, relaxed_near)
        self._network, self.first_cutoff = scale.network, scale.cutoff
        self._master = self._new_master(start.columns if start else None)
        self._statistics = start.statistics if start else PricingStatistics()
        self._listable_gap = start.listable_gap if start else _LISTABLE_GAP * CUTOFF_SIZE
        self.has_narrow_window = has_narrow_window(self._network.arcs)
        is_two = self.has_narrow_window and restrictions.most == 2
        self._may_list_all = is_two and not (start or self._scale.is_relaxed)
        if (self.has_narrow_window and not start) or "pools" in visit.without:
            self._listable_gap = 0.0  # Until small pools have given a good incumbent.
        self._may_wait = start is not None and not start.has_waited and visit.depth > 0
        self._bound = NodeBound(scale, restrictions, visit)
        self._cut_rounds = CutRounds(
            is_root=not visit.depth, recalled=recalled.cuts if recalled else ()
        )
        self._proved_duals: FloatArray | None = None
        if start and start.unit < self._widest_rescaling * self._scale.unit:
            ratio = start.unit / self._scale.unit
            self._duals = ratio * start.duals
            self._bound.adopt(start.pool, start.unit)
            if start.proved_duals is not None:
                self._proved_duals = ratio * start.proved_duals
        else:
            parts = incumbent_parts(visit.partition, group, restrictions)
            of_nodes, of_count = self._guessed_duals(parts)
            others = np.zeros(len(self._master.rows.lower) - len(of_nodes) - 1)
            self._duals = np.r_[of_nodes, others, of_count]
        self._hints = self._master.known_parts() if start else parts
        if not start:
            self._add_parts(self._hints)
        if recalled and len(recalled.parts):
            self._add_parts(recalled.parts[self._pricer.are_feasible(recalled.parts)])
        visit.spend(_WORK_TO_BUILD)
        self.solution: MasterSolution
        self.is_waiting = self._is_sampled = self._is_calmed = False

    @property
    def cutoff(self) -> float:
        return self._scale.cutoff

    @property
    def estimate(self) -> float:
        return self._scale.cost_of(self._value)

    @property
    def plain_solution(self) -> MasterSolution:
        """With only the nodes of each column."""
        return self.solution._replace(parts=self.solution.parts[:, : self._network.size])

    @property
    def is_promising(self) -> bool:
        """Whether the LP, as far as it is solved, leaves room for a better partition."""
        return self._value < self.cutoff and not (
            self._visit.is_closed or self._visit.should_stop()
        )

    @property
    def has_expensive_proofs(self) -> bool:
        return self._pool is None and self._pricer.exact.statistics.proof_work > _EXPENSIVE_PROOF

    @property
    def wants_a_sample(self) -> bool:
        """Whether a dear listing should wait for a better incumbent."""
        is_due = not (self._visit.depth or self._is_sampled or "sampling" in self._visit.without)
        return is_due and self.has_expensive_proofs and self._has_small_parts

    def solve(self, on_estimate: Callable[["NodeLp"], None] = lambda node: None) -> None:
        """Generate the node's columns, and raise its bound as far as is of use."""
        is_fresh_root = not (
            self._visit.depth or self._bound.value or self._pool or self._master.rows.cut_count
        )
        if (
            is_fresh_root
            and self._pricer.has_large_parts
            and "proximal-root" not in self._visit.without
        ):
            self._begin_without_simplex(on_estimate)
        elif self._closes_early and self._value >= self.cutoff:
            # The duals that it has inherited may do as they are.
            self._prove(self.cutoff)
        while self._pool is None:
            if self._visit.is_closed and self._bound.value:
                return
            self._converge(self.cutoff - self._listable if self._visit.depth else -math.inf)
            if self.is_promising:
                on_estimate(self)
            if self._visit.is_closed or self._visit.should_stop() or not self._next_step():
                return
        self._look_up()
        while self._cut():
            self._look_up()

    def start(self) -> Start:
        columns, duals = self._master.warm_start(self._duals)
        statistics, proved = self._learnt()
        unit, gap = self._scale.unit, self._listable_gap
        return Start(unit, duals, columns, self._pool, gap, statistics, self.is_waiting, proved)

    def start_with_pool(self, share: float) -> Start | None:
        """A start with the parts of the partitions within this share of the LP's value, if they
        are cheap to list."""
        if self._pool or (self.has_expensive_proofs and not self.has_narrow_window):
            return None
        while self._value > 0:
            below = self._scale.cost_of((1 + share) * self._value)
            has_new_columns, pool = self._price(_NEARLY_ALL * self._value, below)
            if not (has_new_columns and self.has_narrow_window):
                return pool and self.start()._replace(pool=pool)
            self._converge(-math.inf)
        return None

    def start_with_sample(self) -> Start:
        """Its pool is only a guess."""
        self._is_sampled, duals = True, Duals(self._duals, self._master.rows)
        parts = sample_of_parts(self._pricer, duals, self._master.allowed_parts(), self._visit)
        pool = Pool(parts, self._pricer.problem.costs(parts), unit=self._scale.unit)
        return self.start()._replace(pool=pool)

    def probes(self) -> Probes:
        parts = self._pool.parts if self._pool else self._master.allowed_parts()
        costs = self._pool.costs if self._pool else full_costs_of(self._network, parts)
        return Probes(self._master.rows, self.solution, parts, costs)

    def allow_listing(self, share: float) -> None:
        """Up to a gap of this share of the LP's value."""
        self._listable_gap = share * self._value

    def pool_with_reduced_costs(self) -> tuple[Pool, FloatArray, float]:
        """A partition from the pool costs at least the bound plus its reduced costs, all >= 0."""
        pool = self._pool
        assert pool is not None
        self._spend_on(pool.parts)
        reduced = self._master.rows.reduced_costs(pool.costs, pool.parts, self._duals)
        lowest = float(reduced.min(initial=0))
        return pool, reduced - lowest, self._value + self.restrictions.most * lowest

    @property
    def _pool(self) -> Pool | None:
        return self._bound.pool

    @cached_property
    def _pricer(self) -> Pricer:
        restrictions, visit = self.restrictions, self._visit
        count = float(max(restrictions.fewest, 1))
        if self._problem.repels and visit.partition is not None:
            sizes = np.unique(visit.partition, return_counts=True)[1]
            count = max(count, sizes.sum() ** 2 / (sizes @ sizes))
        problem = PricingProblem(self._problem, self._group, self._network, restrictions)
        learnt = self._statistics, self._proved_duals
        return Pricer(problem, restrictions, self._bound, visit, *learnt, count)

    @cached_property
    def _generation(self) -> ColumnGeneration:
        return ColumnGeneration(self._pricer, self._visit)

    @property
    def _value(self) -> float:
        return self._master.rows.safe_value(self._duals)

    @property
    def _has_small_parts(self) -> bool:
        return self._network.size <= _SMALL_PART * self._pricer.usual_count

    @property
    def _closes_early(self) -> bool:
        """Whether duals that are good enough to discard the node are worth more than the best."""
        return self._visit.depth > 0 and self.has_expensive_proofs

    @property
    def _listable(self) -> float:
        """The largest gap at which a pool may be listed."""
        if self.has_narrow_window or not self.has_expensive_proofs:
            return self._listable_gap
        if not self._has_small_parts or self.wants_a_sample:
            return 0.0
        parts = self._pricer.usual_count
        return min(self._listable_gap, _LISTABLE_SHARE_OF_A_PART * CUTOFF_SIZE / parts)

    def _learnt(self) -> tuple[PricingStatistics, FloatArray | None]:
        if self._pool:
            return self._statistics, self._proved_duals
        return self._pricer.exact.statistics, self._pricer.proved_duals

    def _guessed_duals(self, parts: BoolArray) -> tuple[FloatArray, float]:
        return guessed_duals(self._network, parts, self.restrictions.fewest)

    def _add_parts(self, parts: BoolArray) -> None:
        self._master.add(parts)

    def _converge(self, far: float) -> None:
        enough = _ENOUGH * self.cutoff if self._closes_early else math.inf
        generation = self._generation
        self.solution = generation.converge(self._master, self._duals, self._hints, far, enough)
        self._duals, self._hints = self.solution.duals, self._hints[:0]
        self._offer_if_whole()

    def _look_up(self) -> None:
        """Solve the LP with the pool in place of pricing."""
        while True:
            self.solution = self._master.solve()
            self._duals = self.solution.duals
            parts, reduced = self._bound.by_pool(Duals(self._duals, self._master.rows))
            self._spend_on(parts)
            negative = np.flatnonzero(reduced < -1e-9)
            best = negative[np.argsort(reduced[negative])[:_POOL_BATCH]]
            if self._visit.is_closed or not self._master.add(parts[best]):
                break
        self._offer_if_whole()

    def _spend_on(self, parts: BoolArray) -> None:
        """Count the work of their reduced costs."""
        self._visit.spend(len(parts) * (parts.shape[1] + 3 * self._master.rows.cut_count) / 800)

    def _begin_without_simplex(self, on_estimate: Callable[["NodeLp"], None]) -> None:
        """Prove what smoother duals allow, and leave them to the LP as the centre of its box."""
        network, whole = self._network, self._hints
        has_free_count = self._problem.rules.max_parts is None
        suits = network.arcs.has_inner_costs and "least-distance-duals" not in self._visit.without
        if suits and has_free_count and not network.nets and (whole.sum(axis=0) == 1).all():
            least_distance = LeastDistanceDuals(network, self._pricer, self._visit, whole)
            while not least_distance.has_failed and self._goes_on(least_distance, on_estimate):
                pass
            self._hints = np.concatenate([whole, least_distance.parts])
            if not least_distance.has_failed:
                self._master.add(self._hints)
                return
        proximal = ProximalMaster(
            network, self._pricer, self.restrictions, self._visit, self._duals
        )
        while self._goes_on(proximal, on_estimate):
            pass
        self._hints = self.solution.parts
        self._master.add(proximal.parts)

    def _goes_on(
        self, master: ProximalMaster | LeastDistanceDuals, on_estimate: Callable[["NodeLp"], None]
    ) -> bool:
        """Converge and prove. Return whether exact pricing has found further columns."""
        self.solution = master.converge(self._hints)
        self._duals, self._hints = self.solution.duals, self._hints[:0]
        if self.is_promising:
            on_estimate(self)
        if not (isinstance(master, LeastDistanceDuals) and master.has_failed):
            self._prove_in_steps(closes=self._value >= self.cutoff)
        return len(self._hints) > 0

    def _next_step(self) -> bool:
        """Take the next step towards closing the node. Return whether the LP has changed."""
        if self._lists_all() or self._calms_the_duals():
            return True
        if self._scale.is_relaxed or self._value >= self.cutoff:
            # A better incumbent may yet come from a promising node, and make the proof easier.
            self.is_waiting = self._may_wait and self.has_expensive_proofs
            return not self.is_waiting and self._prove_in_steps(closes=True)
        if self._bound.value == 0 and self._prove_in_steps():
            return True
        if not self.has_expensive_proofs and self._list():
            return True
        return self._cut() or self._list() or self._prove_in_steps()

    def _calms_the_duals(self) -> bool:
        """Connected parts leave the duals much room, and the first columns drive them far out.
        Pricing can then take ten times as long, so they begin again with the columns known."""
        is_due = self._problem.rules.needs_connecting and self.has_expensive_proofs
        is_due = is_due and not (self._pricer.has_large_parts or self._network.model.formula)
        if not is_due or self._is_calmed or self._visit.depth or self._master.rows.cut_count:
            return False
        self._is_calmed = True
        of_nodes, of_count = guessed_duals(self._network, self._hints[:0], self.restrictions.fewest)
        self._duals = np.r_[of_nodes, of_count]
        del self._generation
        return True

    def _lists_all(self) -> bool:
        """Where few sets can be one of two parts, each pricing looks at nearly all of them."""
        is_slow = self._pricer.exact.statistics.proof_work > _SLOW_PRICING
        if self._may_list_all and is_slow:
            self._may_list_all = False
            self._bound.adopt(self._pricer.list_all(self._visit.cutoff))
        return self._pool is not None

    def _prove_in_steps(self, *, closes: bool = False) -> bool:
        """Prove ever more of a root's value, so that it has a bound whenever it is stopped.

        With `closes`, end with all of any node's. Return whether columns were in the way.
        """
        pins = len(self._network.nets.pins) if self._network.nets else 0
        is_small = len(self._network.pairs) + pins / 2 <= _LARGE_NETWORK_PAIRS
        # Where nodes repel, each step costs several times the last, and a flow bounds better.
        # With many small parts, the last step costs little more than the second.
        skips = self._has_small_parts and self._pricer.usual_count >= _MANY_PARTS
        shares = (_SHARES[0], _SHARES[-1]) if self._problem.repels or skips else _SHARES
        for share in shares if self._visit.depth == 0 else ():
            value = min(self._value, self.cutoff)
            proved = max(self._bound.value, self._scale.proved)
            is_due = self.has_expensive_proofs or (share == _SHARES[0] and not is_small)
            is_due = not closes if share == _SHARES[-1] else is_due
            if is_due and proved < (share - 0.01) * value and self._prove(share * value):
                return True
        return closes and self._prove(min(self._value, self.cutoff))

    def _list(self) -> bool:
        """Try for a pool if the gap is small. Return whether there is one, or new columns."""
        value, cutoff = self._value, self.cutoff
        if not 0 < cutoff - value < self._listable:
            return False
        if self._prove(value - 0.1 * (cutoff - value), self._visit.cutoff) or self._pool:
            return True
        self._listable_gap = 0.6 * (cutoff - value)
        return False

    def _prove(self, target: float, list_below: float | None = None) -> bool:
        """Prove the target, or else return whether the LP has the columns that were in the way."""
        has_new_columns, pool = self._price(target, list_below)
        self._bound.adopt(pool)
        return has_new_columns

    def _price(self, target: float, list_below: float | None) -> tuple[bool, Pool | None]:
        is_needless = target <= (self._bound.value if list_below is None else 0)
        if is_needless or self._visit.is_closed or self._visit.should_stop():
            return False, None
        duals = Duals(self._duals, self._master.rows)
        _, parts, pool = self._pricer.prove(duals, target, list_below)
        is_new = self._master.add(parts) > 0
        self._hints = parts if is_new else parts[:0]
        return is_new, pool

    @property
    def _cuts_pay(self) -> bool:
        is_small = self._network.size <= _SMALL_PART * self.solution.amounts.sum()
        return bool(self._pool or (is_small and self._pricer.problem.subsets_are_parts))

    def _cut(self) -> bool:
        """Add a round of cuts, if the last rounds have paid. Return whether there are new ones."""
        size, pays = self._network.size, self._cuts_pay and "triples" not in self._visit.without
        if not (self.is_promising and pays and self._cut_rounds.go_on(self._value, self.cutoff)):
            return False
        self._visit.spend(_WORK_TO_BUILD + size**2 / 10)
        columns, duals = self._master.warm_start(self._duals)
        new = self._cut_rounds.new_cuts(
            self._network, self.plain_solution, columns.cuts, bool(self._pool)
        )
        if not any(cuts.count for cuts in new):
            return False
        columns, self._duals = columns.with_cuts(new, size, duals)
        self._master = self._new_master(columns)
        return True

    def _new_master(self, columns: Columns | None) -> Master:
        penalty = self._scale.penalty
        return Master(self._network, self.restrictions, penalty, columns, self._visit.spend)

    def _offer_if_whole(self) -> None:
        parts = self.plain_solution.parts[self.solution.amounts > 0.5]
        if not self._scale.is_relaxed and (parts.sum(axis=0) == 1).all():
            self._visit.offer(parts.argmax(axis=0)[self._group])
