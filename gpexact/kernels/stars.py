"""What a part pays for nets, and a network in which each net is a further node.

Each pin has an equal share of its net's weight. A part pays for a net that it cuts: the shares of
the pins that it lacks or, if the net counts once, of those that it holds. Either adds up to the
net's cost in a partition. The first is the weight of a net that the part touches, less its own
shares. The second is its own shares, less the weight of a net that it holds whole.
"""

from typing import NamedTuple, Self

import numpy as np

from gpexact.graph.nets import Nets
from gpexact.kernels.arcs import Arcs
from gpexact.kernels.network import Network
from gpexact.kernels.prices import Prices
from gpexact.support.arrays import FloatArray, totals


class Stars(NamedTuple):
    """The network's nodes come first, then one without a load for each net.

    It has an arc without a weight to each pin, and is in a part that touches the net or, if the net
    counts once, that holds it whole. So the weights of the nets are no more than prices.
    """

    arcs: Arcs
    nets: Nets

    @classmethod
    def of(cls, network: Network) -> Self | None:
        if not (nets := network.nets):
            return None
        pins = np.column_stack([nets.pins, network.size + nets.net_of_pin])
        return cls(network.with_nodes(len(nets), pins).arcs, nets)

    @property
    def size(self) -> int:
        """Without the nets."""
        return len(self.arcs.volumes) - len(self.nets)

    def weighing(self, weights: FloatArray) -> Self:
        return self._replace(nets=self.nets.weighing(weights))

    def priced(self, prices: Prices) -> Prices:
        """At which a part, with the nodes of its nets, has the value that it has with the nets."""
        nets = self.nets
        of_nets = nets.weights if nets.counts_once else -nets.weights
        return prices._replace(
            duals=np.append(prices.duals + rebates(nets, self.size), of_nets),
            first=np.pad(prices.first, (0, len(nets)), mode="edge"),
        )


def rebates(nets: Nets, size: int) -> FloatArray:
    """What each node's shares take off the cost of its part."""
    shares = totals(nets.pins, (nets.weights / nets.sizes)[nets.net_of_pin], size)
    return -shares if nets.counts_once else shares
