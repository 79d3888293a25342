from collections import Counter

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import gpexact as gp
from gpexact.intake.merging import sort_by_key


@pytest.mark.filterwarnings("ignore::gpexact.InputWarning")
@given(st.lists(st.tuples(st.integers(0, 3), st.integers(0, 3), st.integers(0, 2))))
def test_merging_follows_its_definition(rows):
    arcs = Counter()
    for u, v, weight in rows:
        if u != v:
            arcs[u, v] += weight
    directed = any(arcs[v, u] != weight for (u, v), weight in arcs.items() if (v, u) in arcs)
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
    assert gp.Graph.from_edges(rows, duplicates="sum").edge_values() == pytest.approx([0.6])


def test_repeats_can_be_an_error():
    with pytest.raises(gp.InputError, match=r"1 row.* such as a-b"):
        gp.Graph.from_edges([("a", "b"), ("a", "b")], duplicates="error")


@given(st.lists(st.integers(0, 3) | st.integers(2**62 - 2, 2**62 + 2) | st.integers(0, 2**62)))
def test_sorting_is_stable_for_keys_of_any_length(keys):
    keys = np.array(keys, dtype=np.int64)
    ordered, columns = sort_by_key(keys, {"place": np.arange(len(keys), dtype=float)})
    assert np.array_equal(ordered, np.sort(keys))
    assert np.array_equal(columns["place"], np.argsort(keys, kind="stable"))
