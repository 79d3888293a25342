"""HiGHS, in process: models, bases and answers."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gpexact.models.solvers.interface import INFEASIBLE, Request, Solution, plain_answer
from gpexact.models.solvers.linear import LinearModel
from gpexact.runtime.highs import checked, new_highs, run_highs, set_options
from gpexact.support.errors import SolverError

DUAL_SIMPLEX, PRIMAL_SIMPLEX = 1, 4
DEVEX, STEEPEST_EDGE = 1, 2
# All variables are bounded, so "unbounded or infeasible" is infeasible.
_INFEASIBLE = ("kInfeasible", "kUnboundedOrInfeasible")
_VERDICTS = ("kOptimal", *_INFEASIBLE, "kTimeLimit", "kInterrupt", "kSolutionLimit")
_ALGORITHMS: tuple[dict[str, float | str], ...] = (
    {"simplex_strategy": DUAL_SIMPLEX},
    {"simplex_strategy": PRIMAL_SIMPLEX},
    {"simplex_strategy": DUAL_SIMPLEX, "dual_simplex_cost_perturbation_multiplier": 0.0},
    {"solver": "ipm"},
)


def solve_afresh(highs: Any) -> None:
    """For an LP that HiGHS has left unsolved: try one algorithm after another, from scratch."""
    for options in _ALGORITHMS:
        usual = {name: highs.getOptionValue(name)[1] for name in options}
        highs.clearSolver()
        set_options(highs, **options)
        run_highs(highs)
        set_options(highs, **usual)
        if highs.getModelStatus().name in _VERDICTS:
            return


class Basis(NamedTuple):
    """HiGHS's status of each column and row, as plain numbers."""

    columns: NDArray[np.int8]
    rows: NDArray[np.int8]


AT_LOWER, BASIC, AT_UPPER = 0, 1, 2


def get_basis(highs: Any) -> Basis | None:
    """Asked for in this roundabout way, because HiGHS's own lists of statuses are slow to read."""
    # This comes first: asked about rows that were added after a solve with none, HiGHS crashes.
    if not (solution := highs.getSolution()).dual_valid:
        return None
    status, basic = highs.getBasicVariables()
    if status.name != "kOk":
        return None
    columns, rows = (
        np.where(np.array(duals) < -1e-9, AT_UPPER, AT_LOWER).astype(np.int8)
        for duals in (solution.col_dual, solution.row_dual)
    )
    columns[basic[basic >= 0]] = rows[-1 - basic[basic < 0]] = BASIC
    return Basis(columns, rows)


def set_basis(highs: Any, basis: Basis | None) -> None:
    import highspy

    if basis is not None:
        statuses = np.array([highspy.HighsBasisStatus(code) for code in range(3)], dtype=object)
        given = highspy.HighsBasis()
        given.col_status, given.row_status = (statuses[each].tolist() for each in basis)
        given.valid, given.alien = True, False
        checked(highs.setBasis(given), "restore a basis")


def load_model(highs: Any, model: LinearModel, *, relax: bool = False) -> None:
    import highspy

    rows = model.stacked()
    status = highs.passModel(
        model.column_count,
        model.row_count,
        rows.matrix.nnz,
        int(highspy.MatrixFormat.kRowwise),
        int(highspy.ObjSense.kMinimize),
        model.offset,
        model.cost,
        model.lower,
        model.upper,
        rows.lower,
        rows.upper,
        rows.matrix.indptr.astype(np.int32),
        rows.matrix.indices.astype(np.int32),
        rows.matrix.data,
        (model.integer & (not relax)).astype(np.int32),
    )
    checked(status, "load the model")


def solve_with_highs(request: Request) -> Solution:
    model, is_lp = request.model, request.is_lp
    if answer := plain_answer(model):
        return answer
    highs = new_highs(time_limit=float(request.seconds), random_seed=request.seed)
    load_model(highs, model, relax=is_lp)
    if is_lp:
        # Triangle rows are so degenerate that simplex takes many times longer.
        set_options(highs, solver="ipm")
    else:
        set_options(highs, mip_rel_gap=request.relative_gap, mip_abs_gap=request.absolute_gap)
    if request.node_limit is not None:
        set_options(highs, mip_max_nodes=request.node_limit)
    _subscribe(highs, request)
    if request.start is not None and not is_lp:
        # Last, because any later change to the model drops the start.
        columns = np.arange(model.column_count, dtype=np.int32)
        checked(highs.setSolution(len(columns), columns, request.start), "take the start")
    run_highs(highs)
    if is_lp and highs.getModelStatus().name not in _VERDICTS:
        set_options(highs, solver="simplex")
        solve_afresh(highs)
    return _answer(highs, model, is_lp)


def _subscribe(highs: Any, request: Request) -> None:
    def poll(event: Any) -> None:
        if request.should_stop():
            event.interrupt()

    def poll_search(event: Any) -> None:
        if math.isfinite(event.data_out.mip_dual_bound):
            request.on_bound(event.data_out.mip_dual_bound)
        poll(event)

    highs.cbIpmInterrupt.subscribe(poll)
    highs.cbMipInterrupt.subscribe(poll_search)
    highs.cbMipImprovingSolution.subscribe(
        lambda event: request.on_solution(np.array(event.data_out.mip_solution))
    )


def _answer(highs: Any, model: LinearModel, is_lp: bool) -> Solution:
    status = highs.getModelStatus().name
    visited = max(highs.getInfo().mip_node_count, 0)
    if status in _INFEASIBLE:
        return INFEASIBLE if is_lp else Solution("infeasible", None, math.inf, visited)
    if status not in _VERDICTS:
        raise SolverError(f"HiGHS stopped with status {status[1:]}; try another solver or method")
    solution = highs.getSolution()
    values = np.array(solution.col_value) if solution.value_valid else None
    if not is_lp:
        bound = highs.getInfo().mip_dual_bound
    elif solution.dual_valid:
        bound = model.dual_bound(np.array(solution.row_dual))
    else:
        bound = -math.inf
    return Solution("solved" if status == "kOptimal" else "stopped", values, bound, visited)
