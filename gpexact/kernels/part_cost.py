"""A part's cost as compiled code asks for it: the master, pricing and the local search alike."""

from gpexact.jit import inlined
from gpexact.kernels.network import Arcs


@inlined
def part_cost(volume: float) -> float:
    return volume**2


@inlined
def joining_cost(net: Arcs, node: int, volume: float) -> float:
    """What a node and a set of this volume cost as one part, beyond what they cost as two."""
    return float(2 * net.volumes[node] * volume)
