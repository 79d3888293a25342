"""UNTRUSTED. Advises the search for parts: multipliers, how to share each arc, where to branch.

A free group's *excess* is what it would gain by joining. The bound loses all positive excess, so
shares of arcs are moved from such groups to those with a deficit, which is a maximum flow. All
loads are priced as one, or else the volume is. Each depth of the search begins from the one above.

Its indices are checked, so that it cannot write into the checker's memory.
"""

import math
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gpexact.checker.compiling import compiled

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]
_compiled = partial(compiled, boundscheck=True, error_model="numpy")

_PRICE, _DOMINANCE, _SCALARS = range(3)
_FREE, _UNSEEN, _FIXED = 1, 2**40, 2**41
_PRICE_STEPS, _TWO_SIDED_PHASES, _MOST_PHASES = 3, 50, 1000
_MOST_REMEMBERED = 2 * 10**7
# Values are about 2 ** 50, so this much is nothing.
_TINY = 16.0


class Network(NamedTuple):
    """The arcs that can gain. Their `places` are among the checker's."""

    starts: Integers
    heads: Integers
    reverse: Integers
    places: Integers
    weights: Floats
    arc_loads: Floats
    volumes: Floats
    square: float
    rates: Floats
    """What a unit of each load adds to the one that is priced, whose limits follow."""
    least: float
    most: float
    has_arc_loads: bool
    own: Floats
    is_terminal: NDArray[np.bool_]
    undecided_share: float
    """What a group's arcs to free ones count in its score. Among negative ones they tell little."""
    node_loads: Floats


class Adviser(NamedTuple):
    stack: Integers
    loads: Integers
    added_loads: Integers
    added_value: Integers
    attachment: Integers
    """These five are the checker's, and cannot be written to. It reads the next three."""
    multipliers: Integers
    shares: Integers
    scores: Floats
    net: Network
    is_free: NDArray[np.bool_]
    memory: Floats
    """For each depth: the price of the load, the multiplier of dominance, and each arc's share."""
    last_depth: Integers
    excess: Floats
    sizes: Floats
    free: Integers
    queue: Integers
    place: Integers

    def watching(self, *seen: Integers) -> "Adviser":
        """One with a state of its own, that looks at these five arrays."""
        arrays = {name: a.copy() for name, a in self._asdict().items() if name != "net"}
        arrays |= zip(self._fields[:5], seen, strict=True)
        width = self.memory.shape[1]
        arrays["memory"] = np.empty((min(len(self.free), _MOST_REMEMBERED // width) + 1, width))
        arrays["memory"][0] = self.memory[0]
        return self._replace(**arrays)


def new_adviser(parts: Any) -> Adviser:
    """From a copy of the checker's `Parts`."""
    starts, heads, weights, own, volumes, square, _, node_loads, arc_loads = parts[:9]
    least, most, group = parts.least, parts.most, parts.links.group
    size, count = len(own), len(most)
    is_priced = (most > 0) & (square == 0)
    rates = np.divide(1.0, most, out=np.zeros(count), where=is_priced)
    on_arcs = np.minimum(rates @ arc_loads, 0)
    places = np.flatnonzero((weights > 0) | (on_arcs < 0))
    tails, heads = np.repeat(np.arange(size), np.diff(starts))[places], heads[places]
    reverse = np.empty(len(places), dtype=np.int64)
    reverse[np.lexsort((tails, heads))] = np.lexsort((heads, tails))
    net = Network(
        np.searchsorted(tails, np.arange(size + 1)),
        heads,
        reverse,
        places,
        weights[places].astype(float),
        on_arcs[places],
        volumes.astype(float),
        float(square),
        rates,
        float(rates @ np.maximum(least, 0)),
        float(rates @ most),
        bool(on_arcs.any()),
        own.astype(float),
        np.bincount(group, minlength=size) == 0,
        0.25 if (weights < 0).any() else 1.3,
        volumes.astype(float) if square else rates @ node_loads,
    )
    prices = net.weights.sum() / 2 - net.own.sum()
    total = net.node_loads.sum() + net.arc_loads.sum() / 2
    price = prices / total if total > 0 and (prices > 0 or net.least > 0) else 0.0
    memory = np.concatenate([[price, 0.2], np.maximum(net.weights, 0) / 2])[None]
    unseen = np.empty(0, dtype=np.int64)
    return Adviser(
        stack=unseen,
        loads=unseen,
        added_loads=unseen,
        added_value=unseen,
        attachment=unseen,
        is_free=np.zeros(size, dtype=np.bool_),
        multipliers=np.zeros(count + 2, dtype=np.int64),
        shares=np.zeros(len(weights), dtype=np.int64),
        scores=np.zeros(size),
        net=net,
        memory=memory,
        last_depth=np.zeros(1, dtype=np.int64),
        excess=np.zeros(size),
        sizes=np.zeros(size),
        free=np.zeros(size + 1, dtype=np.int64),
        queue=np.zeros(size + 1, dtype=np.int64),
        place=np.zeros(size, dtype=np.int64),
    )


def first_order(adviser: Adviser) -> Floats:
    """Heavy groups begin parts first, and a terminal alone last."""
    net, size = adviser.net, len(adviser.scores)
    weights = np.bincount(net.heads, net.weights, size) + adviser.memory[0, _PRICE] * net.node_loads
    return np.where(net.is_terminal, np.inf, -weights)


@_compiled
def advise(
    adviser: Adviser, depth: int, value: int, below: int, leeway: int, by_dominance: bool
) -> None:
    net, status, depth = adviser.net, adviser.stack[depth], min(depth, len(adviser.memory) - 1)
    state, above = adviser.memory[depth], adviser.memory[min(depth, adviser.last_depth[0])]
    adviser.last_depth[0], shares = depth, state[_SCALARS:]
    price = state[_PRICE] = above[_PRICE]
    dominance, owed = above[_DOMINANCE] * by_dominance, float(value - leeway)
    count, load = 0, 0.0
    for group in range(len(adviser.is_free)):
        adviser.free[count], adviser.place[group] = group, _FIXED
        adviser.is_free[group] = status[group] == _FREE
        count += adviser.is_free[group]
    for row in range(len(net.rates)):
        load += net.rates[row] * adviser.loads[row]
    free = adviser.free[:count]

    # A set of free groups is a line over the price: its value, its load and its attachment.
    light = fixed = (value + dominance * owed, 0.0, 0.0)
    all_value, all_load, all_attachment = fixed
    for group in free:
        size = net.volumes[group]
        for row in range(len(net.rates)):
            size += net.rates[row] * adviser.added_loads[row, group]
        term = adviser.added_value[group] - dominance * adviser.attachment[group]
        held = undecided = 0.0
        for arc in range(net.starts[group], net.starts[group + 1]):
            shares[arc], is_open = above[_SCALARS + arc], adviser.is_free[net.heads[arc]]
            held, undecided = held + shares[arc] * is_open, undecided + net.weights[arc] * is_open
            all_load += net.arc_loads[arc] * is_open / 2
        adviser.sizes[group], adviser.scores[group] = size, net.undecided_share * undecided
        adviser.excess[group] = held - term - price * size
        all_value, all_load = all_value + term - undecided / 2, all_load + size
        all_attachment += adviser.attachment[group]
    heavy = (all_value, all_load, all_attachment)
    if net.has_arc_loads:
        _set_price(adviser, state, free, price)

    is_closed = False
    for step in range(_PRICE_STEPS):
        limit, aim = _limits(net, load, price)
        base = fixed[0] - price * limit
        # The checker rounds against us, by a little.
        bound = base - _push(adviser, shares, free, base - below - 1e-7 * abs(base - below))
        is_closed = bound >= below
        if is_closed:
            break
        size, attachment = _source_side(adviser, free)
        cheapest = (bound - price * (size - limit), size, attachment)
        light, heavy = (light, cheapest) if size > aim else (cheapest, heavy)
        if step == _PRICE_STEPS - 1 or heavy[1] <= light[1] + 1e-9:
            break
        meeting = (light[0] - heavy[0]) / (heavy[1] - light[1])
        highest = 2.0**52 / (len(net.rates) + 1)
        meeting = min(max(meeting, -highest if net.least > 0 else 0.0), highest)
        if net.square:
            meeting = min(max(meeting, 2 * net.square * light[1]), 2 * net.square * heavy[1])
        limit = _limits(net, load, meeting)[0]
        best = min(light[0] + meeting * (light[1] - limit), heavy[0] + meeting * (heavy[1] - limit))
        if best < below and (step or not net.square):
            break
        _set_price(adviser, state, free, meeting)
        price = meeting

    for row in range(len(net.rates)):
        adviser.multipliers[row] = round(price * net.rates[row] * 2.0**26)
    adviser.multipliers[-2] = round(price / (2 * net.square)) if net.square else 0
    adviser.multipliers[-1] = round(dominance * 2.0**20)
    if by_dominance and not is_closed:
        aim = _limits(net, load, abs(price))[1]
        mix = min(max((aim - light[1]) / (abs(heavy[1] - light[1]) + 1e-9), 0.0), 1.0)
        attachment = light[2] + mix * (heavy[2] - light[2])
        dominance *= math.exp(3 * (0.7 * owed - attachment) / (abs(owed) + abs(attachment) + _TINY))
    state[_DOMINANCE] = min(max(dominance, 0.02), 60.0 / (len(net.rates) + 1))
    for group in free:
        adviser.scores[group] += (0.6 + dominance) * adviser.attachment[group]
        adviser.scores[group] += 1.5 * abs(price * adviser.sizes[group])
        for arc in range(net.starts[group], net.starts[group + 1]):
            adviser.shares[net.places[arc]] = shares[arc]


@_compiled
def _limits(net: Network, load: float, price: float) -> tuple[float, float]:
    """The further load from which the price charges, and that for which it is the right price."""
    if net.square:
        return price / (4 * net.square), price / (2 * net.square)
    limit = (net.most if price >= 0 else net.least) - load
    return limit, limit


@_compiled
def _set_price(adviser: Adviser, state: Floats, free: Integers, price: float) -> None:
    """Where arcs carry load, their gains change with the price, and each end keeps its fraction."""
    net, shares = adviser.net, state[_SCALARS:]
    for group in free:
        adviser.excess[group] -= (price - state[_PRICE]) * adviser.sizes[group]
        for arc in range(net.starts[group], net.starts[group + 1] * net.has_arc_loads):
            other, back = net.heads[arc], net.reverse[arc]
            if other > group and adviser.is_free[other]:
                gain = max(net.weights[arc] - price * net.arc_loads[arc], 0.0)
                own = gain * (shares[arc] + 1e-9) / (shares[arc] + shares[back] + 2e-9)
                adviser.excess[group] += own - shares[arc]
                adviser.excess[other] += gain - own - shares[back]
                shares[arc], shares[back] = own, gain - own
    state[_PRICE] = price


@_compiled
def _source_side(adviser: Adviser, free: Integers) -> tuple[float, float]:
    """The load and the attachment of the groups that the remaining excess can reach."""
    net, size, attachment = adviser.net, 0.0, 0.0
    for group in free:
        if adviser.place[group] < _UNSEEN:
            size, attachment = size + adviser.sizes[group], attachment + adviser.attachment[group]
            for arc in range(net.starts[group], net.starts[group + 1] * net.has_arc_loads):
                size += net.arc_loads[arc] * (adviser.place[net.heads[arc]] < _UNSEEN) / 2
    return size, attachment


@_compiled
def _push(adviser: Adviser, shares: Floats, free: Integers, tolerable: float) -> float:
    """Move excess until only `tolerable` is left, or none can move. Return what is left."""
    from_deficits, left = False, 0.0
    for phase in range(_MOST_PHASES):
        left, rich, poor = 0.0, 0, 0
        for group in free:
            excess = adviser.excess[group]
            left, rich, poor = (
                left + max(excess, 0.0),
                rich + (excess > _TINY),
                poor + (excess < -_TINY),
            )
        if left <= tolerable:
            break
        from_deficits = rich > poor > 0 and not from_deficits and phase < _TWO_SIDED_PHASES
        sign, wanted = (-1.0, rich) if from_deficits else (1.0, max(poor, 1))
        if not _phase(adviser, shares, free, sign, wanted) and not from_deficits:
            break
    return left


@_compiled
def _phase(adviser: Adviser, shares: Floats, free: Integers, sign: float, wanted: int) -> bool:
    """Number the groups breadth first from one side, and pass the other's needs back along that."""
    starts, heads, reverse = adviser.net.starts, adviser.net.heads, adviser.net.reverse
    excess, queue, place, tail = adviser.excess, adviser.queue, adviser.place, 0
    for group in free:
        is_root = sign * excess[group] > _TINY
        queue[tail], place[group] = group, tail if is_root else _UNSEEN
        tail += is_root
    head, roots, reached = 0, tail, 0
    while head < tail and reached < wanted:
        group, head = queue[head], head + 1
        for arc in range(starts[group], starts[group + 1]):
            other, room = heads[arc], shares[arc if sign > 0 else reverse[arc]]
            is_new = (place[other] == _UNSEEN) & (room > _TINY)
            queue[tail], place[other] = other, tail if is_new else place[other]
            tail += is_new
            reached += is_new & (sign * excess[other] < -_TINY)
    while reached and tail > roots:
        tail -= 1
        group = queue[tail]
        need = -sign * excess[group]
        if need > _TINY:
            for arc in range(starts[group], starts[group + 1]):
                inward, outward = (reverse[arc], arc) if sign > 0 else (arc, reverse[arc])
                amount = min(need, shares[inward] * (place[heads[arc]] < tail))
                shares[inward], shares[outward] = shares[inward] - amount, shares[outward] + amount
                excess[heads[arc]] -= sign * amount
                need -= amount
            excess[group] = -sign * need
    return reached > 0
