"""Drives a solver on a compact model, and believes only what survives verification."""

import math

import numpy as np

from gpexact.errors import SolverError
from gpexact.models.base import CompactModel
from gpexact.result import Relaxation
from gpexact.rules import Load
from gpexact.run import Run
from gpexact.solvers import find_solver
from gpexact.solvers.interface import Request, Solution
from gpexact.support.arrays import FloatArray, IntArray, renumber

# Weights with no common step are scaled to put the objective near this size, where a solver's
# absolute tolerances are far below the relative one that gpexact promises.
_OBJECTIVE_SIZE = 1e6
# Taken off every bound that a solver reports, in the scaled units.
_SOLVER_NOISE = 1e-4


def solve_milp(run: Run, compact: CompactModel) -> None:
    """Solve until the run is settled or stopped.

    A solver's optimum can break a limit by its tolerance, or be worth more than the solver thinks.
    Such a solution is cut off, and the search goes on.
    """
    incumbent_is_cut_off = False
    while not run.should_stop():
        solution = _search(run, compact, incumbent_is_cut_off)
        if solution.status == "stopped":
            _halt(run)
        if run.should_stop():
            return
        if solution.values is None:
            raise SolverError(f"{run.solver} finished without a solution; try another solver")
        assignment = renumber(compact.decode(solution.values))
        for nodes in _overloaded_sets(run, assignment):
            compact.forbid_part(nodes)
        compact.forbid_solution(solution.values)
        incumbent_is_cut_off |= not run.problem.violations(assignment)


def _search(run: Run, compact: CompactModel, incumbent_is_cut_off: bool) -> Solution:
    problem = run.problem
    cost = compact.model.cost
    if problem.sense > 0 and run.objective:
        # No better partition cuts an edge this heavy, and its true weight would swamp the others.
        cost = np.minimum(cost, 2 * run.objective)
    unit = problem.step or _largest(cost) / _OBJECTIVE_SIZE

    def report_bound(scaled: float) -> None:
        bound = (scaled - _SOLVER_NOISE) * unit
        if incumbent_is_cut_off and run.objective is not None:
            bound = min(bound, problem.sense * run.objective)
        run.prove(problem.sense * bound)

    def report_solution(values: FloatArray) -> None:
        run.offer(compact.decode(values))

    start = None if incumbent_is_cut_off else run.assignment
    one_step_closes = problem.step and np.abs(cost).sum() < 1e9 * unit
    request = Request(
        compact.model.with_objective(cost / unit, 0.0),
        start=None if start is None else compact.encode(start),
        seconds=run.remaining,
        absolute_gap=0.99 if one_step_closes else 0.0,
        relative_gap=0.9 * run.gap,
        seed=int(run.rng.integers(2**30)),
        should_stop=run.should_stop,
        on_solution=report_solution,
        on_bound=report_bound,
    )
    solution = find_solver(run.solver)(request)
    if solution.values is not None:
        report_solution(solution.values)
    report_bound(solution.bound)
    return solution


def _overloaded_sets(run: Run, assignment: IntArray) -> list[IntArray]:
    return [
        _minimal_overload(load, np.flatnonzero(assignment == part))
        for load in run.problem.rules.loads
        for part in np.flatnonzero(load.of_parts(assignment) > load.most)
    ]


def _minimal_overload(load: Load, nodes: IntArray) -> IntArray:
    for node in nodes[np.argsort(load.linear[nodes], kind="stable")]:
        if load.of_nodes(nodes[nodes != node]) > load.most:
            nodes = nodes[nodes != node]
    return nodes


def _halt(run: Run) -> None:
    """Without a time limit, a solver stops short only where it cannot be asked for a zero gap."""
    run.halt("precision" if run.time_limit is None else "time_limit")


def _largest(cost: FloatArray) -> float:
    return float(np.abs(cost).max(initial=0)) or 1.0


def solve_relaxation(run: Run, compact: CompactModel) -> Relaxation:
    model, problem = compact.model, run.problem
    unit = 2.0 ** (math.frexp(_largest(model.cost))[1] - 10)
    request = Request(
        model.with_objective(model.cost / unit, 0.0),
        relax=True,
        seconds=run.remaining,
        should_stop=run.should_stop,
    )
    solution = find_solver(run.solver)(request)
    if solution.status == "stopped":
        _halt(run)
    bound = problem.sense * max(solution.bound * unit, problem.sense * problem.trivial_bound)
    edge_values = None
    if solution.status == "solved" and solution.values is not None:
        edge_values = np.clip(solution.values[compact.cut], 0, 1)
    return Relaxation(bound + 0.0, edge_values, model.row_count, model.column_count)
