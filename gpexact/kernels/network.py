"""A graph with its load limits, in the form that the local search and pricing kernels work on."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from gpexact.problems import Problem, SquaredVolume
from gpexact.problems.two_sums import PLAIN, NullModel, Ratio, TwoSums
from gpexact.rules import Load, uncut
from gpexact.support.arrays import (
    BoolArray,
    FloatArray,
    FloatMatrix,
    IntArray,
    adjacency,
    contract,
    totals,
)
from gpexact.support.precision import LOAD_TOLERANCE


class Sums(NamedTuple):
    """A `TwoSums` cost. For a ratio, `second` is each node's perimeter as a part of its own."""

    kind: int
    first: FloatArray
    second: FloatArray
    outer: FloatArray
    """`second` without the edges."""
    factor: float
    first_total: float
    second_total: float


_NO_SUMS = Sums(PLAIN, np.empty(0), np.empty(0), np.empty(0), 0.0, 0.0, 0.0)


class Arcs(NamedTuple):
    """A network in CSR form. Per-load arrays have the load as their first index."""

    indptr: IntArray
    indices: IntArray
    weights: FloatArray
    is_edge: BoolArray
    quadratic: FloatMatrix
    linear: FloatMatrix
    least: FloatArray
    most: FloatArray
    per_node: FloatArray
    """For each load, 1 over a typical node's share: it makes excesses comparable."""
    volumes: FloatArray
    has_volumes: bool
    """Whether there are volumes: a part then also costs the square of its own."""
    repels: bool
    """Whether there are volumes, or negative weights that a part pays for if they lie inside it."""
    sums: Sums = _NO_SUMS
    is_ratio: bool = False
    """Whether the weights count only in a part's perimeter, and cost nothing by themselves."""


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
    volumes: FloatArray
    sums: TwoSums | None = None

    @classmethod
    def of(cls, problem: Problem) -> Self:
        graph, cost = problem.graph, problem.part_cost
        sums = cost if isinstance(cost, TwoSums) else None
        is_edge = np.zeros(graph.m, dtype=np.bool_)
        is_edge[graph.rows_of((problem.rules.connecting_graph or graph).edges)] = True
        network = cls(
            graph.edges,
            sums.weights if isinstance(sums, Ratio) else problem.weights,
            is_edge,
            np.empty((0, graph.m)),
            np.empty((0, graph.n)),
            np.empty(0),
            np.empty(0),
            np.zeros(graph.n) if sums else volumes_of(problem),
            sums,
        )
        for load in problem.rules.loads:
            network = network.with_load(load)
        return network.with_apart(problem.rules.apart)

    @property
    def size(self) -> int:
        return int(self.linear.shape[1])

    @property
    def ratio(self) -> Ratio | None:
        return self.sums if isinstance(self.sums, Ratio) else None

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
            self.volumes,
            self.sums,
        )
        if group is None and not new:
            return extended
        return extended.contracted(np.arange(self.size) if group is None else group)

    def with_window(self, linear: FloatArray, least: float, most: float) -> Self:
        """With one more load that may fall as a part grows. Only the local search allows that."""
        return replace(
            self,
            quadratic=np.vstack([self.quadratic, np.zeros(len(self.pairs))]),
            linear=np.vstack([self.linear, linear]),
            least=np.append(self.least, least),
            most=np.append(self.most, most),
        )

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
            volumes=totals(group, self.volumes, size),
            sums=self.sums and self.sums.contracted(group),
        )

    def reweighted(self, weights: FloatArray, volumes: FloatArray) -> Self:
        """It shares what has been worked out about the arcs."""
        other = replace(self, weights=weights, volumes=volumes)
        vars(other)["arcs"] = self.arcs._replace(weights=weights[self._layout[2]], volumes=volumes)
        return other

    def with_factor(self, factor: float) -> Self:
        """A ratio under another factor."""
        assert self.sums is not None
        other = replace(self, sums=replace(self.sums, factor=factor))
        vars(other)["arcs"] = self.arcs._replace(sums=self.arcs.sums._replace(factor=factor))
        return other

    def swallowed(self, group: IntArray) -> FloatArray:
        """For each group, its share of the disagreement that contracting makes certain.

        That is the negative pairs inside it, and whatever cancels between it and another group.
        """
        size, repulsion = int(group.max()) + 1, np.maximum(-self.weights, 0)
        ends, against = contract(self.pairs, repulsion, group)
        cancelled = np.minimum(against, contract(self.pairs, np.maximum(self.weights, 0), group)[1])
        inner = uncut(self.pairs, group)
        shared = totals(ends.ravel(), np.repeat(cancelled / 2, 2), size)
        return shared + totals(group[self.pairs[inner, 0]], repulsion[inner], size)

    def can_share_a_part(self) -> BoolArray:
        """For each pair, whether the two alone keep the upper limits."""
        loads = self.linear[:, self.pairs].sum(axis=2) + self.quadratic
        return np.asarray((loads <= self.most[:, None]).all(axis=0))

    def keep_the_limits(self, parts: BoolArray) -> BoolArray:
        """For each set of nodes, whether all its loads lie within their limits."""
        loads = parts @ self.linear.T + parts[:, self.pairs].all(axis=2) @ self.quadratic.T
        return np.asarray(((self.least <= loads) & (loads <= self.most)).all(axis=1))

    def node_sizes(self) -> FloatArray:
        """Each node's loads added up, in typical nodes' worth, and never quite 0."""
        return np.asarray(self.arcs.per_node @ self.linear + 1e-9)

    def cost(self, assignment: IntArray) -> float:
        """The cut or the disagreement, less what contracting has swallowed."""
        if ratio := self.ratio:
            whole = replace(ratio, edges=self.pairs, weights=self.weights)
            return float(whole.of_parts(assignment).sum())
        disagrees = uncut(self.pairs, assignment) == (self.weights < 0)
        volumes = np.bincount(assignment, self.volumes)
        parts = self.sums.of_parts(assignment).sum() if self.sums else volumes @ volumes
        return float(np.abs(self.weights[disagrees]).sum() + parts)

    def shares_of_cost(self, assignment: IntArray) -> FloatArray:
        """Each node's: half of each pair that disagrees, and its part's square by its volume."""
        disagrees = uncut(self.pairs, assignment) == (self.weights < 0)
        halves = np.repeat(np.abs(self.weights[disagrees]) / 2, 2)
        squares = self.volumes * np.bincount(assignment, self.volumes)[assignment]
        return np.asarray(totals(self.pairs[disagrees].ravel(), halves, self.size) + squares)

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
        typical = np.abs(self.linear).sum(axis=1) / np.maximum((self.linear != 0).sum(axis=1), 1)
        typical = np.where(typical > 0, typical, np.abs(self.quadratic).max(axis=1, initial=0))
        sums = _NO_SUMS
        if (cost := self.sums) is not None:
            own = totals(indices, self.weights[pair], self.size) if self.ratio else 0.0
            all_nodes = float(cost.first.sum()), float(cost.second.sum())
            sums = Sums(
                cost.kind,
                cost.first,
                cost.second + own,
                cost.second,
                float(cost.factor),
                *all_nodes,
            )
        has_null_model = isinstance(cost, NullModel)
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
            self.volumes,
            has_volumes=bool(self.volumes.any()),
            repels=bool(self.volumes.any() or (self.weights < 0).any() or has_null_model),
            sums=sums,
            is_ratio=self.ratio is not None,
        )


def volumes_of(problem: Problem) -> FloatArray:
    """A part costs the square of its total of these; under a `NullModel`, at least that."""
    if (cost := problem.part_cost) is None:
        return np.zeros(problem.graph.n)
    assert isinstance(cost, SquaredVolume | NullModel), (
        "a method has declared a cost that its kernels do not know"
    )
    return cost.volumes


def _row_totals(groups: IntArray, rows: FloatArray, size: int) -> FloatArray:
    return np.array([totals(groups, row, size) for row in rows]).reshape(len(rows), size)
