"""The relaxation as it is written on paper, solved by SCS through cvxpy."""

import importlib
import math
import warnings
from collections.abc import Iterator
from types import ModuleType
from typing import Any

import numpy as np

from gpexact.method.run import Run
from gpexact.runtime.silence import silenced
from gpexact.support.arrays import FloatArray
from gpexact.support.errors import SolverError, TooLargeError

_MAX_NODES = 2000
# SCS cannot be told to stop, and its answer is of no use until it has been certified.
_TIME_SHARE = 0.8
_STATUS_AFTER_CTRL_C = -5


def scs_iterates(
    matrix: Any, iterations: int, tolerance: float, run: Run
) -> Iterator[tuple[FloatArray, FloatArray]]:
    """Unit vectors and dual values, once."""
    size = matrix.shape[0]
    if size > _MAX_NODES:
        raise TooLargeError(
            f"SCS takes up to {_MAX_NODES} nodes and the graph has {size}; use sdp_solver=low-rank"
        )
    cp = _cvxpy_with_scs()
    gram = cp.Variable((size, size), PSD=True)
    unit_length = cp.diag(gram) == 1
    program = cp.Problem(cp.Minimize(cp.sum(cp.multiply(matrix, gram))), [unit_length])
    data, chain, inverse = program.get_problem_data(cp.SCS, solver_opts={})
    seconds = max(_TIME_SHARE * run.remaining, 1e-3) if math.isfinite(run.remaining) else 0.0
    options = {"eps": tolerance, "max_iters": iterations, "time_limit_secs": seconds}
    started = run.seconds
    # SCS takes Ctrl-C for itself, and prints that it failed. Only its own status tells that from a
    # real failure, and `program.solve` would hide the status.
    with silenced():
        answer = chain.solve_via_data(program, data, solver_opts=options)
    if answer["info"]["status_val"] == _STATUS_AFTER_CTRL_C:
        run.halt("interrupted")
        return
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Solution may be inaccurate")
        try:
            program.unpack_results(answer, chain, inverse)
        except cp.SolverError:
            run.message = "SCS gave no solution; let it run longer, or use sdp_solver=low-rank"
    ran_out_of_time = run.seconds - started >= seconds > 0
    if gram.value is not None:
        yield _unit_vectors(gram.value), np.asarray(unit_length.dual_value, dtype=np.float64)
    if ran_out_of_time:
        run.halt("time_limit")


def _cvxpy_with_scs() -> ModuleType:
    """cvxpy takes an SCS that does not load for one that is absent, and fails only in the solve."""
    try:
        importlib.import_module("scs")
        return importlib.import_module("cvxpy")
    except Exception as error:
        raise SolverError(
            f"SCS or cvxpy does not load ({type(error).__name__}: {error}); run: pip install "
            "--upgrade scs cvxpy, or use sdp_solver=low-rank"
        ) from error


def _unit_vectors(gram: FloatArray) -> FloatArray:
    """Factorise by eigenvalues: unlike Cholesky, that tolerates slightly negative ones."""
    values, basis = np.linalg.eigh(gram)
    vectors: FloatArray = basis * np.sqrt(np.maximum(values, 1e-12))
    vectors /= np.linalg.norm(vectors, axis=1, keepdims=True)
    return vectors
