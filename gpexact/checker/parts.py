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


class Links(NamedTuple):
    """The graph of nodes, in which a part may have to be connected."""

    starts: Integers
    heads: Integers
    group: Integers
    loads: Integers
    limits: Integers
    """These two are the loads that have a positive lower limit, and no term that is negative or on
    a pair."""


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
    links: Links


def parts_of(
    branch: Branch,
    prices: list[int],
    triples: list[Any],
    cap: int,
    scale: int,
    nets: Sequence[tuple[Sequence[int], int]] = (),
    is_relaxed: bool = False,
) -> Parts:
    """`prices` and `triples` are on groups. Weights of pairs count only up to `cap`."""
    size, form, volumes, (left, right) = len(prices), branch.form, branch.volumes, exponent(scale)
    weights = {
        pair: min(abs(weight) << left >> right, cap) // 2 * (2 if weight > 0 else -2)
        for pair, weight in branch.open_weights.items()
    }
    halves = degrees(size, ((u, v, max(weight, 0) // 2) for (u, v), weight in weights.items()))
    own, square = list(map(int.__sub__, halves, prices)), form.square << left >> right
    if right and form.square and size <= _MOST_WRITTEN_OUT:
        # The factor would round badly, so the square is written out.
        square, lines = 0, [form.square * volume << left for volume in volumes]
        own = [own[v] + (lines[v] * volumes[v] >> right) for v in range(size)]
        for u, v in combinations(range(size), 2):
            weights[u, v] = weights.get((u, v), 0) - (2 * lines[u] * volumes[v] >> right)
    for pins, weight in nets:
        if len(groups := {branch.group[node] for node in pins}) > 1:
            _add_net(own, weights, groups, weight, form.stated.metric)
    none, size = [0] * (len(own) - size), len(own)
    magnitude = sum(map(abs, [*own, *weights.values(), *weights.values()]))
    magnitude += sum(triple[0] for triple in triples) + square * sum(volumes) ** 2
    if magnitude >= LARGEST_VALUE or size > _MOST_GROUPS:
        raise RejectedError("the prices are too large or too many to add up in 64 bits")

    rows = [row._replace(nodes=row.nodes + none) for row in map(branch.in_groups, form.rows)]
    if none and not is_relaxed:
        # A part holds a node, and not nets alone.
        rows.append(Row([-1] * len(prices) + none, {}, -size, -1))
    loads = list(map(_scaled, rows))
    if branch.apart_groups:
        loads.append(_scaled(Row([0] * size, dict.fromkeys(branch.apart_groups, 1), 0, 0)))
    rows, extremes = [row for row, _ in loads], [both for _, both in loads]
    on_pairs = [weights, *(row.pairs for row in rows)]
    starts, heads, order = _arcs(size, ends := list(set().union(*on_pairs)))
    on_arcs = _table([[terms.get(a, 0) for a in ends] for terms in on_pairs], len(ends))
    on_arcs, nodes = on_arcs.take(order, axis=1), _table([row.nodes for row in rows], size)
    fall, rise = (_table([both[at] for both in extremes], size) for at in (0, 1))
    least, most = _table([[row.least for row in rows], [row.most for row in rows]], len(rows))
    own, volumes = _table([own, volumes + none if square else [0] * size], size)
    value = starts, heads, on_arcs[0], own, volumes, square, _table(triples, 4)
    return Parts(*value, nodes, on_arcs[1:], fall, rise, least, most, _links(branch))


def _add_net(
    own: list[int], weights: dict[Pair, int], groups: set[int], weight: int, metric: str
) -> None:
    """A further group. With that in or out, whichever is cheaper, a part pays its due of the net.

    By km1 that is the weight if it holds any of the groups, less a share for each. By the other
    metric it is a share for each, less the weight if it holds them all.
    """
    for group in groups:
        own[group] += weight // len(groups) if metric == "cut" else weight + -weight // len(groups)
        weights[group, len(own)] = weight
    own.append(weight * (len(groups) - 1) if metric == "cut" else weight)


def _links(branch: Branch) -> Links:
    form, size = branch.form, len(branch.form.stated.nodes)
    # A terminal adds to the load of its part, but is not in the graph.
    rows = [_scaled(a)[0] for a in form.rows if size == form.size and not a.pairs]
    rows = [a for a in rows if 0 < a.least <= a.most and min(a.nodes) >= 0]
    windows = _table([a.nodes for a in rows], size), _table([(a.least, a.most) for a in rows], 2)
    starts, heads, _ = _arcs(size, form.links)
    return Links(starts, heads, _table([branch.group[:size]], size)[0], *windows)


def _scaled(row: Row) -> tuple[Row, list[list[int]]]:
    """In the finest unit that is safe; and each group's fall and rise."""
    terms = [*row.nodes, *row.pairs.values(), *row.pairs.values()]
    left, right = exponent(_LOAD_BITS - sum(map(abs, terms)).bit_length())
    # Each term is rounded down by less than 1, which the lower limit allows for.
    limits = (row.least << left >> right) - len(terms) * bool(right), row.most << left >> right
    nodes = [term << left >> right for term in row.nodes]
    pairs = {pair: term << left >> right for pair, term in row.pairs.items()}
    extremes = [[-(-term << left >> right) for term in row.extremes(sign)] for sign in (-1, 1)]
    return Row(nodes, pairs, *(clipped(limit, LARGEST_LIMIT) for limit in limits)), extremes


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
