"""Runs a depth-first search for parts as two lanes, each with its own stack of branches.

Each part is sought from its first node in a fixed order. The lanes meet after a counted number of
branches, and one that has run dry takes over the oldest open branch of the other. So the outcome
does not depend on how they are run.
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
)
from gpexact.exact.pricing.outcome import Outcome, Quest
from gpexact.jit import inlined
from gpexact.kernels.connectedness import Fabric
from gpexact.support.arrays import BoolArray, FloatArray, FloatMatrix, IntArray

LANES = 2
USED, ALLOWED, DEPTH, RANK = range(4)
_FIRST_LEG_WORK, _LONGEST_LEG_WORK = 2_000, 30_000
# Once it has a part below the threshold, the search goes on for as long again, and this much.
_BRANCHES_AFTER_SUCCESS = 500


class Host(NamedTuple):
    """What a search borrows: a flag to poll, a `map` that may use threads, and a work counter."""

    stop: BoolArray
    spread: Callable[..., Iterable[Any]] = map
    spend: Callable[[float], None] = lambda work: None


class Lane(NamedTuple):
    stack: FloatMatrix
    """Row 0 is the lane's own loop over first nodes; the others are open branches."""
    order: IntArray
    number: int
    findings: Findings
    fabric: Fabric
    members: BoolArray
    counts: IntArray
    """Branches USED and ALLOWED, the DEPTH, and the RANK of the next first node."""
    threshold: float
    connected_only: bool
    peels: bool
    stop: BoolArray


def run_lanes(
    advance: Callable[[Lane], bool],
    root: FloatArray,
    order: IntArray,
    per_branch: float,
    fabric: Fabric,
    quest: Quest,
    host: Host,
) -> Outcome:
    """`advance` uses up a lane's allowed branches, and returns whether the lane is at its end."""
    lanes = [_new_lane(number, root, order, fabric, quest, host.stop) for number in range(LANES)]
    findings = [lane.findings for lane in lanes]
    shortest, budget = _FIRST_LEG_WORK / per_branch, quest.budget / per_branch
    used, leg, is_complete = 0, shortest, False
    while not (is_complete or host.stop[0]) and used < budget:
        for lane in lanes:
            lane.counts[ALLOWED] = lane.counts[USED] + 1 + min(leg, (budget - used) / LANES)
        finished = list(host.spread(advance, lanes))
        before, used = used, sum(int(lane.counts[USED]) for lane in lanes)
        host.spend(200 + (used - before) * per_branch)
        if any(each.counts[FOUND] for each in findings):
            budget = min(budget, 2 * used + _BRANCHES_AFTER_SUCCESS)
        is_complete = all(finished)
        if any(finished) and not is_complete:
            _hand_over(lanes[finished.index(False)], lanes[finished.index(True)])
        leg = max(
            min(leg * (0.5 if any(finished) else 2), _LONGEST_LEG_WORK / per_branch), shortest
        )
    return outcome_of(findings, quest, is_complete, used * per_branch)


@inlined
def renew_threshold(lane: Lane) -> None:
    """The best part of each first node is of more use than the best few of all."""
    if lane.findings.counts[FOUND]:
        lane.findings.limits[THRESHOLD] = lane.findings.limits[SOUGHT] = lane.threshold


def _new_lane(
    number: int, root: FloatArray, order: IntArray, fabric: Fabric, quest: Quest, stop: BoolArray
) -> Lane:
    lane = Lane(
        stack=np.empty((len(order) + 2, len(root))),
        order=order,
        number=number,
        findings=new_findings(quest, len(order)),
        fabric=fabric._replace(unvisited=fabric.unvisited.copy(), queue=fabric.queue.copy()),
        members=np.empty(len(order), dtype=np.bool_),
        counts=np.zeros(4, dtype=np.int64),
        threshold=float(quest.threshold),
        connected_only=quest.connected_only,
        peels=quest.peels and not quest.margin,
        stop=stop,
    )
    lane.stack[0] = root
    return lane


def _hand_over(busy: Lane, idle: Lane) -> None:
    depth = busy.counts[DEPTH]
    if depth > 1:
        idle.stack[1], idle.counts[DEPTH] = busy.stack[1], 1
        busy.stack[1:depth], busy.counts[DEPTH] = busy.stack[2 : depth + 1], depth - 1
