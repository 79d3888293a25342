"""Exact pricing for narrow graphs under one load: dynamic programming along a node order."""

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from gpexact.exact.pricing.findings import FOUND, SOUGHT, THRESHOLD, new_findings, outcome_of
from gpexact.exact.pricing.labels import (
    LOAD,
    MULTIPLIERS,
    VALUE,
    SweepPlan,
    Tables,
    bound_completions,
    extend_labels,
)
from gpexact.exact.pricing.outcome import Outcome, PricingRequest
from gpexact.exact.pricing.walk import Goal, new_path, walk_back
from gpexact.kernels.arcs import Arcs
from gpexact.kernels.connectedness import Connectivity
from gpexact.kernels.prices import Prices
from gpexact.support.arrays import BoolArray, FloatArray, IntArray

MAX_STATES = 2**24
_MAX_LABELS, _MAX_LABELS_OF_A_STATE = 10_000_000, 100_000
_DIVES = 30
# Far more than the rounding in a value.
_ROUNDING = 1e-6
# Multipliers, as offsets from the mean dual per unit of load and in units of the mean cut.
_SPREAD = np.array([-0.45, -0.05, 0.45, 2.0])
# The charge for missing all of the lower limit, in mean cuts of a part.
_SHORTFALL = 3.0
WORK_PER_STATE, _WORK_PER_LABEL, _WORK_PER_STEP = 0.04, 0.07, 0.3

# Many sweeps share their memory, because fresh pages cost more than the sweep itself.
_spare_tables: list[Tables] = []


def can_sweep(net: Arcs) -> bool:
    """Whether there is one load, apart from those that only forbid pairs."""
    return (
        not (net.has_inner_costs or net.has_formula)
        and int(np.count_nonzero(net.most > 0)) == 1
        and not net.linear[net.most <= 0].any()
        and bool((net.linear >= 0).all())
    )


@contextmanager
def _borrowed_tables() -> Iterator[Tables]:
    try:
        tables = _spare_tables.pop()
    except IndexError:
        tables = Tables(
            np.empty((MAX_STATES + 1, MULTIPLIERS), dtype=np.float32),
            np.empty(MULTIPLIERS),
            0.0,
            0.0,
            False,
            np.empty(MAX_STATES + 2, dtype=np.int32),
            np.empty((_MAX_LABELS, 2)),
            np.empty((2, _MAX_LABELS_OF_A_STATE, 2)),
        )
    try:
        yield tables
    finally:
        _spare_tables.append(tables)


class Sweep:
    """The plan for one network and order, to be priced many times."""

    def __init__(self, net: Arcs, order: IntArray) -> None:
        size, limit = len(order), int(np.argmax(net.most))
        step_of = np.argsort(order)
        tails = step_of[np.repeat(np.arange(size), np.diff(net.indptr))]
        heads = step_of[net.indices]
        last_needed = np.arange(size)
        np.maximum.at(last_needed, heads, tails)
        steps = np.arange(size + 1)[:, None]
        waits = (np.arange(size) < steps) & (last_needed >= steps)
        bit: IntArray = np.cumsum(waits, axis=1) - waits
        width = waits.sum(axis=1)
        leaving = ((last_needed == steps) << bit).sum(axis=1)
        links = np.flatnonzero(heads < tails)
        links = links[np.argsort(tails[links], kind="stable")]
        forbidden = (net.quadratic[net.most <= 0] > 0).any(axis=0)
        ahead = np.zeros((size + 1, size))
        np.add.at(ahead, (tails[links], heads[links]), net.weights[links] / 2)
        ahead, by_bit = np.cumsum(ahead[::-1], axis=0)[::-1], np.zeros((size + 1, width.max() + 1))
        by_bit[np.nonzero(waits)[0], bit[waits]] = ahead[waits]
        self._net, self._path = net, new_path(size)
        self._plan = SweepPlan(
            order,
            width,
            np.concatenate([[0], np.cumsum(1 << width)]),
            leaving,
            np.searchsorted(tails[links], np.arange(size + 1)),
            heads[links],
            bit[tails[links], heads[links]],
            net.weights[links] / 2,
            np.where(forbidden, np.inf, net.quadratic[limit])[links],
            by_bit,
            net.linear[limit, order],
            float(net.least[limit]),
            float(net.most[limit]),
        )

    def price(
        self, connectivity: Connectivity, prices: Prices, request: PricingRequest, stop: BoolArray
    ) -> Outcome:
        """The budget limits the walk, which only penalties, connectivity or a margin make long."""
        if request.by_components:
            connected = request._replace(connected_only=True, by_components=False)
            outcome = self.price(connectivity, prices, connected, stop)
            # Each component is worth the floor, and a set may have one for each node.
            return outcome._replace(floor=min(outcome.floor, outcome.floor * len(prices.duals)))
        plan, duals, size = self._plan, prices.duals, len(prices.duals)
        findings, work = new_findings(request, size), WORK_PER_STATE * plan.first_state[-1]
        with _borrowed_tables() as blank:
            is_connected = request.connected_only and not connectivity.is_exempt.any()
            tables = self._tuned(blank, duals, request)._replace(is_connected=is_connected)
            bound_completions(plan, duals, tables, request.threshold + request.margin)
            count = extend_labels(plan, duals, tables, stop)
            if count < 0:
                return outcome_of([findings], request, False, work + _WORK_PER_LABEL * _MAX_LABELS)
            work += _WORK_PER_LABEL * count
            ends = tables.labels[tables.starts[plan.first_state[-2]] : count]
            charges = tables.charge * np.maximum(plan.least - ends[:, LOAD], 0)
            floor = float((ends[:, VALUE] + charges).min(initial=request.threshold))
            ends = ends[(charges == 0) & (ends[:, VALUE] < request.threshold)]

            def walk(most: float, steps: int, steps_after_success: int) -> bool:
                nonlocal work
                goal = Goal(most, request.connected_only, steps, steps_after_success, stop)
                is_complete, used = walk_back(
                    self._net, connectivity, prices, plan, tables, self._path, goal, findings
                )
                work += 5 + _WORK_PER_STEP * used
                return is_complete

            # The best parts of different loads differ more than the next best ones do.
            for load in ends[np.argsort(ends[:, VALUE])[:_DIVES][::-1], LOAD]:
                findings.limits[[THRESHOLD, SOUGHT]] = request.threshold
                walk(min(load * (1 + 1e-13), plan.most), 20 * size, 0)
            if not findings.counts[FOUND]:
                findings = new_findings(request, size)
                if walk(plan.most, int(min(request.budget / _WORK_PER_STEP, 2**62)), 200 * size):
                    return outcome_of([findings], request, True, work)
        return outcome_of([findings], request, False, work)._replace(floor=floor)

    def _tuned(self, tables: Tables, duals: FloatArray, request: PricingRequest) -> Tables:
        plan = self._plan
        rebates = plan.link_load[plan.link_load < 0].sum()
        total_load = float(plan.node_load.sum() + rebates / 2) or 1.0
        cut = abs(duals.sum() + request.threshold * total_load / plan.most)
        multipliers = (duals.sum() + _SPREAD * cut) / total_load
        charge = max(_SHORTFALL * cut / total_load, -multipliers.min()) if plan.least > 0 else 0.0
        leeway = (
            max(request.threshold, 0) + request.margin + _ROUNDING
            if request.by_dominance
            else np.inf
        )
        multipliers = np.maximum(multipliers, -charge)
        return tables._replace(multipliers=multipliers, charge=float(charge), leeway=float(leeway))
