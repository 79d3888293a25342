"""The LP bound of a compact model. It rests on the solver's duals, and never on its word."""

import math
from fractions import Fraction

import numpy as np

from gpexact.exact.milp import halt_for_solver
from gpexact.method.relaxation import Relaxation
from gpexact.method.run import Run
from gpexact.models.base import CompactModel
from gpexact.models.solvers import find_solver
from gpexact.models.solvers.interface import Request, Solution
from gpexact.models.solvers.linear import LinearModel
from gpexact.support.arrays import FloatArray
from gpexact.support.precision import float_below

# A bound this far below the solver's own solution, as a share of it, is not the LP's value.
_SHORTFALL = 1e-4


def solve_lp(run: Run, compact: CompactModel) -> tuple[Relaxation, FloatArray | None]:
    """Also the value of each variable, if the LP was solved."""
    model, problem = compact.model, run.problem
    # Solvers' tolerances are absolute, and a power of two scales without rounding.
    exponent = math.frexp(float(np.abs(model.cost).max(initial=0)))[1] - 10
    scaled = model.with_objective(np.ldexp(model.cost, -exponent), 0.0)
    solution = _solve(run, scaled)
    bound, edge_values = solution.bound, None
    if solution.status == "infeasible" and not _solve(run, model.elastic()).bound > 0:
        bound = -math.inf
        run.halt("precision")
    elif solution.status == "solved" and solution.values is not None:
        edge_values = np.clip(compact.edge_values(solution.values), 0, 1)
        value = float(scaled.cost @ np.clip(solution.values, model.lower, model.upper))
        if value - bound > _SHORTFALL * abs(value) + 1e-6:
            run.halt("precision")
    if math.isfinite(bound := math.ldexp(bound, exponent)):
        bound = float_below(Fraction(bound) + compact.constant)
    bound = max(bound, problem.sense * problem.trivial_bound)
    size = model.row_count, model.column_count
    values = None if edge_values is None else solution.values
    return Relaxation(problem.sense * bound + 0.0, edge_values, *size), values


def _solve(run: Run, model: LinearModel) -> Solution:
    request = Request(model, relax=True, seconds=run.remaining, should_stop=run.should_stop)
    solution = find_solver(run.solver)(request)
    if solution.status == "stopped":
        halt_for_solver(run)
    return solution
