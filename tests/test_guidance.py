"""Messages that a newcomer meets must be true, and must lead to the repair."""

import networkx as nx
import numpy as np
import pytest

import gpexact as gp
from gpexact.flags import problem_from_flags


def test_a_lone_column_of_zeros_and_ones_is_not_dropped_in_silence(tmp_path):
    (path := tmp_path / "likes.csv").write_text("From,To,Likes\na,b,1\nb,c,0\nc,d,1\n")
    with pytest.raises(gp.InputError, match="--weight likes"):
        gp.Partitioning(gp.read(path), gp.MaxWeight(2))


def test_naming_the_columns_ends_the_doubt_about_a_header(tmp_path, recwarn):
    (path := tmp_path / "likes.csv").write_text("Host;Guest;Score\na;b;4\nb;c;-2\n")
    with pytest.warns(gp.InputWarning, match="--source, --target, --weight"):
        gp.read(path)
    graph = gp.read(path, source="Host", target="Guest", weight="Score")
    assert (graph.edge_values().tolist(), list(recwarn)) == ([4, -2], [])


def test_the_reason_for_a_clash_follows_from_the_constraints_that_are_named():
    pairs = [gp.Together(0, 1), gp.Apart(0, 1), gp.Together(2, 3), gp.Apart(2, 3)]
    reason, named = gp.solve(gp.Partitioning(nx.path_graph(4), *pairs)).message.split("; ")[:2]
    assert ("0 and 1" in reason, "2 and 3" in reason) == ("(0, 1)" in named, "(2, 3)" in named)
    assert ("(0, 1)" in named) != ("(2, 3)" in named)


def test_a_mistyped_label_gets_its_repair():
    graph = gp.Graph.from_edges([("a", "b"), ("c", "Orders DB"), ("Smith, John", "a")])
    with pytest.raises(gp.InputError, match="one is 'Orders DB'"):
        gp.Partitioning(graph, gp.Apart("a", "OrdersDB"))
    with pytest.raises(gp.InputError, match="double quotes"):
        problem_from_flags(graph, "--apart 'Smith, John,b'")


def test_verify_spells_names_and_says_where_two_problems_differ(tmp_path):
    edges, path = [("Zoë", "José", 2), ("José", "\u202ex", 3)], tmp_path / "proof.zip"
    rules = gp.Apart("Zoë", "\u202ex"), gp.MaxWeight({"large": 2, "small": 1})
    gp.certify(gp.Partitioning(edges, *rules), path)
    assert '"Zoë" and "\\u202ex"' in gp.verify(path).problem
    other = gp.Partitioning(edges, rules[0], gp.MaxWeight({"large": 2, "small": 2}))
    assert '"small" is 1 in the certificate, and 2 here' in gp.verify(path, other).reason
    other = gp.Partitioning([("José", "Zoë", 5), edges[1]], *rules)
    assert '"Zoë" is 2 in the certificate, and 5 here' in gp.verify(path, other).reason


def test_the_components_of_a_part_are_drawn_together():
    ring = nx.cycle_graph(12)
    problem = gp.Partitioning(ring, gp.MaxWeight(2), gp.Together(0, 6))
    ax = gp.solve(problem).plot().axes[0]
    at = {text.get_text(): np.array(text.xy) for text in ax.texts}
    assert np.linalg.norm(at["0"] - at["6"]) < np.linalg.norm(at["3"] - at["9"]) / 2
