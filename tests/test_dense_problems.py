"""Cluster editing, max-k-cut and QUBO, as users state them."""

import itertools
from types import SimpleNamespace

import dense_fuzzing
import forgery
import networkx as nx
import numpy as np
import pandas as pd
import pytest
from named_fuzzing import key_of, parts_of
from scipy import sparse

import gpexact as gp
from gpexact.flags import problem_from_flags
from gpexact.problems.digest import problem_digest

MATRIX = np.array([[-3, 2, -1, 0], [2, -2, 0, 4], [-1, 0, 1, -3], [0, 4, -3, -1]])
ROWS = [(i, j, MATRIX[i, j]) for i, j in zip(*np.nonzero(MATRIX), strict=True)]
HALF = [row for row in ROWS if row[0] <= row[1]]


def lines(rows, first=0, between=" ", twice=False):
    cells = ((i + first, j + first, q * (1 + (twice and i != j))) for i, j, q in rows)
    return "".join(between.join(map(str, each)) + "\n" for each in cells)


def assert_is_the_matrix(problem):
    for x in map(np.array, itertools.product((0, 1), repeat=4)):
        assert gp.check(problem, x).objective == x @ MATRIX @ x


@pytest.mark.parametrize("first", range(0, 18, 6))
def test_no_answer_makes_a_false_claim(first):
    for seed in range(first, first + 6):
        for trial, _, claims in dense_fuzzing.examine(seed, ["highs"]):
            assert claims == [], (seed, trial)


@pytest.mark.parametrize("seed", [1021, 1094])
def test_a_qubo_under_constraints_explains_a_conflict_and_is_exact_on_huge_terms(seed):
    assert [claims for *_, claims in dense_fuzzing.examine(seed, ["highs"]) if claims] == []


def test_a_ranking_within_a_distance_measures_it_in_energy():
    energies = sorted(x @ MATRIX @ x for x in map(np.array, itertools.product((0, 1), repeat=4)))
    ranking = gp.best_partitions(gp.Qubo(MATRIX), within=6)
    assert [each.objective for each in ranking] == [a for a in energies if a <= energies[0] + 6]


@pytest.mark.parametrize("seed", range(12))
def test_the_best_partitions_are_in_the_stated_terms(seed):
    case = dense_fuzzing.random_case(seed, [dense_fuzzing.KINDS[seed % 6]], largest=5)
    sense, slack = case.problem.sense, 0 if case.optimum is None else dense_fuzzing.slack(case)
    expected = sorted(case.values.values(), key=lambda value: sense * value)[:4]
    ranking = gp.best_partitions(case.problem, 4)
    found = [case.values[key_of(parts_of(result))] for result in ranking]
    assert all(abs(a - b) <= slack for a, b in zip(found, expected, strict=True))


@pytest.mark.parametrize(
    "problem",
    [gp.Qubo(MATRIX), gp.MaxKCut(nx.wheel_graph(6), 3), gp.ClusterEditing(nx.wheel_graph(6))],
)
def test_a_formulation_has_the_stated_objective(problem):
    import pulp

    formulation = gp.formulate(problem)
    model = formulation.to_pulp()
    model.solve(pulp.HiGHS(msg=False))
    optimum = gp.solve(problem).objective
    assert pulp.value(model.objective) == pytest.approx(optimum)
    assert gp.check(problem, formulation.decode(model)).objective == optimum


@pytest.mark.parametrize(
    "terms",
    [
        MATRIX,
        MATRIX.tolist(),
        np.triu(MATRIX) + np.triu(MATRIX, 1),
        sparse.csr_array(MATRIX),
        sparse.dok_array(MATRIX),
        pd.DataFrame(MATRIX)[[2, 0, 3, 1]],
        {(i, j): q for i, j, q in reversed(ROWS)},
    ],
)
def test_every_term_counts_as_it_is_given(terms):
    assert_is_the_matrix(gp.Qubo(terms))


@pytest.mark.parametrize(
    "text",
    [
        f"4 {len(HALF)}\n{lines(HALF, 1)}",
        f"c two kinds\np qubo 0 4 4 {len(HALF) - 4}\nc of term\n{lines(HALF, twice=True)}",
        f"source,target,weight\n{lines(sorted(ROWS, key=lambda a: a[0] != a[1]), between=',')}",
        "\n".join(" ".join(map(str, row)) for row in MATRIX),
        "\n".join(" ".join(map(str, row)) for row in np.triu(MATRIX) + np.triu(MATRIX, 1)),
        "%%MatrixMarket matrix coordinate real symmetric\n"
        f"4 4 {len(HALF)}\n{lines([(j, i, q) for i, j, q in HALF], 1)}",
    ],
)
def test_each_layout_of_a_file_gives_the_same_qubo(text, tmp_path):
    (path := tmp_path / "terms.txt").write_text(text)
    assert_is_the_matrix(problem_from_flags(gp.read(path, qubo=True), "--qubo"))


def test_a_file_that_was_read_as_a_graph_is_a_qubo_only_if_no_term_is_lost(tmp_path):
    (path := tmp_path / "terms.txt").write_text(f"4 {len(HALF)}\n{lines(HALF, 1)}")
    with pytest.warns(gp.InputWarning, match="--qubo"):
        assert_is_the_matrix(gp.Qubo(gp.read(path)))
    path.write_text("source,target,weight\na,b,1\nb,a,1\n")
    with pytest.raises(gp.InputError, match="qubo=True"):
        gp.Qubo(gp.read(path))


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ("2 2\n1 2 5\n2 1 5\n", "both ways"),
        ("p qubo 0 2 1 1\n0 0 1\n", "1 quadratic terms"),
        ("p qubo 0 2 1 0\n2 2 1\n", "line 2"),
        ("source,target,q\na,a,-1\na,b,3\n", "choose from q"),
        ("-1 3\n0 -2\n", "--format matrix"),
        ("3\n1 2 -3\n0 1 -4\n0 0 5\n", "three terms or a matrix"),
        ("# vartype=SPIN\n0 0 -1\n0 1 3\n", "line 1.*spins"),
        ("p qubo 2 1 0\n0 0 1\n", "MAXNODES"),
    ],
)
def test_a_damaged_qubo_is_refused(text, complaint, tmp_path):
    (path := tmp_path / "terms.txt").write_text(text)
    with pytest.raises(gp.InputError, match=complaint):
        gp.read(path, qubo=True)


@pytest.mark.parametrize(
    ("terms", "complaint"),
    [
        ({"a": 1}, r"\(i, i\)"),
        ({(0, 1): np.nan}, "finite"),
        ([[1, 2, 3]], "square"),
        ("a", "read"),
        ({(0, 0): 10**400}, "finite"),
        ([(0, 0, -1), (1, 1, -2), (0, 1, 3)], "tuples"),
        (nx.Graph([(0, 1, {"q": 2})]), "choose from q"),
        (gp.Graph.from_matrix([[0, 3], [3, 0]]), "lost terms"),
    ],
)
def test_bad_terms_are_refused(terms, complaint):
    with pytest.raises(gp.InputError, match=complaint):
        gp.Qubo(terms)


def test_no_other_problem_takes_the_terms_of_a_qubo(tmp_path):
    (path := tmp_path / "terms.txt").write_text("p qubo 0 2 2 1\n0 0 -1\n1 1 -1\n0 1 2\n")
    with pytest.raises(gp.InputError, match="QUBO"):
        gp.MaxCut(gp.read(path))


def test_a_model_of_spins_keeps_its_values_and_its_offset():
    model = SimpleNamespace(
        linear={"a": 1, "b": 0, "idle": 0},
        quadratic={("a", "b"): 2},
        offset=0.5,
        vartype=SimpleNamespace(name="SPIN"),
    )
    result = gp.solve(gp.Qubo(model))
    assert (result.objective, result.assignment["a"], result.assignment["b"]) == (-2.5, -1, 1)
    assert result.assignment["idle"] in (-1, 1)


def test_flags_choose_the_problem_and_name_the_values_of_a_qubo():
    graph, terms = nx.complete_graph(6), gp.Qubo(MATRIX).graph
    optima = {
        "--maxcut --max-parts 3": 12,
        "--maxcut --parts 2": 9,
        "--maxcut --max-weight 1": None,
    }
    for flags, optimum in (optima | {"--cluster-editing --max-weight 3": 9}).items():
        assert gp.solve(problem_from_flags(graph, flags)).objective == optimum
    assert isinstance(problem_from_flags(terms, "--qubo").working_form, gp.MaxCut)
    result = gp.solve(problem_from_flags(terms, "--qubo --fix 1=1 --capacities 1=2"))
    assert result.assignment == {0: 0, 1: 1, 2: 0, 3: 0}


def test_cluster_editing_counts_edits_unless_it_is_given_a_weight():
    graph = nx.Graph([(0, 1, {"weight": 0.25}), (1, 2, {"weight": 5})])
    assert gp.solve(gp.ClusterEditing(graph)).objective == 1
    assert gp.solve(gp.ClusterEditing(graph, weight="weight")).objective == 0.25
    with pytest.warns(gp.InputWarning, match="ignores the edge weights"):
        problem_from_flags(graph, "--cluster-editing")
    with pytest.raises(gp.InputError, match="signed"):
        gp.ClusterEditing([(0, 1, -1)])


@pytest.mark.parametrize(
    "text", ["p cep 4 2\n1 2\nc x\n2 3\n", "p band 4 3\ne 1 1 1\ne 1 2 1\ne 2 3 1\n"]
)
def test_the_files_of_the_fields_are_read(text, tmp_path):
    (path := tmp_path / "graph.gr").write_text(text)
    graph = gp.read(path)
    assert (graph.n, graph.edges.tolist()) == (4, [[0, 1], [1, 2]])


def test_repeated_entries_of_a_sparse_matrix_do_not_overflow():
    entries = np.array([100, 100], dtype=np.int8), ([0, 0], [1, 1])
    assert gp.Qubo(sparse.coo_array(entries, shape=(2, 2))).weights == [200]


def test_fewer_names_than_parts_are_refused_unless_they_are_listed():
    with pytest.raises(gp.InputError, match="there may be 4 parts"):
        gp.MaxKCut(nx.petersen_graph(), 4, gp.Fixed({0: "a", 1: "b"}))
    with pytest.warns(gp.InputWarning, match="only 2 parts have names"):
        gp.MaxKCut(nx.petersen_graph(), 4, gp.Parts("a", "b"))


def test_an_offset_does_not_widen_what_a_certificate_calls_optimal(tmp_path):
    binary, path = SimpleNamespace(name="BINARY"), tmp_path / "proof.zip"
    model = SimpleNamespace(linear={"a": -400.5}, quadratic={}, offset=10**12, vartype=binary)
    gp.certify(gp.Qubo(model), path)
    problem, claim, steps = forgery.read(path)
    assert forgery.accepts(path, problem, claim, steps)
    assert not forgery.accepts(
        path, problem, claim | {"objective": 10**12, "part_names": [0]}, steps
    )


def test_vectors_that_could_overflow_are_rejected(tmp_path):
    gp.certify(gp.MaxKCut(nx.complete_graph(7), 3), path := tmp_path / "proof.zip", method="sdp")
    problem, claim, steps = forgery.read(path)
    steps[-1]["vectors"].append([2**31] * len(steps[-1]["vectors"][0]))
    forgery.write(path, problem, claim, steps)
    assert "64 bits" in gp.verify(path).reason


def test_a_large_graph_has_a_bound_of_zero_or_more():
    problem = gp.ClusterEditing(nx.cycle_graph(900))
    assert gp.bound(problem, time_limit=0) == 0
    assert 400 < gp.bound(problem) <= 450


def test_a_large_graph_is_not_written_out():
    graph = nx.disjoint_union_all([nx.path_graph(3)] * 200 + [nx.complete_graph(40)] * 8)
    problem = gp.ClusterEditing(graph)
    result = gp.solve(problem)
    assert problem.working_form.graph.m == problem.graph.m
    assert (result.status, result.objective) == ("optimal", 200)


def test_problems_on_the_same_numbers_have_different_digests():
    path = nx.path_graph(3)
    problems = [
        gp.Partitioning(path),
        gp.ClusterEditing(path),
        gp.MaxKCut(path, 3),
        gp.Partitioning(path, gp.Parts(0, 1)),
        gp.Qubo({(0, 1): 1, (1, 2): 1}),
        gp.Qubo({(0, 1): 1, (1, 2): 1, (0, 0): 1}),
    ]
    assert len(set(map(problem_digest, problems))) == len(problems)
