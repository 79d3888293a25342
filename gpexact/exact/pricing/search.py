"""Exact pricing for any graph and limits, with no formula: the search under `flow_bound`."""

from collections.abc import Callable
from typing import NamedTuple

from gpexact.exact.pricing.branches import root_row, search_by_flow, work_per_branch
from gpexact.exact.pricing.flow_bound import (
    FIRST_DOMINANCE,
    VALUE,
    FlowNetwork,
    SearchNode,
    flow_network,
    lagrangian_bound,
    with_own_scratch,
)
from gpexact.exact.pricing.outcome import Outcome, PricingRequest
from gpexact.exact.pricing.stacks import STACKS, Host, Stack, run_stacks
from gpexact.jit import inlined, kernel
from gpexact.kernels.arcs import Arcs
from gpexact.kernels.connectedness import Connectivity
from gpexact.kernels.prices import Prices
from gpexact.support.arrays import BoolArray, FloatArray, IntArray


class CutBound(NamedTuple):
    net: Arcs
    flow: FlowNetwork


class Root(NamedTuple):
    flow: FlowNetwork
    row: FloatArray
    order: IntArray


@inlined
def cut_slack(
    bound: CutBound, branch: SearchNode, row: FloatArray, sought: float
) -> tuple[float, float]:
    lowest, dominance = lagrangian_bound(bound.flow, branch, sought)
    return sought - lowest, dominance


@inlined
def cut_value(bound: CutBound, branch: SearchNode, members: BoolArray) -> float:
    return float(branch.scalars[VALUE])


_search = search_by_flow(cut_slack, cut_value)


@kernel
def _search_stack(bound: CutBound, stack: Stack) -> bool:
    return _search(bound, stack)


def root_of(net: Arcs, connectivity: Connectivity, prices: Prices, request: PricingRequest) -> Root:
    flow, costs = flow_network(net, prices, request.margin)
    duals = prices.duals
    multiplier = max(duals.sum() / costs.sum(), flow.lowest_multiplier) if costs.sum() > 0 else 0.0
    if flow.has_windows and (costs < 0).any():
        multiplier = 0.0
    multipliers = [multiplier, FIRST_DOMINANCE * request.by_dominance]
    excess = duals - multiplier * costs
    return Root(flow, *root_row(net, flow, costs, connectivity, excess, multipliers))


def search_parts(
    net: Arcs,
    connectivity: Connectivity,
    prices: Prices,
    request: PricingRequest,
    host: Host,
    advance: Callable[[CutBound, Stack], bool] = _search_stack,
    per_branch: float | None = None,
    begin: Callable[[Arcs, Connectivity, Prices, PricingRequest], Root] = root_of,
) -> Outcome:
    """`advance` can be the search under a bound that adds to this one."""
    flow, root, order = begin(net, connectivity, prices, request)
    bounds = [CutBound(net, with_own_scratch(flow)) for _ in range(STACKS)]
    return run_stacks(
        lambda stack: advance(bounds[stack.number], stack),
        root,
        order,
        per_branch or work_per_branch(net),
        connectivity,
        request,
        host,
    )
