"""A bound on partitions into two parts, from the dual of a semidefinite relaxation.

Give each node a sign x for its side. An edge is cut by (1 - x[u] * x[v]) / 2. From the cost, take
multiples of quantities that are never negative:

    (a sum of an odd number of signs) ** 2 - 1,    r ** 2 - (a . x) ** 2,    r -+ x[v] * (a . x),

where a is a load, whose limit keeps the sides' difference a . x within r. What is left is x' M x.
For any matrix R, that is at least x' (M - R R') x, whose terms are each at least -|the entry|.
"""

import math
from itertools import combinations
from typing import Any

import numpy as np

from gpexact.checker.advisers.factor import factor
from gpexact.checker.archive import RejectedError, fields, integer, items
from gpexact.checker.branch import Branch, exponent
from gpexact.checker.form import totals

_MOST_VARIABLES = 2000


def closes(branch: Branch, step: Any) -> bool:
    _, scale, cliques, balances, diagonal = fields(step, "step scale cliques balances diagonal")
    (left, right), size = exponent(scale), branch.form.size
    # A node's sign is that of its variable, or the opposite.
    sides, numbers = list(zip(branch.sides[:size], branch.sides[size:], strict=True)), {-1: -1}
    variable = [numbers.setdefault(min(both), len(numbers) - 1) for both in sides]
    sign = [1 if own < opposite else -1 for own, opposite in sides]
    count = len(numbers) - 1
    if branch.most > 2 or count > _MOST_VARIABLES:
        raise RejectedError(f"squares are for two parts, and up to {_MOST_VARIABLES} variables")

    # Twice the cost is at least `bound` + the sum of terms[i][j] * x[i] * x[j].
    bound, terms = 0, [[0] * count for _ in range(count)]
    for (u, v), weight in branch.form.weights.items():
        bound += weight << left
        terms[variable[u]][variable[v]] -= sign[u] * sign[v] * weight << left
    for multiplier, signed in map(branch.clique, items(cliques)):
        if len(signed) % 2 == 0:
            raise RejectedError("a clique must have an odd number of members")
        members = [(variable[v], sign[v] * own) for v, own in signed]
        bound -= multiplier * (len(members) - 1) << right
        for (i, first), (j, second) in combinations(members, 2):
            terms[i][j] -= 2 * multiplier * first * second << right
    matrix = np.array(terms, dtype=object).reshape(count, count)
    for row, multiplier, pulls in (items(balance, 3) for balance in items(balances)):
        nodes, pairs, _, most = branch.form.rows[integer(row, 0, len(branch.form.rows) - 1)]
        if pairs or most < 0:
            raise RejectedError("a balance needs a load on nodes alone, that an empty side keeps")
        load = np.array(totals(variable, map(int.__mul__, sign, nodes)), dtype=object)
        radius, multiplier = 2 * most - sum(nodes), integer(multiplier, 0) << right
        pulls = np.array([integer(pull) << right for pull in items(pulls, count)], dtype=object)
        bound -= multiplier * radius**2 + radius * np.abs(pulls).sum()
        matrix += np.outer(multiplier * load + pulls, load)

    # From here on, all is doubled once more, to make the matrix symmetric.
    matrix = matrix + matrix.T
    advice, shift = factor(matrix.copy(), [2 * integer(a) << right for a in items(diagonal)])
    # No sum in the product can overflow.
    largest = math.isqrt(2**62 // max(count, 1))
    root = np.clip(np.array(advice, dtype=np.int64).reshape(count, count), -largest, largest)
    shift_left, shift_right = exponent(shift)
    rest = (matrix << shift_left) - ((root @ root.T).astype(object) << shift_right)
    least = rest.trace() + np.abs(rest.diagonal()).sum() - np.abs(rest).sum()
    return bool((2 * bound << shift_left) + least > 4 * branch.target << left + shift_left)
