"""The node-cluster formulation: y[v, k] = 1 when node v is in part k."""

import itertools
import math
from collections.abc import Sequence

import numpy as np

from gpexact.kernels.network import volumes_of
from gpexact.models.base import CompactModel
from gpexact.models.connectivity import add_connectivity, spanning_flow
from gpexact.models.limits import FitSum
from gpexact.models.linear_rules import RowsOfParts, linear_rules
from gpexact.models.nets import NetRows
from gpexact.models.order import InAnyOrder, NumberedInOrder
from gpexact.models.solvers.linear import LinearModel
from gpexact.problems import Problem
from gpexact.reductions.condensation import counts_of_parts
from gpexact.rules import Load, split_into_components, uncut
from gpexact.rules.acyclic import no_cycle_in
from gpexact.rules.of_nets import NetsBetween, NetTraffic
from gpexact.rules.of_parts import LinearRows
from gpexact.rules.sums import Between, Window
from gpexact.rules.terminals import LimitsOfNodes
from gpexact.support.arrays import FloatArray, IntArray, contract, renumber, totals
from gpexact.support.precision import EPSILON

# Ordering rows are dense, and the first few nodes already tell most parts apart.
_ORDERED_NODES = 40


class NodeClusterModel(CompactModel):
    """Parts are numbered by their first node, in order of falling weighted degree, or by the arcs.

    With `group`, the model is for branch and cut alone. The nodes of a group share a row of `y`,
    and the search sees to `Connected` and to the symmetry of the parts.
    """

    def __init__(
        self,
        problem: Problem,
        limits: Sequence[Load],
        fit_sum: FitSum,
        group: IntArray | None = None,
    ) -> None:
        self.problem, self._real, self.model = problem, problem, LinearModel()
        graph, rules = problem.graph, problem.rules
        self._slots = self._slot_count()
        degrees = totals(graph.edges.ravel(), np.repeat(np.abs(problem.weights), 2), graph.n)
        degrees += problem.nets.degrees(graph.n) if problem.nets else 0
        self._order = np.argsort(-degrees, kind="stable")
        self._products: list[tuple[IntArray, IntArray]] = []
        self._crossings: list[tuple[IntArray, IntArray]] = []
        self._used: IntArray = np.empty(0, dtype=np.int64)

        firsts = np.arange(graph.n) if group is None else np.unique(group, return_index=True)[1]
        self.y = self._add_per_part("y", {"v": firsts}, integer=True)
        self._y = self.y if group is None else self.y[group]
        self.model.add_rows("one_part", self.y, 1, lower=1, upper=1)
        no_cycle = no_cycle_in(rules)
        self._follows_arcs = bool(no_cycle) and self._may_be_numbered_freely()
        ordered = NumberedInOrder if self._follows_arcs else InAnyOrder
        self._order_of_parts = ordered(self.model, no_cycle, self._y) if no_cycle else None
        if group is None:
            self._add_cut_pairs()
            if not self._follows_arcs:
                self._add_ordering()
        else:
            self._add_disagreements(group, firsts)
        self._net_rows = NetRows(self.model, self._y)
        if problem.nets:
            self._net_rows.add_cost(problem.nets)
        self._add_used_parts()
        for number, load in enumerate(limits, start=1):
            self._add_load_limit(load, "" if number == 1 else str(number))
        together = self._by_part(rules.together[~uncut(rules.together, self._y[:, 0])])
        self.model.add_rows("together", together, [1, -1], lower=0, upper=0)
        self.model.add_rows("apart", self._by_part(rules.apart), 1, upper=1)
        for rule in rules.others:
            if isinstance(rule, Window):
                self._add_window(rule, fit_sum)
            elif isinstance(rule, Between):
                self._add_between(rule, fit_sum)
            elif isinstance(rule, NetTraffic):
                self._net_rows.add_traffic(rule, fit_sum)
            elif isinstance(rule, NetsBetween):
                self._net_rows.add_between(rule, fit_sum)
        linear = linear_rules(rules)
        self._rows_of_parts = linear and RowsOfParts(self.model, linear, self._y, self._used)
        if rules.needs_connecting and group is None:
            self._add_roots()

    def _may_be_numbered_freely(self) -> bool:
        return not any(rule.needs_one_numbering for rule in self.problem.rules.others)

    def _slot_count(self) -> int:
        return part_slots(self.problem)

    def _add_per_part(self, name: str, keys: dict[str, IntArray], *, integer: bool) -> IntArray:
        count = len(next(iter(keys.values())))
        keys = {index: np.repeat(values, self._slots) for index, values in keys.items()}
        keys["part"] = np.tile(np.arange(self._slots), count)
        return self.model.add_variables(name, keys, integer=integer).reshape(count, self._slots)

    def _by_part(self, pairs: IntArray) -> IntArray:
        """The columns y[u, k] and y[v, k], for each pair and then each part."""
        return self._y[pairs].transpose(0, 2, 1).reshape(-1, 2)

    def _costs_of_pairs(self) -> tuple[IntArray, FloatArray, IntArray]:
        """The edges; and under modularity all pairs, which each gain by being apart. Last comes
        each edge's place among them."""
        graph, volumes = self.problem.graph, volumes_of(self.problem)
        pairs, costs, edges = graph.edges, self.problem.weights, np.arange(graph.m)
        if volumes.any():
            pairs = np.column_stack(np.triu_indices(graph.n, 1))
            edges = np.searchsorted(pairs @ [graph.n, 1], graph.edges @ [graph.n, 1])
            costs = totals(edges, costs, len(pairs)) - 2 * volumes[pairs].prod(axis=1)
        return pairs, costs, edges

    def _add_cut_pairs(self) -> None:
        pairs, costs, edges = self._costs_of_pairs()
        self._pairs = pairs
        self._x = self.model.add_variables("x", {"u": pairs[:, 0], "v": pairs[:, 1]}, cost=costs)
        self.cut = self._x[edges]
        columns = np.column_stack([np.repeat(self._x, self._slots), self._by_part(pairs)])
        self.model.add_rows("cut", columns, [1, -1, 1], lower=0)
        # With two parts the mirrored rows repeat the others.
        if self._slots > 2:
            self.model.add_rows("cut_mirrored", columns, [1, 1, -1], lower=0)
        # A pair that gains by being cut must not claim to be so.
        gains = np.repeat(costs < 0, self._slots)
        self.model.add_rows("uncut", columns[gains], 1, upper=2)

    def _add_disagreements(self, group: IntArray, firsts: IntArray) -> None:
        """leaves[u, v, k] = 1 when u is in part k and v is not.

        Their sum is Călinescu, Karloff and Rabani's distance, the tightest for a single edge.
        """
        listed, costs, _ = self._costs_of_pairs()
        pairs, weights = contract(listed, costs, group)
        attracting, repelling = firsts[pairs[weights > 0]], firsts[pairs[weights < 0]]
        keys = {"u": attracting[:, 0], "v": attracting[:, 1]}
        leaves = self._add_per_part("leaves", keys, integer=False)
        self.model.cost[leaves] = weights[weights > 0, None]
        columns = np.column_stack([leaves.ravel(), self._by_part(attracting)])
        self.model.add_rows("leaves", columns, [1, -1, 1], lower=0)
        keys = {"u": repelling[:, 0], "v": repelling[:, 1]}
        stays = self._add_per_part("stays", keys, integer=False)
        self.model.cost[stays] = -weights[weights < 0, None]
        columns = np.column_stack([stays.ravel(), self._by_part(repelling)])
        self.model.add_rows("stays", columns, [1, -1, -1], lower=-1)
        self.model.offset = float(weights[weights < 0].sum())
        if self.problem.part_cost:
            # The search makes sums of weights exact, which products of volumes are not.
            size = np.abs(self.problem.weights).sum() + volumes_of(self.problem).sum() ** 2
            self.model.offset -= 2 * EPSILON * (len(listed) + 2) * size

    def _add_ordering(self) -> None:
        """A node may be in part k only if an earlier node is in part k - 1."""
        y = self._y[self._order]
        self.model.upper[y[np.triu_indices(len(y), 1, self._slots)]] = 0
        first = y[:_ORDERED_NODES]
        rank, part = np.nonzero(np.tri(len(first), self._slots, dtype=np.bool_)[:, 2:])
        earlier = np.where(np.arange(len(first)) < rank[:, None], first[:, part + 1].T, -1)
        columns = np.column_stack([first[rank, part + 2], earlier])
        self.model.add_rows("ordering", columns, np.r_[1, -np.ones(len(first))], upper=0)

    def _add_used_parts(self) -> None:
        model, rules = self.model, self.problem.rules
        self._used = model.add_variables("used", {"part": np.arange(self._slots)})
        model.lower[self._used[: rules.min_parts]] = 1
        required = self._y.T[: rules.min_parts]
        model.add_rows("not_empty", required, 1, lower=1)
        if rules.min_parts > self._slots:
            model.add_rows("part_count", self._used[None], 1, lower=rules.min_parts)
        if rules.has_lower_limits or any(isinstance(a, Window | LinearRows) for a in rules.others):
            self._add_use_rows(rules.min_parts)

    def _add_use_rows(self, first: int) -> None:
        """From this part on, one that holds a node is used."""
        y, used = np.broadcast_arrays(self._y, self._used)
        columns = np.stack([y, used], axis=2)[:, first:].reshape(-1, 2)
        self.model.add_rows("used", columns, [1, -1], upper=0)

    def _add_window(self, window: Window, fit_sum: FitSum) -> None:
        for sign, limit in ((1, window.upper), (-1, -window.lower)):
            if math.isfinite(limit):
                terms, (limit,) = fit_sum(sign * window.linear, np.array([limit]))
                self.model.add_rows(
                    "window", np.c_[self._y.T, self._used], [*terms, -limit], upper=0
                )

    def _add_between(self, rule: Between, fit_sum: FitSum) -> None:
        """z = 1 when an edge has one end in part p and the other in part q."""
        terms, limit = fit_sum(rule.weights, np.array([rule.limit]))
        edges, terms = self.problem.graph.edges[terms != 0], terms[terms != 0]
        parts = np.column_stack(np.triu_indices(self._slots, 1))
        edge, pair = np.divmod(np.arange(len(edges) * len(parts)), max(len(parts), 1))
        keys = {"u": edges[edge, 0], "v": edges[edge, 1]}
        z = self.model.add_variables(
            "z", keys | {"part": parts[pair, 0], "other_part": parts[pair, 1]}
        )
        # Between a part and all others, an edge lies just as far as one of its ends is in the part.
        of_part = np.argsort(parts.ravel(), kind="stable").reshape(self._slots, -1) // 2
        touching = z.reshape(len(edges), len(parts))[:, of_part].reshape(
            len(edges) * self._slots, self._slots - 1
        )
        rows, ones = np.column_stack([touching, self._by_part(edges)]), [1] * (self._slots - 1)
        for signs in ([-1, 1], [1, -1]):
            self.model.add_rows("z_at_least", rows, ones + signs, lower=0)
        self.model.add_rows("z_at_most", rows, [*ones, -1, -1], upper=0)
        self.model.add_rows("between", z.reshape(len(edges), len(parts)).T, terms, upper=limit)
        # y[u, p], y[u, q], y[v, p] and y[v, q].
        y = self._y[edges[edge][:, :, None], parts[pair][:, None, :]].reshape(-1, 4)
        self._crossings.append((z, y))

    def _add_load_limit(self, load: Load, suffix: str) -> None:
        columns = self._y.T
        if len(load.pairs):
            columns = np.hstack([columns, self._add_products(load, f"p{suffix}").T])
        coefficients = np.concatenate([load.linear, load.quadratic])
        if math.isfinite(load.upper):
            self.model.add_rows(f"load{suffix}", columns, coefficients, upper=load.upper)
        if math.isfinite(load.lower):
            columns = np.column_stack([columns, self._used])
            self.model.add_rows(f"min_load{suffix}", columns, [*coefficients, -load.lower], lower=0)

    def _add_products(self, load: Load, name: str) -> IntArray:
        """Fortet's variables for y[u, k] * y[v, k], on the side that the limit presses against."""
        keys = {"u": load.pairs[:, 0], "v": load.pairs[:, 1]}
        products = self._add_per_part(name, keys, integer=False)
        columns = np.column_stack([products.ravel(), self._by_part(load.pairs)])
        rebate = np.repeat(load.quadratic < 0, self._slots)
        each_factor = np.concatenate([columns[rebate][:, [0, 1]], columns[rebate][:, [0, 2]]])
        self.model.add_rows(f"{name}_at_most", each_factor, [1, -1], upper=0)
        self.model.add_rows(f"{name}_at_least", columns[~rebate], [1, -1, -1], lower=-1)
        self._products.append((columns[:, 0], columns[:, 1:]))
        return products

    def _add_roots(self) -> None:
        model, graph = self.model, self.problem.graph
        self._roots = roots = self._add_per_part("root", {"v": np.arange(graph.n)}, integer=True)
        inside = np.column_stack([roots.ravel(), self._y.ravel()])
        model.add_rows("root_in_part", inside, [1, -1], upper=0)
        model.add_rows("one_root", roots.T, 1, upper=1)
        self._linked = self.problem.rules.connecting_graph or graph
        cut = self.cut[graph.rows_of(self._linked.edges)]
        self._flow = add_connectivity(model, self._linked, cut, roots)

    def encode(self, assignment: IntArray) -> FloatArray:
        graph, part = self._real.graph, self._slot_of(assignment)
        values = np.zeros(self.model.column_count)
        values[self._y[np.arange(graph.n), part]] = 1
        values[self._x] = ~uncut(self._pairs, part)
        values[self._used] = np.isin(np.arange(len(self._used)), part)
        self._net_rows.encode(values)
        if self._rows_of_parts:
            self._rows_of_parts.encode(part, values)
        if self._order_of_parts:
            self._order_of_parts.encode(part, values)
        for crossings, y in self._crossings:
            values[crossings] = (values[y] * values[y[:, ::-1]]).max(axis=1, initial=0)
        for products, factors in self._products:
            values[products] = values[factors].prod(axis=1)
        if self._real.rules.needs_connecting:
            own = self._roots[np.arange(graph.n), part]
            able = np.flatnonzero(self.model.upper[own])
            roots = able[np.unique(part[able], return_index=True)[1]]
            values[own[roots]] = 1
            values[self._flow] = spanning_flow(self._linked, part, roots)
        return values

    def _slot_of(self, assignment: IntArray) -> IntArray:
        if self._follows_arcs:
            return self._merged_in_order(self.problem.numbered(assignment))
        part = np.empty_like(assignment)
        part[self._order] = renumber(self._merged_to_fit(renumber(assignment))[self._order])
        return part

    def _merged_in_order(self, part: IntArray) -> IntArray:
        """Merge parts that follow each other until each has a slot. Only a start rests on this."""
        for later in range(int(part.max()), 0, -1):
            merged = part - (part >= later)
            if part.max() >= self._slots and not self.problem.violations(merged):
                part = merged
        return np.minimum(part, self._slots - 1)

    def _merged_to_fit(self, assignment: IntArray) -> IntArray:
        """Merge parts until each has a slot, which `part_slots` shows to be possible."""
        rules, count = self.problem.rules, int(assignment.max()) + 1
        for kept, absorbed in itertools.combinations(range(count), 2):
            if count <= self._slots:
                break
            if kept in assignment and absorbed in assignment:
                merged = np.where(assignment == absorbed, kept, assignment)
                fits = all(load.of_parts(merged)[kept] <= load.most for load in rules.loads)
                if fits and not uncut(rules.apart, merged).any():
                    assignment, count = merged, count - 1
        return assignment

    def _deciding_columns(self) -> IntArray:
        return self._y.ravel()

    def decode(self, values: FloatArray) -> IntArray:
        assignment = np.asarray(np.argmax(values[self._y], axis=1))
        rules = self.problem.rules
        if rules.connected and rules.splittable:
            return split_into_components(self.problem.graph, assignment)
        return assignment

    def forbid_part(self, nodes: IntArray) -> None:
        self.model.add_rows("not_all_together", self._y[nodes].T, 1, upper=len(nodes) - 1)


def part_slots(problem: Problem) -> int:
    """A number of parts that some optimal partition does not exceed.

    Without negative edges, merging two parts never raises the cut. Where no two parts can merge,
    the shares of the limits that any two fill add up to more than 1, so there are fewer than twice
    the total share.
    """
    rules = problem.rules
    most = max(rules.part_range(problem.graph.n)[1], 1)
    if no_cycle_in(rules) and not (rules.connected or problem.repels):
        return max(counts_of_parts(problem, problem.graph.n), default=most)
    if (
        problem.repels
        or rules.needs_connecting
        or rules.others
        or any((load.quadratic > 0).any() for load in rules.loads)
    ):
        return most
    share = sum(load.linear.sum() / load.most for load in rules.loads if load.most > 0)
    unmergeable = max(math.floor(min(2 * share * (1 + 1e-9), most)), 1) + len(
        np.unique(rules.apart)
    )
    return min(most, max(unmergeable, rules.min_parts))


def estimated_size(problem: Problem) -> tuple[int, int]:
    """About how many rows and nonzeros the model has, without building it."""
    graph, rules, slots = problem.graph, problem.rules, part_slots(problem)
    pairs = graph.m + len(rules.apart) + sum(len(load.pairs) for load in rules.loads)
    pairs += math.comb(graph.n, 2) * bool(problem.part_cost)
    stated = [rules, *(rule.rules for rule in rules.others if isinstance(rule, LimitsOfNodes))]
    betweens = sum(isinstance(rule, Between) for each in stated for rule in each.others)
    rows = graph.n + 2 * slots * pairs + betweens * slots**2 * graph.m
    of_nets = [rule for rule in rules.others if isinstance(rule, NetTraffic | NetsBetween)]
    every = [problem.nets, *(rule.nets for rule in of_nets)]
    rows += slots * sum(len(nets.pins) + len(nets) for nets in every if nets)
    rows += slots**2 // 2 * sum(len(a.nets) for a in of_nets if isinstance(a, NetsBetween))
    if no_cycle := no_cycle_in(rules):
        rows += (len(no_cycle.arcs) + graph.n) * slots * (slots if problem.terminals else 1)
    terms = sum(len(rule.terms) + len(rule.limits) for rule in linear_rules(rules))
    return rows, 3 * rows + slots * terms + (1 + len(rules.loads)) * graph.n * slots
