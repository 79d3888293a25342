"""The relaxation as it is written on paper, solved by SCS through cvxpy."""

import math
import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np

from gpexact.errors import TooLargeError
from gpexact.run import Run
from gpexact.support.arrays import FloatArray

_MAX_NODES = 2000
# SCS cannot be interrupted, and its answer is of no use until it has been certified.
_TIME_SHARE = 0.8


def scs_iterates(
    matrix: Any, iterations: int, tolerance: float, run: Run
) -> Iterator[tuple[FloatArray, FloatArray]]:
    """Unit vectors and dual values, once."""
    size = matrix.shape[0]
    if size > _MAX_NODES:
        raise TooLargeError(
            f"SCS takes up to {_MAX_NODES} nodes and the graph has {size}; use sdp_solver=low-rank"
        )
    import cvxpy as cp

    gram = cp.Variable((size, size), PSD=True)
    unit_length = cp.diag(gram) == 1
    program = cp.Problem(cp.Minimize(cp.sum(cp.multiply(matrix, gram))), [unit_length])
    seconds = max(_TIME_SHARE * run.remaining, 1e-3) if math.isfinite(run.remaining) else 0.0
    started = run.seconds
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Solution may be inaccurate")
        try:
            program.solve(cp.SCS, eps=tolerance, max_iters=iterations, time_limit_secs=seconds)
        except cp.SolverError:
            run.message = "SCS gave no solution; let it run longer, or use sdp_solver=low-rank"
    ran_out_of_time = run.seconds - started >= seconds > 0
    if gram.value is not None:
        yield _unit_vectors(gram.value), np.asarray(unit_length.dual_value, dtype=np.float64)
    if ran_out_of_time:
        run.halt("time_limit")


def _unit_vectors(gram: FloatArray) -> FloatArray:
    """Factorise by eigenvalues: unlike Cholesky, that tolerates slightly negative ones."""
    values, basis = np.linalg.eigh(gram)
    vectors: FloatArray = basis * np.sqrt(np.maximum(values, 1e-12))
    vectors /= np.linalg.norm(vectors, axis=1, keepdims=True)
    return vectors
