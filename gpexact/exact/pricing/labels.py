"""The sweep's tables: for each state, the undominated loads and values of the ways to reach it.

A state says which frontier nodes are in the part. A backward pass first bounds what any completion
can gain, with the limit priced at a few multipliers, and that removes nearly all labels.

The lower limit is softened here to a charge for each unit of load that is missing, or hardly any
label would beat another. The invariant: if a feasible part is sought, then each of its prefixes has
a label in its state that is no heavier, and no worse with that charge whatever completes it.
"""

from typing import Annotated, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gpexact.jit import inlined, kernel, leaf
from gpexact.support.arrays import BoolArray, FloatArray, FloatMatrix, IntArray, SingleMatrix

MULTIPLIERS = 4
LOAD, VALUE = 0, 1


class SweepPlan(NamedTuple):
    """For each step. Bit b of a state is the b-th frontier node, and the new node comes last."""

    order: IntArray
    width: IntArray
    first_state: IntArray
    leaving: IntArray
    """The bits of the nodes that leave the frontier, as a mask."""
    first_link: IntArray
    link_step: IntArray
    link_bit: IntArray
    link_weight: FloatArray
    link_load: FloatArray
    """These five list the arcs to earlier nodes. A forbidden pair has an infinite load."""
    ahead: FloatMatrix
    """For each step and bit, half of that node's edges to this and later steps."""
    node_load: FloatArray
    least: float
    most: float


class Tables(NamedTuple):
    completions: SingleMatrix
    """A label is of use only if value + multiplier * load + completion < 0 at every multiplier."""
    multipliers: FloatArray
    charge: float
    """For each unit of load below the lower limit. No multiplier is below its negative."""
    leeway: float
    """A prefix is of use only if taking it out of a part would gain less than this."""
    is_connected: bool
    """Whether only connected parts count. One that has left the frontier is then complete."""
    starts: NDArray[np.int32]
    labels: FloatMatrix
    """Rows of LOAD and VALUE. A state's begin at its start, and are in order of load."""
    scratch: Annotated[FloatArray, 3]


@inlined
def step_costs(plan: SweepPlan, step: int, state: int) -> tuple[float, float, float]:
    """The cut if the node stays out, the cut if it joins, and the load that it then adds."""
    if_out, if_in, load = 0.0, 0.0, plan.node_load[step]
    for link in range(plan.first_link[step], plan.first_link[step + 1]):
        if state >> plan.link_bit[link] & 1:
            if_out += plan.link_weight[link]
            load += plan.link_load[link]
        else:
            if_in += plan.link_weight[link]
    return if_out, if_in, load


@inlined
def _without_bits(state: int, bits: int) -> int:
    while bits:
        below = (bits & -bits) - 1
        state = (state & below) | (state >> 1 & ~below)
        bits = (bits & (bits - 1)) >> 1
    return state


@inlined
def with_zero_bits(state: int, bits: int) -> int:
    while bits:
        below = (bits & -bits) - 1
        state = (state & below) | (state & ~below) << 1
        bits &= bits - 1
    return state


@inlined
def _rounded_down(value: float) -> float:
    """Low enough to be no higher than the value once it is stored in single precision."""
    return value - 2e-7 * abs(value) - 1e-30


@kernel
def bound_completions(plan: SweepPlan, duals: FloatArray, tables: Tables, limit: float) -> None:
    completions, multipliers = tables.completions, tables.multipliers
    for which in range(MULTIPLIERS):
        load = plan.most if multipliers[which] >= 0 else plan.least
        completions[plan.first_state[-2], which] = _rounded_down(-multipliers[which] * load - limit)
    for step in range(len(duals) - 1, -1, -1):
        here, there = plan.first_state[step], plan.first_state[step + 1]
        leaving, dual = plan.leaving[step], duals[plan.order[step]]
        own_bit = _without_bits(1 << plan.width[step], leaving)
        for state in range(1 << plan.width[step]):
            if_out, if_in, load = step_costs(plan, step, state)
            if_in -= dual
            if load == np.inf:
                if_in, load = np.inf, 0.0
            after = there + _without_bits(state, leaving)
            for which in range(MULTIPLIERS):
                joined = if_in + multipliers[which] * load + completions[after + own_bit, which]
                if state == 0 and tables.is_connected:
                    joined = np.inf
                least = min(if_out + completions[after, which], joined)
                completions[here + state, which] = _rounded_down(least)


@kernel
def extend_labels(plan: SweepPlan, duals: FloatArray, tables: Tables, stop: BoolArray) -> int:
    """The number of labels, or -1 if stopped or out of room.

    The empty prefix has no label, since it could not stand in for another: it is no part.
    """
    tables.starts[0] = tables.starts[1] = count = 0
    for step in range(len(duals)):
        for state in range(1 << plan.width[step + 1]):
            if stop[0] or count + tables.scratch.shape[1] > len(tables.labels):
                return -1
            added = _label_state(plan, duals, tables, step, state, tables.labels[count:])
            if added < 0:
                return -1
            count += added
            tables.starts[plan.first_state[step + 1] + state + 1] = count
    return count


@inlined
def _label_state(
    plan: SweepPlan, duals: FloatArray, tables: Tables, step: int, state: int, merged: FloatArray
) -> int:
    """Merge the labels of all states that lead to this one, and return their number."""
    labels, fresh, multipliers = tables.labels, tables.scratch[0], tables.multipliers
    bounds = tables.completions[plan.first_state[step + 1] + state]
    leaving, own_bit = plan.leaving[step], 1 << plan.width[step]
    base, choice = with_zero_bits(state, leaving), leaving
    count = 0
    highest = -np.inf
    while True:
        source, joins = (base | choice) & ~own_bit, (base | choice) & own_bit != 0
        first = tables.starts[plan.first_state[step] + source]
        end, begins = tables.starts[plan.first_state[step] + source + 1], joins and source == 0
        if begins and tables.is_connected:
            end = first
        if first < end or begins:
            if_out, if_in, added = step_costs(plan, step, source)
            cost, added = (if_in - duals[plan.order[step]], added) if joins else (if_out, 0.0)
            if count + end - first + 1 > len(fresh):
                return -1
            if highest == -np.inf:
                highest = tables.leeway
                for bit in range(plan.width[step + 1]):
                    highest += plan.ahead[step + 1, bit] * (state >> bit & 1)
            kept = 0
            for label in range(first - begins, end):
                load, value = added, cost
                if label >= first:
                    load, value = labels[label, LOAD] + added, labels[label, VALUE] + cost
                if load > plan.most:
                    break
                promising = value < highest
                for which in range(MULTIPLIERS):
                    promising &= value + multipliers[which] * load + bounds[which] < 0
                if promising:
                    fresh[kept, LOAD], fresh[kept, VALUE] = load, value
                    kept += 1
            if kept:
                count = _merge(merged, count, fresh[:kept], tables, plan.least)
        if choice == 0:
            return count
        choice = (choice - 1) & leaving


@inlined
def _merge(into: FloatArray, count: int, fresh: FloatArray, tables: Tables, least: float) -> int:
    """Merge two lists in order of load, dropping each label that an earlier one beats."""
    old = tables.scratch[1]
    for label in range(count):
        old[label, LOAD], old[label, VALUE] = into[label, LOAD], into[label, VALUE]
    left = right = kept = 0
    best = np.inf
    while left < count or right < len(fresh):
        if right == len(fresh) or (
            left < count
            and (old[left, LOAD], old[left, VALUE]) <= (fresh[right, LOAD], fresh[right, VALUE])
        ):
            load, value = old[left, LOAD], old[left, VALUE]
            left += 1
        else:
            load, value = fresh[right, LOAD], fresh[right, VALUE]
            right += 1
        charged = value + tables.charge * max(least - load, 0.0)
        if charged < best:
            into[kept, LOAD], into[kept, VALUE] = load, value
            kept += 1
            best = charged
    return kept


@leaf
def best_prefix(tables: Tables, state: int, least: float, most: float) -> float:
    """The least value among a state's labels of up to `most`, with the charge below `least`."""
    first, low, high = tables.starts[state], tables.starts[state], tables.starts[state + 1]
    while low < high:
        middle = (low + high) // 2
        if tables.labels[middle, LOAD] <= most:
            low = middle + 1
        else:
            high = middle
    best = np.inf
    for label in range(low - 1, first - 1, -1):
        lack = least - tables.labels[label, LOAD]
        best = min(best, tables.labels[label, VALUE] + tables.charge * max(lack, 0.0))
        if lack > 0 or tables.charge == 0:
            break
    return best
