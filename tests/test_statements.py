"""The problem that is solved is the one that was meant."""

import random

import networkx as nx
import numpy as np
import pytest
from named_fuzzing import all_partitions

import gpexact as gp
from gpexact.flags import problem_from_flags

pytestmark = pytest.mark.filterwarnings("error::gpexact.InputWarning")


def path_with(weights):
    graph = nx.path_graph(len(weights))
    nx.set_node_attributes(graph, dict(enumerate(weights)), "weight")
    return graph


@pytest.mark.parametrize("unit", [0.1, 1 / 3, 1 / 17, 2.5, 1e-7, np.pi, np.float32(0.1)])
@pytest.mark.parametrize("balance", [gp.Balanced(2), gp.Balanced(3), gp.Balanced(3, 0.25)], ids=str)
def test_a_balance_does_not_depend_on_the_unit_of_the_weights(unit, balance):
    for counts in [1] * 10, [3, 5, 2, 2, 7, 3, 3]:
        whole = gp.Partitioning(path_with(counts), balance)
        scaled = gp.Partitioning(path_with([unit * count for count in counts]), balance)
        rng = np.random.default_rng(0)
        trials = rng.integers(balance.count, size=(150, len(counts)))
        verdicts = [gp.check(whole, trial).feasible for trial in trials]
        assert [gp.check(scaled, trial).feasible for trial in trials] == verdicts
        assert any(verdicts)


def test_shares_of_one_are_balanced():
    result = gp.solve(gp.Partitioning(path_with([0.1] * 10), gp.Balanced(2)))
    assert list(map(len, result.parts)) == [5, 5]


def test_weights_without_a_unit_need_some_play():
    graph = path_with([np.pi, np.e, 2**0.5, np.pi, np.e, 2**0.5] / np.float64(100))
    with pytest.raises(gp.InputError, match=r"tolerance=0\.01.*--tolerance 0"):
        gp.Partitioning(graph, gp.Balanced(2))
    for balance in gp.Balanced(2, 0.03), gp.Balanced(2, tolerance=0):
        assert gp.solve(gp.Partitioning(graph, balance)).parts == [{0, 1, 2}, {3, 4, 5}]


@pytest.mark.parametrize("names", ["abc", (0, 1, 2), (1, 2, 3), (2, 0, 1), (-1, 1, 5)])
def test_the_part_numbers_of_a_result_are_its_partition(names, tmp_path):
    for used in names[1:], names[::2], (names[2],) * 2:
        places = dict(enumerate(used))
        problem = gp.Partitioning(nx.path_graph(2), gp.Parts(*names), gp.Fixed(places))
        (result := gp.solve(problem)).save(tmp_path / "plan.json")
        for each in result, gp.Result.load(tmp_path / "plan.json"):
            assert (each.assignment, each.parts) == (places, result.parts)
            assert gp.check(problem, each.part_numbers.tolist()).feasible


def test_the_part_numbers_of_a_qubo_are_its_variables():
    assert gp.solve(gp.Qubo({(0, 0): -1, (1, 1): -1})).part_numbers.tolist() == [1, 1]


@pytest.mark.parametrize(
    ("constraints", "placement"),
    [
        ([], {0: {"cloud": 3}}),
        ([gp.Fixed({0: "cloud"})], None),
        ([gp.Allowed({0: ["cloud"]})], None),
        ([gp.MaxWeight({"cloud": 9})], None),
        ([gp.Fixed({0: "cloud", 1: "edge"}), gp.Balanced(3)], None),
        ([gp.MaxParts(3)], {0: {"cloud": 3, "edge": 1}}),
    ],
)
def test_parts_that_are_merely_mentioned_are_not_taken_for_all(constraints, placement):
    with pytest.raises(gp.InputError, match=r"name every part with Parts"):
        gp.Partitioning(nx.path_graph(6), *constraints, placement=placement)
    names = gp.Parts("cloud", "edge", "home")
    problem = gp.Partitioning(nx.path_graph(6), names, *constraints, placement=placement)
    assert gp.solve(problem).status == "optimal"


def signed_modularity(graph, parts, resolution):
    """By Gómez, Jensen and Arenas: the modularities of the two layers, weighed by their totals."""
    total = 0
    for sign in (1, -1):
        layer = nx.empty_graph(graph)
        layer.add_weighted_edges_from(
            (u, v, sign * w) for u, v, w in graph.edges(data="weight") if sign * w > 0
        )
        if size := layer.size("weight"):
            total += sign * size * nx.community.modularity(layer, parts, resolution=resolution)
    return total / sum(abs(weight) for *_, weight in graph.edges(data="weight"))


@pytest.mark.parametrize("seed", range(6))
def test_a_negative_loop_in_signed_modularity(seed, tmp_path):
    rng, graph = random.Random(seed), nx.gnp_random_graph(5, 0.6, seed=seed)
    for edge in graph.edges:
        graph.edges[edge]["weight"] = rng.choice([1, 2, 3, -2 if seed % 2 else 4])
    graph.add_weighted_edges_from([(0, 0, -3), (1, 1, 2)])
    resolution = [1, 0.5, 2][seed % 3]
    best = max(
        signed_modularity(graph, each, resolution) for each in all_partitions(list(graph), None)
    )
    problem = gp.Modularity(graph, resolution=resolution)
    for result in gp.solve(problem, warm_start=False), gp.certify(problem, tmp_path / "proof.zip"):
        assert (result.status, result.objective) == ("optimal", pytest.approx(best))


def test_an_outer_border_that_rounding_left_below_zero():
    cells = nx.path_graph(2)
    cells.add_nodes_from([(0, {"boundary_perim": 3.0}), (1, {"boundary_perim": -4e-16})], area=1)
    problem = gp.Compactness(cells, gp.Balanced(2), weight=None)
    assert gp.solve(problem).objective == pytest.approx((4**2 + 1**2) / (8 * np.pi))
    cells.nodes[1]["boundary_perim"] = -0.5
    with pytest.raises(gp.InputError, match=r"node 1 has boundary_perim -0\.5"):
        gp.Compactness(cells, gp.Balanced(2), weight=None)


def test_a_chosen_weight_is_the_cost_of_deleting_an_edge(tmp_path):
    (path := tmp_path / "calls.csv").write_text("source,target,calls\na,b,5\nb,c,5\nc,d,5\n")
    problem = problem_from_flags(gp.read(path, weight="calls"), "--cluster-editing")
    assert gp.solve(problem).objective == 3


@pytest.mark.parametrize(
    "flags", ["--fix 0=cloud", "--placement costs.csv", "--capacities cloud=9"]
)
def test_flags_that_mention_a_single_part(flags, tmp_path):
    (tmp_path / "costs.csv").write_text("node,part,cost\n0,cloud,3\n")
    with pytest.raises(gp.InputError, match="name every part"):
        problem_from_flags(nx.path_graph(3), flags, tmp_path)


@pytest.mark.parametrize("names", [(1.0, 0.0), (True, False), (1.0, 2.0, 3.0)])
def test_part_numbers_are_the_partition_where_names_only_equal_whole_numbers(names):
    places = {0: names[1], 1: names[-1], 2: names[1]}
    problem = gp.Partitioning(nx.path_graph(3), gp.Parts(*names), gp.Fixed(places))
    assert gp.check(problem, gp.solve(problem).part_numbers).feasible


def test_shares_with_the_digits_of_a_spreadsheet_have_their_unit():
    shares = {node: float(f"{count / 17:.15g}") for node, count in enumerate([2, 7, 1, 3, 4])}
    problem = gp.Partitioning(gp.Graph.from_edges([(0, 1)], shares), gp.Balanced(2))
    assert gp.check(problem, [0, 0, 1, 1, 1]).feasible
    assert not gp.check(problem, [0, 0, 0, 1, 1]).feasible
