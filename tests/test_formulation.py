import highspy
import networkx as nx
import numpy as np
import pulp
import pyomo.environ as pyo
import pyscipopt
import pytest
from brute_force import cut_weight, is_feasible, max_cut, min_cut

import gpexact as gp
from gpexact.models.solvers.cbc import cbc_program

LABELS = {
    "words": list("abcdef"),
    "numbers": [5, 3, 1, 0, 2, 4],
    "tuples": [(row, column) for row in range(2) for column in range(3)],
    "awkward": ["a b", "a_b", "x[1]", "é", 7, "7"],
}
EDGES = [(0, 1, 4), (1, 2, 0.5), (2, 3, 3), (3, 4, 1.25), (4, 5, 6), (0, 5, 2), (1, 4, 1)]
CASES = [
    ("rip", [gp.MaxWeight(2)]),
    ("rip", [gp.MaxTraffic(14), gp.MaxParts(3)]),
    ("ip", [gp.Balanced(3), gp.Connected()]),
    ("node-cluster", [gp.MaxWeight(4), gp.MinWeight(2)]),
    ("node-cluster", None),
]


def example(labels, constraints):
    """The graph, the problem and its optimum. No constraints means MAXCUT with a negative edge."""
    graph = nx.empty_graph(labels)
    graph.add_weighted_edges_from((labels[u], labels[v], weight) for u, v, weight in EDGES)
    if constraints is None:
        graph.add_edge(labels[0], labels[3], weight=-2)
        return graph, gp.MaxCut(graph), max_cut(graph)
    return graph, gp.Partitioning(graph, *constraints), min_cut(graph, constraints)


def solved_by_pyomo(model):
    pyo.SolverFactory("highs").solve(model)
    return pyo.value(model.objective)


def solved_by_pulp(model):
    model.solve(pulp.COIN_CMD(path=cbc_program(), msg=False))
    return model.objective.value()


LIBRARIES = [("to_pyomo", solved_by_pyomo), ("to_pulp", solved_by_pulp)]


def add(model, constraint):
    if isinstance(model, pulp.LpProblem):
        model += constraint, "mine"
    else:
        model.mine = pyo.Constraint(expr=constraint)


@pytest.mark.parametrize(("convert", "solve"), LIBRARIES)
@pytest.mark.parametrize(("method", "constraints"), CASES)
@pytest.mark.parametrize("labels", ["tuples", "awkward"])
def test_a_converted_model_has_the_optimum(labels, method, constraints, convert, solve):
    graph, problem, optimum = example(LABELS[labels], constraints)
    formulation = gp.formulate(problem, method)
    model = getattr(formulation, convert)()
    assert solve(model) == pytest.approx(optimum)
    parts = formulation.decode(model)
    assert is_feasible(graph, constraints or [], parts)
    assert cut_weight(graph, parts) == optimum


@pytest.mark.parametrize(("convert", "solve"), LIBRARIES)
@pytest.mark.parametrize("labels", LABELS.values())
def test_a_constraint_can_be_added_by_label(labels, convert, solve):
    graph, problem, optimum = example(labels, [gp.MaxWeight(2)])
    formulation = gp.formulate(problem, "ip")
    model = getattr(formulation, convert)()
    add(model, model.x[formulation.pair(labels[3], labels[0])] == 0)
    constrained = min_cut(graph, [gp.MaxWeight(2), gp.Together(labels[0], labels[3])])
    assert solve(model) == constrained > optimum
    assert {labels[0], labels[3]} in formulation.decode(model)


@pytest.mark.parametrize(("convert", "solve"), LIBRARIES)
def test_a_constraint_that_rip_cannot_take_is_caught(convert, solve):
    formulation = gp.formulate(example(LABELS["words"], [gp.MaxWeight(2)])[1], "rip")
    model = getattr(formulation, convert)()
    add(model, model.x["a", "d"] == 0)
    solve(model)
    with pytest.raises(gp.UnsupportedError, match=r'mine.*"ip"'):
        formulation.decode(model)


@pytest.mark.parametrize("suffix", [".mps", ".lp"])
@pytest.mark.parametrize(("method", "constraints"), CASES)
@pytest.mark.parametrize("labels", ["words", "awkward"])
def test_a_written_file_has_the_optimum(labels, method, constraints, suffix, tmp_path):
    graph, problem, optimum = example(LABELS[labels], constraints)
    formulation, path = gp.formulate(problem, method), tmp_path / f"model{suffix}"
    formulation.write(path)
    scip = pyscipopt.Model()
    scip.hideOutput()
    scip.readProblem(str(path))
    scip.optimize()
    assert scip.getObjVal() == pytest.approx(optimum)
    by_name = {variable.name: scip.getVal(variable) for variable in scip.getVars()}
    assert cut_weight(graph, formulation.decode(by_name)) == optimum
    highs = highspy.Highs()
    highs.silent()
    highs.readModel(str(path))
    highs.run()
    assert highs.getObjectiveValue() == pytest.approx(optimum)
    if suffix == ".mps":
        assert cut_weight(graph, formulation.decode(highs.getSolution().col_value)) == optimum


@pytest.mark.parametrize("method", ["ip", "rip", "node-cluster"])
@pytest.mark.parametrize("size", [0, 1, 2])
def test_graphs_without_edges(size, method, tmp_path):
    formulation = gp.formulate(gp.Partitioning(nx.empty_graph(size), gp.MaxWeight(1)), method)
    formulation.write(tmp_path / "model.lp")
    formulation.to_pyomo()
    model = formulation.to_pulp()
    solved_by_pulp(model)
    assert formulation.decode(model) == [{node} for node in range(size)]


def test_sizes_and_blocks():
    formulation = gp.formulate(gp.Partitioning(nx.path_graph(4), gp.MaxWeight(2)), "ip")
    assert formulation.variable_blocks == {"x": 6}
    assert formulation.row_blocks == {"triangle": 12, "load": 4}
    assert (formulation.rows, formulation.columns, formulation.nonzeros) == (16, 6, 48)
    assert "variables x[u, v]" in str(formulation)


@pytest.mark.parametrize(
    ("constraints", "method"),
    [
        ([gp.MaxWeight(2)], "rip"),
        ([gp.MinWeight(2)], "ip"),
        ([gp.Balanced(2)], "node-cluster"),
        (None, "node-cluster"),
    ],
)
def test_the_default_method(constraints, method):
    assert gp.formulate(example(LABELS["words"], constraints)[1]).method == method


def test_what_is_no_solution_is_refused():
    formulation = gp.formulate(example(LABELS["words"], [gp.MaxWeight(2)])[1], "ip")
    impossible = formulation.to_pulp()
    impossible += impossible.x["a", "b"] + impossible.x["a", "c"] == 0
    solved_by_pulp(impossible)
    for solution, message in [
        (formulation.to_pyomo(), "no solution"),
        (formulation.to_pulp(), "no solution"),
        (impossible, "no solution"),
        (pyo.ConcreteModel(), "lacks"),
        ([1, 0], "15 finite numbers"),
        ({"x(a,b)": 1}, "x_a_b"),
        (np.full(15, 0.5), "x_a_b is 0.5"),
        (np.zeros(15), "weight 6, above 2"),
    ]:
        with pytest.raises(gp.GpexactError, match=message):
            formulation.decode(solution)


def test_bad_requests_name_the_repair(tmp_path):
    problem = gp.Partitioning([((1, 2), 3), (1, (2, 3))], gp.MaxWeight(2))
    with pytest.raises(gp.UnsupportedError, match="use one of: node-cluster, rip, ip"):
        gp.formulate(problem, "local-search")
    with pytest.raises(gp.InputError, match="Partitioning"):
        gp.formulate(problem.graph)
    formulation = gp.formulate(problem)
    with pytest.raises(gp.InputError, match="to_pulp"):
        formulation.to_pyomo()
    with pytest.raises(gp.InputError, match=r"\.mps or \.lp"):
        formulation.write(tmp_path / "model.txt")
    with pytest.raises(gp.InputError, match="writable folder"):
        formulation.write(tmp_path / "absent" / "model.lp")
