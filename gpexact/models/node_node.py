"""The node-node formulations IP, RIP, kIP and kRIP: x[u, v] = 1 when u and v are apart.

From Nguyen, Minoux, Nguyen, Nguyen and Sirdey, "Improved compact formulations for a wide class of
graph partitioning problems in sparse graphs", whose equation numbers the comments use. Their kRIP
is repaired here; docs/formulations.md has the counterexample.
"""

import math
from collections.abc import Sequence

import numpy as np

from gpexact.kernels.network import volumes_of
from gpexact.models.base import CompactModel
from gpexact.models.connectivity import add_connectivity, spanning_flow
from gpexact.models.solvers.linear import LinearModel
from gpexact.problems import Problem
from gpexact.rules import Load, Rules, split_into_components
from gpexact.support.arrays import FloatArray, IntArray, components, totals


class NodeNodeModel(CompactModel):
    """With `reduced`, only the triples that hold an edge get triangle rows."""

    def __init__(self, problem: Problem, limits: Sequence[Load], *, reduced: bool) -> None:
        self.problem, self.model, self._reduced = problem, LinearModel(), reduced
        graph, rules = problem.graph, problem.rules
        self._pairs = np.column_stack(np.triu_indices(graph.n, 1))
        # The reduction keeps x exact only on edges, so constrained pairs count as edges too.
        self._links = np.unique(np.concatenate([graph.edges, rules.together, rules.apart]), axis=0)
        self._has_representatives = _needs_representatives(rules)
        self._products: list[tuple[IntArray, IntArray, bool]] = []

        self._add_pair_variables()
        self._add_triangles(_triples(graph.n, self._links if reduced else self._pairs))
        for number, load in enumerate(limits, start=1):
            self._add_load_limit(load, "" if number == 1 else str(number))
        if self._has_representatives:
            self._add_representatives()
        if rules.needs_connecting:
            self._flow = add_connectivity(self.model, graph, self.cut, self._z[:, None])

    def _add_pair_variables(self) -> None:
        model, problem = self.model, self.problem
        u, v = self._pairs.T
        binary = self._has_representatives or not self._reduced
        # The diagonal stays -1, the column that stands for x[u, u] = 0.
        self._x = x = np.full((problem.graph.n, problem.graph.n), -1)
        x[u, v] = x[v, u] = model.add_variables("x", {"u": u, "v": v}, integer=binary)
        self.cut = x[*problem.graph.edges.T]
        model.cost[self.cut] = problem.weights
        volumes = volumes_of(problem)
        model.cost[x[u, v]] -= 2 * volumes[u] * volumes[v]
        model.integer[x[*self._links.T]] = True
        model.add_rows("together", x[*problem.rules.together.T][:, None], 1, upper=0)
        model.add_rows("apart", x[*problem.rules.apart.T][:, None], 1, lower=1)

    def _add_triangles(self, triples: IntArray) -> None:
        """(1)-(3): no side of a triangle is longer than the other two together."""
        sides = self._x[triples, np.roll(triples, 1, axis=1)]
        rotations = np.concatenate([np.roll(sides, shift, axis=1) for shift in range(3)])
        self.model.add_rows("triangle", rotations, [1, 1, -1], lower=0)

    def _add_load_limit(self, load: Load, suffix: str) -> None:
        """(12), (13): the load of each node's part, as the total less what lies outside it."""
        size = self.problem.graph.n
        rebate, surcharge = load.quadratic < 0, load.quadratic > 0
        rebates = totals(load.pairs[rebate].ravel(), np.repeat(load.quadratic[rebate], 2), size)
        columns = [
            self._x,
            self._add_products(f"y{suffix}", load.pairs[rebate], outside=True),
            self._add_products(f"s{suffix}", load.pairs[surcharge], outside=False),
        ]
        coefficients = [-(load.linear + rebates), load.quadratic[rebate], load.quadratic[surcharge]]
        total = load.linear.sum() + load.quadratic[rebate].sum()
        # kRIP may overstate a part, so it takes a lower limit only where that is implied anyway.
        lower = -math.inf if self._reduced else load.lower - total
        if math.isfinite(lower) or math.isfinite(load.upper):
            self.model.add_rows(
                f"load{suffix}",
                np.hstack(columns),
                np.concatenate(coefficients),
                lower=lower,
                upper=load.upper - total,
            )

    def _add_products(self, name: str, pairs: IntArray, *, outside: bool) -> IntArray:
        """Fortet's variables for "v and w are both outside (or inside) the part of u".

        Only the side of the linearisation that the load limit presses against is needed.
        """
        factors = self._x[:, pairs]
        columns = np.full(factors.shape[:2], -1)
        # A product with x[u, u] vanishes.
        exists = (factors >= 0).all(axis=2) if outside else np.ones(columns.shape, dtype=np.bool_)
        if not exists.any():
            return columns
        u, pair = np.nonzero(exists)
        keys = {"u": u, "v": pairs[pair, 0], "w": pairs[pair, 1]}
        columns[exists] = products = self.model.add_variables(name, keys)
        factors = factors[exists]
        if outside:
            each_factor = np.column_stack([np.repeat(products, 2), factors.ravel()])
            self.model.add_rows(f"{name}_product", each_factor, [1, -1], upper=0)
        else:
            self.model.add_rows(f"{name}_product", np.column_stack([products, factors]), 1, lower=1)
        self._products.append((products, factors, outside))
        return columns

    def _add_representatives(self) -> None:
        """(9)-(11): z[u] = 1 when u is the first node of its part."""
        model, rules, size = self.model, self.problem.rules, self.problem.graph.n
        v, u = self._pairs.T
        x = self._x[v, u]
        self._z = z = model.add_variables("z", {"u": np.arange(size)})
        model.add_rows("one_representative", np.column_stack([z[u], x]), [1, -1], upper=0)
        earlier = np.full((size, size), -1)
        np.fill_diagonal(earlier, z)
        if self._reduced:
            # The repair: u must join a representative, where (10) accepts any earlier node.
            self._joins = earlier[u, v] = joins = model.add_variables("a", {"v": v, "u": u})
            model.add_rows("joins_representative", np.column_stack([joins, z[v]]), [1, -1], upper=0)
            model.add_rows("joins_own_part", np.column_stack([joins, x]), 1, upper=1)
            model.add_rows("represented", earlier, 1, lower=1)
        else:
            earlier[u, v] = x
            model.add_rows("represented", earlier, 2 * np.eye(size) - 1, lower=1 - np.arange(size))
        model.add_rows(
            "part_count", z[None], 1, lower=rules.min_parts, upper=rules.max_parts or size
        )

    def pair_columns(self) -> IntArray:
        return self._x

    def encode(self, assignment: IntArray) -> FloatArray:
        values = np.zeros(self.model.column_count)
        v, u = self._pairs.T
        values[self._x[v, u]] = assignment[v] != assignment[u]
        for products, factors, outside in self._products:
            apart = (factors >= 0) & (values[factors] == 1)
            values[products] = (apart == outside).all(axis=1)
        if self._has_representatives:
            firsts = np.unique(assignment, return_index=True)[1]
            values[self._z[firsts]] = 1
            if self._reduced:
                values[self._joins] = values[self._z[v]] * (assignment[v] == assignment[u])
            if self.problem.rules.needs_connecting:
                values[self._flow] = spanning_flow(self.problem.graph, assignment, firsts)
        return values

    def decode(self, values: FloatArray) -> IntArray:
        graph = self.problem.graph
        joined = (self._x < 0) | (values[self._x] < 0.5)
        if self._has_representatives:
            return np.asarray(np.argmax(joined & (values[self._z] > 0.5), axis=1))
        # In RIP the values of the other pairs mean nothing.
        links = self._links if self._reduced else self._pairs
        assignment = components(graph.n, links[joined[*links.T]])
        connected = self.problem.rules.connected
        return split_into_components(graph, assignment) if connected else assignment

    def forbid_part(self, nodes: IntArray) -> None:
        self.model.add_rows("not_all_together", self._x[np.ix_(nodes, nodes)], 1, lower=1)


def reduction_is_valid(rules: Rules) -> bool:
    """Whether each lower limit follows from the upper one, as it does in a bisection."""
    return all(
        load.least <= 0
        or (
            rules.max_parts is not None
            and math.isfinite(load.most)
            and load.linear.sum() - (rules.max_parts - 1) * load.upper >= load.least
        )
        for load in rules.loads
    )


def estimated_size(problem: Problem, *, reduced: bool) -> tuple[int, int]:
    """About how many rows and nonzeros the model has, without building it."""
    size, rules = problem.graph.n, problem.rules
    links = problem.graph.m + len(rules.together) + len(rules.apart)
    triples = min(math.comb(size, 3), links * size) if reduced else math.comb(size, 3)
    rows = 3 * triples + sum(2 * size * len(load.pairs) for load in rules.loads)
    rows += 3 * math.comb(size, 2) * _needs_representatives(rules)
    return rows, 3 * rows + (1 + len(rules.loads)) * size**2


def _needs_representatives(rules: Rules) -> bool:
    return rules.max_parts is not None or rules.min_parts > 1 or rules.needs_connecting


def _triples(size: int, links: IntArray) -> IntArray:
    """Every triple of nodes that holds one of the links, once each."""
    rank = np.full((size, size), len(links))
    u, v = links.T
    rank[u, v] = rank[v, u] = np.arange(len(links))
    np.fill_diagonal(rank, -1)
    # A triple is listed by the first of its links.
    link, third = np.nonzero(np.minimum(rank[u], rank[v]) > np.arange(len(links))[:, None])
    return np.column_stack([links[link], third])
