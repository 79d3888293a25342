"""Solving and certifying in turn, until the bound is close to the relaxation's value."""

import math
from collections.abc import Callable
from typing import Literal

import numpy as np
from scipy import sparse

from gpexact.method.run import Run
from gpexact.models.sdp.plain.low_rank import low_rank_iterates
from gpexact.models.sdp.plain.reference import scs_iterates
from gpexact.models.sdp.plain.shifts import ShiftedDuals
from gpexact.runtime.blas import one_blas_thread
from gpexact.support.arrays import FloatArray

SdpSolver = Literal["low-rank", "scs"]
_DEFAULT_ITERATIONS = {"low-rank": 50_000, "scs": 2_500}


def solve_sdp(
    run: Run,
    solver: SdpSolver,
    tolerance: float,
    iterations: int | None,
    on_vectors: Callable[[FloatArray], None],
) -> float:
    """Return a proved bound for the run's MAXCUT problem, and report bounds to the run on the way.

    `on_vectors` hears of each improved solution, a unit vector a node, before it is certified.
    """
    problem = run.problem
    indptr, indices, weights = problem.adjacency
    # A power of two, so that scaling is exact.
    exponent = math.frexp(np.abs(weights).max(initial=0))[1] - 1
    matrix = sparse.csr_array(
        (np.ldexp(weights, -exponent), indices, indptr), shape=(problem.graph.n,) * 2, copy=True
    )
    shifted = ShiftedDuals(matrix, run.should_stop)
    bound = problem.trivial_bound
    iterations = iterations or _DEFAULT_ITERATIONS[solver]
    if solver == "scs":
        iterates = scs_iterates(matrix, iterations, tolerance, run)
    else:
        iterates = low_rank_iterates(matrix, iterations, run)
    with one_blas_thread():
        for vectors, duals in iterates:
            on_vectors(vectors)
            is_close = shifted.tighten(duals, tolerance)
            bound = min(bound, shifted.bound * 2.0**exponent)
            run.prove(bound)
            if is_close or run.should_stop():
                break
    return bound
