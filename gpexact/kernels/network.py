"""A graph with its load limits, in the form that the local search and pricing kernels work on."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from gpexact.problems import Problem
from gpexact.rules import Load
from gpexact.support.arrays import BoolArray, FloatArray, IntArray, adjacency, totals
from gpexact.support.precision import LOAD_TOLERANCE


class Arcs(NamedTuple):
    """A network in CSR form. Per-load arrays have the load as their first index."""

    indptr: IntArray
    indices: IntArray
    weights: FloatArray
    is_edge: BoolArray
    quadratic: FloatArray
    linear: FloatArray
    least: FloatArray
    most: FloatArray
    per_node: FloatArray
    """For each load, 1 over a typical node's share: it makes excesses comparable."""


@dataclass(frozen=True, eq=False)
class Network:
    """Nodes that may stand for groups, and every pair that has a weight or a quadratic term.

    Pairs that must be apart are one more load, with a limit of 0, so kernels need only loads.
    """

    pairs: IntArray
    weights: FloatArray
    is_edge: BoolArray
    quadratic: FloatArray
    linear: FloatArray
    least: FloatArray
    most: FloatArray

    @classmethod
    def of(cls, problem: Problem) -> Self:
        graph = problem.graph
        network = cls(
            graph.edges,
            problem.weights,
            np.ones(graph.m, dtype=np.bool_),
            np.empty((0, graph.m)),
            np.empty((0, graph.n)),
            np.empty(0),
            np.empty(0),
        )
        for load in problem.rules.loads:
            network = network.with_load(load)
        return network.with_apart(problem.rules.apart)

    @property
    def size(self) -> int:
        return int(self.linear.shape[1])

    def with_load(self, load: Load, group: IntArray | None = None) -> Self:
        """With one more load, and then contracted to the groups if any are given."""
        old, new = len(self.pairs), len(load.pairs)
        quadratic = np.zeros((len(self.most) + 1, old + new))
        quadratic[:-1, :old], quadratic[-1, old:] = self.quadratic, load.quadratic
        heaviest = (load.linear.sum() + np.maximum(load.quadratic, 0).sum()) * (1 + LOAD_TOLERANCE)
        extended = type(self)(
            np.concatenate([self.pairs, load.pairs]),
            np.concatenate([self.weights, np.zeros(new)]),
            np.concatenate([self.is_edge, np.zeros(new, dtype=np.bool_)]),
            quadratic,
            np.vstack([self.linear, load.linear]),
            np.append(self.least, load.least),
            np.append(self.most, min(load.most, heaviest)),
        )
        if group is None and not new:
            return extended
        return extended.contracted(np.arange(self.size) if group is None else group)

    def with_apart(self, pairs: IntArray, group: IntArray | None = None) -> Self:
        if not len(pairs):
            return self if group is None else self.contracted(group)
        return self.with_load(
            Load("apart", np.zeros(self.size), 0, 0, pairs, np.ones(len(pairs))), group
        )

    def contracted(self, group: IntArray) -> Self:
        """One node for each group. Loads keep the terms of the pairs that a group swallows."""
        size = int(group.max()) + 1
        ends = np.sort(group[self.pairs], axis=1)
        inner = ends[:, 0] == ends[:, 1]
        keys, slot = np.unique(ends[~inner, 0] * size + ends[~inner, 1], return_inverse=True)
        return replace(
            self,
            pairs=np.column_stack(np.divmod(keys, size)),
            weights=totals(slot, self.weights[~inner], len(keys)),
            is_edge=np.bincount(slot[self.is_edge[~inner]], minlength=len(keys)) > 0,
            quadratic=_row_totals(slot, self.quadratic[:, ~inner], len(keys)),
            linear=_row_totals(group, self.linear, size)
            + _row_totals(ends[inner, 0], self.quadratic[:, inner], size),
        )

    def reweighted(self, weights: FloatArray) -> Self:
        """It shares what has been worked out about the arcs."""
        other = replace(self, weights=weights)
        vars(other)["arcs"] = self.arcs._replace(weights=weights[self._layout[2]])
        return other

    def can_share_a_part(self) -> BoolArray:
        """For each pair, whether the two alone keep the upper limits."""
        loads = self.linear[:, self.pairs].sum(axis=2) + self.quadratic
        return np.asarray((loads <= self.most[:, None]).all(axis=0))

    def node_sizes(self) -> FloatArray:
        """Each node's loads added up, in typical nodes' worth, and never quite 0."""
        return np.asarray(self.arcs.per_node @ self.linear + 1e-9)

    def cut(self, assignment: IntArray) -> float:
        first, second = assignment[self.pairs].T
        return float(self.weights[first != second].sum())

    @cached_property
    def _layout(self) -> tuple[IntArray, IntArray, IntArray]:
        """CSR form, and the pair of each arc."""
        indptr, indices, numbers = adjacency(
            self.size, self.pairs, np.arange(float(len(self.pairs)))
        )
        return indptr, indices, numbers.astype(np.int64)

    @cached_property
    def arcs(self) -> Arcs:
        indptr, indices, pair = self._layout
        typical = self.linear.sum(axis=1) / np.maximum(np.count_nonzero(self.linear, axis=1), 1)
        typical = np.where(typical > 0, typical, np.abs(self.quadratic).max(axis=1, initial=0))
        return Arcs(
            indptr,
            indices,
            self.weights[pair],
            self.is_edge[pair],
            np.ascontiguousarray(self.quadratic[:, pair]),
            np.ascontiguousarray(self.linear),
            self.least,
            self.most,
            1 / np.where(typical > 0, typical, 1),
        )


def _row_totals(groups: IntArray, rows: FloatArray, size: int) -> FloatArray:
    return np.array([totals(groups, row, size) for row in rows]).reshape(len(rows), size)
