"""A graph with its loads and its part model, as the local search and pricing work on it."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from gpexact.graph.nets import Nets
from gpexact.kernels.arcs import NO_MODEL, Arcs, CompiledModel
from gpexact.kernels.own_terms import OwnTerms
from gpexact.problems import CostOfSums, PartModel, PartSum, Problem, SquaredVolume
from gpexact.problems.own_cost import CostOfFunction
from gpexact.problems.part_cost import CompiledCost
from gpexact.problems.two_sums import NullModel
from gpexact.rules import Load, Rules, uncut
from gpexact.support.arrays import (
    BoolArray,
    FloatArray,
    IntArray,
    adjacency,
    contract,
    totals,
)
from gpexact.support.precision import LOAD_TOLERANCE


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
    model: PartModel
    """Its pairs are the network's."""
    most_of_parts: float
    """No partition's parts cost more by the stated model."""
    own: OwnTerms | None = None
    """What only a judge knows of a part. It is no part of the `arcs`."""
    nets: Nets | None = None
    """Nor are these. Contracting may leave some with two nodes."""

    @classmethod
    def of(cls, problem: Problem) -> Self:
        graph, cost = problem.graph, problem.part_cost
        # Any other cost is left out, which only relaxes the problem.
        cost = cost if isinstance(cost, CompiledCost | CostOfFunction) else None
        model = cost.model if isinstance(cost, CompiledCost) else PartModel()
        if isinstance(cost, CostOfSums):
            # Python finds the faults of a user's model, where compiled code checks no index.
            cost.of_parts(np.zeros(graph.n, dtype=np.int64))
        is_edge = np.zeros(graph.m, dtype=np.bool_)
        is_edge[graph.rows_of((problem.rules.connecting_graph or graph).edges)] = True
        network = cls(
            graph.edges,
            problem.weights,
            is_edge,
            np.empty((0, graph.m)),
            np.empty((0, graph.n)),
            np.empty(0),
            np.empty(0),
            replace(model, sums=(), pairs=graph.edges, volumes=model.volumes_of(graph.n)),
            cost.most if cost else 0.0,
            OwnTerms.of(problem),
            problem.nets,
        )._with_sums(model)
        for load in problem.rules.loads:
            network = network.with_load(load)
        return network.with_apart(problem.rules.apart)

    @property
    def size(self) -> int:
        return int(self.linear.shape[1])

    @property
    def volumes(self) -> FloatArray:
        return self.model.volumes

    @property
    def couplings(self) -> FloatArray:
        """How heuristics weigh the pairs: by their weights, or without any by the model's terms."""
        if self.weights.any():
            return self.weights
        return sum((np.abs(a.leaving - a.inside / 2) for a in self.model.sums), self.weights)

    def needs_connecting(self, rules: Rules) -> bool:
        """Under a formula, splitting a part into its components can cost something."""
        return rules.needs_connecting or (rules.connected and self.has_opaque_cost)

    @property
    def has_opaque_cost(self) -> bool:
        """Whether a formula or a function says what a part costs."""
        return self.model.formula is not None or bool(self.own and self.own.has_cost)

    def capped(self, cap: float) -> Self:
        """With no part's cost by a function above this, so that some cost bounds all partitions."""
        if not (self.own and self.own.has_cost):
            return self
        most = min(self.most_of_parts, cap * self.size)
        return replace(self, own=replace(self.own, cap=cap), most_of_parts=most)

    def __getstate__(self) -> dict[str, Any]:
        """The addresses in `arcs` mean nothing in another process."""
        return {name: value for name, value in vars(self).items() if name != "arcs"}

    def _with_pairs(self, pairs: IntArray) -> Self:
        """With further pairs, in which every term is 0."""

        if not len(pairs):
            return self

        def padded(terms: Any) -> Any:
            zeros = np.zeros((*terms.shape[:-1], len(pairs)), dtype=terms.dtype)
            return np.concatenate([terms, zeros], axis=-1)

        all_pairs = np.concatenate([self.pairs, pairs])
        sums = [PartSum(a.nodes, padded(a.inside), padded(a.leaving)) for a in self.model.sums]
        return replace(
            self,
            pairs=all_pairs,
            weights=padded(self.weights),
            is_edge=padded(self.is_edge),
            quadratic=padded(self.quadratic),
            model=replace(self.model, sums=sums, pairs=all_pairs),
        )

    def with_edges(self, pairs: IntArray) -> Self:
        """With further edges that weigh nothing. Contracting merges those that it had already."""
        is_edge = np.append(self.is_edge, np.ones(len(pairs), dtype=np.bool_))
        return replace(self._with_pairs(pairs), is_edge=is_edge)

    def with_nodes(self, count: int, edges: IntArray) -> Self:
        """With further nodes and further edges, in which every term is 0, and without nets."""
        longer, more = self.with_edges(edges), (0, count)
        sums = [PartSum(np.pad(a.nodes, more), a.inside, a.leaving) for a in longer.model.sums]
        return replace(
            longer,
            linear=np.pad(self.linear, ((0, 0), more)),
            model=replace(longer.model, sums=sums, volumes=np.pad(self.volumes, more)),
            nets=None,
        )

    def _with_sums(self, model: PartModel) -> Self:
        pairs = np.asarray(model.pairs, dtype=np.int64).reshape(-1, 2)
        sums = [PartSum(*each.in_full(self.size, len(pairs))) for each in model.sums]
        if np.array_equal(pairs, self.pairs):
            return replace(self, model=replace(self.model, sums=sums))
        extended, before = self._with_pairs(pairs), (len(self.pairs), 0)
        sums = [PartSum(a.nodes, np.pad(a.inside, before), np.pad(a.leaving, before)) for a in sums]
        extended = replace(extended, model=replace(extended.model, sums=sums))
        return extended.contracted(np.arange(self.size)) if len(pairs) else extended

    def with_load(self, load: Load, group: IntArray | None = None) -> Self:
        """With one more load, and then contracted to the groups if any are given."""
        heaviest = (load.linear.sum() + np.maximum(load.quadratic, 0).sum()) * (1 + LOAD_TOLERANCE)
        extended = self._with_pairs(load.pairs)._with_row(
            load.linear,
            np.concatenate([np.zeros(len(self.pairs)), load.quadratic]),
            load.least,
            min(load.most, heaviest),
        )
        if group is None and not len(load.pairs):
            return extended
        return extended.contracted(np.arange(self.size) if group is None else group)

    def with_window(self, linear: FloatArray, least: float, most: float) -> Self:
        """With one more load that may fall as a part grows. Not every kernel allows that."""
        return self._with_row(linear, np.zeros(len(self.pairs)), least, most)

    def _with_row(
        self, linear: FloatArray, quadratic: FloatArray, least: float, most: float
    ) -> Self:
        return replace(
            self,
            quadratic=np.vstack([self.quadratic, quadratic]),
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
        """One node for each group. Its sums keep the terms of the pairs inside it."""
        size = int(group.max()) + 1
        ends = np.sort(group[self.pairs], axis=1)
        inner = ends[:, 0] == ends[:, 1]
        keys, slot = np.unique(ends[~inner, 0] * size + ends[~inner, 1], return_inverse=True)
        pairs = np.column_stack(np.divmod(keys, size))

        def merged(each: PartSum) -> PartSum:
            nodes, inside, leaving = each.in_full(self.size, len(ends))
            of_groups = totals(group, nodes, size) + totals(ends[inner, 0], inside[inner], size)
            return PartSum(
                of_groups, *(totals(slot, a[~inner], len(keys)) for a in (inside, leaving))
            )

        sums, volumes = list(map(merged, self.model.sums)), totals(group, self.volumes, size)
        return replace(
            self,
            pairs=pairs,
            weights=totals(slot, self.weights[~inner], len(keys)),
            is_edge=np.bincount(slot[self.is_edge[~inner]], minlength=len(keys)) > 0,
            quadratic=_row_totals(slot, self.quadratic[:, ~inner], len(keys)),
            linear=_row_totals(group, self.linear, size)
            + _row_totals(ends[inner, 0], self.quadratic[:, inner], size),
            model=replace(self.model, sums=sums, pairs=pairs, volumes=volumes),
            own=self.own and self.own.contracted(group),
            nets=(self.nets and self.nets.contracted(group)) or None,
        )

    def reweighted(self, weights: FloatArray, volumes: FloatArray, scale: float = 1.0) -> Self:
        """With `scale` times the formula. It shares what has been worked out about the arcs."""
        model = replace(self.model, volumes=volumes, factor=self.model.factor * scale)
        own = self.own and self.own.scaled(scale)
        other, arcs = replace(self, weights=weights, model=model, own=own), self.arcs
        vars(other)["arcs"] = arcs._replace(
            weights=weights[self._layout[2]],
            volumes=volumes,
            model=arcs.model._replace(factor=float(model.factor)),
        )
        return other

    def sunk_costs(self, group: IntArray) -> FloatArray:
        """For each group, its share of the disagreement that contracting makes certain.

        That is the negative pairs inside it, and whatever cancels between it and another group.
        """
        size, negative = int(group.max()) + 1, np.maximum(-self.weights, 0)
        ends, against = contract(self.pairs, negative, group)
        cancelled = np.minimum(against, contract(self.pairs, np.maximum(self.weights, 0), group)[1])
        inner = uncut(self.pairs, group)
        shared = totals(ends.ravel(), np.repeat(cancelled / 2, 2), size)
        return shared + totals(group[self.pairs[inner, 0]], negative[inner], size)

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
        is_load = (self.linear >= 0).all(axis=1)
        return np.asarray((is_load * self.arcs.per_node) @ self.linear + 1e-9)

    def cost(self, assignment: IntArray) -> float:
        """That of the edges, the nets and the parts, less what contracting has made certain."""
        disagrees = uncut(self.pairs, assignment) == (self.weights < 0)
        cost = np.abs(self.weights[disagrees]).sum() + self.model.of_parts(assignment).sum()
        return float(cost + (self.nets.terms(assignment).sum() if self.nets else 0))

    def shares_of_cost(self, assignment: IntArray) -> FloatArray:
        """Each node's: equal ones of each pair and net that is paid, and of its part by volume."""
        disagrees = uncut(self.pairs, assignment) == (self.weights < 0)
        halves = np.repeat(np.abs(self.weights[disagrees]) / 2, 2)
        sizes = np.ones(self.size) if self.model.formula else self.volumes
        per_size = self.model.of_parts(assignment) / (np.bincount(assignment, sizes) + 1e-300)
        of_edges = totals(self.pairs[disagrees].ravel(), halves, self.size)
        if nets := self.nets:
            paid = nets.weighing(nets.weights * nets.times_paid(assignment) / nets.sizes)
            of_edges = of_edges + paid.degrees(self.size)
        return np.asarray(of_edges + sizes * per_size[assignment])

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
        model, quadratic, linear = NO_MODEL, self.quadratic[:, pair], self.linear
        if self.model.formula:
            nodes, inside, leaving = map(np.array, zip(*self.model.sums, strict=True))
            inside, leaving = inside[:, pair], leaving[:, pair]
            of_arcs = np.stack([leaving, inside / 2], axis=2).reshape(len(nodes), 2 * len(pair))
            model = _compiled(self.model, np.hstack([nodes, of_arcs]))
            quadratic = np.vstack([quadratic, inside - 2 * leaving])
            linear = np.vstack([linear, nodes + _row_totals(indices, leaving, self.size)])
        # A ratio pays for its perimeter, and its parts grow best as those of a plain cut do.
        is_inner = bool(model.formula) and not model.ratio_power
        return Arcs(
            indptr,
            indices,
            self.weights[pair],
            self.is_edge[pair],
            np.ascontiguousarray(quadratic),
            np.ascontiguousarray(linear),
            self.least,
            self.most,
            1 / np.where(typical > 0, typical, 1),
            self.volumes,
            has_volumes=bool(self.volumes.any()),
            has_inner_costs=bool(self.volumes.any() or (self.weights < 0).any() or is_inner),
            model=model,
            has_formula=bool(model.formula),
            first_quadratic=int(np.append(quadratic.any(axis=1), True).argmax()),
        )


def _compiled(model: PartModel, terms: FloatArray) -> CompiledModel:
    from gpexact.jit.callbacks import address_of

    assert model.formula is not None
    return CompiledModel(
        np.ascontiguousarray(terms),
        np.array(model.constants, dtype=np.float64),
        float(model.factor),
        address_of(model.formula, 2),
        address_of(model.floor, 3) if model.floor else 0,
        model.ratio_power,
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
