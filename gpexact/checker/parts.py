"""A branch under prices, in 64-bit integers. Rounding never overstates a value, or loses a part."""

from collections.abc import Sequence
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gpexact.checker.archive import RejectedError
from gpexact.checker.branch import Branch, exponent
from gpexact.checker.form import Row
from gpexact.checker.statement import Pair, degrees

Integers = NDArray[np.int64]
LARGEST_VALUE, LARGEST_LIMIT, _LOAD_BITS = 2**52, 2**59, 57
_MOST_GROUPS, _MOST_WRITTEN_OUT = 5000, 1000


class Parts(NamedTuple):
    """A set's value is `own` over its groups, less the `weights` inside it, plus `square` times its
    squared volume, plus penalties. Each pair has an arc in both directions, and each load a row."""

    starts: Integers
    heads: Integers
    weights: Integers
    own: Integers
    volumes: Integers
    square: int
    triples: Integers
    """A penalty, and three groups."""
    node_loads: Integers
    arc_loads: Integers
    fall: Integers
    rise: Integers
    """The most by which a group's joining can lower a load, and raise it."""
    least: Integers
    most: Integers
    link_starts: Integers
    link_heads: Integers
    group: Integers
    """The last three are the graph of nodes, in which a part may have to be connected."""


def parts_of(branch: Branch, prices: list[int], triples: list[Any], cap: int, scale: int) -> Parts:
    """`prices` and `triples` are on groups. Weights above `cap` count as only that."""
    size, form, volumes, (left, right) = len(prices), branch.form, branch.volumes, exponent(scale)
    weights = {
        pair: min(abs(weight) << left >> right, cap) // 2 * (2 if weight > 0 else -2)
        for pair, weight in branch.open_weights.items()
    }
    halves = degrees(size, ((u, v, max(weight, 0) // 2) for (u, v), weight in weights.items()))
    own, square = list(map(int.__sub__, halves, prices)), form.square << left >> right
    if right and form.square and size <= _MOST_WRITTEN_OUT:
        # The factor would round badly, so the square is written out.
        square, rows = 0, [form.square * volume << left for volume in volumes]
        own = [own[v] + (rows[v] * volumes[v] >> right) for v in range(size)]
        for u, v in combinations(range(size), 2):
            weights[u, v] = weights.get((u, v), 0) - (2 * rows[u] * volumes[v] >> right)
    magnitude = sum(map(abs, [*own, *weights.values(), *weights.values()]))
    magnitude += sum(triple[0] for triple in triples) + square * sum(volumes) ** 2
    if magnitude >= LARGEST_VALUE or size > _MOST_GROUPS:
        raise RejectedError("the prices are too large or too many to add up in 64 bits")

    loads = [_scaled(branch.in_groups(row)) for row in form.rows]
    if branch.apart_groups:
        loads.append(_scaled(Row([0] * size, dict.fromkeys(branch.apart_groups, 1), 0, 0)))
    nodes, pairs, fall, rise, least, most = ([load[at] for load in loads] for at in range(6))
    ends = list(set(weights).union(*pairs))
    starts, heads, order = _arcs(size, ends)
    on_pairs = _table([[terms.get(a, 0) for a in ends] for terms in (weights, *pairs)], len(ends))
    on_arcs, real = np.ascontiguousarray(on_pairs[:, order]), len(form.stated.nodes)
    link_starts, link_heads, _ = _arcs(real, form.links)
    return Parts(
        starts,
        heads,
        on_arcs[0],
        _table([own], size)[0],
        _table([volumes if square else [0] * size], size)[0],
        square,
        _table(triples, 4),
        _table(nodes, size),
        on_arcs[1:],
        _table(fall, size),
        _table(rise, size),
        _table([least], len(loads))[0],
        _table([most], len(loads))[0],
        link_starts,
        link_heads,
        _table([branch.group[:real]], real)[0],
    )


def _scaled(row: Row) -> tuple[Any, ...]:
    """Its nodes, pairs, fall, rise, least and most, in the finest unit that is safe."""
    terms = [*row.nodes, *row.pairs.values(), *row.pairs.values()]
    left, right = exponent(_LOAD_BITS - sum(map(abs, terms)).bit_length())
    # Each term is rounded down by less than 1, which the lower limit allows for.
    least = (row.least << left >> right) - len(terms) * bool(right)
    return (
        [term << left >> right for term in row.nodes],
        {pair: term << left >> right for pair, term in row.pairs.items()},
        *([-(-term << left >> right) for term in row.extremes(sign)] for sign in (-1, 1)),
        clipped(least, LARGEST_LIMIT),
        clipped(row.most << left >> right, LARGEST_LIMIT),
    )


def _table(lines: Sequence[Any], width: int) -> Any:
    return np.array(lines, dtype=np.int64).reshape(len(lines), width)


def _arcs(size: int, pairs: list[Pair]) -> tuple[Any, Any, Any]:
    """Where each node's arcs begin, their heads, and their pairs."""
    ends = _table(pairs, 2)
    order = np.argsort(ends.ravel(), kind="stable")
    starts = np.searchsorted(ends.ravel()[order], np.arange(size + 1))
    return starts, ends[:, ::-1].ravel()[order], order // 2


def clipped(value: int, size: int = LARGEST_VALUE) -> int:
    """No sum reaches this size, so each compares with the clipped number as with the true one."""
    return max(-size, min(value, size))
