"""The process in which Pyomo solves."""

import math
import os
import tempfile
import time
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np

from gpexact.models.solvers.cbc import CUTOFF_INCREMENT
from gpexact.models.solvers.conversions import to_pyomo, values_of, variables_of
from gpexact.models.solvers.interface import (
    INFEASIBLE,
    NOTHING_FOUND,
    Request,
    Solution,
    time_to_search,
)
from gpexact.support.arrays import FloatArray
from gpexact.support.errors import SolverError


class _OptionNames(NamedTuple):
    seconds: str
    relative_gap: str
    absolute_gap: str | None


# Pyomo's older interfaces pass options through in each solver's own spelling.
_OPTION_NAMES = {
    "cbc": _OptionNames("seconds", "ratioGap", "allowableGap"),
    "cplex": _OptionNames("timelimit", "mip_tolerances_mipgap", "mip_tolerances_absmipgap"),
    "glpk": _OptionNames("tmlim", "mipgap", None),
    "gurobi": _OptionNames("TimeLimit", "MIPGap", "MIPGapAbs"),
    "highs": _OptionNames("time_limit", "mip_rel_gap", "mip_abs_gap"),
    "scip": _OptionNames("limits/time", "limits/gap", "limits/absgap"),
    "xpress": _OptionNames("maxtime", "miprelstop", "mipabsstop"),
}
_STOPPED = ("maxTimeLimit", "maxIterations", "maxEvaluations", "userInterrupt", "resourceInterrupt")


def serve(questions: Iterator[Any], send: Callable[[Solution | SolverError], None]) -> None:
    for name, fields, deadline, folder in questions:
        os.environ["TMPDIR"] = tempfile.tempdir = str(folder)
        reply: Solution | SolverError
        try:
            solver = _find(name)
            reply = _solve(name, solver, Request(**fields), deadline) if fields else NOTHING_FOUND
        except SolverError as error:
            reply = error
        except Exception as error:
            reply = SolverError(f"pyomo:{name} failed ({error}); try another solver or method")
        send(reply)


def _find(name: str) -> Any:
    try:
        from pyomo.environ import SolverFactory
    except ImportError:
        raise SolverError("Pyomo is not installed; run: pip install pyomo") from None
    solver = SolverFactory(name)
    if not solver.available(exception_flag=False):
        raise SolverError(
            f"Pyomo finds no solver {name!r}; install its Python package or put its program on "
            "the PATH (`pyomo help --solvers` lists the names), or use pyomo:highs"
        )
    return solver


def _solve(name: str, solver: Any, request: Request, deadline: float) -> Solution:
    model, received = request.model, time.time()
    concrete = to_pyomo(model, relax=request.relax)
    keywords: dict[str, Any] = {"load_solutions": False}
    if request.is_lp:
        _ask_for_duals(concrete)
    if request.start is not None and not request.is_lp:
        for variable, value in zip(variables_of(concrete, model), request.start, strict=True):
            variable.set_value(float(value), skip_validation=True)
        if "warmstart_discrete_vars" in getattr(solver, "config", ()):
            solver.config.warmstart_discrete_vars = True
        elif getattr(solver, "warm_start_capable", bool)():
            keywords["warmstart"] = True
    # The solver's clock leaves out Pyomo's translation, which takes about twice as long as ours.
    translation = 2 * (time.time() - received)
    seconds = time_to_search(deadline - time.time() - translation)
    gaps_are_set = _set_limits(name, solver, request, seconds)
    if hasattr(solver, "_pyomo_model") and name.endswith("_persistent"):
        solver.set_instance(concrete)
    started = time.perf_counter()
    results = solver.solve(concrete, **keywords)
    # Some solvers take an LP that the clock stopped for an infeasible one.
    in_time = time.perf_counter() - started < seconds
    condition = str(results.solver.termination_condition)
    if condition in ("infeasible", "infeasibleOrUnbounded"):
        return INFEASIBLE if in_time and gaps_are_set else NOTHING_FOUND
    if in_time and condition not in ("optimal", "feasible", "intermediateNonInteger", *_STOPPED):
        raise SolverError(f"pyomo:{name} stopped with {condition}; try another solver or method")
    # Only the interfaces that have a `config` report the solver's own bound, in full.
    stated = results.problem.lower_bound if hasattr(solver, "config") else None
    bound = float(stated) if stated is not None and abs(stated) < 1e20 else -math.inf
    if request.is_lp and condition != "optimal":
        return NOTHING_FOUND
    if not len(results.solution):
        return Solution("stopped", None, bound)
    results.solver.status = "ok"  # or Pyomo refuses to load an unfinished run
    concrete.solutions.load_from(results)
    values = values_of(concrete, model)
    values = np.where(np.isnan(values), model.lower, values)
    if request.is_lp:
        return Solution("solved", values, model.dual_bound(_duals(name, concrete)))
    if condition != "optimal" or not in_time or not gaps_are_set:
        return Solution("stopped", values, bound)
    if bound == -math.inf:
        bound = request.implied_bound(float(model.cost @ values + model.offset)) - CUTOFF_INCREMENT
    return Solution("solved", values, bound)


def _ask_for_duals(concrete: Any) -> None:
    from pyomo.environ import Suffix

    concrete.dual = Suffix(direction=Suffix.IMPORT)


def _duals(name: str, concrete: Any) -> FloatArray:
    """One for each row, in the order in which `to_pyomo` added them."""
    from pyomo.environ import Constraint

    if not len(concrete.dual):
        raise SolverError(f"pyomo:{name} returns no duals, and a bound needs them; use highs")
    rows = concrete.component_data_objects(Constraint, sort=False)
    return np.array([concrete.dual.get(row, 0.0) for row in rows], dtype=np.float64)


def _set_limits(name: str, solver: Any, request: Request, seconds: float) -> bool:
    """Pass on the time limit and the gaps. Return whether this solver has a known way to."""
    if all(key in getattr(solver, "config", ()) for key in ("rel_gap", "abs_gap")):
        solver.config.rel_gap, solver.config.abs_gap = request.cautious_gap, request.absolute_gap
        solver.config.time_limit = seconds if math.isfinite(seconds) else None
        return True
    family = name.removeprefix("appsi_").partition("_")[0]
    if family not in _OPTION_NAMES:
        return False
    if family == "cbc":
        solver.options.update({"increment": CUTOFF_INCREMENT, "preprocess": "off"})
    names = _OPTION_NAMES[family]
    solver.options[names.relative_gap] = request.cautious_gap
    if names.absolute_gap:
        solver.options[names.absolute_gap] = request.absolute_gap
    if math.isfinite(seconds):
        whole = family in ("glpk", "xpress")
        solver.options[names.seconds] = max(int(seconds), 1) if whole else max(seconds, 0.001)
    return True
