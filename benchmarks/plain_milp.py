"""The MILP that a user would write: a binary for each node and part, on HiGHS as it comes.

`Connected` is one flow, from a fixed node of each part or else from a root that the MILP chooses.
"""

import math
from typing import Any

import numpy as np

from benchmarks.workers import Job
from gpexact.study import Claim


def plain_milp(problem: Any, job: Job) -> Claim:
    from gpexact.models.solvers.highs import solve_with_highs
    from gpexact.models.solvers.interface import Request

    model, y = _model(problem)
    found = solve_with_highs(Request(model, seconds=job.time_limit, seed=job.seed))
    if found.values is None:
        return Claim(None, found.bound if found.bound > -math.inf else None)
    parts, names = found.values[y].argmax(axis=1), problem.part_names
    # Its tolerances blur the bound of a finished search.
    bound = problem.objective(parts) if found.status == "solved" else found.bound
    return Claim([names[part] for part in parts] if names else parts, bound)


def _model(problem: Any) -> tuple[Any, Any]:
    from gpexact.models.solvers.linear import LinearModel
    from gpexact.rules.named import allowed_by, limits_of_parts

    graph, rules, model = problem.graph, problem.stated_rules, LinearModel()
    count = len(rules.part_names or ()) or rules.max_parts
    allowed = allowed_by(rules, graph.n) if rules.part_names else np.ones((graph.n, count))
    y = _variables(model, graph.n, count, integer=True, upper=allowed.ravel())
    cut = _variables(model, graph.m, 1, cost=problem.weights)
    model.add_rows("one part", y, 1, lower=1, upper=1)
    model.add_rows("not empty", y.T, 1, lower=1)
    for signs in ([1, -1, 1], [1, 1, -1]):
        model.add_rows("cut", _rows(cut, *y[graph.edges.T]), signs, lower=0)
    model.add_rows("together", _rows(*y[rules.together.T]), [1, -1], lower=0, upper=0)
    model.add_rows("apart", _rows(*y[rules.apart.T]), 1, upper=1)
    for load in rules.loads:
        both = _variables(model, len(load.pairs), count)
        for end in y[load.pairs.T]:
            model.add_rows("both", _rows(both, end), [1, -1], upper=0)
        terms, columns = np.r_[load.linear, load.quadratic], np.r_[y, both].T
        model.add_rows("load", columns, terms, lower=load.lower, upper=load.upper)
    if nets := problem.nets:
        _add_net_costs(model, y, nets)
    for rule in (*rules.others, *limits_of_parts(rules)):
        if hasattr(rule, "linear"):
            model.add_rows("sum", y.T, rule.linear, lower=rule.lower, upper=rule.upper)
        elif rule.name == "MaxTraffic on nets":
            touches = _touches(model, y, rule.nets)
            model.add_rows("traffic", touches.T, rule.nets.weights, upper=rule.limit)
        else:
            _add_between(model, y[graph.edges.T], rule)
    if rules.connected:
        _add_flow(model, graph, y, cut, allowed)
    return model, y


def _variables(model: Any, rows: int, columns: int, **options: Any) -> Any:
    return model.add_variables("", {"": np.arange(rows * columns)}, **options).reshape(
        rows, columns
    )


def _rows(*columns: Any) -> Any:
    return np.stack(np.broadcast_arrays(*columns), axis=-1).reshape(-1, len(columns))


def _touches(model: Any, y: Any, nets: Any) -> Any:
    touches = _variables(model, len(nets), y.shape[1])
    model.add_rows("touches", _rows(touches[nets.net_of_pin], y[nets.pins]), [1, -1], lower=0)
    return touches


def _add_net_costs(model: Any, y: Any, nets: Any) -> None:
    count = y.shape[1]
    paid = _variables(model, len(nets), 1, cost=nets.weights, upper=count)
    if nets.counts_once:
        firsts = y[nets.pins[nets.first[nets.net_of_pin]]]
        rows = _rows(paid[nets.net_of_pin], y[nets.pins], firsts)
        model.add_rows("cut net", rows[rows[:, 1] != rows[:, 2]], [1, -1, 1], lower=0)
    else:
        model.add_rows(
            "parts met", np.c_[paid, _touches(model, y, nets)], [1] + [-1] * count, lower=-1
        )


def _add_between(model: Any, ends: Any, rule: Any) -> None:
    first, second = np.triu_indices(ends.shape[2], 1)
    crosses = _variables(model, ends.shape[1], len(first))
    for u, v in (ends, ends[::-1]):
        model.add_rows("crosses", _rows(crosses, u[:, first], v[:, second]), [1, -1, -1], lower=-1)
    model.add_rows("between", crosses.T, rule.weights, upper=rule.limit)


def _add_flow(model: Any, graph: Any, y: Any, cut: Any, allowed: Any, *removed: Any) -> None:
    size, is_fixed = graph.n, allowed * (allowed.sum(axis=1, keepdims=True) == 1) > 0
    is_first = is_fixed & (is_fixed.cumsum(axis=0) == 1)
    roots = _variables(model, *y.shape, integer=True, upper=(is_first | ~is_fixed.any(0)).ravel())
    model.add_rows("root in its part", _rows(roots, y), [1, -1], upper=0)
    model.add_rows("one root", roots.T, 1, lower=1, upper=1)
    roots = np.hstack([roots, *removed])
    flow = _variables(model, graph.m, 2, upper=size)
    model.add_rows("uncut", np.c_[flow, cut], [1, 1, size], upper=size)
    ends, sources = graph.edges.ravel(), np.arange(size).repeat(roots.shape[1])
    values = np.repeat([1.0, -1.0, size], [flow.size, flow.size, roots.size])
    entries = np.r_[ends, ends, sources], np.r_[flow.ravel(), flow[:, ::-1].ravel(), roots.ravel()]
    model.add_sparse_rows("consumes", size, (*entries, values), lower=1)
