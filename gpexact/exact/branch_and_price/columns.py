"""Parts as columns of the master. These are kernels, since threads would queue for NumPy's lock."""

from typing import Annotated, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gpexact.jit import RandomState, kernel, random_below
from gpexact.kernels.arcs import Arcs
from gpexact.kernels.centre_network import CentreNetwork
from gpexact.kernels.network import Network
from gpexact.kernels.part_cost import cost_of_part
from gpexact.support.arrays import BoolArray, BoolMatrix, FloatArray, IntArray

Coefficients = NDArray[np.int8]


class MasterSolution(NamedTuple):
    parts: BoolArray
    amounts: FloatArray
    """The columns in use, and their values."""
    duals: FloatArray
    """One for each node, one for each cut, and the count's."""
    is_boxed: bool
    """Whether the duals press against the box, so that this is not a solution of the true LP."""

    def rounded(self) -> IntArray:
        """Each node in the most used part that holds it. Limits may end up broken."""
        shares = np.vstack([np.zeros(self.parts.shape[1]), self.parts * self.amounts[:, None]])
        return np.asarray(shares.argmax(axis=0))

    def is_shared(self) -> BoolArray:
        """Which nodes lie in a part that is used only in part, and so may be worth a branch."""
        return np.asarray(self.parts[self.amounts < 1 - 1e-7].any(axis=0))

    def together(self) -> FloatArray:
        """For each pair of nodes, the amount of the parts that hold both."""
        return np.asarray((self.parts.T * self.amounts) @ self.parts)


def costs_of(net: Arcs, parts: BoolArray) -> FloatArray:
    """A part pays half the positive edges that leave it, the negative ones inside, and its cost."""
    costs = np.empty(len(parts))
    _add_up_costs(net, np.ascontiguousarray(parts), costs, np.empty(len(net.model.terms)))
    return costs


def full_costs_of(network: Network, parts: BoolArray) -> FloatArray:
    """With the cost of nets, by a function or from a centre, which the arcs do not know."""
    if isinstance(network, CentreNetwork):
        return network.costs(parts)
    costs = costs_of(network.arcs, parts)
    if nets := network.nets:
        parts = np.ascontiguousarray(parts)
        _add_nets(nets.first, nets.pins, nets.weights, nets.counts_once, parts, costs)
    return costs + network.own.values(parts, tests=False) if network.own else costs


@kernel
def _add_up_costs(net: Arcs, parts: BoolMatrix, costs: FloatArray, sums: FloatArray) -> None:
    for column in range(len(parts)):
        costs[column] = cost_of_part(net, parts[column], sums)


@kernel
def _add_nets(
    first: IntArray,
    pins: IntArray,
    weights: FloatArray,
    counts_once: bool,
    parts: BoolMatrix,
    costs: FloatArray,
) -> None:
    """As `kernels/stars` shares them out. Nothing is added to be taken off again."""
    for column in range(len(parts)):
        for net in range(len(weights)):
            held, size = 0, first[net + 1] - first[net]
            for at in range(first[net], first[net + 1]):
                held += parts[column, pins[at]]
            if 0 < held < size:
                costs[column] += weights[net] * (held if counts_once else size - held) / size


def weighted_sums(coefficients: Coefficients, duals: FloatArray) -> FloatArray:
    """The product, without a copy of a whole pool in floats."""
    sums = np.empty(len(coefficients))
    _multiply(np.ascontiguousarray(coefficients), duals, sums)
    return sums


@kernel
def _multiply(
    coefficients: Annotated[Coefficients, 2], duals: FloatArray, sums: FloatArray
) -> None:
    for column in range(len(coefficients)):
        total = 0.0
        for row in range(len(duals)):
            if coefficients[column, row]:
                total += coefficients[column, row] * duals[row]
        sums[column] = total


@kernel
def choose_starts(
    known: BoolMatrix, a_member: IntArray, count: int, starts: BoolMatrix, random: RandomState
) -> None:
    """Fill `count` rows with a sample of the known parts, by groups, the rest with one group."""
    row = 0
    for part in range(len(known)):
        if random_below(random, len(known) - part) < count - row:
            for group in range(len(a_member)):
                starts[row, group] = known[part, a_member[group]]
            row += 1
    for single in range(count, len(starts)):
        starts[single, random_below(random, len(a_member))] = True
