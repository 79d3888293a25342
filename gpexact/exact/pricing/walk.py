"""Walks back through the sweep's tables, depth first, and so meets every part that is sought.

The labels know the best prefix for any suffix, so without penalties and connectivity no path is a
dead end. Those two only add to a value, and are minded here.
"""

from typing import NamedTuple

import numpy as np

from gpexact.exact.pricing.findings import FOUND, SOUGHT, Findings, record
from gpexact.exact.pricing.labels import SweepPlan, Tables, best_prefix, step_costs, with_zero_bits
from gpexact.jit import inlined, kernel, leaf
from gpexact.kernels.arcs import Arcs
from gpexact.kernels.connectedness import Connectivity, is_connected_part
from gpexact.kernels.prices import Prices
from gpexact.support.arrays import BoolArray, FloatArray, IntArray


class Path(NamedTuple):
    """Entry t of the first five is about the suffix of the steps from t on."""

    state: IntArray
    load: FloatArray
    value: FloatArray
    tried_bound: FloatArray
    tried_choice: IntArray
    """The last way back that was taken from there. They are taken best first."""
    members: BoolArray
    reach: IntArray
    """For each member, the first step of a member that it is linked to."""
    queue: IntArray
    marks: BoolArray


class Goal(NamedTuple):
    most: float
    connected_only: bool
    steps: int
    steps_after_success: int
    stop: BoolArray


def new_path(size: int) -> Path:
    state, tried_choice, reach, queue = np.zeros((4, size + 1), dtype=np.int64)
    load, value, tried_bound = np.zeros((3, size + 1))
    members, marks = np.zeros((2, size), dtype=np.bool_)
    return Path(state, load, value, tried_bound, tried_choice, members, reach, queue, marks)


@kernel
def walk_back(
    net: Arcs,
    connectivity: Connectivity,
    prices: Prices,
    plan: SweepPlan,
    tables: Tables,
    path: Path,
    goal: Goal,
    findings: Findings,
) -> tuple[bool, int]:
    """Return whether every path was walked, and the number of steps."""
    size, allowed, used = len(plan.order), goal.steps, 0
    for node in range(size):
        path.members[node] = False
    at, path.tried_bound[size], found = size, -np.inf, findings.counts[FOUND]
    while at <= size and used < allowed and not goal.stop[0]:
        used += 1
        node = plan.order[at - 1]
        path.members[node] = False
        if not _step_back(prices, plan, tables, path, goal, at, findings.limits[SOUGHT]):
            at += 1
            continue
        at -= 1
        is_last = at == 0
        if path.members[node]:
            is_closed = tables.is_connected and _closes_a_component(net, plan, path, at)
            # Each part is met once: here, at its first node, with nothing before it.
            is_part = path.state[at] == 0 and plan.least <= path.load[at] <= goal.most
            if (
                is_part
                and path.value[at] < findings.limits[SOUGHT]
                and (not goal.connected_only or is_connected_part(connectivity, path.members))
            ):
                record(findings, path.members, path.value[at])
                if findings.counts[FOUND] > found:
                    allowed = min(allowed, used + goal.steps_after_success)
            is_last |= is_closed
        at += is_last
    return at > size, used


@leaf
def _step_back(
    prices: Prices, plan: SweepPlan, tables: Tables, path: Path, goal: Goal, at: int, sought: float
) -> bool:
    """Take the next best way from the suffix at `at` to a longer one, if it is of use."""
    step, node = at - 1, plan.order[at - 1]
    leaving, own_bit = plan.leaving[step], 1 << plan.width[step]
    base, choice = with_zero_bits(path.state[at], leaving), leaving
    gain = prices.duals[node]
    for triple in range(prices.first[node], prices.first[node + 1]):
        if path.members[prices.others[triple, 0]] != path.members[prices.others[triple, 1]]:
            gain -= prices.penalties[triple]
    tried, best = (path.tried_bound[at], path.tried_choice[at]), (sought, -1)
    while True:
        source, joins = (base | choice) & ~own_bit, (base | choice) & own_bit != 0
        if_out, if_in, added = step_costs(plan, step, source)
        load = path.load[at] + (added if joins else 0.0)
        value = path.value[at] + (if_in - gain if joins else if_out)
        lack = plan.least - load
        prefix = best_prefix(tables, plan.first_state[step] + source, lack, goal.most - load)
        if joins and source == 0 and tables.is_connected:
            prefix = np.inf
        if joins and source == 0 and plan.least <= load <= goal.most:
            prefix = min(prefix, 0.0)
        if tried < (value + prefix, choice) < best:
            best = value + prefix, choice
            path.state[step], path.load[step], path.value[step] = source, load, value
            path.members[node] = joins
        if choice == 0:
            break
        choice = (choice - 1) & leaving
    path.tried_bound[at], path.tried_choice[at] = best
    path.tried_bound[step] = -np.inf
    return best[1] >= 0


@inlined
def _closes_a_component(net: Arcs, plan: SweepPlan, path: Path, step: int) -> bool:
    """Whether no member that the step's new one can reach is linked to an earlier member."""
    node, reach = plan.order[step], step
    for link in range(plan.first_link[step], plan.first_link[step + 1]):
        if path.state[step] >> plan.link_bit[link] & 1:
            reach = min(reach, plan.link_step[link])
    path.reach[node], path.queue[0], path.marks[node] = reach, node, True
    head, tail = 0, 1
    while head < tail and path.reach[path.queue[head]] >= step:
        for arc in range(net.indptr[path.queue[head]], net.indptr[path.queue[head] + 1]):
            other = net.indices[arc]
            if path.members[other] and not path.marks[other]:
                path.queue[tail], path.marks[other] = other, True
                tail += 1
        head += 1
    for index in range(tail):
        path.marks[path.queue[index]] = False
    return head == tail
