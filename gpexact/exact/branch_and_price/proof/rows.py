"""The master's rows. Each kind is a class, and every partition of the node keeps all its rows.

A kind's coefficients are small whole numbers. Pricing must charge a part no more than they say.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from itertools import accumulate, pairwise
from typing import Any, ClassVar, NamedTuple, Self

import numpy as np

from gpexact.exact.branch_and_price.columns import Coefficients, MasterSolution, weighted_sums
from gpexact.exact.branch_and_price.proof.restrictions import Restrictions
from gpexact.exact.branch_and_price.triples import broken_triples, holds_two
from gpexact.graph.nets import Nets
from gpexact.kernels.centre_network import centres_of
from gpexact.kernels.network import Network
from gpexact.kernels.prices import Prices, prices_with_penalties
from gpexact.support.arrays import BoolArray, FloatArray, IntArray, totals


class RowKind(ABC):
    """`count` rows, each with lower <= the sum of its coefficients over the parts <= upper."""

    count: int
    lower: float
    upper: float | IntArray

    @abstractmethod
    def coefficients(self, parts: BoolArray) -> Coefficients:
        """A line for each part, and an entry for each row."""

    def credits(self, parts: BoolArray, duals: FloatArray) -> FloatArray | float:
        """What these rows take off each part's cost."""
        return weighted_sums(self.coefficients(parts), duals)

    def priced(self, prices: Prices, duals: FloatArray, group: IntArray) -> Prices:
        """The prices with these rows. `group` maps the master's nodes to those of pricing."""
        return prices


class Cover(RowKind):
    """Each node is in one part."""

    lower = upper = 1.0

    def __init__(self, size: int) -> None:
        self.count = size

    def coefficients(self, parts: BoolArray) -> Coefficients:
        return parts[:, : self.count].view(np.int8)

    def priced(self, prices: Prices, duals: FloatArray, group: IntArray) -> Prices:
        return prices._replace(duals=prices.duals + totals(group, duals, len(prices.duals)))


class Count(RowKind):
    """The number of parts. Its dual is the same for all, and so is the threshold of pricing."""

    count = 1

    def __init__(self, restrictions: Restrictions) -> None:
        self.lower, self.upper = restrictions.fewest, restrictions.most

    def coefficients(self, parts: BoolArray) -> Coefficients:
        return np.ones((len(parts), 1), dtype=np.int8)

    def credits(self, parts: BoolArray, duals: FloatArray) -> float:
        return float(duals[0])


class Quotas(RowKind):
    """The centres in each region. Pricing has a dual for each centre, after those of the nodes."""

    lower = -np.inf

    def __init__(self, restrictions: Restrictions) -> None:
        self._regions, self.upper = restrictions.regions, restrictions.quotas
        self.count = len(self._regions)

    def coefficients(self, parts: BoolArray) -> Coefficients:
        return self._regions.T[centres_of(parts)].view(np.int8)

    def priced(self, prices: Prices, duals: FloatArray, group: IntArray) -> Prices:
        of_centres = duals @ self._regions
        of_nodes = np.zeros(len(prices.duals) - len(of_centres))
        return prices._replace(duals=prices.duals + np.append(of_nodes, of_centres))


class Payments(RowKind):
    """How often a net is paid: the parts that touch it less one or, if it counts once, one less
    those that hold it whole. A dual changes the net's weight, which pricing must be told."""

    lower = -np.inf

    def __init__(self, restrictions: Restrictions, nets: Nets | None) -> None:
        self._nets, self.paid, self.count = nets, restrictions.paid, len(restrictions.paid)
        self._numbers, self._signs, limits = restrictions.paid.T
        self._sense = -1 if nets and nets.counts_once else 1
        self.upper = limits + self._signs * self._sense

    def coefficients(self, parts: BoolArray) -> Coefficients:
        assert self._nets
        test = np.all if self._nets.counts_once else np.any
        states = np.column_stack([test(parts[:, self._nets[net]], axis=1) for net in self._numbers])
        return np.asarray(states * self._sense * self._signs, dtype=np.int8)

    @property
    def lowest_duals(self) -> FloatArray:
        """Below these a net would weigh less than nothing, and no flow could bound pricing."""
        if not self._nets:
            return np.empty(0)
        return np.where(self._signs < 0, -self._nets.weights[self._numbers], -np.inf)

    def changes(self, duals: FloatArray, count: int) -> FloatArray:
        """Of the weights of so many nets."""
        return totals(self._numbers, -self._signs * duals, count)


class Cuts(RowKind):
    """Upper limits that hold for every partition of any graph. A line of `nodes` defines one.

    No coefficient is negative, or falls as a part grows. So pricing may leave a kind out, which
    only lowers reduced costs, and such a kind is then added in pools alone.
    """

    name: ClassVar[str]
    """Its field in a checkpoint, and its key in a certificate."""
    is_priced: ClassVar[bool] = False
    lower = -np.inf

    def __init__(self, nodes: IntArray) -> None:
        self.nodes, self.count = nodes, len(nodes)

    @classmethod
    @abstractmethod
    def separated(cls, network: Network, solution: MasterSolution, most: int) -> Self:
        """Up to so many that the solution breaks. Any choice is valid."""

    def credits(self, parts: BoolArray, duals: FloatArray) -> FloatArray:
        active = type(self)(self.nodes[duals != 0])
        return weighted_sums(active.coefficients(parts), duals[duals != 0])

    def explained(self, penalties: IntArray, node_of: IntArray) -> dict[str, Any]:
        """Its entry in a certificate's step, whose nodes are `node_of` the master's."""
        return {
            self.name: np.column_stack([penalties, node_of[self.nodes]])[penalties > 0].tolist()
        }


class Triples(Cuts):
    """Of any three nodes, at most one part holds two or more."""

    name, is_priced, upper = "triples", True, 1.0

    @classmethod
    def separated(cls, network: Network, solution: MasterSolution, most: int) -> Self:
        return cls(broken_triples(network, solution, most))

    def coefficients(self, parts: BoolArray) -> Coefficients:
        return holds_two(parts, self.nodes)

    def priced(self, prices: Prices, duals: FloatArray, group: IntArray) -> Prices:
        return prices_with_penalties(prices.duals, group[self.nodes], -duals)


CUT_KINDS: list[type[Cuts]] = [Triples]


class Rows:
    """All rows of one LP, in the order of its duals: cover, cuts, quotas, payments and count."""

    def __init__(
        self,
        size: int,
        restrictions: Restrictions,
        cuts: Sequence[Cuts] = (),
        nets: Nets | None = None,
    ) -> None:
        self.cuts, self.payments = cuts, Payments(restrictions, nets)
        self._kinds = [Cover(size), *cuts, Quotas(restrictions), self.payments, Count(restrictions)]
        counts = [kind.count for kind in self._kinds]
        self._places = [slice(*ends) for ends in pairwise(accumulate(counts, initial=0))]
        self.cut_count = sum(counts[1:-3])
        self.of_payments = self._places[-2]
        self.lower = np.repeat([float(kind.lower) for kind in self._kinds], counts)
        self.upper = np.concatenate([np.zeros(kind.count) + kind.upper for kind in self._kinds])

    def of_cuts(self, values: Any) -> Iterator[tuple[Cuts, Any]]:
        """Each kind of cut, with its share of an array that has an entry for each row."""
        return zip(self.cuts, (values[place] for place in self._places[1:-3]), strict=True)

    def coefficients(self, parts: BoolArray) -> Coefficients:
        return np.concatenate([kind.coefficients(parts) for kind, _ in self._present()], axis=1)

    def reduced_costs(self, costs: FloatArray, parts: BoolArray, duals: FloatArray) -> FloatArray:
        for kind, place in self._present():
            costs = costs - kind.credits(parts, duals[place])
        return costs

    def priced(self, prices: Prices, duals: FloatArray, group: IntArray) -> Prices:
        for kind, place in self._present():
            prices = kind.priced(prices, duals[place], group)
        return prices

    def priceable(self, duals: FloatArray) -> FloatArray:
        """The nearest duals that leave no net a negative weight."""
        duals, place = duals.copy(), self.of_payments
        duals[place] = np.maximum(duals[place], self.payments.lowest_duals)
        return duals

    def value(self, duals: FloatArray) -> float:
        """The dual objective. Each dual takes the worse limit, so a wrong sign gives -inf."""
        return float(np.where(duals > 0, self.lower, self.upper) @ duals)

    def safe_value(self, duals: FloatArray) -> float:
        """The same, less a margin for the rounding in reduced costs.

        It is thousands of roundings. The duals of a small pool can be a hundred times its value,
        and a wider margin would then exceed the tolerance of a proof.
        """
        return self.value(duals) - rounding_in(duals) / 8

    def _present(self) -> Iterator[tuple[RowKind, slice]]:
        return (each for each in zip(self._kinds, self._places, strict=True) if each[0].count)


class Duals(NamedTuple):
    values: FloatArray
    rows: Rows


def rounding_in(duals: FloatArray) -> float:
    """Tens of thousands of times the error of one addition in a reduced cost at these duals."""
    return 1e-11 * float(np.abs(duals).sum())
