"""The nodes of the `flow` method on a hypergraph, in which edges are nets too.

A branch decides a net: it lies whole in each part in turn, or it is cut. Nodes are often many and
alike, and are placed only once no net is left.
"""

import numpy as np

from gpexact.exact.flow.bounder import FlowBounder, Placement, Solved
from gpexact.exact.flow.net_walks import components_of, distances_to_nets
from gpexact.exact.flow.quotient import Quotient
from gpexact.graph.nets import Nets
from gpexact.problems import Problem
from gpexact.reductions.limits import Capacities
from gpexact.search import Visit
from gpexact.support.arrays import FloatArray, IntArray, renumber, totals
from gpexact.support.precision import EPSILON, exact_sum

_NO_NETS = np.empty(0, dtype=np.int64)
# A net that touches a part counts for so much, and one this near to a part is as good as in it.
_TOUCHED, _NEAR = 0.5, 0.1


def all_nets(problem: Problem) -> Nets:
    """The edges come last."""
    assert problem.nets
    return problem.nets.with_pairs(problem.graph.edges, problem.weights)


class NetQuotient(Quotient):
    """The nets among the groups, without those that are cut for certain.

    What it says of each edge of a graph, it says of each of `all_nets`.

    Attributes
    ----------
    nets, numbers
        Those that are left, and where they stand among all.
    """

    head_start = 3.0

    def __init__(
        self,
        problem: Problem,
        capacities: Capacities,
        group: IntArray,
        anchors: IntArray,
        cut: IntArray = _NO_NETS,
    ) -> None:
        self._anchors, self._cut = anchors, cut
        super().__init__(problem, capacities, group, anchors)

    def _link(self, problem: Problem) -> None:
        nets, is_anchor = all_nets(problem).on_groups(self.group), np.zeros(self.size)
        is_anchor[self.group[self._anchors]] = 1
        parts_met = totals(nets.net_of_pin, is_anchor[nets.pins], len(nets))
        parts_met[self._cut] = np.maximum(parts_met[self._cut], 2)
        for sizes, limit in zip(*self.capacities, strict=True):
            shares = totals(nets.net_of_pin, sizes[nets.pins], len(nets)) / max(limit, 1e-300)
            needed = np.ceil(shares * (1 - 4 * EPSILON * nets.sizes))
            parts_met = np.maximum(parts_met, np.minimum(needed, nets.sizes))
        times = nets.times_for(parts_met.astype(np.int64))
        self.settled = exact_sum(np.repeat(nets.weights, times))
        self._is_cut, is_open = times > 0, (times == 0) & (nets.sizes > 1)
        self._is_free = is_open & (nets.weights == 0)
        self.nets = nets.only(is_open & ~self._is_free)
        self.numbers = self._open = np.flatnonzero(is_open & ~self._is_free)
        self.weights, self._shares = self.nets.weights, np.ones(len(self.nets))
        self._pair_of = np.arange(len(self.nets))

    @property
    def links(self) -> Nets:
        return self.nets

    def inseparable(self, spare: FloatArray, gap: float) -> IntArray:
        return components_of(self.nets.only(spare >= gap), self.size)

    def share_left(self, merged: IntArray) -> float:
        if merged.max() + 1 == self.size or not self.nets:
            return 1.0
        return len(self.nets.contracted(merged).pins) / len(self.nets.pins)


class NetBounder(FlowBounder):
    def _contracted(self, group: IntArray, placement: Placement, visit: Visit) -> Quotient:
        quotient = NetQuotient(self.problem, self._capacities, group, *placement[1:])
        visit.spend(1000 + len(quotient.nets.pins) / 5)
        return quotient

    def _placements(self, solved: Solved) -> list[Placement]:
        quotient, placement, _, lengths = solved
        assert isinstance(quotient, NetQuotient)
        if not quotient.nets:
            return super()._placements(solved)
        group, anchors = quotient.group, placement.anchors
        net = _most_telling_net(quotient, group[anchors], lengths[quotient.numbers])
        is_inside = np.isin(group, quotient.nets[net], kind="table")
        node = int(is_inside.argmax())
        joined = renumber(np.where(is_inside, group[node], group)).astype(np.int32)
        whole, cut = (
            placement._replace(group=joined),
            np.append(placement.cut, quotient.numbers[net]),
        )
        wholes = [whole] if is_inside[anchors].any() else self._in_each_part(whole, node)
        return [*wholes, Placement(group.astype(np.int32), anchors, cut)]

    def _most_telling_node(self, quotient: Quotient, anchors: IntArray, lengths: FloatArray) -> int:
        """With no net left, one of the largest group that is not placed."""
        sizes, limits = quotient.capacities
        shares = (sizes / np.maximum(limits, 1e-300)[:, None]).max(axis=0, initial=0)
        shares[quotient.group[anchors]] = -1
        return int(shares[quotient.group].argmax())


def _most_telling_net(quotient: NetQuotient, anchors: IntArray, lengths: FloatArray) -> int:
    """One whose nodes have many further nets, far from every part that has been begun."""
    nets, size = quotient.nets, quotient.size
    owner, is_placed = nets.net_of_pin, np.isin(nets.pins, anchors, kind="table")
    worth = nets.weights * np.where(np.bincount(owner, is_placed) > 0, _TOUCHED, 1.0)
    further = (totals(nets.pins, worth[owner], size)[nets.pins] - worth[owner]) * ~is_placed
    score = totals(owner, further, len(nets)) + nets.weights
    if len(anchors):
        score *= np.sqrt(_NEAR + distances_to_nets(nets, lengths, anchors, size))
    return int(score.argmax())
