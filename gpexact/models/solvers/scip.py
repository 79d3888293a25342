"""SCIP, in process, through PySCIPOpt."""

import math
import time
from dataclasses import replace
from typing import Any

import numpy as np

from gpexact.models.solvers.interface import (
    INFEASIBLE,
    NOTHING_FOUND,
    Request,
    Solution,
    Solver,
    plain_answer,
)
from gpexact.models.solvers.naming import rows_of
from gpexact.support.arrays import FloatArray
from gpexact.support.errors import SolverError


def find_scip() -> Solver:
    try:
        import pyscipopt  # noqa: F401
    except ImportError:
        raise SolverError("SCIP is not installed; run: pip install pyscipopt") from None
    return solve_with_scip


def solve_with_scip(request: Request) -> Solution:
    import pyscipopt

    if answer := plain_answer(request.model):
        return answer
    deadline = time.perf_counter() + request.seconds
    scip = pyscipopt.Model()
    scip.hideOutput()
    variables = _add_variables(scip, request)
    constraints = []
    for lower, columns, coefficients, upper in rows_of(request.model.stacked()):
        if request.should_stop():
            return NOTHING_FOUND
        terms = zip(columns, coefficients, strict=True)
        body = pyscipopt.quicksum(a * variables[j] for j, a in terms)
        constraints.append(scip.addCons(pyscipopt.ExprCons(body, lhs=lower, rhs=upper)))
    if request.start is not None and not request.is_lp:
        start = scip.createSol()
        for variable, value in zip(variables, request.start.tolist(), strict=True):
            scip.setSolVal(start, variable, value)
        scip.addSol(start)
    scip.setParams(
        {
            "limits/time": min(max(deadline - time.perf_counter(), 0.0), scip.infinity()),
            "limits/gap": 0.0 if request.is_lp else request.relative_gap,
            "limits/absgap": 0.0 if request.is_lp else request.absolute_gap,
            "randomization/randomseedshift": request.seed % 2**30,
            # SCIP would otherwise take Ctrl-C away from Python.
            "misc/catchctrlc": False,
        }
    )
    if request.is_lp:
        _keep_rows_as_given(scip)
    failures = _subscribe(scip, variables, request)
    try:
        scip.optimizeNogil()
    except Exception as error:  # PySCIPOpt raises nothing narrower
        raise SolverError(f"SCIP failed ({error}); try another solver or method") from error
    if failures:
        raise failures[0]
    answer = _answer(scip, variables)
    if request.is_lp and answer.status != "infeasible":
        solved = answer.status == "solved"
        duals = [scip.getDualsolLinear(row) if solved else 0.0 for row in constraints]
        answer = replace(answer, bound=request.model.dual_bound(np.array(duals)))
    # The event handler and the model refer to each other, which would delay this.
    scip.freeProb()
    return answer


def _add_variables(scip: Any, request: Request) -> list[Any]:
    model = request.model
    kinds = np.where(model.integer & (not request.relax), "I", "C").tolist()
    columns = zip(kinds, model.lower, model.upper, model.cost, strict=True)
    scip.addObjoffset(model.offset)
    return [scip.addVar(vtype=kind, lb=low, ub=high, obj=cost) for kind, low, high, cost in columns]


def _keep_rows_as_given(scip: Any) -> None:
    """SCIP has duals only for rows that reach its LP unchanged, and only if it solves that LP."""
    from pyscipopt import SCIP_PARAMSETTING as settings

    scip.setPresolve(settings.OFF)
    scip.setHeuristics(settings.OFF)
    scip.disablePropagation()


def _subscribe(scip: Any, variables: list[Any], request: Request) -> list[Exception]:
    """Pass on improvements and poll for a stop. Return the list that a callback's error joins."""
    from pyscipopt import SCIP_EVENTTYPE as events
    from pyscipopt import SCIP_STAGE as stages

    failures: list[Exception] = []

    def hear(_: Any, event: Any) -> None:
        try:
            if event.getType() == events.BESTSOLFOUND and not request.is_lp:
                request.on_solution(_best_values(scip, variables))
            elif scip.getStage() == stages.SOLVING and math.isfinite(bound := _bound(scip)):
                request.on_bound(bound)
        except Exception as error:  # it cannot cross SCIP's C code
            failures.append(error)
        if scip.getStage() != stages.INITSOLVE and (failures or request.should_stop()):
            scip.interruptSolve()

    heard = [events.BESTSOLFOUND, events.PRESOLVEROUND, events.LPEVENT, events.NODESOLVED]
    scip.attachEventHandlerCallback(hear, [*heard, events.ROWADDEDSEPA])
    return failures


def _best_values(scip: Any, variables: list[Any]) -> FloatArray:
    best = scip.getBestSol()
    return np.array([scip.getSolVal(best, variable) for variable in variables])


def _bound(scip: Any) -> float:
    bound = float(scip.getDualbound())
    return -math.inf if scip.isInfinity(abs(bound)) else bound


def _answer(scip: Any, variables: list[Any]) -> Solution:
    status = scip.getStatus()
    # All variables are bounded, so "infeasible or unbounded" is infeasible.
    if status in ("infeasible", "inforunbd"):
        return INFEASIBLE
    if status not in ("optimal", "gaplimit", "timelimit", "userinterrupt", "memlimit"):
        raise SolverError(f"SCIP stopped with status {status}; try another solver or method")
    values = _best_values(scip, variables) if scip.getNSols() else None
    solved = status in ("optimal", "gaplimit")
    return Solution("solved" if solved else "stopped", values, _bound(scip), scip.getNTotalNodes())
