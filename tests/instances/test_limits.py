import pytest

import gpexact as gp
from gpexact.instances import generate, traffic_limit, weight_limit

GRAPH = generate("connected-random", nodes=12, edges=24, weights="uniform")


def test_the_average_rule_adds_a_tenth_to_a_share():
    assert weight_limit(generate("grid", rows=10, columns=10), 5, rule="average") == 22
    assert weight_limit(GRAPH, 3, rule="average") == 11 * GRAPH.node_values().sum() // 30
    assert weight_limit(GRAPH, 12, rule="average") == GRAPH.node_values().max()


@pytest.mark.parametrize(
    ("limit_of", "constraint", "parts"),
    [(weight_limit, gp.MaxWeight, 10), (traffic_limit, gp.MaxTraffic, 3)],
)
def test_a_perturbed_limit_forces_a_cut_and_allows_that_many_parts(limit_of, constraint, parts):
    limit = limit_of(GRAPH, parts)
    result = gp.solve(gp.Partitioning(GRAPH, constraint(limit), gp.MaxParts(parts)))
    assert result.status == "optimal"
    assert result.objective > 0


def test_a_perturbed_limit_is_tight():
    graph = generate("grid", rows=6, columns=10, weights="uniform")
    limit = weight_limit(graph, 4, seed=2)
    assert 1 <= limit / (graph.node_values().sum() / 4) < 1.1


@pytest.mark.parametrize(
    ("parts", "rule", "message"),
    [(0, "average", "parts is 0"), (13, "perturbed", "from 1 to 12"), (2, "metis", "rule is")],
)
def test_bad_arguments_are_named(parts, rule, message):
    with pytest.raises(gp.InputError, match=message):
        weight_limit(GRAPH, parts, rule=rule)
