"""Adjacency matrices, dense and sparse, and the signs by which a square of numbers is one."""

from collections.abc import Hashable, Iterable, Sequence
from typing import Any

import numpy as np

from gpexact.graph.intake.listing import Listing
from gpexact.graph.intake.rounding import agree, largest_of
from gpexact.support.arrays import FloatArray
from gpexact.support.errors import InputError


def list_matrix(matrix: Any, labels: Iterable[Hashable] | None = None) -> Listing:
    """A zero is no edge, but a sparse matrix may store one on purpose."""
    matrix = matrix if hasattr(matrix, "tocoo") else as_dense(matrix)
    if len(matrix.shape) != 2 or matrix.shape[0] != matrix.shape[1]:
        raise InputError(f"the matrix has shape {matrix.shape}; a graph needs a square one")
    if np.iscomplexobj(matrix):
        raise InputError("the matrix is complex; pass abs(matrix) or its real part")
    size = matrix.shape[0]
    names = range(size) if labels is None else own_labels(labels, size)
    if isinstance(matrix, np.ndarray):
        for row, column in np.argwhere(~np.isfinite(matrix))[:1]:
            raise InputError(
                f"the matrix has {matrix[row, column]} for {names[row]}-{names[column]}; "
                "give a finite number, or 0 for no edge"
            )
        return list_dense(matrix, names)
    entries = matrix.tocoo(copy=True)
    entries.data = entries.data.astype(np.float64)
    entries.sum_duplicates()
    if getattr(matrix, "format", None) == "bsr":  # Its zeros pad the blocks.
        entries.eliminate_zeros()
    tails, heads = entries.row.astype(np.int64), entries.col.astype(np.int64)
    listing = Listing(names, tails, heads, {"weight": entries.data}, from_both_ends=True)
    listing.doubt_stored_zeros(
        "the sparse matrix",
        "call matrix.eliminate_zeros() for the first, and pass "
        "networkx.from_scipy_sparse_array(matrix) for the second",
    )
    return listing


def list_dense(values: FloatArray, labels: Sequence[Hashable]) -> Listing:
    present = values != 0
    # Half of a symmetric matrix says it all, and is in the order that merging would sort it into.
    if is_half := is_symmetric(values):
        # Rounding may leave a trace on one side where the other has a zero.
        present = np.triu(present) | (present & ~present.T)
    places = np.flatnonzero(present)
    tails, heads = np.divmod(places, max(len(values), 1))
    weights = {"weight": values.take(places)}
    return Listing(labels, tails, heads, weights, from_both_ends=True, is_undirected=is_half)


def is_symmetric(values: FloatArray) -> bool:
    """Whether it is symmetric but for rounding."""
    if (values == values.T).all():
        return True
    above = ~np.tri(len(values), dtype=np.bool_)
    upper, lower = values[above], values.T[above]
    return bool(agree(upper, lower, largest_of(upper, lower)).all())


def is_hollow(values: FloatArray) -> bool:
    return not values.diagonal().any()


def is_triangular(values: FloatArray) -> bool:
    return not np.tril(values, -1).any() or not np.triu(values, 1).any()


def could_be_matrix(values: FloatArray) -> bool:
    """Whether a square has any mark of an adjacency matrix."""
    return is_hollow(values) or is_symmetric(values) or is_triangular(values)


def must_be_matrix(values: FloatArray) -> bool:
    """Whether a square has marks that rows of edges would not have by chance."""
    if len(values) < 3:
        return False
    if len(values) > 3:
        return could_be_matrix(values) or bool(np.isin(values, (0, 1)).all())
    # Three weighted edges are a square too, so there one mark is not enough.
    has_level_diagonal = agree(values.diagonal(), values[0, :1].repeat(3), largest_of(values)).all()
    has_two = (has_level_diagonal and is_symmetric(values)) or (
        is_hollow(values) and is_triangular(values)
    )
    return bool(has_two or np.isin(values, (0, 1)).all())


def are_plain_edges(values: FloatArray) -> bool:
    """Whether the rows start with pairs of node numbers, with no loop and no pair twice."""
    ends = np.sort(values[:, :2], axis=1)
    are_numbers = ((ends >= 0) & (np.floor(ends) == ends)).all()
    return bool(
        are_numbers
        and (ends[:, 0] < ends[:, 1]).all()
        and len(np.unique(ends, axis=0)) == len(ends)
    )


def as_dense(matrix: Any) -> Any:
    try:
        values = np.asarray(np.ma.filled(matrix, 0))
        return values if np.iscomplexobj(values) else values.astype(np.float64)
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError(
            f"cannot read the matrix ({error}); give rows of numbers, all of one length"
        ) from error


def own_labels(labels: Iterable[Hashable], size: int) -> tuple[Hashable, ...]:
    names = tuple(labels.tolist() if hasattr(labels, "tolist") else labels)
    if not len(names) == len(set(names)) == size:
        raise InputError(
            f"the matrix has {size} rows but {len(set(names))} different labels among "
            f"{len(names)}; give each row its own"
        )
    return names
