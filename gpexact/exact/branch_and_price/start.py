"""What the LP of a node begins with: its parent's findings, or guesses from the incumbent."""

from typing import NamedTuple

import numpy as np

from gpexact.exact.branch_and_price.master import Columns
from gpexact.exact.branch_and_price.proof.bound import Pool
from gpexact.exact.branch_and_price.proof.restrictions import Restrictions
from gpexact.exact.branch_and_price.proof.scale import CUTOFF_SIZE
from gpexact.exact.pricing.exact import PricingStatistics
from gpexact.kernels.network import Network
from gpexact.problems.part_model import SIZE
from gpexact.support.arrays import BoolArray, FloatArray, IntArray


class Start(NamedTuple):
    """What a node leaves to its children. Duals and the pool's costs are in multiples of `unit`."""

    unit: float
    duals: FloatArray
    columns: Columns
    pool: Pool | None
    listable_gap: float
    statistics: PricingStatistics
    has_waited: bool = False
    """Whether it is the node's own, whose proof was put off."""
    proved_duals: FloatArray | None = None
    """The last ones without cuts that exact pricing has passed, here or above."""

    def with_a_further_row(self, *, is_payment: bool = False) -> "Start":
        proved = None if self.proved_duals is None else np.insert(self.proved_duals, -1, 0.0)
        columns = self.columns.with_a_further_row(is_payment=is_payment)
        return self._replace(
            duals=np.insert(self.duals, -1, 0.0), columns=columns, proved_duals=proved
        )


def incumbent_parts(
    partition: IntArray | None, group: IntArray, restrictions: Restrictions
) -> BoolArray:
    """Those that keep the decisions, as sets of groups."""
    a_member = np.unique(group, return_index=True)[1]
    if partition is None:
        return np.empty((0, len(a_member)), dtype=np.bool_)
    parts = np.unique(partition[a_member])[:, None] == partition[a_member]
    return np.asarray(parts[restrictions.allow(parts)])


def guessed_duals(network: Network, parts: BoolArray, count: int) -> tuple[FloatArray, float]:
    """Of the nodes and of the count.

    Optimal duals share the cost out by the loads, or where nodes repel, as it arises. Under a cut
    over a size, a part costs the less the larger it is, and the whole graph nothing.
    """
    value = 0.9 * CUTOFF_SIZE
    if network.arcs.has_inner_costs and (parts.sum(axis=0) == 1).all():
        return network.shares_of_cost(parts.argmax(axis=0)), 0.0
    if network.model.ratio_power == 1 and count > 1:
        sizes = np.asarray(network.model.sums[SIZE].nodes)
        return -value / (count - 1) * sizes / sizes.sum(), value / (count - 1)
    if network.model.formula:
        return np.zeros(network.size), value / max(count, 1)
    return np.asarray(value * network.node_sizes() / network.node_sizes().sum()), 0.0
