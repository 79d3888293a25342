"""UNTRUSTED. Proposes the factor R of a step of squares."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray


def factor(matrix: NDArray[Any], diagonal: list[int]) -> tuple[NDArray[np.int64], int]:
    """Whole numbers R and a shift, with R R' near 2 ** shift times the matrix off its diagonal.

    The given diagonal is raised until the matrix is just positive semidefinite.
    """
    count = len(matrix)
    if len(diagonal) != count or not count:
        return np.zeros((count, count), dtype=np.int64), 0
    np.fill_diagonal(matrix, diagonal)
    bits = int(np.abs(matrix).max()).bit_length()
    near = (matrix / 2**bits).astype(np.float64)
    values, vectors = np.linalg.eigh(near)
    root = vectors * np.sqrt(values - values[0])
    largest = math.isqrt(2**62 // count)
    power = math.floor(math.log2(largest / max(np.abs(root).max(), 1e-9)))
    return np.round(np.ldexp(root, power)).astype(np.int64), 2 * power - bits
