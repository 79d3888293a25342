"""Drives a solver on a coarse model, and believes only what `solvers.trust` allows."""

import numpy as np

from gpexact.method.run import Run
from gpexact.models.base import CompactModel
from gpexact.models.solvers import find_solver
from gpexact.models.solvers.interface import NOTHING_FOUND, Request, Solution
from gpexact.models.solvers.trust import CoarseCosts
from gpexact.rules import Load
from gpexact.support.arrays import FloatArray, IntArray, renumber
from gpexact.support.errors import SolverError

# After this many solves in a row that find nothing better, the grid is too coarse to decide.
_PATIENCE = 100


def solve_milp(run: Run, compact: CompactModel, node_limit: int | None = None) -> None:
    """Solve until the run is settled or stopped, or a solve has used up its nodes.

    The coarse optimum can break a true limit, or cost more than the grid shows. Such a solution
    is cut off and the solver is asked again, on a finer grid if the incumbent has improved.
    """
    incumbent_is_cut_off, fruitless = False, 0
    while not run.should_stop() and fruitless < _PATIENCE:
        before = run.objective
        solution = _search(run, compact, incumbent_is_cut_off, node_limit)
        if solution.status == "stopped" and node_limit is None:
            halt_for_solver(run)
        if run.should_stop() or solution.status == "stopped":
            return
        if solution.values is None:
            raise SolverError(f"{run.solver} finished without a solution; try another solver")
        assignment = renumber(compact.decode(solution.values))
        if run.problem.violations(assignment):
            for nodes in _overloaded_sets(run, assignment):
                compact.forbid_part(nodes)
            compact.forbid_solution(solution.values)
        else:
            compact.require_improvement(assignment)
            incumbent_is_cut_off = True
        fruitless = fruitless + 1 if run.objective == before else 0


def _search(
    run: Run, compact: CompactModel, incumbent_is_cut_off: bool, node_limit: int | None
) -> Solution:
    sense = run.problem.sense
    incumbent = None if run.objective is None else sense * run.objective
    costs = CoarseCosts.of(compact.model.cost, run.problem.step, incumbent, compact.constant)

    def report_bound(claimed: float) -> None:
        bound = costs.true_bound(claimed)
        if incumbent_is_cut_off and run.objective is not None:
            bound = min(bound, sense * run.objective)
        run.prove(sense * bound)

    def report_solution(values: FloatArray) -> None:
        run.offer(compact.decode(values))

    start = None if incumbent_is_cut_off else run.assignment
    request = Request(
        compact.model.with_objective(costs.values, 0.0),
        start=None if start is None else compact.encode(start),
        seconds=run.remaining,
        absolute_gap=costs.closing_gap,
        relative_gap=0.0 if incumbent_is_cut_off else 0.9 * run.gap,
        node_limit=node_limit,
        seed=int(run.rng.integers(2**30)),
        should_stop=run.should_stop,
        on_solution=report_solution,
        on_bound=report_bound,
    )
    solution = NOTHING_FOUND
    run.visits.append(lambda: solution.visited)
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


def halt_for_solver(run: Run) -> None:
    """Without a time limit, a solver stops short only where it cannot be asked for a zero gap."""
    run.halt("precision" if run.time_limit is None else "time_limit")
