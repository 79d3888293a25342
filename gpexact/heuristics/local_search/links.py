"""What ties one node to each part: its edges and its nets."""

from typing import NamedTuple

import numpy as np

from gpexact.heuristics.local_search.nets import COST, NetState
from gpexact.jit import inlined, leaf
from gpexact.kernels.arcs import Arcs
from gpexact.kernels.pin_counts import PART, WIDE, pins_in, saved_by_joining
from gpexact.support.arrays import BoolArray, FloatArray, FloatMatrix, IntArray

UNPLACED = -1


class Links(NamedTuple):
    """One node's links to the parts `parts[:length[0]]`; the entries of other parts are zero."""

    parts: IntArray
    length: IntArray
    listed: BoolArray
    by_edge: BoolArray
    weight: FloatArray
    quadratic: FloatMatrix


def new_links(rows: int, max_parts: int) -> Links:
    return Links(
        parts=np.zeros(max_parts, dtype=np.int64),
        length=np.zeros(1, dtype=np.int64),
        listed=np.zeros(max_parts, dtype=np.bool_),
        by_edge=np.zeros(max_parts, dtype=np.bool_),
        weight=np.zeros(max_parts),
        quadratic=np.zeros((rows, max_parts)),
    )


@inlined
def list_part(links: Links, part: int) -> None:
    if not links.listed[part]:
        links.listed[part] = True
        links.parts[links.length[0]] = part
        links.length[0] += 1


@inlined
def gather_edges(net: Arcs, parts: IntArray, links: Links, node: int) -> None:
    for index in range(links.length[0]):
        part = links.parts[index]
        links.listed[part] = links.by_edge[part] = False
        links.weight[part] = 0.0
        for row in range(net.first_quadratic, len(net.linear)):
            links.quadratic[row, part] = 0.0
    links.length[0] = 0
    for arc in range(net.indptr[node], net.indptr[node + 1]):
        part = parts[net.indices[arc]]
        if part != UNPLACED:
            list_part(links, part)
            links.by_edge[part] |= net.is_edge[arc]
            links.weight[part] += net.weights[arc]
            for row in range(net.first_quadratic, len(net.linear)):
                links.quadratic[row, part] += net.quadratic[row, arc]


@leaf
def gather_nets(
    nets: NetState | None, parts: IntArray, links: Links, node: int, target: int
) -> None:
    """A wide net counts only for the node's part, the target, and parts that are listed anyway."""
    if nets is None:
        return
    counts, own, has_wide = nets.counts, parts[node], False
    begin, end = counts.nets.first_of_node[node], counts.nets.first_of_node[node + 1]
    for at in range(begin, end):
        each = counts.nets.of_node[at]
        first, met = counts.nets.first[each], counts.met[each]
        has_wide |= met > WIDE
        is_alone = pins_in(counts, each, own) == 1
        for entry in range(first, first + met * (met <= WIDE)):
            if counts.entries[entry, PART] != own or not is_alone:
                _link_by_net(nets, links, each, counts.entries[entry, PART], met - is_alone)
    if not has_wide:
        return
    for part in (own, target):
        if part != UNPLACED:
            list_part(links, part)
    for at in range(begin, end):
        each = counts.nets.of_node[at]
        for index in range(links.length[0] * (counts.met[each] > WIDE)):
            if pins_in(counts, each, links.parts[index]) > (links.parts[index] == own):
                _link_by_net(nets, links, each, links.parts[index], WIDE)


@inlined
def _link_by_net(nets: NetState, links: Links, each: int, part: int, parts_of_others: int) -> None:
    list_part(links, part)
    if nets.rows[each] == COST:
        links.weight[part] += saved_by_joining(nets.counts, each, parts_of_others)
    else:
        links.quadratic[nets.rows[each], part] -= nets.counts.nets.weights[each]
