"""The flow bound of a separator, on the hypergraph in which each free node is a net.

That net joins the node itself to its groups. A separator cuts only the nets of its own nodes, each
of which then lies alone, and no part is too heavy.
"""

from fractions import Fraction
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gpexact.exact.flow.multicommodity import Multicommodity, Proof
from gpexact.exact.flow.pool import PooledFlow, suits_a_pool
from gpexact.exact.flow.sending import WORTH_REBUILDING, proofs
from gpexact.exact.separator.bounder import Relaxed, SeparatorBounder, gap_of
from gpexact.exact.separator.remainder import KEPT, Remainder
from gpexact.graph.nets import Nets
from gpexact.method.stages import FEW_PARTS
from gpexact.problems import Problem
from gpexact.reductions.limits import Capacities
from gpexact.reductions.separation import Separation, incidence
from gpexact.rules.apart import pairs_among
from gpexact.rules.separated import REMOVED
from gpexact.search import Visit
from gpexact.support.arrays import FloatArray

_HEAD_START, _NEAR = 3.0, 0.1


class Volumes(NamedTuple):
    of_nodes: NDArray[np.float32]


class FlowBound(SeparatorBounder):
    start_type = Volumes

    def __init__(self, problem: Problem, known: Separation) -> None:
        super().__init__(problem, known)
        self.chooses_parts = known.slots <= FEW_PARTS or bool(
            known.rules.part_names or known.least.any()
        )

    def relax(self, rest: Remainder, start: Volumes | None, visit: Visit) -> Relaxed:
        size = self.known.size
        volumes = np.ones(size) if start is None else start.of_nodes.astype(np.float64)
        while True:
            free, removal = rest.free, 1.0 * (rest.place == REMOVED)
            flow = self._flow(rest, volumes[free], _HEAD_START * (start is not None), visit)
            stays = _improve(flow, rest, visit)
            volumes[free], removal[free] = flow.volumes, flow.edge_values()
            visit.keep(start := Volumes(volumes.astype(np.float32)))
            if stays.any() and not visit.is_closed:
                place = rest.place.copy()
                place[free[stays]], removal[free[stays]] = KEPT, 0.0
                rest = self.remainder(place, visit)
                removal[rest.place == REMOVED] = 1.0
            if visit.is_closed or visit.should_stop() or not len(rest.free):
                return Relaxed(rest, removal, removal, start)
            if len(rest.free) > WORTH_REBUILDING * len(free):
                return Relaxed(rest, removal, self._scores(rest, removal), start)

    def _flow(
        self, rest: Remainder, volumes: FloatArray, head_start: float, visit: Visit
    ) -> Multicommodity:
        known, ties, free = self.known, rest.ties, rest.free
        loads = rest.loads.copy()
        loads[rest.group[free]] = known.sizes[free]
        # A net that has one free node and no other would only lengthen the search.
        is_needed = (np.bincount(ties.pins, minlength=len(loads)) > 1) | (loads[:, 0] > 0)
        number, is_pin = np.cumsum(is_needed) - 1, is_needed[ties.pins]
        owners = np.append(ties.net_of_pin[is_pin], np.arange(len(free)))
        pins = number[np.append(ties.pins[is_pin], rest.group[free])]
        nets, sizes, limits = (
            Nets.of_pins(owners, pins, ties.weights),
            loads[is_needed].T,
            known.most.max(axis=0),
        )
        binds = limits < sizes.sum(axis=1)
        apart = known.rules.apart[(rest.place[known.rules.apart] != REMOVED).all(axis=1)]
        anchors = rest.anchors[loads[rest.anchors, 0] > 0]
        rivals = number[np.concatenate([rest.group[apart], pairs_among(anchors)])]
        capacities, lanes = Capacities(sizes[binds], limits[binds]), 1 if visit.depth else 2
        visit.spend(800 + len(pins) / 5)
        kind = PooledFlow if suits_a_pool(nets.weights, gap_of(rest, visit)) else Multicommodity
        return kind(nets, nets.weights, capacities, rivals, visit.rng, volumes, head_start, lanes)

    def _scores(self, rest: Remainder, removal: FloatArray) -> FloatArray:
        """For a node or a group: many free neighbours, and far from every part that is begun."""
        from scipy.sparse import csr_array
        from scipy.sparse.csgraph import dijkstra

        ties, count = rest.ties, len(rest.loads)
        pins, own = incidence(ties, count), rest.group[rest.free]
        degrees = pins.T @ ties.weights
        degrees[rest.anchors] = 0
        degrees[own] = pins @ degrees - ties.weights * (pins @ (degrees > 0) - 1)
        scores = degrees[rest.group]
        anchors = rest.anchors[rest.loads[rest.anchors, 0] > 0]
        if len(anchors):
            ends = np.array([ties.pins, own[ties.net_of_pin]], dtype=np.int32)
            halves = removal[rest.free][ties.net_of_pin] / 2 + 1e-9
            links = csr_array((halves, tuple(ends)), shape=(count, count))
            distance = dijkstra(links, False, anchors, min_only=True)[rest.group] + removal / 2
            scores *= np.sqrt(_NEAR + np.minimum(distance, 1))
        return np.asarray(scores)


def _improve(flow: Multicommodity, rest: Remainder, visit: Visit) -> NDArray[np.bool_]:
    """Send flow while that promises to close the node. Return the free nodes that have more spare
    capacity than the gap, and so are kept."""
    proof = flow.proof()
    for proof, _ in proofs(flow, visit, lambda: gap_of(rest, visit), is_hasty=False):
        visit.prove(rest.removed + Fraction(proof.bound))
        if _stays(proof, rest, visit).mean() > 1 - WORTH_REBUILDING:
            break
    return _stays(proof, rest, visit)


def _stays(proof: Proof, rest: Remainder, visit: Visit) -> NDArray[np.bool_]:
    return proof.spare >= gap_of(rest, visit) * (1 + 1e-12) - proof.bound
