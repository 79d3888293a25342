"""Exact pricing for narrow graphs under one load: dynamic programming along a node order.

A state says which frontier nodes are in the part. Each state keeps labels (load, value) that no
other label beats in both. A backward pass first bounds what any completion can gain, with the
limit priced at a few multipliers, and that removes nearly all labels.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple

import numpy as np

from gpexact.exact.pricing.outcome import Outcome
from gpexact.jit import inlined, kernel, leaf
from gpexact.kernels.network import Arcs
from gpexact.support.arrays import BoolArray, FloatArray, IntArray

MAX_STATES = 4_000_000
_MAX_LABELS = 2_000_000
_KEPT_PARTS = 30
# Multipliers, as offsets from the mean prize per unit of load and in units of the mean cut.
_SPREAD = np.array([-0.45, -0.05, 0.45, 2.0])
_MULTIPLIERS = len(_SPREAD)
_EMPTY = -1


class _Plan(NamedTuple):
    """For each step. Bit b of a state is the b-th frontier node, and the new node comes last."""

    order: IntArray
    width: IntArray
    first_state: IntArray
    leaving: IntArray
    """The bits of the nodes that leave the frontier, as a mask."""
    first_link: IntArray
    link_bit: IntArray
    link_weight: FloatArray
    link_load: FloatArray
    """These four list the arcs to earlier nodes. A forbidden pair has an infinite load."""
    node_load: FloatArray
    least: float
    most: float


class _Labels(NamedTuple):
    """Rows of (load, value, trace). A trace is the last node taken and the trace before it."""

    layers: FloatArray
    starts: IntArray
    scratch: FloatArray
    traces: IntArray
    trace_count: IntArray


def can_sweep(net: Arcs) -> bool:
    """Whether there is one load, apart from those that only forbid pairs."""
    return int(np.count_nonzero(net.most > 0)) == 1 and not net.linear[net.most <= 0].any()


class Workspace:
    """Memory that many sweeps share, because fresh pages cost more than the sweep itself."""

    def __init__(self) -> None:
        self.completions = np.empty((MAX_STATES + 1, _MULTIPLIERS))
        self.labels = _Labels(
            np.empty((2, _MAX_LABELS, 3)),
            np.empty((2, MAX_STATES + 1), dtype=np.int64),
            np.empty((2, _MAX_LABELS // 100, 3)),
            np.empty((4 * _MAX_LABELS, 2), dtype=np.int64),
            np.zeros(1, dtype=np.int64),
        )


_spare_workspaces: list[Workspace] = []


@contextmanager
def borrowed_workspace() -> Iterator[Workspace]:
    try:
        workspace = _spare_workspaces.pop()
    except IndexError:
        workspace = Workspace()
    try:
        yield workspace
    finally:
        _spare_workspaces.append(workspace)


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
        self._plan = _Plan(
            order,
            width,
            np.concatenate([[0], np.cumsum(1 << width)]),
            leaving,
            np.searchsorted(tails[links], np.arange(size + 1)),
            bit[tails[links], heads[links]],
            net.weights[links] / 2,
            np.where(forbidden, np.inf, net.quadratic[limit])[links],
            net.linear[limit, order],
            float(net.least[limit]),
            float(net.most[limit]),
        )

    def price(
        self, prizes: FloatArray, threshold: float, workspace: Workspace, stop: BoolArray
    ) -> Outcome:
        plan = self._plan
        total_load = (
            float(plan.node_load.sum() + plan.link_load[plan.link_load < 0].sum() / 2) or 1.0
        )
        cut = abs(prizes.sum() + threshold * total_load / plan.most)
        multipliers = (prizes.sum() + _SPREAD * cut) / total_load
        if plan.least <= 0:
            multipliers = np.maximum(multipliers, 0)
        completions, labels = workspace.completions[: plan.first_state[-1]], workspace.labels
        prizes = prizes[plan.order]
        _bound_completions(plan, prizes, multipliers, completions, threshold)
        labels.trace_count[0] = 0
        count = _extend_labels(plan, prizes, multipliers, completions, labels, stop)
        final = labels.layers[len(prizes) % 2, : max(count, 0)]
        feasible = (final[:, 0] >= plan.least) & (final[:, 2] != _EMPTY)
        final = final[feasible & (final[:, 1] < threshold)]
        final = final[np.argsort(final[:, 1])[:_KEPT_PARTS]]
        parts = np.zeros((len(final), len(prizes)), dtype=np.bool_)
        _follow_traces(labels.traces, final[:, 2].astype(np.int64), parts)
        floor = float(final[:, 1].min(initial=threshold)) if count >= 0 else -np.inf
        return Outcome(parts, floor, len(completions) + 3 * int(labels.trace_count[0]))


@inlined
def _step_costs(plan: _Plan, step: int, state: int) -> tuple[float, float, float]:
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
def _with_zero_bits(state: int, bits: int) -> int:
    while bits:
        below = (bits & -bits) - 1
        state = (state & below) | (state & ~below) << 1
        bits &= bits - 1
    return state


@kernel
def _bound_completions(
    plan: _Plan,
    prizes: FloatArray,
    multipliers: FloatArray,
    completions: FloatArray,
    threshold: float,
) -> None:
    """A label is of use only if value + multiplier * load + completion < 0 at every multiplier."""
    for which in range(_MULTIPLIERS):
        limit = plan.most if multipliers[which] >= 0 else plan.least
        completions[-1, which] = -multipliers[which] * limit - threshold
    for step in range(len(prizes) - 1, -1, -1):
        here, there, leaving = (
            plan.first_state[step],
            plan.first_state[step + 1],
            plan.leaving[step],
        )
        own_bit = _without_bits(1 << plan.width[step], leaving)
        for state in range(1 << plan.width[step]):
            if_out, if_in, load = _step_costs(plan, step, state)
            if_in -= prizes[step]
            if load == np.inf:
                if_in, load = np.inf, 0.0
            after = there + _without_bits(state, leaving)
            for which in range(_MULTIPLIERS):
                completions[here + state, which] = min(
                    if_out + completions[after, which],
                    if_in + multipliers[which] * load + completions[after + own_bit, which],
                )


@kernel
def _extend_labels(
    plan: _Plan,
    prizes: FloatArray,
    multipliers: FloatArray,
    completions: FloatArray,
    labels: _Labels,
    stop: BoolArray,
) -> int:
    """The number of labels after the last step, or -1 if stopped or out of room."""
    labels.layers[0, 0, 0], labels.layers[0, 0, 1], labels.layers[0, 0, 2] = 0.0, 0.0, _EMPTY
    labels.starts[0, 0], labels.starts[0, 1], count = 0, 1, 1
    room = labels.scratch.shape[1]
    for step in range(len(prizes)):
        layer, starts, count = labels.layers[1 - step % 2], labels.starts[1 - step % 2], 0
        for state in range(1 << plan.width[step + 1]):
            starts[state] = count
            bounds = completions[plan.first_state[step + 1] + state]
            if count + room > len(layer) or labels.trace_count[0] + 2 * room > len(labels.traces):
                return -1
            added = _label_state(
                plan, prizes, multipliers, bounds, labels, step, state, layer[count:]
            )
            if added < 0 or stop[0]:
                return -1
            count += added
        starts[1 << plan.width[step + 1]] = count
    return count


@inlined
def _label_state(
    plan: _Plan,
    prizes: FloatArray,
    multipliers: FloatArray,
    bounds: FloatArray,
    labels: _Labels,
    step: int,
    state: int,
    merged: FloatArray,
) -> int:
    """Merge the labels of all states that lead to this one, and return their number."""
    layer, starts = labels.layers[step % 2], labels.starts[step % 2]
    leaving, own_bit = plan.leaving[step], 1 << plan.width[step]
    base, choice = _with_zero_bits(state, leaving), leaving
    count = int(np.int64(0))  # a literal would compile `_merge` twice
    fresh = labels.scratch[0]
    while True:
        source, joins = (base | choice) & ~own_bit, (base | choice) & own_bit != 0
        if starts[source] < starts[source + 1]:
            if_out, if_in, added = _step_costs(plan, step, source)
            cost, added = (if_in - prizes[step], added) if joins else (if_out, 0.0)
            if count + starts[source + 1] - starts[source] > len(fresh):
                return -1
            if labels.trace_count[0] + len(fresh) > len(labels.traces):
                return -1
            kept = 0
            for label in range(starts[source], starts[source + 1]):
                load, value, trace = (
                    layer[label, 0] + added,
                    layer[label, 1] + cost,
                    layer[label, 2],
                )
                if load > plan.most:
                    break
                promising = True
                for which in range(_MULTIPLIERS):
                    promising &= value + multipliers[which] * load + bounds[which] < 0
                if promising:
                    trace = _new_trace(labels, plan.order[step], trace) if joins else trace
                    fresh[kept, 0], fresh[kept, 1], fresh[kept, 2] = load, value, trace
                    kept += 1
            if kept:
                count = _merge(merged, count, fresh[:kept], labels.scratch[1], plan.least)
        if choice == 0:
            return count
        choice = (choice - 1) & leaving


@inlined
def _new_trace(labels: _Labels, node: int, before: float) -> float:
    trace = labels.trace_count[0]
    labels.traces[trace, 0], labels.traces[trace, 1] = node, int(before)
    labels.trace_count[0] += 1
    return float(trace)


@leaf
def _merge(into: FloatArray, count: int, fresh: FloatArray, old: FloatArray, least: float) -> int:
    """Merge two lists in order of load, dropping each label that an earlier one beats."""
    for label in range(count):
        old[label, 0], old[label, 1], old[label, 2] = into[label, 0], into[label, 1], into[label, 2]
    left = right = kept = 0
    best, best_load = np.inf, -np.inf
    while left < count or right < len(fresh):
        if right == len(fresh) or (
            left < count and (old[left, 0], old[left, 1]) <= (fresh[right, 0], fresh[right, 1])
        ):
            load, value, trace = old[left, 0], old[left, 1], old[left, 2]
            left += 1
        else:
            load, value, trace = fresh[right, 0], fresh[right, 1], fresh[right, 2]
            right += 1
        # Below the lower limit a lighter label is no better, and the empty part beats nothing.
        if value < best or (best_load < least and best_load != load):
            into[kept, 0], into[kept, 1], into[kept, 2] = load, value, trace
            kept += 1
            if trace != _EMPTY:
                best, best_load = value, load
    return kept


@kernel
def _follow_traces(traces: IntArray, last: IntArray, parts: BoolArray) -> None:
    for row in range(len(last)):
        trace = last[row]
        while trace != _EMPTY:
            parts[row, traces[trace, 0]] = True
            trace = traces[trace, 1]
