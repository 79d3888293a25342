"""Proof that a sparse symmetric matrix is positive definite, by factorising it."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import sparse
from scipy.linalg import lapack

from gpexact.errors import TooLargeError
from gpexact.support.arrays import BoolArray

# Below this size, or above this density, LAPACK is faster than sparse elimination.
_SMALL, _DENSE = 600, 0.05
# Each of these amounts to about half a gigabyte.
_MAX_DENSE_ROWS, _MAX_ENTRIES = 8000, 20_000_000


def diagonal_margin(size: int) -> float:
    """If `factorises(S)`, then S + margin * Diag(S) is positive semidefinite in exact arithmetic.

    A Cholesky factor computed in any order is exact for S + E with |E_ij| at most about
    (n + 1) u sqrt(S_ii S_jj), where u is the unit roundoff (Demmel's bound). So E is below
    n (n + 1) u Diag(S). The margin is more than twice that.
    """
    return (size + 2) ** 2 * float(np.finfo(np.float64).eps)


def factorises(matrix: Any, should_stop: Callable[[], bool] = lambda: False) -> bool:
    """Whether Cholesky's algorithm runs to its end on a symmetric CSR matrix.

    Rows with few entries are eliminated first, many at a time, which leaves a dense core that is
    far smaller than the matrix. The factor itself is never kept.
    """
    rng = np.random.default_rng(0)
    while (size := matrix.shape[0]) > _SMALL and matrix.nnz < _DENSE * size**2:
        diagonal = matrix.diagonal()
        if should_stop() or not np.all(diagonal > 0):
            return False
        if matrix.nnz > _MAX_ENTRIES and size > _MAX_DENSE_ROWS:
            break
        pivots = _independent_short_rows(matrix, rng)
        rest = matrix[~pivots]
        factor = rest[:, pivots] @ sparse.diags_array(1 / np.sqrt(diagonal[pivots]))
        matrix = rest[:, ~pivots] - factor @ factor.T
    if size > _MAX_DENSE_ROWS:
        raise TooLargeError(
            f"certifying the SDP bound needs a dense matrix of up to {size} rows, and the limit "
            f"is {_MAX_DENSE_ROWS}; use annealing for a cut without a bound"
        )
    factor, failed_at = lapack.dpotrf(matrix.toarray().T, overwrite_a=True, clean=False)
    return failed_at == 0 and bool(np.isfinite(factor.diagonal()).all())


def _independent_short_rows(matrix: Any, rng: np.random.Generator) -> BoolArray:
    """Rows that share no entry, each shorter than its neighbours and not among the longest."""
    lengths = np.diff(matrix.indptr)
    rank = np.argsort(np.argsort(lengths + rng.random(len(lengths))))
    least_nearby = np.minimum.reduceat(rank[matrix.indices], matrix.indptr[:-1])
    chosen: BoolArray = (rank == least_nearby) & (lengths <= np.median(lengths))
    return chosen
