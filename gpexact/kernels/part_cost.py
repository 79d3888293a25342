"""A part's cost as compiled code asks for it: the master, pricing and the local search alike."""

from gpexact.jit import inlined, leaf
from gpexact.jit.callbacks import call
from gpexact.kernels.arcs import Arcs, CompiledModel
from gpexact.kernels.prices import Prices
from gpexact.support.arrays import BoolArray, FloatArray


@inlined
def joining_cost(net: Arcs, node: int, volume: float) -> float:
    """What a node adds to the square of a volume, beyond the square of its own."""
    return float(2 * net.volumes[node] * volume)


@inlined
def formula_at(model: CompiledModel, sums: FloatArray) -> float:
    """What is no cost, such as NaN, counts as 0. That hides no part, and `Problem` rejects it."""
    value = call(model.formula, (sums, model.constants))
    return model.factor * value if value > 0 else 0.0


@leaf
def cost_of_part(net: Arcs, part: BoolArray, sums: FloatArray) -> float:
    """Half the positive edges that leave it, the negative ones inside, and what its model says.

    `sums` is scratch. Nothing is added here to be taken off again, so the cost is precise however
    the weights vary.
    """
    edges = volume = 0.0
    for node in range(len(part)):
        if part[node]:
            volume += net.volumes[node]
            for arc in range(net.indptr[node], net.indptr[node + 1]):
                edges += max(net.weights[arc] * (1 - 2 * part[net.indices[arc]]), 0.0)
    if not net.has_formula:
        return edges / 2 + volume**2
    model = net.model
    for row in range(len(sums)):
        total = 0.0
        for node in range(len(part)):
            if part[node]:
                total += model.terms[row, node]
                for arc in range(net.indptr[node], net.indptr[node + 1]):
                    total += model.terms[row, len(part) + 2 * arc + part[net.indices[arc]]]
        sums[row] = total
    return edges / 2 + volume**2 + formula_at(model, sums)


@leaf
def value_of_part(net: Arcs, prices: Prices, part: BoolArray, sums: FloatArray) -> float:
    """Its cost less its duals. Each member of a triple that holds two or more pays its share."""
    value = cost_of_part(net, part, sums)
    for node in range(len(part)):
        if part[node]:
            value -= prices.duals[node]
            for at in range(prices.first[node], prices.first[node + 1]):
                others = int(part[prices.others[at, 0]]) + int(part[prices.others[at, 1]])
                value += prices.penalties[at] / (others + 1) if others else 0.0
    return value
