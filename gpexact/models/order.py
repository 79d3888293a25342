"""The rows of `Acyclic` in the node-cluster model."""

import numpy as np

from gpexact.models.solvers.linear import LinearModel
from gpexact.rules.acyclic import NoCycle
from gpexact.support.arrays import FloatArray, IntArray


class NumberedInOrder:
    """Parts without names are numbered along the arcs. by[v, k] = 1 when v is in parts 0 to k."""

    def __init__(self, model: LinearModel, rule: NoCycle, y: IntArray) -> None:
        size, count = len(y), y.shape[1] - 1
        nodes, parts = np.divmod(np.arange(size * count), max(count, 1))
        self._by = by = model.add_variables("by", {"v": nodes, "part": parts}).reshape(size, count)
        earlier = np.column_stack([np.full(size, -1), by])[:, :-1]
        columns = np.stack([by, earlier, y[:, :-1]], axis=2).reshape(-1, 3)
        model.add_rows("by", columns, [1, -1, -1], lower=0, upper=0)
        model.add_rows("order", by[rule.arcs].transpose(0, 2, 1).reshape(-1, 2), [1, -1], lower=0)

    def encode(self, part: IntArray, values: FloatArray) -> None:
        values[self._by] = part[:, None] <= np.arange(self._by.shape[1])


class InAnyOrder:
    """leads[p, q] = 1 when an arc leads from part p to part q, whose rank is then higher."""

    def __init__(self, model: LinearModel, rule: NoCycle, y: IntArray) -> None:
        count, self._rule = y.shape[1], rule
        self._pairs = first, second = np.nonzero(~np.eye(count, dtype=np.bool_))
        keys = {"part": first, "other_part": second}
        self._leads = leads = model.add_variables("leads", keys, integer=True)
        self._rank = rank = model.add_variables("rank", {"part": np.arange(count)})
        tails, heads = y[rule.arcs[:, 0]][:, first], y[rule.arcs[:, 1]][:, second]
        columns = np.stack(np.broadcast_arrays(tails, heads, leads), axis=2).reshape(-1, 3)
        model.add_rows("leads", columns, [1, 1, -1], upper=1)
        back = leads[np.lexsort((first, second))]
        model.add_rows("one_way", np.c_[leads, back][first < second], 1, upper=1)
        columns = np.column_stack([rank[first], rank[second], leads])
        model.add_rows("order", columns, [count, -count, count], upper=count - 1)

    def encode(self, part: IntArray, values: FloatArray) -> None:
        order, rank = self._rule.order_of_parts(part), np.zeros(len(self._rank))
        if order is not None:
            rank[order] = np.arange(len(order))
        values[self._rank] = rank / len(rank)
        values[self._leads] = rank[self._pairs[0]] < rank[self._pairs[1]]
