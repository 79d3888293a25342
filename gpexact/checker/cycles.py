"""A bound from multipliers on cycle inequalities, as Neumaier and Shcherbina derive one for an LP.

Let x be 1 on the pairs that a partition cuts. No partition cuts just one pair of a cycle, and none
into two parts cuts an odd number. So for a set F of one pair, or of an odd number,

    x(F) - x(the rest of the cycle) - (|F| - 1)  <=  0.

Add multiples of these to the cost, and take each x to be whichever of 0 and 1 is the cheaper.
"""

from typing import Any

from gpexact.checker.archive import RejectedError, fields, integer, items
from gpexact.checker.branch import Branch, exponent
from gpexact.checker.form import by_pair


def closes(branch: Branch, step: Any) -> bool:
    _, scale, cycles = fields(step, "step scale cycles")
    left, right = exponent(scale)
    terms, bound = [(u, v, weight << left) for (u, v), weight in branch.form.weights.items()], 0
    for multiplier, nodes, odd in (items(cycle, 3) for cycle in items(cycles)):
        multiplier = integer(multiplier, 0) << right
        nodes = list(map(branch.node, items(nodes)))
        places = {integer(place, 0, len(nodes) - 1) for place in items(odd)}
        if len(places) % 2 == 0 or (len(places) > 1 and branch.most > 2):
            raise RejectedError("a cycle inequality does not hold for every partition")
        bound -= multiplier * (len(places) - 1)
        # Pair i joins node i to the one before it.
        for place, node in enumerate(nodes):
            terms.append((nodes[place - 1], node, multiplier if place in places else -multiplier))
    reduced, cut = branch.between_groups(by_pair(terms))
    bound += cut + sum(min(cost, 0) for cost in reduced.values())
    bound += branch.form.square * sum(volume**2 for volume in branch.volumes) << left
    return bound > branch.target << left
