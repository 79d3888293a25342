"""A bound for the search of parts that hold only a few nodes, under a judge.

Without dominance a flow says little about such parts, and costs too much. Let S be fixed, and let T
be the t nodes that still join. Then the value of S + T is at least each of

    value(S) + the t least of: a node's change, less half of its best t - 1 edges to free nodes,
    value(S) + the least value of any t later nodes - the t largest attachments to S.

The least values are found first, by the same search for t = 1, 2, ..., as in Russian doll search.
The neighbours of S are decided before other nodes, which soon makes the second bound tight. A node
that stands for a group counts as so many equal shares.
"""

from typing import NamedTuple

import numpy as np

from gpexact.exact.pricing.findings import SOUGHT, record
from gpexact.exact.pricing.outcome import Outcome, PricingRequest
from gpexact.exact.pricing.stacks import Host, Stack, depth_first, is_a_part, run_stacks
from gpexact.jit import inlined, kernel, leaf
from gpexact.kernels.arcs import Arcs
from gpexact.kernels.connectedness import Connectivity
from gpexact.kernels.judge import (
    HEREDITARY_TESTS,
    HIGH,
    IMPOSSIBLE,
    LOW,
    NO_ROW,
    Judge,
    ask,
    list_members,
    narrow,
    own_value,
)
from gpexact.kernels.own_terms import OwnTerms
from gpexact.kernels.part_cost import joining_cost
from gpexact.kernels.prices import Prices
from gpexact.problems.own import LARGEST_PART
from gpexact.support.arrays import FloatArray, FloatMatrix, IntArray

# A branch is one row of floats. A node's change is what it adds to the value of the fixed nodes
# but for penalties, and its room is the weight of its positive edges to free nodes. RANK is that
# of the first fixed node in the order, before which no node is free:
#
#   VALUE COUNT RANK | status | change | room | a load for each limit
#
_VALUE, _COUNT, _RANK, _NODES = range(4)
_FREE, _INSIDE, _OUTSIDE = 0.0, 1.0, 2.0
_LONGEST_PROBE = 5
# Far more than the rounding in a value, as a share of the largest term.
_ROUNDING = 1e-13


class _Small(NamedTuple):
    net: Arcs
    prices: Prices
    judge: Judge
    sizes: IntArray
    alone: FloatArray
    """The value of each node as a part by itself."""
    best_edges: FloatMatrix
    """[t, v] is the weight of the t heaviest positive edges of v."""
    heaviest: FloatArray
    """For each load, more than any real node adds."""
    least: FloatMatrix
    """No t real nodes from rank r on have a lower value than entry [t, r]."""
    scratch: FloatMatrix
    smallest: int
    largest: int
    is_probing: bool
    """Whether it only looks for the least value of `largest` nodes, under the upper limits."""
    leeway: float


def has_small_parts(net: Arcs, own: OwnTerms) -> bool:
    """And whether every node is real, every cost is on edges or volumes, and no load can fall."""
    is_plain = not (net.has_formula or (net.linear < 0).any())
    is_real = len(np.unique(own.group)) == len(net.volumes)
    return own.sizes[1] <= LARGEST_PART and is_plain and is_real


def search_small_parts(
    net: Arcs,
    own: OwnTerms,
    judges: list[Judge],
    connectivity: Connectivity,
    prices: Prices,
    request: PricingRequest,
    host: Host,
) -> Outcome:
    size, (smallest, largest) = len(prices.duals), own.sizes
    tails, pulls = np.repeat(np.arange(size), np.diff(net.indptr)), np.maximum(net.weights, 0)
    rooms, sizes = np.bincount(tails, pulls, size), np.bincount(own.group)
    alone = rooms / 2 + net.volumes**2 - prices.duals
    heaviest, ranks = pulls[np.lexsort((-pulls, tails))], np.arange(len(tails)) - net.indptr[tails]
    best_edges = [np.bincount(tails, heaviest * (ranks < t), size) for t in range(largest + 1)]
    status = np.full(size, _FREE)
    root = np.concatenate([[0.0, 0.0, -1.0], status, alone, rooms, np.zeros_like(net.most)])
    order = np.argsort((alone - best_edges[largest // 2] / 2) / sizes, kind="stable")
    least = np.full((largest + 1, size + 1), -np.inf)
    shares = (net.linear / sizes).max(axis=1) * (1 + 1e-9)
    shared = sizes, alone, np.array(best_edges, dtype=np.float64), shares, least
    leeway = _ROUNDING * float(np.abs(root).max() + np.abs(net.weights).max(initial=0))

    def search(request: PricingRequest, host: Host, count: int | None) -> Outcome:
        """A probe for so many nodes, or the search itself."""
        limits = count or smallest, count or largest, bool(count), leeway
        scratch = np.empty((len(judges), 3, size + largest + 1))
        bounds = [
            _Small(net, prices, a, *shared, scratch[at], *limits) for at, a in enumerate(judges)
        ]

        def advance(stack: Stack) -> bool:
            return _search_stack(bounds[stack.number], stack)

        return run_stacks(advance, root, order, 0.2 + size / 100, connectivity, request, host)

    work = 0.0
    # The longest probes would cost more than they save.
    for count in range(1, min(largest, _LONGEST_PROBE + 1)):
        least[count] = np.inf
        probing = PricingRequest(-np.inf, False, budget=request.budget / 2)
        probe = search(probing, host._replace(spread=map), count)
        work += probe.work
        least[count] = np.minimum.accumulate(least[count, ::-1])[::-1] - 2 * leeway
        if not probe.is_complete:
            least[count] = -np.inf
            break
    outcome = search(request, host, None)
    return outcome._replace(work=outcome.work + work)


@inlined
def _views(small: _Small, row: FloatArray) -> tuple[FloatArray, FloatArray, FloatArray, FloatArray]:
    size, nodes = len(small.sizes), row[_NODES:]
    return nodes[:size], nodes[size : 2 * size], nodes[2 * size : 3 * size], nodes[3 * size :]


@inlined
def _sought(small: _Small, stack: Stack, row: FloatArray) -> float:
    if small.is_probing:
        return float(small.least[small.largest, int(row[_RANK])])
    return float(stack.findings.limits[SOUGHT])


@inlined
def _next_first(small: _Small, row: FloatArray, node: int) -> int:
    row[_RANK] += 1
    return node


@leaf
def _choose(small: _Small, stack: Stack, row: FloatArray) -> int:
    status, change, _, _ = _views(small, row)
    vacancies = small.largest - int(row[_COUNT])
    if not _may_be_sought(small, stack, row, vacancies):
        return -1
    if vacancies == 1:
        for node in range(len(status)):
            if status[node] == _FREE:
                _try_with(small, stack, row, node)
        return -1
    urgent = NO_ROW if small.is_probing else _apply_rows(small, row, vacancies)
    if urgent == IMPOSSIBLE:
        return -1
    judge, chosen, best = small.judge, -1, (False, -np.inf)
    if urgent != NO_ROW:
        for at in range(judge.first_entry[urgent], judge.first_entry[urgent + 1]):
            if judge.terms[at] < 0 and judge.variables[at] < len(judge.group):
                node = judge.group[judge.variables[at]]
                if status[node] == _FREE:
                    return int(node)
    for node in range(len(status)):
        if status[node] == _FREE:
            promise = change[node] < small.alone[node], -small.scratch[2, node]
            if promise > best:
                chosen, best = node, promise
    return chosen


@inlined
def _may_be_sought(small: _Small, stack: Stack, row: FloatArray, vacancies: int) -> bool:
    """Both bounds. It also drops each node that would use up the slack of one."""
    status, change, room, loads = _views(small, row)
    hopes, repulsions, hope_of = small.scratch[0], small.scratch[1], small.scratch[2]
    for rank in range(vacancies):
        hopes[rank] = repulsions[rank] = np.inf
    for node in range(len(status)):
        if status[node] == _FREE:
            size = small.sizes[node]
            following = vacancies - size + LARGEST_PART * small.is_probing
            if size > vacancies or not _may_fit(small, loads, node, following):
                _drop(small, row, node)
                continue
            edges = min(room[node], small.best_edges[vacancies - size, node])
            hope_of[node] = (change[node] - edges / 2) / size
            for _ in range(size):
                _keep_least(hopes, vacancies, hope_of[node])
                _keep_least(repulsions, vacancies, (change[node] - small.alone[node]) / size)
    slack = _sought(small, stack, row) - row[_VALUE] + small.leeway * (1 - 2 * small.is_probing)
    by_hopes = by_least = 0.0
    # A node that joins replaces the worst of the t best, and is too bad if that is so for every t.
    most_hope = most_repulsion = -np.inf
    for count in range(1, vacancies + 1):
        if hopes[count - 1] == np.inf:
            break
        by_hopes, by_least = by_hopes + hopes[count - 1], by_least + repulsions[count - 1]
        is_enough = row[_COUNT] + count >= small.smallest
        least, left = small.least[count, int(row[_RANK]) + 1], slack - _fee(small, row, count)
        if is_enough and max(by_hopes, by_least + least) < left:
            most_hope = max(most_hope, hopes[count - 1] + left - by_hopes)
            spare = left - by_least - least
            most_repulsion = max(most_repulsion, repulsions[count - 1] + spare)
    if most_hope == -np.inf:
        return False
    for node in range(len(status)):
        if status[node] == _FREE:
            repulsion = (change[node] - small.alone[node]) / small.sizes[node]
            if hope_of[node] > most_hope or repulsion > most_repulsion:
                _drop(small, row, node)
    return True


@inlined
def _fee(small: _Small, row: FloatArray, joining: int) -> float:
    """The cost of the part with so many more nodes, if its size tells it."""
    fees, count = small.judge.by_size, int(row[_COUNT]) + joining
    return (
        float(fees[count])
        if count < len(fees) and fees[count] > 0 and not small.is_probing
        else 0.0
    )


@inlined
def _may_fit(small: _Small, loads: FloatArray, node: int, vacancies: int) -> bool:
    """By the linear loads, if so many real nodes can follow it."""
    net, fits = small.net, True
    for limit in range(min(len(net.most), net.first_quadratic)):
        load = loads[limit] + net.linear[limit, node]
        fits &= (load <= net.most[limit]) & (
            load + vacancies * small.heaviest[limit] >= net.least[limit]
        )
    return fits


@inlined
def _keep_least(least: FloatArray, count: int, value: float) -> None:
    """The first `count` entries are the least so far, in ascending order."""
    at = count
    while at > 0 and value < least[at - 1]:
        least[at] = least[at - 1]
        at -= 1
    least[at] = value


@leaf
def _apply_rows(small: _Small, row: FloatArray, vacancies: int) -> int:
    """Drop the nodes that the linear rows forbid, and return what `narrow` does."""
    judge, status = small.judge, _views(small, row)[0]
    if not len(judge.terms):
        return NO_ROW
    ranges = judge.of_variables
    for node in range(len(judge.group)):
        ranges[LOW, node] = status[judge.group[node]] == _INSIDE
        ranges[HIGH, node] = status[judge.group[node]] != _OUTSIDE
    urgent, forced = narrow(judge, vacancies), 0
    for node in range(len(judge.group)):
        if status[judge.group[node]] == _FREE and ranges[HIGH, node] == 0:
            _drop(small, row, judge.group[node])
        forced += ranges[LOW, node] == 1
    return IMPOSSIBLE if forced > small.largest else urgent


@inlined
def _drop(small: _Small, row: FloatArray, node: int) -> None:
    net, (status, _, room, _) = small.net, _views(small, row)
    status[node] = _OUTSIDE
    for arc in range(net.indptr[node], net.indptr[node + 1]):
        room[net.indices[arc]] -= max(net.weights[arc], 0.0)


@inlined
def _load_with(small: _Small, row: FloatArray, limit: int, node: int) -> float:
    net, (status, _, _, loads) = small.net, _views(small, row)
    load = loads[limit] + net.linear[limit, node]
    for arc in range(net.indptr[node], net.indptr[node + 1] * (limit >= net.first_quadratic)):
        load += net.quadratic[limit, arc] * (status[net.indices[arc]] == _INSIDE)
    return float(load)


@leaf
def _try_with(small: _Small, stack: Stack, row: FloatArray, joiner: int) -> float:
    """Record the fixed nodes with one more if they are sought. Return their value without the
    judge's, or infinity if they are over a limit."""
    net, prices, (status, change, _, _) = small.net, small.prices, _views(small, row)
    value, count = row[_VALUE] + change[joiner], row[_COUNT] + small.sizes[joiner]
    is_full = True
    for limit in range(len(net.most)):
        load = _load_with(small, row, limit, joiner)
        if load > net.most[limit] or count > small.largest:
            return np.inf
        is_full &= load >= net.least[limit]
    for at in range(prices.first[joiner], prices.first[joiner + 1]):
        first, second = status[prices.others[at, 0]], status[prices.others[at, 1]]
        value += prices.penalties[at] * ((first == _INSIDE) != (second == _INSIDE))
    is_sought = value < _sought(small, stack, row)
    if is_sought and small.is_probing and count == small.largest:
        small.least[small.largest, int(row[_RANK])] = value
    elif is_sought and is_full and not small.is_probing:
        for node in range(len(status)):
            stack.members[node] = status[node] == _INSIDE or node == joiner
        if is_a_part(stack):
            total = value + own_value(small.judge, stack.members)
            if total < stack.findings.limits[SOUGHT]:
                record(stack.findings, stack.members, total)
    return float(value)


@leaf
def _split(
    small: _Small, stack: Stack, row: FloatArray, below: FloatArray, node: int, descends: bool
) -> bool:
    net, judge, count = small.net, small.judge, row[_COUNT] + small.sizes[node]
    _drop(small, row, node)
    value = _try_with(small, stack, row, node) if descends else np.inf
    if value == np.inf or count >= small.largest:
        return False
    for index in range(len(row)):
        below[index] = row[index]
    status, change, _, loads = _views(small, below)
    below[_VALUE], below[_COUNT], status[node] = value, count, _INSIDE
    for limit in range(len(net.most)):
        loads[limit] = _load_with(small, row, limit, node)
    for arc in range(net.indptr[node], net.indptr[node + 1]):
        change[net.indices[arc]] -= net.weights[arc]
    for other in range(len(status) * net.has_volumes):
        change[other] += joining_cost(net, node, net.volumes[other])
    if small.is_probing or not judge.addresses[HEREDITARY_TESTS]:
        return True
    for other in range(len(status)):
        stack.members[other] = status[other] == _INSIDE
    return ask(judge, HEREDITARY_TESTS, list_members(judge, stack.members)) == 0


_search = depth_first(_next_first, _choose, _split)


@kernel
def _search_stack(small: _Small, stack: Stack) -> bool:
    return _search(small, stack)
