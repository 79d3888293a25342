"""The one path from listed rows, in any direction and with repeats, to simple undirected edges."""

import warnings
from collections.abc import Hashable, Mapping, Sequence
from typing import Literal, NamedTuple, get_args

import numpy as np

from gpexact.errors import InputError, InputWarning
from gpexact.intake.attributes import spelling_in
from gpexact.support.arrays import BoolArray, FloatArray, IntArray
from gpexact.support.precision import show

Duplicates = Literal["sum", "first", "last", "min", "max", "error"]

QUBO_REPAIR = (
    "to minimise one, add a node joined to each i by -(2 q_ii + the sum of its other q_ij), and "
    "take -1/2 of the maximum cut"
)


class Loops(NamedTuple):
    nodes: IntArray
    attributes: Mapping[str, FloatArray]


def merge_loops(
    tails: IntArray,
    heads: IntArray,
    attributes: Mapping[str, FloatArray],
    duplicates: Duplicates | None,
) -> Loops | None:
    """What `merge_edges` leaves out. A node's loops are combined as repeated edges are."""
    rows = np.flatnonzero(tails == heads)
    if not len(rows):
        return None
    columns = {name: column[rows] for name, column in attributes.items()}
    if spelling_in(columns, "weight") is None:
        columns["weight"] = np.ones(len(rows))
    nodes, columns = sort_by_key(tails[rows], columns)
    fresh, rule = _differs_from_previous(nodes), duplicates or "sum"
    rule = "sum" if rule == "error" else rule
    return Loops(
        nodes[fresh], {name: _combine(each, fresh, rule) for name, each in columns.items()}
    )


def merge_edges(
    labels: Sequence[Hashable],
    tails: IntArray,
    heads: IntArray,
    attributes: Mapping[str, FloatArray],
    *,
    duplicates: Duplicates | None = None,
    source: str = "the graph",
) -> tuple[IntArray, dict[str, FloatArray]]:
    """Return sorted edges (u < v) and their attributes.

    Loops are left out. Rows repeated in one direction are combined as `duplicates` says; None adds
    them and warns. Mirrored rows count once if all of them agree, and are added otherwise.
    """
    if duplicates is not None and duplicates not in get_args(Duplicates):
        choices = ", ".join(get_args(Duplicates))
        raise InputError(f"duplicates cannot be {duplicates!r}; choose one of {choices}")
    size = max(len(labels), 1)
    # Sorting by this key puts a row's repeats, and then its mirror image, right behind it.
    keys = 2 * (np.minimum(tails, heads) * size + np.maximum(tails, heads)) + (tails > heads)
    values = dict(attributes)
    proper = tails != heads
    if not proper.all():
        _doubt_diagonal(values.get("weight"), proper, source)
        keys, values = keys[proper], {name: column[proper] for name, column in values.items()}
    keys, values = sort_by_key(keys, values)

    def edge_name(key: int) -> str:
        return "-".join(str(labels[end]) for end in divmod(int(key) // 2, size))

    fresh = _differs_from_previous(keys)
    if not fresh.all():
        repeats = f"{source}: {np.count_nonzero(~fresh)} row(s) repeat an earlier edge"
        repeats += f", such as {edge_name(keys[~fresh][0])}"
        if duplicates == "error":
            raise InputError(f"{repeats}; remove them, or choose a rule with --duplicates")
        if duplicates is None:
            _warn(f"{repeats}; their weights were added (--duplicates chooses another rule)")
        if spelling_in(values, "weight") is None:
            values["weight"] = np.ones(len(keys))
        keys = keys[fresh]
        values = {name: _combine(each, fresh, duplicates or "sum") for name, each in values.items()}

    fresh = _differs_from_previous(keys // 2)
    if not fresh.all():
        mirrors = np.flatnonzero(~fresh)
        clashes = {name: _disagreements(column, mirrors) for name, column in values.items()}
        # Each attribute is judged alone: row numbers or dates that differ must not double weights.
        directed = [name for name in values if len(clashes[name])]
        telling = [name for name in directed if name.lower() not in ("id", "key", "label")]
        if telling:
            name = "weight" if "weight" in telling else telling[0]
            first = clashes[name][0]
            pair = " and ".join(show(value) for value in values[name][first - 1 : first + 1])
            _warn(
                f"{source}: {len(clashes[name])} of {len(mirrors)} pairs "
                f"differ{'s' * (len(clashes[name]) == 1)} between the two directions, such as "
                f"{edge_name(keys[first])} with {pair}, so the data is taken as directed, and the "
                f"{' and '.join(telling)} of both directions were added for all {len(mirrors)}; "
                "if it is meant to be symmetric, correct the pairs that differ"
            )
        if "weight" not in directed and 2 * len(mirrors) < len(keys):
            _warn(
                f"{source}: {len(mirrors)} edge(s) are listed in both directions with equal "
                "weights, the others in one; each counts once"
            )
        keys = keys[fresh]
        values = {
            name: _combine(column, fresh, "sum" if name in directed else "first")
            for name, column in values.items()
        }
    edges = np.empty((len(keys), 2), dtype=np.int64)
    np.divmod(keys // 2, size, out=(edges[:, 0], edges[:, 1]))
    return edges, values


def sort_by_key(
    keys: IntArray, columns: Mapping[str, FloatArray]
) -> tuple[IntArray, dict[str, FloatArray]]:
    """Sort keys that are zero or more, and the columns with them; equal keys keep their order."""
    if (keys[1:] >= keys[:-1]).all():
        return keys, {name: column.copy() for name, column in columns.items()}
    if not columns:
        return np.sort(keys), {}
    order = _stable_order(keys)
    return keys[order], {name: column[order] for name, column in columns.items()}


def _stable_order(keys: IntArray) -> IntArray:
    """A stable argsort.

    NumPy sorts values many times faster than it finds an order, so each position rides in the low
    bits of its key. Keys too long for that are sorted a piece at a time, lowest first.
    """
    position_bits = len(keys).bit_length()
    piece_bits = 63 - position_bits
    order = None
    for shift in range(0, int(keys.max()).bit_length(), piece_bits):
        packed = (keys if order is None else keys[order]) >> shift
        packed &= (1 << piece_bits) - 1
        packed <<= position_bits
        packed |= np.arange(len(keys))
        packed.sort()
        packed &= (1 << position_bits) - 1
        order = packed if order is None else order[packed]
    assert order is not None
    return order


def _doubt_diagonal(weights: FloatArray | None, proper: BoolArray, source: str) -> None:
    """A loop is never cut, but in a QUBO the diagonal holds the linear terms."""
    if weights is not None and weights[~proper].any() and (weights < 0).any():
        _warn(
            f"{source}: the diagonal was dropped ({np.count_nonzero(weights[~proper])} loop(s)); "
            "with its signed weights this looks like a QUBO, which is no cut problem; "
            + QUBO_REPAIR
        )


def _differs_from_previous(keys: IntArray) -> BoolArray:
    fresh = np.ones(len(keys), dtype=np.bool_)
    fresh[1:] = keys[1:] != keys[:-1]
    return fresh


def _disagreements(column: FloatArray, mirrors: IntArray) -> IntArray:
    # The same repeats, added in another order, may differ in the last bits.
    agree = np.isclose(column[mirrors], column[mirrors - 1], rtol=1e-15, atol=0, equal_nan=True)
    return mirrors[~agree]


def _combine(column: FloatArray, fresh: BoolArray, rule: Duplicates) -> FloatArray:
    if rule in ("first", "last"):
        return column[fresh if rule == "first" else np.roll(fresh, -1)]
    operation = np.add if rule == "sum" else np.minimum if rule == "min" else np.maximum
    # An overflow is reported, with its edge, by the problem that uses the value.
    with np.errstate(over="ignore", invalid="ignore"):
        return operation.reduceat(column, np.flatnonzero(fresh))


def _warn(message: str) -> None:
    warnings.warn(message, InputWarning, stacklevel=3)
