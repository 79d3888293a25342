"""One suite over every back end, on models small enough to enumerate or too hard to finish."""

import itertools
import math
import os
import sys
import time
from pathlib import Path

import highspy
import numpy as np
import pytest
from scipy.optimize import linprog

import gpexact as gp
from gpexact.models.solvers import cbc, find_solver
from gpexact.models.solvers.interface import Request
from gpexact.models.solvers.linear import LinearModel

NATIVE = ["highs", "scip", "cbc"]
SOLVERS = [*NATIVE, "pyomo:highs", "pyomo:cbc"]


@pytest.fixture(autouse=True)
def _cbc_on_the_path(monkeypatch):
    monkeypatch.setenv("PATH", str(Path(cbc.cbc_program()).parent), prepend=os.pathsep)


def binary_model(costs):
    model = LinearModel()
    return model, model.add_variables(
        "x", {"part": np.arange(len(costs))}, cost=costs, integer=True
    )


def random_model(seed, size=9):
    """Nearly equal costs far from the offset: default gaps and increments would miss optima."""
    rng = np.random.default_rng(seed)
    model, x = binary_model(rng.choice([-1000, 1000], size) + rng.random(size) / 100)
    model.offset = float(rng.choice([0, 1e5, -1e5]))
    rows = np.tile(x, (2, 1))
    model.add_rows("most", rows, rng.integers(0, 9, rows.shape), upper=rng.integers(8, 25, 2))
    least = rng.integers(0, 22, 2)
    model.add_rows(
        "range", rows, rng.integers(0, 9, rows.shape), lower=least, upper=least + np.array([0, 9])
    )
    return model


def is_feasible(model, points):
    rows = model.stacked()
    activity = np.atleast_2d(points) @ rows.matrix.T
    return ((activity >= rows.lower - 1e-6) & (activity <= rows.upper + 1e-6)).all(axis=1)


def feasible_points(model):
    points = np.array(list(itertools.product([0.0, 1.0], repeat=model.column_count)))
    points = points[is_feasible(model, points)]
    return points[np.argsort(points @ model.cost)]


def objective(model, values):
    return model.cost @ values + model.offset


def market_split():
    """Cornuéjols and Dawande's family, with a planted solution that no solver finds in time."""
    rng = np.random.default_rng(1)
    model, x = binary_model(rng.integers(1, 100, 70))
    planted = rng.integers(0, 2, 70).astype(float)
    matrix = rng.integers(0, 100, (8, 70))
    model.add_rows(
        "split", np.tile(x, (8, 1)), matrix, lower=matrix @ planted, upper=matrix @ planted
    )
    model.offset = -1e4
    return model, planted


@pytest.mark.parametrize("name", SOLVERS)
def test_answers_agree_with_enumeration(name):
    statuses = set()
    for seed in range(12):
        model = random_model(seed)
        points = feasible_points(model)
        start = [None, *points[:1], *points[-1:]][seed % 3] if len(points) else None
        answer = find_solver(name)(Request(model, start=start, seed=seed))
        statuses.add(answer.status)
        if len(points):
            assert answer.status == "solved"
            assert answer.values == pytest.approx(points[0], abs=1e-6)
            assert answer.bound == pytest.approx(objective(model, points[0]), abs=1e-6, rel=0)
        else:
            assert (answer.status, answer.values, answer.bound) == ("infeasible", None, math.inf)
    assert statuses == {"solved", "infeasible"}


@pytest.mark.parametrize("name", SOLVERS)
@pytest.mark.parametrize("gaps", [{"absolute_gap": 2500.0}, {"relative_gap": 0.9}])
def test_a_wide_gap_keeps_the_bound_valid(name, gaps):
    for seed in range(4):
        model = random_model(seed)
        if len(points := feasible_points(model)):
            answer = find_solver(name)(Request(model, start=points[-1], **gaps))
            assert answer.bound <= objective(model, points[0]) + 1e-6


@pytest.mark.parametrize("name", SOLVERS)
def test_the_relaxation_has_the_lp_value(name):
    model, _ = market_split()
    rows = model.stacked()
    reference = linprog(model.cost, A_eq=rows.matrix, b_eq=rows.lower, bounds=(0, 1)).fun
    answer = find_solver(name)(Request(model, relax=True))
    assert answer.status == "solved"
    assert answer.bound == pytest.approx(reference + model.offset, abs=1e-4, rel=0)
    model.add_rows("impossible", np.array([[0, 1]]), 1, lower=2.5)
    assert find_solver(name)(Request(model, relax=True)).status == "infeasible"


@pytest.mark.parametrize("name", SOLVERS)
def test_models_with_next_to_nothing_in_them(name):
    solve = find_solver(name)
    assert solve(Request(LinearModel())).bound == 0
    model, _ = binary_model([-2, 0, 3])
    model.add_rows("harmless", np.array([[-1]]), 1, upper=1)
    answer = solve(Request(model))
    assert (answer.status, answer.bound) == ("solved", pytest.approx(-2))
    model.add_rows("impossible", np.array([[-1]]), 1, lower=1)
    assert solve(Request(model)).status == "infeasible"


@pytest.mark.parametrize("name", [*NATIVE, "pyomo:highs"])
def test_infeasibility_that_tightening_the_bounds_shows(name):
    model, x = binary_model([1, 1, 1])
    model.add_rows("one_of_two", x[None, :2], 1, lower=1, upper=1)
    model.add_rows("neither", np.array([[0, 2], [1, 2]]), [2, 0.1], upper=1.5)
    assert find_solver(name)(Request(model)).status == "infeasible"


@pytest.mark.parametrize("name", SOLVERS)
def test_the_start_is_really_taken(name):
    model, planted = market_split()
    # The gap is closed as soon as the solver holds any solution, and it can find none itself.
    answer = find_solver(name)(Request(model, start=planted, absolute_gap=1e6, seconds=3600))
    assert answer.status == "solved"
    assert answer.values == pytest.approx(planted)


@pytest.mark.parametrize("name", SOLVERS)
@pytest.mark.parametrize(("seconds", "with_start"), [(0, False), (0.3, False), (0.3, True)])
def test_a_timed_out_run_claims_nothing_false(name, seconds, with_start):
    model, planted = market_split()
    answer = find_solver(name)(
        Request(model, start=planted if with_start else None, seconds=seconds)
    )
    assert answer.status == "stopped"
    assert answer.bound < objective(model, planted) - 1
    assert answer.values is None or is_feasible(model, answer.values).all()


@pytest.mark.parametrize("name", [*NATIVE, "pyomo:highs"])
def test_a_run_without_a_limit_stops_when_told(name):
    model, planted = market_split()
    solve, moment = find_solver(name), time.monotonic() + 0.3
    answer = solve(Request(model, start=planted, should_stop=lambda: time.monotonic() > moment))
    assert answer.status == "stopped"
    assert answer.bound < objective(model, planted) - 1


@pytest.mark.parametrize("name", NATIVE)
def test_a_bound_is_reported_during_the_search(name):
    model, planted = market_split()
    bounds = []
    find_solver(name)(
        Request(model, on_bound=bounds.append, should_stop=lambda: bool(bounds), seconds=3600)
    )
    assert model.offset <= max(bounds) < objective(model, planted)


@pytest.mark.parametrize("name", ["highs", "scip"])
def test_solvers_in_process_report_each_solution(name):
    model, found = random_model(1), []
    answer = find_solver(name)(Request(model, on_solution=found.append))
    assert found[-1] == pytest.approx(answer.values)


def test_highs_runs_after_other_code_has_used_it_with_more_threads():
    other = highspy.Highs()
    other.resetGlobalScheduler(True)
    other.silent()
    other.setOptionValue("threads", 2)
    other.minimize(other.addVariable())
    model, planted = market_split()
    answer = find_solver("highs")(Request(model, start=planted, absolute_gap=1e6, seconds=3600))
    assert answer.status == "solved"


def test_a_bound_in_cbcs_log_is_rounded_down():
    log = "Continuous objective value is 1.23457e+06 - 0.00 seconds\n"
    assert 1234500 < cbc._final_bound(log) <= 1234565
    log += "Cbc0005I Partial search - best objective 1e+50 (best possible 1234600), took 9\n"
    assert 1234599 < cbc._final_bound(log) <= 1234599.95


def test_a_missing_solver_names_the_install_step(monkeypatch):
    with pytest.raises(gp.SolverError, match=r"no solver 'absent'.*PATH"):
        find_solver("pyomo:absent")
    monkeypatch.setenv("PATH", "")
    for name, package in [("scip", "pyscipopt"), ("cbc", "pulp")]:
        monkeypatch.setitem(sys.modules, package, None)
        with pytest.raises(gp.SolverError, match=f"pip install '?{package}"):
            find_solver(name)


@pytest.mark.parametrize("name", ["gurobi", "pyomo", "pyomo:", None])
def test_an_unknown_name_lists_the_choices(name):
    with pytest.raises(gp.InputError, match="highs, scip, cbc or pyomo:NAME"):
        find_solver(name)
