"""Branches of the search for parts whose bound is a flow: their rows, their limits, their split."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from gpexact.exact.pricing.findings import SOUGHT
from gpexact.exact.pricing.flow_bound import (
    DOMINANCE,
    FREE,
    INSIDE,
    MULTIPLIER,
    OUTSIDE,
    SCALARS,
    FlowNetwork,
    SearchNode,
    charge_inner_costs,
    fix,
    set_dominance,
)
from gpexact.exact.pricing.reach import keep_connected
from gpexact.exact.pricing.stacks import Stack, depth_first, record_members, renew_threshold
from gpexact.jit import inlined, leaf
from gpexact.kernels.arcs import Arcs
from gpexact.kernels.connectedness import Connectivity
from gpexact.support.arrays import BoolArray, FloatArray, IntArray


class FixedPart(NamedTuple):
    """Views into the rest of a branch's row, for the true limits."""

    load: FloatArray
    added_load: FloatArray
    """What each node would add, load after load."""


class NodeRules(NamedTuple):
    """The leaves that differ where some nodes stand for nets."""

    fix_inside: Callable[[Arcs, FlowNetwork, SearchNode, FixedPart, int], bool]
    """Returns whether the fixed nodes are now a set that keeps the limits."""
    is_open: Callable[[FlowNetwork, SearchNode], bool]
    """False ends the branch. It may fix nodes out."""
    at_stake: Callable[[FlowNetwork, SearchNode, int], float]
    """What a node counts for in branching, beyond its edges and its load."""


def search_by_flow(
    slack_of: Callable[[Any, SearchNode, FloatArray, float], tuple[float, float]],
    value_of: Callable[[Any, SearchNode, BoolArray], float],
    per_load: float = 0.0,
    rules: NodeRules | None = None,
) -> Callable[[Any, Stack], bool]:
    """The search under a bound whose arrays include a `net` and a `flow`, as a leaf.

    Parameters
    ----------
    slack_of
        Gets a branch, its row and the value below which parts are sought. It returns the slack and
        the next multiplier of dominance. At a slack of 0 or less, no part of the branch is sought,
        and going against a node's excess lowers the slack by that much.
    value_of
        The value of the fixed part, whose members it gets.
    per_load
        What a unit of load counts for in branching, beyond its multiplier.
    """
    take, is_open, at_stake = rules or NodeRules(fix_inside, _always_open, _nothing_more)
    most_telling_node = _most_telling(per_load, at_stake)

    @leaf
    def join(bound: Any, stack: Stack, row: FloatArray, joiner: int) -> None:
        net = bound.net
        branch, part = _views(net, row)
        if take(net, bound.flow, branch, part, joiner):
            for node in range(len(branch.status)):
                stack.members[node] = branch.status[node] == INSIDE
            value = value_of(bound, branch, stack.members)
            if value < stack.findings.limits[SOUGHT]:
                record_members(stack, value)
                if net.has_formula:
                    # Its heuristic finds few parts, so the master wants all that are met.
                    renew_threshold(stack)

    @leaf
    def choose(bound: Any, stack: Stack, row: FloatArray) -> int:
        net, flow = bound.net, bound.flow
        branch, part = _views(net, row)
        while is_open(flow, branch) and _can_become_a_part(net, flow, stack, branch, part):
            slack, dominance = slack_of(bound, branch, row, stack.findings.limits[SOUGHT])
            if slack <= 0:
                break
            keenest = -1
            for node in range(len(branch.status)):
                if branch.excess[node] >= slack:
                    keenest = node
            chosen = keenest
            if keenest < 0:
                chosen = most_telling_node(flow, branch, slack, dominance)
            if dominance != branch.scalars[DOMINANCE]:
                set_dominance(branch, dominance)
            if keenest < 0:
                return chosen
            join(bound, stack, row, keenest)
        return -1

    @inlined
    def split(
        bound: Any, stack: Stack, row: FloatArray, below: FloatArray, node: int, descends: bool
    ) -> bool:
        for index in range(len(row)):
            below[index] = row[index]
        fix(bound.flow, _views(bound.net, row)[0], node, OUTSIDE)
        if descends:
            join(bound, stack, below, node)
        return descends

    return depth_first(_own_place, choose, split)


def root_row(
    net: Arcs,
    flow: FlowNetwork,
    costs: FloatArray,
    connectivity: Connectivity,
    excess: FloatArray,
    multipliers: list[float],
) -> tuple[FloatArray, IntArray]:
    """The branch in which nothing is fixed, and the order in which nodes begin a part."""
    duals, size, multiplier = flow.prices.duals, len(costs), multipliers[0]
    degrees, scalars = np.bincount(net.indices, 2 * flow.arc_value, size), [0.0, 0.0, *multipliers]
    nodes = np.full(size, FREE), duals, costs, excess, degrees, np.zeros(size)
    residual = flow.arc_value + multiplier * flow.arc_load
    loads = np.zeros_like(net.most), net.linear[: len(net.most)].ravel()
    root = np.concatenate([scalars, *nodes, residual, *loads])
    # A terminal can join any connected part, but cannot begin one.
    return root, np.lexsort((-degrees - multiplier * costs, connectivity.is_exempt))


def work_per_branch(net: Arcs) -> float:
    """On a large graph most of a row is only copied."""
    entries = len(net.indices) + 4 * len(net.indptr)
    return 4 + min(entries / 50, 24 + entries / 250)


def views(net: Arcs, row: FloatArray) -> tuple[SearchNode, FixedPart]:
    """In compiled code they are not counted, so only leaves may hold them."""
    size = len(net.indptr) - 1
    nodes = row[SCALARS:]
    arcs = nodes[6 * size :]
    loads = arcs[len(net.indices) :]
    branch = SearchNode(
        row[:SCALARS],
        nodes[:size],
        nodes[size : 2 * size],
        nodes[2 * size : 3 * size],
        nodes[3 * size : 4 * size],
        nodes[4 * size : 5 * size],
        nodes[5 * size : 6 * size],
        arcs[: len(net.indices)],
    )
    return branch, FixedPart(loads[: len(net.most)], loads[len(net.most) :])


_views = inlined(views)


@inlined
def _own_place(bound: Any, row: FloatArray, node: int) -> int:
    return node


@inlined
def _always_open(flow: FlowNetwork, branch: SearchNode) -> bool:
    return True


@inlined
def _nothing_more(flow: FlowNetwork, branch: SearchNode, node: int) -> float:
    return -0.0  # Unlike 0.0, adding it compiles to nothing.


def _most_telling(
    per_load: float, at_stake: Callable[[FlowNetwork, SearchNode, int], float]
) -> Callable[[FlowNetwork, SearchNode, float, float], int]:
    """The free node whose fate decides the most edge weight and load. Hopeless ones are fixed out.

    It need not touch the part: growing a large part from its edge takes ten times the branches.
    """

    @inlined
    def node_of(flow: FlowNetwork, branch: SearchNode, slack: float, dominance: float) -> int:
        chosen, strongest = -1, -np.inf
        for node in range(len(branch.status)):
            if branch.status[node] != FREE:
                continue
            if branch.excess[node] <= -slack:
                fix(flow, branch, node, OUTSIDE)
            else:
                score = (0.6 + dominance) * branch.attachment[node] + 1.3 * branch.undecided[node]
                score += 1.5 * abs(branch.scalars[MULTIPLIER] * branch.cost[node])
                score += per_load * branch.cost[node] + at_stake(flow, branch, node)
                if score > strongest:
                    chosen, strongest = node, score
        return chosen

    return node_of


@inlined
def fix_inside(
    net: Arcs, flow: FlowNetwork, branch: SearchNode, part: FixedPart, joiner: int
) -> bool:
    """Fix a node in, and fix out those that no longer fit. Return whether the limits hold."""
    size, feasible = len(branch.status), True
    fix(flow, branch, joiner, INSIDE)
    if net.has_inner_costs:
        charge_inner_costs(net, branch, joiner)
    for limit in range(len(net.most)):
        added = part.added_load[limit * size : (limit + 1) * size]
        load = part.load[limit] = part.load[limit] + added[joiner]
        feasible &= net.least[limit] <= load <= net.most[limit]
        for arc in range(net.indptr[joiner], net.indptr[joiner + 1]):
            added[net.indices[arc]] += net.quadratic[limit, arc]
        # The free nodes of a window may yet bring it down. One that does so fits if any does.
        for node in range(size if flow.has_windows else 0):
            load += min(net.linear[limit, node], 0.0) * (branch.status[node] == FREE)
        for node in range(size):
            if load + max(added[node], 0.0) > net.most[limit] and branch.status[node] == FREE:
                fix(flow, branch, node, OUTSIDE)
    return bool(feasible)


@inlined
def _can_become_a_part(
    net: Arcs, flow: FlowNetwork, stack: Stack, branch: SearchNode, part: FixedPart
) -> bool:
    """Whether it can still be connected if it must, and meet the lower limits."""
    if stack.connected_only and not keep_connected(net, flow, stack, branch):
        return False
    for limit in range(len(net.most)):
        reachable = part.load[limit]
        if reachable < net.least[limit]:
            for node in range(len(branch.status)):
                reachable += max(net.linear[limit, node], 0.0) * (branch.status[node] == FREE)
            if reachable < net.least[limit]:
                return False
    return True
