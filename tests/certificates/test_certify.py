"""What `certify` writes holds, says what it is about, and is true."""

import random
from pathlib import Path

import constrained_qubos
import dense_fuzzing
import forgery
import networkx as nx
import pytest

import gpexact as gp
from gpexact.certifying import by_prices, passes

KARATE = nx.karate_club_graph()
FIXTURES = sorted(Path(__file__).with_name("format-1").glob("*.zip"))


def signed(size, edges, seed=1):
    rng, graph = random.Random(seed), nx.gnm_random_graph(size, edges, seed=seed)
    return [(u, v, rng.choice([-2, 1, 2])) for u, v in graph.edges]


def with_real_weights(graph):
    rng = random.Random(0)
    return [(u, v, rng.random()) for u, v in graph.edges]


PROBLEMS = {
    "weight": lambda: gp.Partitioning(KARATE, gp.MaxWeight(10)),
    "traffic": lambda: gp.Partitioning(KARATE, gp.MaxTraffic(90)),
    "districts": lambda: gp.Partitioning(nx.lollipop_graph(5, 9), gp.Balanced(3), gp.Connected()),
    "bisection": lambda: gp.Partitioning(nx.gnm_random_graph(41, 200, seed=1), gp.Balanced(2)),
    "pairs": lambda: gp.Partitioning(
        nx.petersen_graph(), gp.MinParts(3), gp.Together(0, 7), gp.Apart(1, 2)
    ),
    "named": lambda: gp.Partitioning(
        nx.circular_ladder_graph(9),
        gp.MaxWeight({"a": 9, "b": 7, "c": 6}),
        gp.Allowed({0: ["b", "c"]}),
        placement={13: {"a": 7.5}},
    ),
    "signed": lambda: gp.Partitioning(signed(30, 120)),
    "large signed": lambda: gp.Partitioning(signed(120, 200)),
    "modularity": lambda: gp.Modularity(KARATE),
    "real modularity": lambda: gp.Modularity(with_real_weights(KARATE), resolution=0.7),
    "directed": lambda: gp.Modularity(nx.gnm_random_graph(16, 40, seed=1, directed=True)),
    "bipartite": lambda: gp.Modularity(nx.davis_southern_women_graph(), bipartite=True),
    "real cut": lambda: gp.Partitioning(with_real_weights(KARATE), gp.MaxWeight(8)),
    "sparse maxcut": lambda: gp.MaxCut(signed(60, 110)),
    "dense maxcut": lambda: gp.MaxCut(nx.gnp_random_graph(40, 0.5, seed=1)),
    "cluster editing": lambda: gp.ClusterEditing(nx.random_geometric_graph(45, 0.55, seed=1)),
    "max-3-cut": lambda: gp.MaxKCut(nx.gnp_random_graph(26, 0.5, seed=1), 3),
    "maximum bisection": lambda: gp.MaxKCut(
        nx.gnp_random_graph(26, 0.5, seed=1), 2, gp.Balanced(2)
    ),
    "qubo": lambda: gp.Qubo({(u, v): q for u, v, q in signed(25, 150)} | {(0, 0): -3, (1, 1): 2}),
    "one node": lambda: gp.Partitioning(nx.empty_graph(1), gp.MaxWeight(1)),
}


@pytest.mark.parametrize("name", PROBLEMS)
def test_an_optimum_is_certified(name, tmp_path):
    problem, path = PROBLEMS[name](), tmp_path / "proof.zip"
    result, checked = gp.certify(problem, path), gp.verify(path, problem)
    assert (result.status, checked.status) == ("optimal", "optimal")
    assert checked.objective == pytest.approx(gp.solve(problem).objective, rel=1e-12)
    assert checked.bound == pytest.approx(result.objective, rel=1e-9)
    assert gp.check(problem, result).feasible
    assert ("but for that difference" in str(checked)) == name.startswith("real")


@pytest.mark.parametrize(
    "constraints",
    [
        (gp.MaxWeight(3), gp.MaxParts(2)),
        (gp.MaxWeight(0.5),),
        (gp.MaxWeight(-1),),
        (gp.Together(0, 1), gp.Apart(0, 1)),
        (gp.Apart(0, 1, 2, 3), gp.MaxParts(3)),
        (gp.Balanced(2), gp.Connected()),
        (gp.MaxWeight({"a": 7, "b": 1}), gp.Fixed({1: "b", 2: "b"})),
    ],
    ids=str,
)
def test_infeasibility_is_certified(constraints, tmp_path):
    problem = gp.Partitioning(nx.star_graph(7), *constraints)
    assert gp.certify(problem, tmp_path / "proof.zip").status == "infeasible"
    checked = gp.verify(tmp_path / "proof.zip", problem)
    assert (checked.status, checked.objective, checked.bound) == ("infeasible", None, None)


def test_a_qubo_that_gains_by_a_variable_at_1_is_certified_under_a_constraint(tmp_path):
    problem = gp.Qubo({(0, 0): -3, (0, 1): 4, (1, 1): -4}, gp.MaxWeight({1: 1}))
    result = gp.certify(problem, tmp_path / "proof.zip")
    assert (result.status, result.objective) == ("optimal", -4)


def test_constrained_qubos_are_certified_and_agree_with_enumeration(tmp_path):
    for seed in range(25):
        case = constrained_qubos.random_case(seed)
        result = gp.certify(case.problem, tmp_path / "proof.zip", warm_start=False)
        assert result.status == ("infeasible" if case.optimum is None else "optimal"), seed
        assert list(dense_fuzzing.false_claims(case, result)) == [], seed


def test_trees_with_pools_and_triples_are_certified(tmp_path):
    kinds = set()
    for seed in range(6, 9):
        problem = forgery.problem_with_a_tree(seed)
        assert gp.certify(problem, tmp_path / "proof.zip").status == "optimal"
        for step in forgery.read(tmp_path / "proof.zip")[2]:
            kinds |= {step["step"], *["triples"] * bool(step.get("triples"))}
    assert kinds >= {"split", "list", "prices", "triples"}


def test_the_file_does_not_depend_on_the_threads(tmp_path):
    problem = forgery.problem_with_a_tree(7)
    for threads in (1, 3):
        gp.certify(problem, tmp_path / f"{threads}.zip", threads=threads)
    assert (tmp_path / "1.zip").read_bytes() == (tmp_path / "3.zip").read_bytes()


@pytest.mark.parametrize("limit", [0, 1.5])
@pytest.mark.parametrize("kind", ["cut", "maxcut"])
def test_a_time_limit_certifies_what_there_is(kind, limit, tmp_path):
    graph = nx.gnm_random_graph(160, 1500, seed=1)
    problem = gp.MaxCut(graph) if kind == "maxcut" else gp.Partitioning(graph, gp.MaxWeight(8))
    start = [node % 2 if kind == "maxcut" else node // 8 for node in graph]
    result = gp.certify(problem, tmp_path / "proof.zip", start, time_limit=limit)
    checked = gp.verify(tmp_path / "proof.zip")
    assert (checked.status, result.stop_reason) == ("feasible", "time_limit")
    assert (checked.objective, checked.bound) == (result.objective, result.bound)
    assert problem.sense * (checked.objective - checked.bound) > 0


def test_an_unfinished_tree_certifies_its_bound(tmp_path, monkeypatch):
    problem = gp.MaxCut(nx.gnp_random_graph(80, 0.5, seed=1))
    solved = gp.solve(problem, "annealing")

    def one_turn(attempt, work, usual=passes.Attempt.advance):
        usual(attempt, 3e4)
        attempt.is_over = True

    monkeypatch.setattr(passes, "solve", lambda *_, **__: solved)
    monkeypatch.setattr(passes.Attempt, "advance", one_turn)
    assert gp.certify(problem, tmp_path / "proof.zip").status == "feasible"
    assert solved.objective < gp.verify(tmp_path / "proof.zip").bound < 1.05 * solved.objective


def test_a_faulty_prover_costs_the_claim_and_not_the_truth(tmp_path, monkeypatch):
    def inflated(*arguments, usual=by_prices.ByPrices.step, **options):
        step = usual(*arguments, **options)
        return step | {"prices": [2 * price for price in step["prices"]]}

    monkeypatch.setattr(by_prices.ByPrices, "step", inflated)
    result = gp.certify(PROBLEMS["weight"](), tmp_path / "proof.zip")
    assert (result.status, result.bound, result.stop_reason) == ("feasible", 0, "precision")
    assert "the solver says optimal" in result.message
    assert [path.name for path in tmp_path.iterdir()] == ["proof.zip"]


@pytest.mark.parametrize(
    ("problem", "name"),
    [
        (gp.Conductance(KARATE), "onductance"),
        (gp.Partitioning(KARATE, gp.MaxBetween(5), gp.MaxWeight(9)), "MaxBetween"),
        (gp.Partitioning(KARATE, gp.Parts("a", "b", "c"), gp.MinParts(2)), "count of non-empty"),
        (gp.Partitioning(nx.path_graph([(1,), "(1,)", frozenset(), "frozenset()"])), "same label"),
    ],
)
def test_what_cannot_be_certified_is_refused_by_name(problem, name, tmp_path):
    with pytest.raises(gp.UnsupportedError, match=name):
        gp.certify(problem, tmp_path / "proof.zip")
    assert not list(tmp_path.iterdir())


def test_a_path_that_cannot_be_written_is_refused_before_the_work(tmp_path, monkeypatch):
    monkeypatch.setattr(passes, "solve", None)
    with pytest.raises(gp.InputError, match="cannot write"):
        gp.certify(PROBLEMS["weight"](), tmp_path / "missing" / "proof.zip")


def test_a_certificate_is_compared_with_a_problem_in_any_order(tmp_path):
    edges, path = [("a", "b", 2), ("b", "c", 1), ("c", "d", 0.5)], tmp_path / "proof.zip"
    gp.certify(gp.Partitioning(edges, gp.MaxWeight(2), gp.Apart("a", "d")), path)
    turned = [(v, u, weight) for u, v, weight in edges[::-1]]
    assert gp.verify(path, gp.Partitioning(turned, gp.Apart("d", "a"), gp.MaxWeight(2.0)))
    rules = gp.MaxWeight(2), gp.Apart("a", "d")
    others = {
        "objective": gp.Modularity(edges, *rules),
        "edges": gp.Partitioning([*edges[:2], ("c", "d", 0.25)], *rules),
        "limits": gp.Partitioning(edges, gp.MaxWeight(3), rules[1]),
        "apart": gp.Partitioning(edges, rules[0]),
        "connected": gp.Partitioning(edges, *rules, gp.Connected()),
        "number of parts": gp.Partitioning(edges, *rules, gp.MaxParts(3)),
    }
    for name, other in others.items():
        checked = gp.verify(path, other)
        assert (bool(checked), checked.objective) == (False, None)
        assert name in checked.reason


def test_the_words_state_the_problem(tmp_path):
    gp.certify(PROBLEMS["named"](), tmp_path / "proof.zip")
    words = str(gp.verify(tmp_path / "proof.zip"))
    for phrase in "18 nodes and 27 edges", 'at most 6 in "c"', '0 in "b" or "c"', "placing":
        assert phrase in words


@pytest.mark.parametrize("path", FIXTURES, ids=lambda path: path.stem)
def test_format_1_still_holds(path):
    claim, checked = forgery.read(path)[1], gp.verify(path)
    assert (checked.status, checked.objective) == (claim["status"], claim["objective"])


def test_the_fixtures_have_every_kind_of_step():
    kinds = {step["step"] for path in FIXTURES for step in forgery.read(path)[2]}
    assert kinds == {"split", "cycles", "squares", "vectors", "prices", "list"}
