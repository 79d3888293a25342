"""The one proof behind every SDP bound: a matrix is positive definite because it factorises.

Computed eigenvalues only suggest a shift. They can err on the unsafe side, and prove nothing.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import sparse
from scipy.linalg import lapack

from gpexact.support.arrays import BoolArray, FloatArray
from gpexact.support.errors import TooLargeError
from gpexact.support.precision import EPSILON

# Below this size, or above this density, LAPACK is faster than sparse elimination.
_SMALL, _DENSE = 600, 0.05
# Each of these amounts to about half a gigabyte.
_MAX_DENSE_ROWS, _MAX_ENTRIES = 8000, 20_000_000


def deficit(matrix: Any, should_stop: Callable[[], bool] = lambda: False) -> float:
    """A proved t with <S, X> >= -t for every positive semidefinite X of unit diagonal.

    It is tiny if the symmetric matrix S, dense or CSR, can be factorised, and otherwise infinite.
    A Cholesky factor computed in any order is exact for S + E with |E_ij| at most about
    (n + 1) u sqrt(S_ii S_jj), where u is the unit roundoff (Demmel's bound). So <E, X> is below
    n (n + 1) u trace(S), and t is more than twice that.
    """
    if not factorises(matrix, should_stop):
        return math.inf
    return float((matrix.shape[0] + 2) ** 2 * EPSILON * matrix.diagonal().sum())


def dense_deficit(matrix: FloatArray) -> float:
    """The same for any small symmetric matrix, shifted by a guess at its lowest eigenvalue."""
    size, norm = len(matrix), float(np.linalg.norm(matrix))
    shift = 8 * size * EPSILON * norm + 1e-300 - float(np.linalg.eigvalsh(matrix)[0])
    rounding = 2 * size * EPSILON * (norm + abs(shift))
    return size * shift + rounding + deficit(matrix + shift * np.eye(size))


def factorises(matrix: Any, should_stop: Callable[[], bool] = lambda: False) -> bool:
    """Whether Cholesky's algorithm runs to its end on a symmetric matrix.

    Rows with few entries are eliminated first, many at a time, which leaves a dense core that is
    far smaller than the matrix. The factor itself is never kept.
    """
    if isinstance(matrix, np.ndarray):
        return _dense_factorises(matrix.copy())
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
            f"is {_MAX_DENSE_ROWS}; use the method odd-cycle with a time limit for a bound, or "
            "annealing for a partition"
        )
    return _dense_factorises(matrix.toarray())


def _dense_factorises(scratch: FloatArray) -> bool:
    factor, failed_at = lapack.dpotrf(scratch.T, overwrite_a=True, clean=False)
    return failed_at == 0 and bool(np.isfinite(factor.diagonal()).all())


def _independent_short_rows(matrix: Any, rng: np.random.Generator) -> BoolArray:
    """Rows that share no entry, each shorter than its neighbours and not among the longest."""
    lengths = np.diff(matrix.indptr)
    rank = np.argsort(np.argsort(lengths + rng.random(len(lengths))))
    least_nearby = np.minimum.reduceat(rank[matrix.indices], matrix.indptr[:-1])
    chosen: BoolArray = (rank == least_nearby) & (lengths <= np.median(lengths))
    return chosen
