from collections import Counter, defaultdict
from operator import itemgetter

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.sparse import coo_array

import gpexact as gp
from gpexact.graph.intake.merging import sort_by_key

RULES = {"sum": sum, "min": min, "max": max, "first": itemgetter(0), "last": itemgetter(-1)}


@pytest.mark.filterwarnings("ignore::gpexact.InputWarning")
@given(st.lists(st.tuples(st.integers(0, 3), st.integers(0, 3), st.integers(0, 2))))
def test_merging_follows_its_definition(rows):
    arcs = Counter()
    for u, v, weight in rows:
        if u != v:
            arcs[u, v] += weight
    directed = any(arcs[v, u] != weight for (u, v), weight in arcs.items() if (v, u) in arcs)
    is_two_way = [arc[::-1] in arcs for arc in arcs]
    if not directed and any(is_two_way) and not all(is_two_way):
        counts = Counter((u, v) for u, v, _ in rows if u != v)
        if arcs != counts or max(counts.values()) == 1:
            with pytest.raises(gp.InputError, match=r"--duplicates first.*--duplicates sum"):
                gp.Graph.from_edges(rows, range(4))
            return
    combine = sum if directed else max
    expected = {(min(arc), max(arc)): combine([arcs[arc], arcs[arc[::-1]]]) for arc in arcs}
    graph = gp.Graph.from_edges(rows, range(4))
    found = list(zip(map(tuple, graph.edges.tolist()), graph.edge_values(), strict=True))
    assert found == sorted(expected.items())


def test_another_attribute_that_differs_does_not_double_the_weight():
    rows = [("a", "b", {"weight": 2, "traffic": 1}), ("b", "a", {"weight": 2, "traffic": 4})]
    with pytest.warns(gp.InputWarning, match="the traffic of both directions"):
        graph = gp.Graph.from_edges(rows)
    assert (list(graph.edge_values()), list(graph.edge_values("traffic"))) == ([2], [5])


def test_mirrored_repeats_in_another_order_still_agree():
    rows = [("a", "b", weight) for weight in (0.1, 0.2, 0.3)]
    rows += [("b", "a", weight) for weight in (0.3, 0.2, 0.1)]
    with pytest.warns(gp.InputWarning, match="repeat an earlier edge"):
        assert gp.Graph.from_edges(rows).edge_values() == pytest.approx([0.6])


@pytest.mark.filterwarnings("ignore:.*doubles them all")
@given(
    st.lists(st.tuples(st.integers(0, 3), st.integers(0, 3), st.integers(0, 9))),
    st.sampled_from(sorted(RULES)),
)
def test_a_chosen_rule_combines_the_rows_of_both_directions(rows, rule):
    listed = defaultdict(list)
    for u, v, weight in rows:
        if u != v:
            listed[min(u, v), max(u, v)].append(weight)
    graph = gp.Graph.from_edges(rows, range(4), duplicates=rule)
    found = dict(zip(map(tuple, graph.edges.tolist()), graph.edge_values(), strict=True))
    assert found == {pair: RULES[rule](weights) for pair, weights in listed.items()}


def test_a_sum_that_doubles_every_edge_says_so():
    with pytest.warns(gp.InputWarning, match="doubles them all"):
        graph = gp.Graph.from_edges([("a", "b"), ("b", "a")], duplicates="sum")
    assert list(graph.edge_values()) == [2]


def test_keeping_one_direction_invents_no_weight():
    assert not gp.Graph.from_edges([("a", "b"), ("b", "a")], duplicates="first").edge_attributes


@pytest.mark.parametrize("source", [{"a": {"b": 5}, "b": {"a": 5}}, coo_array([[0, 5], [5, 0]])])
def test_the_two_ends_of_one_edge_are_never_added(source):
    assert list(gp.Graph.from_object(source, duplicates="sum").edge_values()) == [5]


def test_a_stray_opposite_row_is_a_repeat_that_can_be_an_error():
    rows = [("a", "b", 5), ("b", "a", 5)]
    assert gp.Graph.from_edges(rows, duplicates="error").m == 1
    with pytest.raises(gp.InputError, match="a-b repeat"):
        gp.Graph.from_edges([*rows, ("b", "c", 1)], duplicates="error")


def test_directions_that_differ_are_not_called_equal():
    rows = [("a", "b", {"Weight": 5}), ("b", "a", {"Weight": 2}), ("b", "c", {"Weight": 1})]
    with pytest.warns(gp.InputWarning, match="were added") as caught:
        gp.Graph.from_edges(rows)
    assert len(caught) == 1


def test_repeats_can_be_an_error():
    with pytest.raises(gp.InputError, match=r"1 row.* such as a-b"):
        gp.Graph.from_edges([("a", "b"), ("a", "b")], duplicates="error")


@given(st.lists(st.integers(0, 3) | st.integers(2**62 - 2, 2**62 + 2) | st.integers(0, 2**62)))
def test_sorting_is_stable_for_keys_of_any_length(keys):
    keys = np.array(keys, dtype=np.int64)
    ordered, columns = sort_by_key(keys, {"place": np.arange(len(keys), dtype=float)})
    assert np.array_equal(ordered, np.sort(keys))
    assert np.array_equal(columns["place"], np.argsort(keys, kind="stable"))
