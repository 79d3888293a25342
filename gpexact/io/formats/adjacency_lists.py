"""Adjacency lists, as METIS, Scotch, GAL and Johnson's files hold them."""

from collections import Counter
from typing import NamedTuple

import numpy as np

from gpexact.graph.intake.listing import Listing
from gpexact.graph.intake.merging import sort_by_key
from gpexact.io.text.numerals import spell
from gpexact.io.text.rows import Positions, Rows
from gpexact.support.arrays import BoolArray, FloatArray, IntArray


def strided_fields(firsts: Positions, counts: Positions, step: int) -> Positions:
    """For each row in turn, `count` fields that lie `step` apart."""
    before = np.cumsum(counts, dtype=np.int32) - counts
    fields = np.repeat(firsts - step * before, counts)
    fields += np.arange(0, step * len(fields), step, dtype=np.int32)
    return fields


def places_among(
    rows: Rows, ids: Positions, neighbours: Positions, *, as_text: bool = False
) -> Positions:
    """The place of each neighbour among nodes that state their own labels."""
    read, noun = (rows.words, "id") if as_text else (rows.counts, "label")
    labels = read(ids)
    places = {label: place for place, label in enumerate(labels)}
    repeat = f"is the {noun} of two nodes; give each its own"
    rows.reject_repeats(ids, [places[label] for label in labels], repeat)
    heads = np.array([places.get(label, -1) for label in read(neighbours)], dtype=np.int32)
    rows.reject(neighbours[heads < 0], f"is not the {noun} of any node; correct it")
    return heads


class AdjacencyLists(NamedTuple):
    """Each edge must stand at both of its ends with one weight. `fields` hold the `heads`."""

    tails: Positions
    heads: Positions
    weights: FloatArray | None
    fields: Positions

    def listing(
        self, rows: Rows, labels: range | list[int], *, may_list_loops_twice: bool = True
    ) -> Listing:
        keys, values = self._sorted(self.tails < self.heads, len(labels))
        mirror_keys, mirror_values = self._sorted(self.tails > self.heads, len(labels))
        same_values = all(np.array_equal(values[name], mirror_values[name]) for name in values)
        if not (same_values and np.array_equal(keys, mirror_keys)):
            self._require_symmetry(rows, labels)
        if len(loops := self._loops(may_list_loops_twice)):
            keys = np.append(keys, self._keys(loops, len(labels)))
            if self.weights is not None:
                values["weight"] = np.append(values["weight"], self.weights[loops])
        tails, heads = np.divmod(keys, max(len(labels), 1))
        return Listing(labels, tails, heads, values, is_undirected=True)

    def _loops(self, may_stand_twice: bool) -> IntArray:
        """Where each loop may stand twice and does, it is one."""
        loops = np.flatnonzero(self.tails == self.heads)
        weights = np.ones(len(loops)) if self.weights is None else self.weights[loops]
        entries = np.column_stack([self.tails[loops], weights])
        order = np.lexsort(entries.T)
        are_paired = np.array_equal(entries[order[::2]], entries[order[1::2]])
        return loops[order[::2]] if may_stand_twice and are_paired else loops

    def _keys(self, chosen: IntArray, size: int) -> IntArray:
        tails, heads = self.tails[chosen], self.heads[chosen]
        keys: IntArray = np.minimum(tails, heads).astype(np.int64)
        keys *= size
        keys += np.maximum(tails, heads)
        return keys

    def _sorted(self, mask: BoolArray, size: int) -> tuple[IntArray, dict[str, FloatArray]]:
        chosen = np.flatnonzero(mask)
        values = {} if self.weights is None else {"weight": self.weights[chosen]}
        return sort_by_key(self._keys(chosen, size), values)

    def _require_symmetry(self, rows: Rows, labels: range | list[int]) -> None:
        """Name an arc without a mirror image. Parallel edges in another order are no fault."""
        weights = np.ones(len(self.tails)) if self.weights is None else self.weights
        arcs = list(zip(self.tails.tolist(), self.heads.tolist(), weights.tolist(), strict=True))
        counts = Counter(arcs)
        lone = [(u, v, w) for u, v, w in counts if counts[u, v, w] > counts[v, u, w]]
        if not lone:
            return
        u, v, weight = min(lone, key=lambda arc: (sorted(arc[:2]), arc[2]))
        tail, head = labels[u], labels[v]
        mirrors = {arc[2] for arc in counts if arc[:2] == (v, u)}
        if others := mirrors - {weight}:
            fault = (
                f"has weight {spell(weight)} at node {tail} but {spell(min(others))} at node "
                f"{head}; give it the same weight at both"
            )
        else:
            how = "less often" if mirrors else "not"
            fault = f"is listed at node {tail} but {how} at node {head}; list it at both"
        line = rows.line_of(self.fields[arcs.index((u, v, weight))])
        raise rows.text.error(line, f"the graph is asymmetric: edge {tail}-{head} {fault}")
