import itertools
import math

import brute_force
import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import gpexact as gp
from gpexact.exact.sdp import Sdp, bounder
from gpexact.jit import random_state
from gpexact.method.run import Run
from gpexact.models.sdp.tightened.cliques import Cliques
from gpexact.models.sdp.tightened.dual import certified_value
from gpexact.models.sdp.tightened.lagrangian import Multipliers
from gpexact.models.sdp.tightened.separation import violated_cliques
from gpexact.models.sdp.tightened.subproblem import Branch, Merging, subproblem_of
from gpexact.search import frontier

seeds = st.integers(0, 10**6)
WEIGHTS = {
    "unit": lambda rng: 1,
    "whole": lambda rng: int(rng.integers(0, 20)),
    "decimal": lambda rng: int(rng.integers(1, 30)) / 10,
    "real": lambda rng: rng.random(),
    "thirds": lambda rng: 1 / 3,
    "tiny": lambda rng: rng.random() * 1e-200,
    "huge": lambda rng: rng.random() * 1e200,
    "nearly equal": lambda rng: 10**11 + int(rng.integers(3)),
    "far apart": lambda rng: 10 ** int(rng.integers(0, 13)),
}
weight_kinds = st.sampled_from(list(WEIGHTS))


def random_graph(size, kind, seed, *, signed=False, node_weights="unit"):
    rng = np.random.default_rng(seed)
    graph = nx.gnp_random_graph(size, rng.choice([0.15, 0.5, 0.9]), seed=seed)
    for _, _, data in graph.edges(data=True):
        data["weight"] = WEIGHTS[kind](rng) * (-1 if signed and rng.random() < 0.4 else 1)
    for _, data in graph.nodes(data=True):
        data.update(weight=WEIGHTS[node_weights](rng), ram=int(rng.integers(1, 6)))
    return nx.relabel_nodes(graph, lambda node: ("node", str(node)))


def two_part_constraints(graph, seed):
    total, ram = (sum(dict(graph.nodes(data=name)).values()) for name in ("weight", "ram"))
    choices = [
        [gp.Balanced(2)],
        [gp.Balanced(2, imbalance=0.2)],
        [gp.Balanced(2, imbalance=1.5)],
        [gp.Balanced(2), gp.MaxWeight(ram // 2 + 1, attribute="ram")],
        [gp.MaxParts(2), gp.MaxWeight(round(0.52 * total, 1) + 0.1)],
        [gp.MaxParts(2), gp.MinWeight(round(0.3 * total, 1)), gp.MaxWeight(ram - 1, "ram")],
        [gp.MaxParts(2)],
    ]
    return choices[seed % len(choices)]


def all_sides(size):
    return 1.0 - 2 * (np.arange(2**size)[:, None] >> np.arange(size) & 1)


def optimum_by_enumeration(problem):
    """For MAXCUT and unit-weight bisections too large for exact fractions."""
    sides = all_sides(problem.graph.n - 1)
    sides = np.column_stack([sides, np.ones(len(sides))]).astype(np.int8)
    if problem.sense > 0:
        sides = sides[np.abs(sides.sum(axis=1)) <= 1]
    tails, heads = problem.graph.edges.T
    cuts = (sides[:, tails] != sides[:, heads]) @ problem.weights
    return cuts.min() if problem.sense > 0 else cuts.max()


def random_problem(size, kind, seed):
    if seed % 2:
        return gp.MaxCut(random_graph(size, kind, seed, signed=True))
    return gp.Partitioning(random_graph(size, kind, seed), gp.Balanced(2))


def solve(problem, **options):
    return gp.solve(problem, "sdp", warm_start=False, **options)


def assert_optimum(result, expected):
    assert result.status == ("infeasible" if expected is None else "optimal")
    if expected is not None:
        assert abs(result.objective - expected) <= (result.problem.step / 2 or 2e-9 * abs(expected))


@given(st.integers(2, 11), weight_kinds, seeds)
def test_maxcut_agrees_with_brute_force(size, kind, seed):
    graph = random_graph(size, kind, seed, signed=True)
    assert_optimum(solve(gp.MaxCut(graph)), brute_force.max_cut(graph))


@settings(max_examples=60)
@given(st.integers(2, 10), weight_kinds, st.sampled_from(["unit", "whole", "decimal"]), seeds)
def test_bisection_agrees_with_brute_force(size, kind, node_weights, seed):
    graph = random_graph(size, kind, seed, node_weights=node_weights)
    constraints = two_part_constraints(graph, seed)
    splits = (
        [part for part in (set(side), set(graph) - set(side)) if part]
        for count in range(size // 2 + 1)
        for side in itertools.combinations(graph, count)
    )
    cuts = [
        float(brute_force.cut_weight(graph, parts))
        for parts in splits
        if brute_force.is_feasible(graph, constraints, parts)
    ]
    assert_optimum(solve(gp.Partitioning(graph, *constraints)), min(cuts, default=None))


@settings(max_examples=15)
@given(st.integers(12, 16), weight_kinds, st.sampled_from([0, 3, 7]), seeds)
def test_the_tree_alone_finds_the_optimum(size, kind, clique_size, seed):
    """Rounding finds the optimum of a small graph at once, which would hide a wrong pruning."""
    problem = random_problem(size, kind, seed)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(bounder, "rounded_sides", lambda subproblem, *_: np.ones(subproblem.size))
        patch.setattr(frontier, "_MOST_BYTES", 1000 * size * (2 if seed % 3 else 1000))
        result = solve(problem, clique_size=clique_size, threads=1)
    assert_optimum(result, optimum_by_enumeration(problem))


class StoppingRun(Run):
    """Stops in place of the given report of a bound, or right at the start."""

    def __init__(self, problem, reports):
        super().__init__(problem, threads=1)
        self.reports, self.claims = reports, []
        if not reports:
            self.halt("interrupted")

    def prove(self, bound):
        self.claims.append(bound)
        super().prove(bound)
        if len(self.claims) >= self.reports:
            self.halt("interrupted")


@given(st.integers(12, 15), weight_kinds, st.integers(0, 12), st.sampled_from([0, 7]), seeds)
def test_bounds_are_valid_whenever_the_run_stops(size, kind, reports, clique_size, seed):
    problem, method = random_problem(size, kind, seed), Sdp(clique_size=clique_size)
    searching, relaxing = StoppingRun(problem, reports), StoppingRun(problem, reports)
    method.run(searching)
    claims = [*searching.claims, method.relax(relaxing), *relaxing.claims]
    optimum = optimum_by_enumeration(problem)
    assert all(problem.sense * (claim - optimum) <= 2e-9 * abs(optimum) for claim in claims)


@given(st.integers(5, 10), st.sampled_from([1e-3, 0.1, 10, 1e12]), seeds)
def test_any_multipliers_certify_a_valid_bound(size, scale, seed):
    rng = np.random.default_rng(seed)
    graph = random_graph(size, "real", seed, node_weights="decimal")
    problem = gp.Partitioning(graph, gp.Balanced(2, imbalance=0.3))
    subproblem = subproblem_of(problem, Merging.none(size))
    cliques = Cliques.blank(9)
    cliques.members[:] = rng.integers(size, size=(9, 7))
    cliques.signs[:] = rng.choice([-1, 1], (9, 7)) * (np.arange(7) < rng.choice([3, 5, 7], (9, 1)))
    shapes = (9, len(subproblem.radii), subproblem.balances.shape)
    multipliers = Multipliers(*(scale * rng.normal(size=shape) for shape in shapes))
    bound = certified_value(subproblem, cliques.rows(size), multipliers, rng.normal(size=size))
    sides = all_sides(size)
    sides = sides[(np.abs(sides @ subproblem.balances.T) <= subproblem.radii).all(axis=1)]
    assert bound >= ((sides @ subproblem.costs) * sides).sum(axis=1).max()


def test_multipliers_that_are_not_numbers_certify_nothing():
    subproblem = subproblem_of(gp.MaxCut(nx.cycle_graph(5)), Merging.none(5))
    none = Multipliers(np.zeros(0), np.zeros(0), np.zeros((0, 5)))
    rows = Cliques.blank(0).rows(5)
    assert certified_value(subproblem, rows, none, np.full(5, np.nan)) == math.inf


def test_separated_inequalities_cut_off_the_matrix_but_no_cut():
    rng = np.random.default_rng(0)
    vectors = rng.normal(size=(12, 3)).astype(np.float32)
    vectors /= np.linalg.norm(vectors, axis=1, keepdims=True)
    products, pool = vectors @ vectors.T, Cliques.blank(0)
    for _ in range(3):
        pool = pool.joined(violated_cliques(products, pool, 7, random_state(rng))).distinct()
    assert set(np.abs(pool.signs).sum(axis=1)) == {3, 5, 7}

    def slacks(cliques, matrix):
        starts, positions, coefficients, constants = cliques.rows(len(matrix))
        return constants + np.add.reduceat(coefficients * matrix.flat[positions], starts[:-1])

    assert (slacks(pool, products) < 0).all()
    merged = pool.after(Branch(2, 7, -1))
    assert min(slacks(merged, np.outer(x, x)).min() for x in all_sides(11)[::7]) == 0


@pytest.mark.parametrize(
    ("graph", "clique_size", "expected"),
    [
        (nx.cycle_graph(5), 0, 2.5 * (1 + math.cos(math.pi / 5))),
        (nx.cycle_graph(5), 3, 4),
        (nx.complete_graph(5), 3, 6.25),
        (nx.complete_graph(5), 5, 6),
        (nx.complete_graph(7), 5, 12.25),
        (nx.complete_graph(7), 7, 12),
    ],
)
def test_root_bound_is_the_relaxations_known_value(graph, clique_size, expected):
    relaxation = gp.bound(gp.MaxCut(graph), "sdp", clique_size=clique_size)
    assert expected <= relaxation <= expected + 0.01
    assert relaxation.edge_values.sum() == pytest.approx(expected, abs=0.02)


def test_root_bound_of_a_bisection():
    assert (
        9.9
        < gp.bound(gp.Partitioning(nx.karate_club_graph(), gp.Balanced(2), weight=None), "sdp")
        <= 10
    )


@pytest.mark.parametrize(
    "constraints",
    [
        [gp.MaxParts(2), gp.MaxWeight(41)],  # every weight is even, and the total is 82
        [gp.MaxParts(1), gp.MaxWeight(50)],
    ],
)
def test_infeasible_limits_are_proved(constraints):
    graph = nx.cycle_graph(41)
    nx.set_node_attributes(graph, 2, "weight")
    problem = gp.Partitioning(graph, *constraints)
    assert solve(problem).status == "infeasible"
    assert gp.bound(problem, "sdp") == math.inf


def test_many_equal_optima_without_a_common_step_do_not_blow_up_the_tree():
    graph = nx.Graph([(2 * pair, 2 * pair + 1, {"weight": math.sqrt(pair)}) for pair in range(20)])
    assert_optimum(solve(gp.MaxCut(graph)), graph.size("weight"))


def test_threads_change_nothing():
    problem = gp.MaxCut(nx.gnp_random_graph(32, 0.5, seed=1))
    one, three = (solve(problem, clique_size=0, threads=threads) for threads in (1, 3))
    assert one.status == "optimal"
    assert one.parts == three.parts
    assert [step.bound for step in one.history] == [step.bound for step in three.history]


@pytest.mark.parametrize(
    "constraints",
    [
        [gp.MaxWeight(3)],
        [gp.Balanced(2), gp.Connected()],
        [gp.MaxParts(2), gp.MaxTraffic(5)],
    ],
)
def test_other_constraints_are_refused(constraints):
    assert Sdp().refusal(gp.Partitioning(nx.cycle_graph(6), *constraints))


def test_a_graph_far_too_large_is_refused():
    problem = gp.MaxCut(nx.path_graph(3000))
    for attempt in (solve, lambda problem: gp.bound(problem, "sdp")):
        with pytest.raises(gp.TooLargeError, match="auto for a partition"):
            attempt(problem)


def test_published_optimum(data):
    assert_optimum(solve(gp.MaxCut(gp.read(data / "biqmac" / "g05_60.0"))), 536)
