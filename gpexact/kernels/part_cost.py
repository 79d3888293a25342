"""A part's cost as compiled code asks for it: the master, pricing and the local search alike."""

from gpexact.jit import inlined
from gpexact.kernels.network import Arcs, Sums
from gpexact.problems.two_sums import PER_SIZE, PER_SMALLER_SIZE, PRODUCT, SIGNED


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
    return ratio if sums.kind == PER_SIZE or sums.kind == PER_SMALLER_SIZE else ratio * second  # noqa: PLR1714, SIM109
