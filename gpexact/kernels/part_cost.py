"""A part's cost as compiled code asks for it: the master, pricing and the local search alike."""

from gpexact.jit import inlined, leaf
from gpexact.kernels.network import Arcs, Sums
from gpexact.kernels.prices import Prices
from gpexact.problems.two_sums import PER_SMALLER_SIZE, PRODUCT, SIGNED, SQUARED_PER_SIZE
from gpexact.support.arrays import BoolArray


@inlined
def part_cost(volume: float) -> float:
    return volume**2


@inlined
def joining_cost(net: Arcs, node: int, volume: float) -> float:
    """What a node and a set of this volume cost as one part, beyond what they cost as two."""
    return float(2 * net.volumes[node] * volume)


@inlined
def cost_of_sums(sums: Sums, first: float, second: float) -> float:
    """`TwoSums.of_sums`, for one part."""
    if sums.kind == PRODUCT:
        return sums.factor * first * second
    if sums.kind == SIGNED:
        return sums.factor * (first**2 + second * (sums.second_total - second))
    size = min(first, sums.first_total - first) if sums.kind == PER_SMALLER_SIZE else first
    ratio = sums.factor * second / size if size > 0 else 0.0
    return ratio * second if sums.kind == SQUARED_PER_SIZE else ratio


@leaf
def ratio_of_part(net: Arcs, part: BoolArray) -> float:
    """From sums without a negative term, so that it is precise however the weights vary."""
    size = perimeter = 0.0
    for node in range(len(part)):
        if part[node]:
            size, perimeter = size + net.sums.first[node], perimeter + net.sums.outer[node]
            for arc in range(net.indptr[node], net.indptr[node + 1]):
                perimeter += 0.0 if part[net.indices[arc]] else net.weights[arc]
    return cost_of_sums(net.sums, size, perimeter)


@inlined
def penalties_of(prices: Prices, part: BoolArray) -> float:
    """Each member of a triple that holds two or more pays its share."""
    total = 0.0
    for node in range(len(part)):
        for at in range(prices.first[node], prices.first[node + 1]):
            others = int(part[prices.others[at, 0]]) + int(part[prices.others[at, 1]])
            total += prices.penalties[at] / (others + 1) if part[node] and others else 0.0
    return total
