"""Exact pricing where a part costs a ratio: the search for parts, bounded by `ratio_bound`."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from gpexact.exact.pricing.branches import root_row, search_by_flow, work_per_branch
from gpexact.exact.pricing.flow_bound import FlowNetwork, SearchNode, flow_network, with_own_scratch
from gpexact.exact.pricing.outcome import Outcome, PricingRequest
from gpexact.exact.pricing.ratio_bound import EXTRAS, ROUNDING, Inequality, ratio_slack
from gpexact.exact.pricing.stacks import STACKS, Host, Stack, run_stacks
from gpexact.jit import inlined, kernel
from gpexact.kernels.arcs import Arcs
from gpexact.kernels.connectedness import Connectivity
from gpexact.kernels.part_cost import value_of_part
from gpexact.kernels.prices import Prices, plain_prices
from gpexact.problems.part_model import PERIMETER, SIZE
from gpexact.support.arrays import BoolArray, FloatArray

# Half perimeters are scaled to at most this. Each secant spans this factor of them.
_LONGEST, _SECANT_SPAN = 1000.0, 2.0
_WORK_FACTOR, _HEAVY = 1.5, 0.3


class _RatioBound(NamedTuple):
    net: Arcs
    flow: FlowNetwork
    test: Inequality
    prices: Prices
    sums: FloatArray


def search_ratios(
    net: Arcs, connectivity: Connectivity, prices: Prices, request: PricingRequest, host: Host
) -> Outcome:
    """A search for each range of perimeters. They end at the first that finds parts."""
    size, work, listed = len(prices.duals), 0.0, []
    nothing = np.empty((0, size), dtype=np.bool_)
    for low, high in _ranges(net, prices, request.threshold + request.margin):
        rest = request._replace(budget=request.budget - work)
        outcome = _search_range(net, connectivity, prices, rest, host, low, high)
        work += outcome.work
        if len(outcome.parts) or outcome.floor < request.threshold:
            is_all = net.model.ratio_power == 2
            return outcome._replace(floor=outcome.floor if is_all else -math.inf, work=work)
        listed += [] if outcome.listed is None else [outcome.listed]
    parts = np.unique(np.concatenate([nothing, *listed]), axis=0) if request.margin else None
    return Outcome(nothing, request.threshold, work, True, parts)


def _terms_of(net: Arcs) -> tuple[FloatArray, FloatArray, FloatArray]:
    """Each node's size and its perimeter without the edges, and each arc's weight."""
    size, terms = len(net.volumes), net.model.terms
    return terms[SIZE, :size], terms[PERIMETER, :size], terms[PERIMETER, size::2]


def _ranges(net: Arcs, prices: Prices, sought: float) -> Iterator[tuple[float, float]]:
    """Of half perimeters, shortest first. No part that is sought has a longer one."""
    model, duals = net.model, prices.duals
    sizes, outer, weights = _terms_of(net)
    order = np.argsort(-duals / np.maximum(sizes, 1e-200), kind="stable")
    gains = sought + np.cumsum(np.append(0, duals[order])) + 1e-12 * np.abs(duals).sum()
    product = (np.cumsum(sizes[order]) * np.maximum(gains[:-1], gains[1:])).max()
    if not product > 0:
        return
    is_squared = model.ratio_power == 2
    longest = math.sqrt(product / model.factor) if is_squared else product / model.factor
    high = min(longest, weights.sum() / 2 + outer.sum()) / 2 * (1 + 1e-9) or 1.0
    ends, lightest = [high], weights[weights > 0].min(initial=math.inf) / 2
    while not is_squared and ends[-1] > lightest:
        ends.append(max(ends[-1] / _SECANT_SPAN, lightest))
    yield from zip([0.0, *ends[:0:-1]], ends[::-1], strict=True)


def _search_range(
    net: Arcs,
    connectivity: Connectivity,
    prices: Prices,
    request: PricingRequest,
    host: Host,
    low: float,
    high: float,
) -> Outcome:
    model, scale = net.model, _LONGEST / high
    sizes, outer, weights = _terms_of(net)
    if model.ratio_power == 2:
        offset, rate = 0.0, 1 / (2 * math.sqrt(model.factor))
    else:
        offset = math.sqrt(low * high)
        rate = (math.sqrt(low) + math.sqrt(high)) / math.sqrt(2 * model.factor)
    totals = float(sizes.sum()), float(np.abs(prices.duals).sum())
    test = Inequality(sizes, prices.duals, scale * offset, scale * rate, *totals)
    # No part of the range has a longer edge on its border, and shortening one raises no cost.
    weights, outer = (np.minimum(scale * each, 8 * _LONGEST) for each in (weights, outer))
    # Only linear loads are priced, so the capacities stay as they are.
    is_linear = ~net.quadratic[: len(net.most)].any(axis=1)
    priced = net._replace(weights=weights, quadratic=0 * net.quadratic, most=net.most * is_linear)
    flow, costs = flow_network(priced, plain_prices(-outer / 2), 0.0)
    gain = abs(request.threshold) + totals[1] / 4
    s = math.sqrt((gain or 1.0) / (totals[0] / 4))
    excess = test.rate * (s * sizes + prices.duals / s) / 2 - outer / 2
    row, order = root_row(net, flow, costs, connectivity, excess, [0.0, 0.0])
    row = np.append(row, [s, ROUNDING * (weights.sum() + outer.sum())])
    bounds = [
        _RatioBound(net, with_own_scratch(flow), test, prices, np.empty(2)) for _ in range(STACKS)
    ]

    def advance(stack: Stack) -> bool:
        return _search_stack(bounds[stack.number], stack)

    per_branch = _WORK_FACTOR * work_per_branch(net)
    return run_stacks(advance, row, order, per_branch, connectivity, request, host)


@inlined
def _slack(
    bound: _RatioBound, branch: SearchNode, row: FloatArray, sought: float
) -> tuple[float, float]:
    return ratio_slack(bound.flow, bound.test, branch, row[-EXTRAS:], sought), 0.0


@inlined
def _value(bound: _RatioBound, branch: SearchNode, members: BoolArray) -> float:
    return value_of_part(bound.net, bound.prices, members, bound.sums)


_search = search_by_flow(_slack, _value, _HEAVY * _LONGEST)


@kernel
def _search_stack(bound: _RatioBound, stack: Stack) -> bool:
    return _search(bound, stack)
