"""The schedule of `auto`. Its conformance is tested with that of every method."""

import brute_force
import networkx as nx
import pytest
from random_problems import assert_proved, random_case
from signed_graphs import enumerated_max_cut, signed_graph

import gpexact as gp
from gpexact.exact import branch_and_price, flow
from gpexact.exact.odd_cycle import method as odd_cycle
from gpexact.exact.sdp import method as sdp
from gpexact.heuristics.maxcut import blocks
from gpexact.method import schedule
from gpexact.method.run import Run
from gpexact.method.schedule import Schedule
from gpexact.method.stages import Role, Stage, Staging


@pytest.fixture
def short_turns(monkeypatch):
    """Every stage gets a say even on a tiny graph."""
    monkeypatch.setattr(schedule, "_FIRST_ROUND", 3e3)
    monkeypatch.setattr(sdp, "_EDGES_PER_NODE", 0)
    monkeypatch.setattr(blocks, "SDP_REACH", 0)
    monkeypatch.setattr(blocks, "_FEW_NODES", 0)
    monkeypatch.setattr(blocks, "_SPARSE", 99)


@pytest.mark.usefixtures("short_turns")
@pytest.mark.parametrize("seed", range(30))
def test_stages_that_take_turns_agree_with_brute_force(seed):
    graph, constraints = random_case(seed)
    problem = gp.Partitioning(graph, *constraints)
    one, two = (gp.solve(problem, threads=count, warm_start=seed % 2 == 0) for count in (1, 2))
    assert_proved(one, graph, constraints, brute_force.min_cut(graph, constraints))
    assert one.parts == two.parts


@pytest.mark.usefixtures("short_turns")
@pytest.mark.parametrize("kind", ["unit", "tenths", "real", "near ties"])
def test_bounds_and_cuts_come_back_from_the_reduced_graph(kind):
    graph = signed_graph(15, 0.45, kind, 3)
    result, optimum = gp.solve(gp.MaxCut(graph)), enumerated_max_cut(graph)
    assert (result.status, result.objective) == ("optimal", pytest.approx(optimum, rel=1e-13))
    assert min(step.bound for step in result.history if step.bound) == result.objective


class Recording:
    """A line of work that notes its turns, and raises the bound by so much in each."""

    def __init__(self, run, rise=0.0):
        self.run, self.rise, self.turns = run, rise, []

    is_over = property(lambda self: len(self.turns) >= 9)

    def advance(self, work):
        self.turns.append(work)
        self.run.prove(self.run.unrounded_cost + self.rise)

    def close(self):
        pass


def last_turns(*lines, is_silent=False):
    """Of lines of work, each a role and a rise: their turns in the last round."""
    run = Run(gp.Partitioning(nx.cycle_graph(5), gp.MaxWeight(3)))
    run.offer(run.problem.assignment_of([0, 1, 2, 3, 4]))
    run.prove(0.0)
    works = [Recording(run, rise) for _, rise in lines]
    stages = [
        Stage("", role, lambda a=a: a, is_silent=is_silent)
        for (role, _), a in zip(lines, works, strict=True)
    ]
    with Staging(run) as staging:
        Schedule(staging, stages).follow(1e7)
    assert works[0].turns[2:] == sorted(works[0].turns[2:]) or len(lines) > 2
    return [work.turns[-1] for work in works]


def test_a_fruitless_stage_fades_and_a_fruitful_one_keeps_its_share():
    leader, fruitless = last_turns((Role.PROVING, 0), (Role.IMPROVING, 0), is_silent=True)
    assert fruitless == pytest.approx(leader / 40)
    leader, fruitful = last_turns((Role.PROVING, 0), (Role.BOUNDING, 0.01), is_silent=True)
    assert fruitful == pytest.approx(leader / 5)


def test_a_prover_that_stalls_gives_way_to_one_that_raises_the_bound():
    stalled, rising, _ = last_turns((Role.PROVING, 0), (Role.PROVING, 0.01), (Role.IMPROVING, 0))
    assert stalled == pytest.approx(rising / 8)


def test_a_maxcut_is_judged_by_what_the_reductions_leave():
    graph = nx.disjoint_union(nx.ladder_graph(3000), nx.petersen_graph())
    result = gp.solve(gp.MaxCut(graph))
    assert (result.status, result.objective) == ("optimal", 3 * 3000 - 2 + 12)


def test_a_maxcut_too_large_to_prove_ends_by_itself_with_a_bound():
    result = gp.solve(gp.MaxCut(nx.gnm_random_graph(400, 2000, seed=1)))
    assert (result.status, result.stop_reason) == ("feasible", "too_large")
    assert result.gap < 0.07


def test_small_pieces_beside_a_large_one_all_count_in_the_bound():
    graph = nx.disjoint_union_all([nx.path_graph(700), *[nx.complete_graph(8)] * 5])
    result = gp.solve(gp.Partitioning(graph, gp.MaxWeight(4)))
    assert 5 * 16 + 100 < result.bound <= 5 * 16 + 174 <= result.objective


def test_connected_parts_in_a_narrow_window():
    graph = gp.instances.generate("grid", rows=5, columns=6, weights="uniform", seed=4)
    share = graph.node_values().sum() / 3
    window = gp.MinWeight(0.99 * share), gp.MaxWeight(1.01 * share)
    problem = gp.Partitioning(graph, *window, gp.Connected(), weight=None)
    assert len(problem.rules.loads) == 1
    result, other = gp.solve(problem), gp.solve(problem, "branch-and-price")
    assert (result.status, result.objective) == ("optimal", other.objective)


def test_progress_says_what_is_being_done(pass_an_hour):
    def watch(progress):
        if progress.activity.startswith("proving by branch-and-price"):
            pass_an_hour()

    problem = gp.Partitioning(nx.gnm_random_graph(70, 500, seed=1), gp.MaxWeight(15))
    result = gp.solve(problem, time_limit=3600, progress=watch)
    assert (result.stop_reason, result.seconds >= 3600) == ("time_limit", True)


def test_a_dense_block_whose_reduced_weights_are_no_floats_goes_to_sdp():
    graph = signed_graph(16, 0.95, "tenths", 1)
    for number, (u, v) in enumerate(list(graph.edges)):
        graph.edges[u, v]["weight"] = (7 + number % 3) / 10
    graph.add_weighted_edges_from([("extra", u, 0.1), ("extra", v, 0.2)])
    result = gp.solve(gp.MaxCut(graph), warm_start=False)
    assert (result.status, result.method) == ("optimal", "sdp")
    assert result.objective == pytest.approx(enumerated_max_cut(graph), rel=1e-13)


def test_a_dense_block_does_not_hide_one_that_is_too_large(monkeypatch):
    monkeypatch.setattr(odd_cycle, "_REACH", 55)
    graphs = nx.gnp_random_graph(30, 0.6, seed=1), nx.random_regular_graph(4, 60, seed=1)
    assert gp.solve(gp.MaxCut(nx.disjoint_union(*graphs))).stop_reason == "too_large"


@pytest.fixture
def all_too_large(monkeypatch, short_turns):
    """Even a tiny graph counts as too large, and has no flow that could prove it."""
    monkeypatch.setattr(branch_and_price, "LARGE_NODES", 8)
    monkeypatch.setattr(flow.Flow, "stages", lambda self, staging: ())
    monkeypatch.setattr(sdp, "_BOUND_REACH", 0)
    monkeypatch.setattr(schedule, "_MOST_PATIENCE", 1e4)


@pytest.mark.usefixtures("all_too_large")
@pytest.mark.parametrize("time_limit", [None, 3600])
def test_pricing_joins_a_large_problem_only_under_a_time_limit(time_limit):
    graph, constraints = nx.gnm_random_graph(9, 20, seed=1), [gp.MaxWeight(2)]
    result = gp.solve(gp.Partitioning(graph, *constraints), time_limit=time_limit)
    if time_limit is None:
        assert (result.status, result.stop_reason) == ("feasible", "too_large")
    else:
        assert_proved(result, graph, constraints, brute_force.min_cut(graph, constraints))
        assert (result.method, result.message) == ("branch-and-price", None)


@pytest.mark.usefixtures("all_too_large")
def test_a_certified_optimum_drops_the_remark_that_no_proof_is_expected(tmp_path):
    problem = gp.Partitioning(nx.gnm_random_graph(9, 20, seed=1), gp.MaxWeight(2))
    result = gp.certify(problem, tmp_path / "proof.zip")
    assert (result.status, result.message) == ("optimal", None)
