"""A bound for any number k of parts, from the dual of a semidefinite relaxation.

Let Y[u][v] be 1 if u and v share a part, and else 0. For any vector b with the total s, the parts'
totals of b add up to s, and b' Y b is the sum of their squares. So k b' Y b >= s ** 2. If b is
whole, the totals are at best as even as whole numbers can be, which adds r (k - r) for r = s mod k.

Take multiples of these from the cost, and let each entry of Y be whichever of 0 and 1 is cheaper.
"""

from itertools import combinations
from typing import Any

import numpy as np

from gpexact.checker.archive import RejectedError, fields, integer, items
from gpexact.checker.branch import Branch, exponent

_MOST_GROUPS = 2000


def closes(branch: Branch, step: Any) -> bool:
    _, scale, cliques, vectors = fields(step, "step scale cliques vectors")
    (left, right), count, parts = exponent(scale), len(branch.volumes), branch.most
    if max(count, len(items(vectors))) > _MOST_GROUPS:
        raise RejectedError(f"vectors are for up to {_MOST_GROUPS} groups")
    rows = [list(map(integer, items(row, count))) for row in vectors]
    # By Cauchy and Schwarz, no sum in the product exceeds the largest of these.
    if any(sum(a * a for a in column) >= 2**62 for column in zip(*rows, strict=True)):
        raise RejectedError("the vectors are too long to multiply in 64 bits")
    root = np.array(rows, dtype=np.int64).reshape(-1, count)
    # In the step's units, k times the cost is at least `bound` + the sum of terms[i][j] * Y[i][j].
    terms = (root.T @ root).astype(object) * -parts
    bound = sum(sum(row) ** 2 for row in rows)
    for multiplier, signed in map(branch.clique, items(cliques)):
        members = [(branch.group[v], sign) for v, sign in signed]
        total = sum(sign for _, sign in members)
        bound += multiplier * (total**2 + total % parts * (-total % parts) - parts * len(members))
        for (i, first), (j, second) in combinations(members, 2):
            terms[i, j] -= 2 * parts * multiplier * first * second
    volumes = np.array(branch.volumes, dtype=object)
    terms = (terms << right) + (np.outer(volumes, volumes) * (parts * branch.form.square) << left)
    bound = (bound << right) + terms.trace() + (parts * branch.base << left)
    terms = np.triu(terms + terms.T, 1)
    for (i, j), weight in branch.open_weights.items():
        terms[i, j] -= parts * weight << left
        bound += parts * max(weight, 0) << left
    for i, j in branch.apart_groups:
        terms[i, j] = 0
    return bool(bound + np.minimum(terms, 0).sum() > parts * branch.target << left)
