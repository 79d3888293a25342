"""A bound for any number of parts on a dense graph, where flow is weak.

Let Y[u, v] be 1 if u and v share a part. Then Y is positive semidefinite, and each of its rows
lies in the polytope P of y with 0 <= y <= 1, y[u] = 1 and sizes . y <= limit. For any positive
semidefinite S, the weight inside the parts is therefore

    <A, Y> / 2  <=  <A / 2 + S, Y>  <=  the sum over the rows of their best in P,

which is a fractional knapsack each. ADMM between the cone and the polytope proposes S.
"""

import math
from collections.abc import Iterator

import numpy as np

from gpexact.method.run import Run
from gpexact.models.sdp.certificate import dense_deficit
from gpexact.problems import Problem
from gpexact.reductions.limits import Capacities
from gpexact.runtime.blas import one_blas_thread
from gpexact.support.arrays import FloatArray
from gpexact.support.precision import EPSILON

_ITERATIONS_PER_STEP = 10
_NEWTON_STEPS = 3
_OVER_RELAXATION, _PENALTY = 1.6, 2.0
# It ends once five times its recent progress would not lift the run's bound by this share.
_WORTHWHILE, _RECENT_STEPS = 0.002, 3


def bound_many_parts(run: Run) -> Iterator[float]:
    """Report bounds while they promise to beat the run's, and yield the work of each step."""
    size, recent = run.problem.graph.n, [-math.inf] * _RECENT_STEPS
    for bound in bounds(run.problem):
        run.prove(bound)
        recent.append(max(bound, recent[-1]))
        yield _ITERATIONS_PER_STEP * (150 + size**2 / 7 + size**3 / 6000)
        hope = recent[-1] + 5 * (recent[-1] - recent[-1 - _RECENT_STEPS])
        if hope <= (run.bound or 0.0) * (1 + _WORTHWHILE) or run.should_stop():
            return


def bounds(problem: Problem) -> Iterator[float]:
    """Valid bounds without end, which tend to the relaxation's value under the tightest limit."""
    size, edges = problem.graph.n, problem.graph.edges
    all_sizes, limits = Capacities.implied_by(problem.rules, size)
    if not (limits > 0).any() or not problem.weights.any():
        return
    tightest = np.argmax(np.where(limits > 0, all_sizes.sum(axis=1) / (limits + 1e-300), 0))
    shares = np.minimum(all_sizes[tightest] / limits[tightest], 2) * (1 - 4 * EPSILON)
    exponent = math.frexp(problem.weights.max())[1]
    gains = np.zeros((size, size))
    gains[*edges.T] = gains[*edges.T[::-1]] = np.ldexp(problem.weights, -exponent - 1)
    # The multipliers are about as large as the gains, and Y has about this many ones.
    penalty = _PENALTY * float(np.linalg.norm(gains)) / math.sqrt(size * size / shares.sum())
    together, scaled_slack, prices = np.eye(size), np.zeros((size, size)), np.zeros(size)
    while True:
        with one_blas_thread():
            for _ in range(_ITERATIONS_PER_STEP):
                rows = _project_rows(together + scaled_slack + gains / penalty, shares, prices)
                mixed = _OVER_RELAXATION * rows + (1 - _OVER_RELAXATION) * together - scaled_slack
                values, vectors = np.linalg.eigh((mixed + mixed.T) / 2)
                together = (vectors * np.maximum(values, 0)) @ vectors.T
                scaled_slack = together - mixed
            slack = penalty * (scaled_slack + scaled_slack.T) / 2
            # A skew part is 0 on a symmetric Y, and lets the rows disagree less.
            profits = gains + penalty * scaled_slack
            inside = _best_rows(profits, shares) + dense_deficit(slack)
        rounding = 8 * size * EPSILON * float(gains.sum() + penalty * np.abs(scaled_slack).sum())
        yield math.ldexp(float(gains.sum()) - inside - rounding, exponent)


def _project_rows(points: FloatArray, shares: FloatArray, prices: FloatArray) -> FloatArray:
    """Roughly the nearest point of P to each row. The prices on the limit are kept for later."""
    for _ in range(_NEWTON_STEPS + 1):
        rows = np.clip(points - np.outer(prices, shares), 0, 1)
        np.fill_diagonal(rows, 1)
        slope = ((rows > 0) & (rows < 1)) @ shares**2 + shares @ shares / len(shares) + 1e-300
        np.maximum(prices + (rows @ shares - 1) / slope, 0, out=prices)
    return rows


def _best_rows(profits: FloatArray, shares: FloatArray) -> float:
    """An upper bound on <profits, Y>, which is valid at any price on each row's limit."""
    others = profits - np.diag(profits.diagonal())
    room = np.maximum(1 - shares, 0)
    rates = np.maximum(others, 0) / np.maximum(shares, 1e-100)
    order = np.argsort(-rates, axis=1)
    fits = (np.cumsum(shares[order], axis=1) <= room[:, None]).sum(axis=1)
    prices = np.take_along_axis(rates, order, axis=1)[
        np.arange(len(fits)), np.minimum(fits, len(fits) - 1)
    ]
    beyond = np.maximum(others - np.outer(prices, shares), 0).sum() + prices @ (room + EPSILON)
    return float(profits.trace() + beyond * (1 + 4 * len(shares) * EPSILON))
