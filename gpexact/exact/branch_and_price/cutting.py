"""How many cuts a node adds, and for how many rounds."""

from collections.abc import Sequence

import numpy as np

from gpexact.exact.branch_and_price.columns import MasterSolution
from gpexact.exact.branch_and_price.proof.rows import CUT_KINDS, Cuts
from gpexact.kernels.network import Network

# As shares of the nodes: the most cuts of a kind in all, and in one round.
_MOST_CUTS, _CUTS_PER_ROUND = 1.5, 0.3


class CutRounds:
    """Cutting goes on while the last few rounds have closed enough of the gap.

    The first round also takes the cuts that an earlier solve has left.
    """

    def __init__(self, *, is_root: bool, recalled: Sequence[Cuts] = ()) -> None:
        self._rounds, self._share = (3, 0.08) if is_root else (1, 0.15)
        self._recalled = {cuts.name: cuts.nodes for cuts in recalled}
        self._values: list[float] = []

    def go_on(self, value: float, cutoff: float) -> bool:
        values, rounds = self._values, self._rounds
        if len(values) >= rounds and value - values[-rounds] < self._share * (cutoff - value):
            return False
        values.append(value)
        return True

    def new_cuts(
        self, network: Network, solution: MasterSolution, present: Sequence[Cuts], has_pool: bool
    ) -> list[Cuts]:
        """Those to add of each kind that has room, and that pricing or the pool can charge."""
        found = []
        for kind, old in zip(CUT_KINDS, present, strict=True):
            room = int(min(_MOST_CUTS * network.size - old.count, _CUTS_PER_ROUND * network.size))
            new = kind(old.nodes[:0])
            if room > 0 and (has_pool or kind.is_priced):
                new = kind.separated(network, solution, room)
                if len(recalled := self._recalled.pop(kind.name, ())):
                    new = kind(np.unique(np.concatenate([new.nodes, recalled]), axis=0))
            found.append(new)
        return found
