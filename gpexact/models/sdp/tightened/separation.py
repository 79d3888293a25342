"""Find violated clique inequalities: triangles by enumeration, larger ones by local search."""

import numpy as np

from gpexact.jit import RandomState, kernel, leaf, random_below
from gpexact.models.sdp.tightened.cliques import WIDTH, Cliques, least_squares
from gpexact.support.arrays import FloatArray, IntArray, SingleMatrix, Singles

_LEAST_VIOLATION = 0.002
# For each variable, in each round:
_NEW_TRIANGLES = 2
_LOCAL_SEARCHES = 6
_NEW_LARGER_CLIQUES = 4


def violated_cliques(
    products: Singles, pool: Cliques, clique_size: int, random: RandomState, parts: int = 2
) -> Cliques:
    """Some of the inequalities that the matrix violates most; those in the pool guide the hunt."""
    size = len(products)
    pairs = size * (size - 1) // 2
    triangles, violations = Cliques.blank(pairs), np.zeros(pairs)
    least = least_squares(parts)
    count = _find_triangles(products, 0.0 if parts == 2 else -np.inf, triangles, violations)
    found = _most_violated(triangles, violations[:count], _NEW_TRIANGLES * size)
    if clique_size == 3 or size < 4 + (parts == 2):
        return found
    larger, violations = Cliques.blank(_LOCAL_SEARCHES * size), np.zeros(_LOCAL_SEARCHES * size)
    sums = np.empty(size, dtype=np.float32)
    most_terms = min(clique_size, size if size % 2 or parts > 2 else size - 1)
    if not len(pool.members):
        pool = Cliques.blank(1)
        pool.members[0, :most_terms], pool.signs[0, :most_terms] = range(most_terms), 1
    _vary_cliques(products, pool, most_terms, least, larger, violations, sums, random)
    return found.joined(_most_violated(larger, violations, _NEW_LARGER_CLIQUES * size))


def _most_violated(cliques: Cliques, violations: FloatArray, count: int) -> Cliques:
    chosen = np.flatnonzero(violations > _LEAST_VIOLATION)
    if len(chosen) > count:
        chosen = chosen[np.argpartition(-violations[chosen], count)[:count]]
    return cliques.take(chosen)


@kernel
def _find_triangles(
    products: SingleMatrix, handicap: float, found: Cliques, violations: FloatArray
) -> int:
    """List the most violated triangle u < v < w of each pair u, v. Return how many there are.

    `handicap` is added to the violation where all signs are 1. In more than two parts, the floors
    imply that triangle.
    """
    members, signs, _ = found
    count = 0
    for u in range(len(products)):
        for v in range(u + 1, len(products)):
            near, far, between = products[u, v + 1 :], products[v, v + 1 :], products[u, v]
            worst, third = np.float32(1 + _LEAST_VIOLATION), -1
            for w in range(len(near)):
                both = near[w] + far[w]
                excess = max(
                    max(both, np.float32(handicap) - both) - between,
                    abs(near[w] - far[w]) + between,
                )
                if excess > worst:
                    worst, third = excess, w
            if third >= 0:
                alike = abs(near[third] - far[third]) + between < worst
                sign = 1 if alike else -1
                members[count, 0], members[count, 1], members[count, 2] = u, v, v + 1 + third
                signs[count, 0], signs[count, 1] = 1, sign
                signs[count, 2] = -1 if near[third] + sign * far[third] > 0 else 1
                violations[count] = worst - 1
                count += 1
    return count


@kernel
def _vary_cliques(
    products: SingleMatrix,
    pool: Cliques,
    clique_size: int,
    least: FloatArray,
    found: Cliques,
    violations: FloatArray,
    sums: Singles,
    random: RandomState,
) -> None:
    """Fill each row of `found` from a clique of the pool: grow or disturb it, then descend."""
    for row in range(len(violations)):
        members, signs = found.members[row], found.signs[row]
        source, terms = random_below(random, len(pool.members)), 0
        for place in range(WIDTH):
            members[place], signs[place] = pool.members[source, place], pool.signs[source, place]
            terms += abs(signs[place])
        if terms < clique_size and (terms == 3 or row % 2):
            # In two parts, only an odd number of terms gives an inequality.
            fresh = terms
            terms += 2 if least[2] == 0 or (terms + 2 <= clique_size and row % 8 < 4) else 1
        else:
            fresh = random_below(random, terms)
        members[fresh], signs[fresh] = random_below(random, len(products)), 1 if row % 4 < 2 else -1
        violations[row] = _descend(products, members[:terms], signs[:terms], fresh + 1, least, sums)


@leaf
def _descend(
    products: Singles,
    members: IntArray,
    signs: IntArray,
    place: int,
    least: FloatArray,
    sums: Singles,
) -> float:
    """Replace one term at a time by the best one, from `place` on. Return the violation."""
    for node in range(len(sums)):
        sums[node] = 0
    total = 0
    for term in range(len(members)):
        _add_row(sums, products[members[term]], np.float32(signs[term]))
        total += signs[term]
    unchanged = 0
    for _ in range(4 * len(members)):
        place %= len(members)
        _add_row(sums, products[members[place]], np.float32(-signs[place]))
        total, signs[place] = total - signs[place], 0
        # The sign of the new term also decides how long the sum must be.
        neutral = np.float32((least[abs(total + 1)] - least[abs(total - 1)]) / 4)
        best = _best_partner(sums, neutral, members, signs)
        unchanged = unchanged + 1 if best == members[place] else 1
        members[place], signs[place] = best, -1 if sums[best] > neutral else 1
        total += signs[place]
        _add_row(sums, products[best], np.float32(signs[place]))
        if unchanged == len(members):
            break
        place += 1
    square = 0.0
    for term in range(len(members)):
        square += signs[term] * sums[members[term]]
    return float(least[abs(total)] - square) / 2


@leaf
def _add_row(sums: Singles, row: Singles, factor: np.float32) -> None:
    for node in range(len(sums)):
        sums[node] += factor * row[node]


@leaf
def _best_partner(sums: Singles, neutral: np.float32, members: IntArray, signs: IntArray) -> int:
    """The variable outside the clique that can cancel the most of its sum."""
    best, largest = 0, np.float32(-1)
    for node in range(len(sums)):
        if abs(sums[node] - neutral) > largest:
            taken = False
            for term in range(len(members)):
                taken |= members[term] == node and signs[term] != 0
            if not taken:
                best, largest = node, abs(sums[node] - neutral)
    return best
