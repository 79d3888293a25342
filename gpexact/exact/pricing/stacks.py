"""The one depth-first search for parts, on two stacks of branches, which threads can work on.

Each part is sought from its first node in a fixed order. The stacks meet after a counted number of
branches, and one that has run dry takes over the oldest open branch of the other. So the outcome
does not depend on how they are run. A branch is a row of floats, which only its bound can read.
"""

from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

import numpy as np

from gpexact.exact.pricing.findings import (
    FOUND,
    SOUGHT,
    THRESHOLD,
    Findings,
    new_findings,
    outcome_of,
    record,
)
from gpexact.exact.pricing.outcome import Outcome, PricingRequest
from gpexact.jit import inlined, leaf
from gpexact.kernels.connectedness import Connectivity, is_connected_part
from gpexact.support.arrays import BoolArray, FloatArray, FloatMatrix, IntArray

STACKS = 2
USED, ALLOWED, DEPTH, RANK = range(4)
_FIRST_ROUND_WORK, _LONGEST_ROUND_WORK = 2_000, 30_000
# Once it has a part below the threshold, the search goes on for as long again, within limits.
_BRANCHES_AFTER_SUCCESS, _MOST_AFTER_SUCCESS = 500, 30_000


class Host(NamedTuple):
    """What a search borrows: a flag to poll, a `map` that may use threads, and a work counter."""

    stop: BoolArray
    spread: Callable[..., Iterable[Any]] = map
    spend: Callable[[float], None] = lambda work: None
    further_work: Callable[[], float] = float
    """What a bound has counted so far, beyond the same for every branch."""


class Stack(NamedTuple):
    rows: FloatMatrix
    """Row 0 is the stack's own loop over first nodes; the others are open branches."""
    order: IntArray
    number: int
    findings: Findings
    connectivity: Connectivity
    members: BoolArray
    counts: IntArray
    """Branches USED and ALLOWED, the DEPTH, and the RANK of the next first node."""
    threshold: float
    connected_only: bool
    stop: BoolArray


def depth_first(
    locate: Callable[[Any, FloatArray, int], int],
    choose: Callable[[Any, Stack, FloatArray], int],
    split: Callable[[Any, Stack, FloatArray, FloatArray, int, bool], bool],
) -> Callable[[Any, Stack], bool]:
    """The search under one bound, as a leaf. Each of the bound's three leaves gets its arrays.

    Parameters
    ----------
    locate
        A node's place in a branch.
    choose
        Bounds a branch and fixes what follows. It returns the place to branch on, or -1 only if no
        larger part of the branch is sought.
    split
        Fixes that place out. If asked, it also fills a second row in which the place is fixed in,
        records that part if it is sought, and returns whether the row is a branch.
    """

    @leaf
    def search(bound: Any, stack: Stack) -> bool:
        depth, rank, counts = stack.counts[DEPTH], stack.counts[RANK], stack.counts
        while depth > 0 or rank < len(stack.order):
            if counts[USED] >= counts[ALLOWED] or stack.stop[0]:
                break
            row, descends = stack.rows[depth], depth > 0 or rank % STACKS == stack.number
            if depth == 0:
                place = locate(bound, row, stack.order[rank])
                rank += 1
                renew_threshold(stack)
            else:
                counts[USED] += 1
                place = choose(bound, stack, row)
            if place < 0:
                depth -= 1
            elif split(bound, stack, row, stack.rows[depth + 1], place, descends):
                depth += 1
        counts[DEPTH], counts[RANK] = depth, rank
        return bool(depth == 0 and rank == len(stack.order))

    return search


@inlined
def is_a_part(stack: Stack) -> bool:
    """Of the stack's members, which keep the limits."""
    return not stack.connected_only or is_connected_part(stack.connectivity, stack.members)


@inlined
def record_members(stack: Stack, value: float) -> None:
    """Take the stack's members, which keep the limits and are sought, if they are a part."""
    if is_a_part(stack):
        record(stack.findings, stack.members, value)


def run_stacks(
    advance: Callable[[Stack], bool],
    root: FloatArray,
    order: IntArray,
    per_branch: float,
    connectivity: Connectivity,
    request: PricingRequest,
    host: Host,
) -> Outcome:
    """`advance` uses up a stack's allowed branches, and returns whether the stack is at its end."""
    stacks = [
        _new_stack(number, root, order, connectivity, request, host.stop)
        for number in range(STACKS)
    ]
    findings = [stack.findings for stack in stacks]
    shortest, budget = _FIRST_ROUND_WORK / per_branch, request.budget / per_branch
    used, round_size, is_complete, earlier = 0.0, shortest, False, host.further_work()
    while not (is_complete or host.stop[0]) and used < budget:
        for stack in stacks:
            stack.counts[ALLOWED] = (
                stack.counts[USED] + 1 + min(round_size, (budget - used) / STACKS)
            )
        finished = list(host.spread(advance, stacks))
        before, used = used, sum(int(stack.counts[USED]) for stack in stacks)
        used += (host.further_work() - earlier) / per_branch
        host.spend(200 + (used - before) * per_branch)
        if sum(each.counts[FOUND] for each in findings) >= request.enough:
            further = min(used, _MOST_AFTER_SUCCESS) + _BRANCHES_AFTER_SUCCESS
            budget = min(budget, used + further)
        is_complete = all(finished)
        if any(finished) and not is_complete:
            _hand_over(stacks[finished.index(False)], stacks[finished.index(True)])
        round_size = max(
            min(round_size * (0.5 if any(finished) else 2), _LONGEST_ROUND_WORK / per_branch),
            shortest,
        )
    return outcome_of(findings, request, is_complete, used * per_branch)


@inlined
def renew_threshold(stack: Stack) -> None:
    """The best part of each first node is of more use than the best few of all."""
    if stack.findings.counts[FOUND]:
        stack.findings.limits[THRESHOLD] = stack.findings.limits[SOUGHT] = stack.threshold


def _new_stack(
    number: int,
    root: FloatArray,
    order: IntArray,
    connectivity: Connectivity,
    request: PricingRequest,
    stop: BoolArray,
) -> Stack:
    stack = Stack(
        rows=np.empty((len(order) + 2, len(root))),
        order=order,
        number=number,
        findings=new_findings(request, len(order)),
        connectivity=connectivity._replace(
            unvisited=connectivity.unvisited.copy(), queue=connectivity.queue.copy()
        ),
        members=np.empty(len(order), dtype=np.bool_),
        counts=np.zeros(4, dtype=np.int64),
        threshold=float(request.threshold),
        connected_only=request.connected_only,
        stop=stop,
    )
    stack.rows[0] = root
    return stack


def _hand_over(busy: Stack, idle: Stack) -> None:
    depth = busy.counts[DEPTH]
    if depth > 1:
        idle.rows[1], idle.counts[DEPTH] = busy.rows[1], 1
        busy.rows[1:depth], busy.counts[DEPTH] = busy.rows[2 : depth + 1], depth - 1
