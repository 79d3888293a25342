"""Exact pricing under rules on parts and a cost by a function: the search goes on past a part that
the judge rejects.

Dropping a rule, or a cost that is never negative, only lowers the least value in a branch. So every
bound holds as it is. Linear rows and hereditary tests also end branches that they rule out.
"""

from contextlib import ExitStack
from typing import NamedTuple

import numpy as np

from gpexact.exact.pricing.branches import search_by_flow
from gpexact.exact.pricing.findings import SOUGHT
from gpexact.exact.pricing.flow_bound import (
    FREE,
    INSIDE,
    OUTSIDE,
    VALUE,
    FlowNetwork,
    SearchNode,
    fix,
    lagrangian_bound,
)
from gpexact.exact.pricing.net_nodes import NET_RULES
from gpexact.exact.pricing.net_search import search_nets
from gpexact.exact.pricing.outcome import Outcome, PricingRequest
from gpexact.exact.pricing.search import CutBound, search_parts
from gpexact.exact.pricing.small_search import has_small_parts, search_small_parts
from gpexact.exact.pricing.stacks import STACKS, Host, Stack, is_a_part
from gpexact.jit import inlined, kernel, leaf
from gpexact.kernels.arcs import Arcs
from gpexact.kernels.connectedness import Connectivity
from gpexact.kernels.judge import (
    HEREDITARY_TESTS,
    HIGH,
    IMPOSSIBLE,
    LOW,
    Judge,
    ask,
    narrow,
    own_value,
)
from gpexact.kernels.own_terms import OwnTerms
from gpexact.kernels.part_cost import value_of_part
from gpexact.kernels.prices import Prices
from gpexact.kernels.stars import Stars
from gpexact.support.arrays import BoolArray, FloatArray, IntArray

_ENOUGH_PARTS = 20


class _JudgedBound(NamedTuple):
    net: Arcs
    flow: FlowNetwork
    judge: Judge
    stack: Stack
    sums: FloatArray


def search_judged(
    net: Arcs,
    own: OwnTerms,
    connectivity: Connectivity,
    prices: Prices,
    request: PricingRequest,
    host: Host,
    may_be_small: bool = True,
    stars: Stars | None = None,
) -> Outcome:
    sizes = np.bincount(own.group, minlength=len(prices.duals))
    with ExitStack() as blocks:
        judges = [blocks.enter_context(own.judging()) for _ in range(STACKS)]
        slope, base, rest = _line_below(judges[0].by_size, own.sizes, sizes)
        judges = [judge._replace(by_size=rest) for judge in judges]
        prices = prices._replace(duals=prices.duals - slope * sizes)
        shifted = request._replace(threshold=request.threshold - base, enough=_ENOUGH_PARTS)
        # Threads would only queue for the interpreter.
        host = host._replace(spread=map) if own.calls_python else host
        host = host._replace(further_work=lambda: sum(float(each.work[0]) for each in judges))
        if may_be_small and not stars and has_small_parts(net, own):
            outcome = search_small_parts(net, own, judges, connectivity, prices, shifted, host)
        else:

            def advance(bound: CutBound, stack: Stack) -> bool:
                judge, sums = judges[stack.number], np.empty(len(net.model.terms))
                search = _search_stack_with_nets if stars else _search_stack
                return search(_JudgedBound(*bound, judge, stack, sums), stack)

            question = connectivity, prices, shifted, host, advance
            outcome = search_nets(stars, *question) if stars else search_parts(net, *question)
    is_proved = outcome.floor >= shifted.threshold
    return outcome._replace(floor=request.threshold if is_proved else outcome.floor + base)


def _line_below(
    by_size: FloatArray, allowed: tuple[int, int], sizes: IntArray
) -> tuple[float, float, FloatArray]:
    """A slope and a base for a cost that the size tells, and what is left above that line.

    The bounds know a line, as a part of the duals. This one has the slope between the two ends.
    """
    known = np.arange(max(allowed[0], sizes.min() > 0), allowed[1] + 1)
    if not len(known) or known[-1] >= len(by_size) or np.isnan(by_size[known]).any():
        return 0.0, 0.0, by_size
    costs, slope = by_size[known], 0.0
    if len(known) > 1:
        slope = float((costs[-1] - costs[0]) / (known[-1] - known[0]))
    base = float((costs - slope * known).min())
    return slope, base, np.maximum(by_size - base - slope * np.arange(len(by_size)), 0.0)


@leaf
def _can_keep_the_rules(bound: _JudgedBound, branch: SearchNode) -> bool:
    """Also fix out the nodes that the rows forbid."""
    judge, count = bound.judge, 0
    ranges = judge.of_variables
    for node in range(len(judge.group)):
        status = branch.status[judge.group[node]]
        ranges[LOW, node], ranges[HIGH, node] = status == INSIDE, status != OUTSIDE
        judge.nodes[count] = node
        count += status == INSIDE
    if count == 0:
        return True
    if narrow(judge, len(judge.group)) == IMPOSSIBLE or ask(judge, HEREDITARY_TESTS, count):
        return False
    for node in range(len(judge.group)):
        if ranges[HIGH, node] == 0 and branch.status[judge.group[node]] == FREE:
            fix(bound.flow, branch, judge.group[node], OUTSIDE)
    return True


@inlined
def _slack(
    bound: _JudgedBound, branch: SearchNode, row: FloatArray, sought: float
) -> tuple[float, float]:
    if not _can_keep_the_rules(bound, branch):
        return 0.0, 0.0
    lowest, dominance = lagrangian_bound(bound.flow, branch, sought)
    return sought - lowest, dominance


@inlined
def _value(bound: _JudgedBound, branch: SearchNode, members: BoolArray) -> float:
    value = float(branch.scalars[VALUE])
    if bound.net.has_formula:
        value = value_of_part(bound.net, bound.flow.prices, members, bound.sums)
    if value < bound.stack.findings.limits[SOUGHT] and is_a_part(bound.stack):
        return value + own_value(bound.judge, members)
    return np.inf


_search = search_by_flow(_slack, _value)
_search_with_nets = search_by_flow(_slack, _value, rules=NET_RULES)


@kernel
def _search_stack(bound: _JudgedBound, stack: Stack) -> bool:
    return _search(bound, stack)


@kernel
def _search_stack_with_nets(bound: _JudgedBound, stack: Stack) -> bool:
    return _search_with_nets(bound, stack)
