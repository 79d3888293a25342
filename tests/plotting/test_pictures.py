import dataclasses
import itertools
import math
from xml.etree import ElementTree

import matplotlib as mpl
import networkx as nx
import numpy as np
import pytest
from matplotlib.figure import Figure
from matplotlib.text import Text
from scipy.spatial.distance import pdist

import gpexact as gp
from gpexact.method.run import Run
from gpexact.method.watching.report import Report
from gpexact.plotting import layout, plot_profile


def result_of(problem, *assignments, bound=None):
    run = Run(problem, method="given")
    report = Report(run, problem)
    for assignment in assignments:
        assert run.offer(np.array(assignment, dtype=np.int64))
    if bound is not None:
        run.prove(bound)
    return report.result()


@pytest.fixture
def path():
    """The path a-b-c-d on a line, cut in the middle."""
    nodes = {label: {"pos": (x, 0), "weight": x + 1} for x, label in enumerate("abcd")}
    graph = gp.Graph.from_edges([("a", "b", 3), ("b", "c", 2), ("c", "d", 3)], nodes)
    problem = gp.Partitioning(graph, gp.MaxWeight(8), gp.MinWeight(2))
    return result_of(problem, [0, 0, 0, 1], [0, 0, 1, 1], bound=1)


def test_the_partition_shows_its_cut_edges_and_loads_at_the_graph_s_positions(path):
    drawing, loads = path.plot().axes
    assert [each.tolist() for each in drawing.collections[1].get_segments()] == [[[1, 0], [2, 0]]]
    assert [bar.get_width() for bar in loads.patches] == [3, 7]
    assert loads.get_xlabel() == "weight\n(2 to 8)"
    assert drawing.get_title("left") == "Cut 2 with 2 parts (bound 1, gap 50 %)"


def test_it_draws_on_given_axes_at_given_positions(path):
    ax = Figure().add_subplot()
    assert path.plot(ax=ax, positions={each: (0, ord(each)) for each in "abcd"}).axes == [ax]
    assert ax.collections[1].get_segments()[0].tolist() == [[0, 98], [0, 99]]


def test_neighbouring_parts_differ_in_colour_when_colours_run_out():
    graph = nx.convert_node_labels_to_integers(nx.grid_2d_graph(7, 7))
    bars = result_of(gp.Partitioning(graph), range(49)).plot().axes[1].collections[0]
    colours = [tuple(colour) for colour in bars.get_colors()]
    assert all(colours[u] != colours[v] for u, v in graph.edges)


def test_labels_are_never_markup(tmp_path):
    labels = ["$x^$", "<b>&", "_hidden"]
    result = result_of(gp.MaxCut([labels[:2], labels[1:]]), [0, 1, 0])
    # Read as mathematics, the first label would raise when it is drawn.
    assert {text.get_text() for text in result.plot(tmp_path / "a.svg").axes[0].texts} == {*labels}
    with mpl.rc_context({"svg.fonttype": "none"}):
        plot_profile({label: [1] for label in labels}, tmp_path / "b.svg")
    assert set(labels) <= set(ElementTree.parse(tmp_path / "b.svg").getroot().itertext())
    view = ElementTree.fromstring(result._repr_html_())
    assert [code.text for code in view.iter("code")][-3:] == ["$x^$", "_hidden", "<b>&"]


def test_the_notebook_view_of_a_large_result_is_short():
    result = result_of(gp.Partitioning(nx.path_graph(1000)), np.arange(1000) // 20)
    assert "and 5 more" in result._repr_html_()
    assert "and 38 more" in result._repr_html_()


@pytest.mark.parametrize("size", [0, 1, 3])
def test_a_graph_without_edges_is_drawn(size):
    result = result_of(gp.Partitioning(nx.empty_graph(size)), range(size))
    assert result.plot()._repr_png_().startswith(b"\x89PNG")


def test_the_history_steps_through_the_improvements(path):
    cuts, bounds = path.plot(kind="history").axes[0].lines
    np.testing.assert_array_equal(cuts.get_ydata(), [3, 2, 2, 2])
    np.testing.assert_array_equal(bounds.get_ydata(), [math.nan, math.nan, 1, 1])


def test_the_relaxation_shades_each_edge_by_its_value(path, tmp_path):
    relaxation = gp.Relaxation(1.5, np.array([1.0, 0.25, 0.0]))
    relaxation.problem = path.problem
    drawing = relaxation.plot(tmp_path / "lp.pdf").axes[0]
    dashed, lines = drawing.collections[:2]
    assert [segment[0, 0] for segment in dashed.get_segments()] == [0]
    starts = [segment[0, 0] for segment in lines.get_segments()]
    assert dict(zip(starts, lines.get_array(), strict=True)) == {1: 0.25, 2: 0}
    assert "0.25" in [text.get_text() for text in drawing.texts]
    assert (tmp_path / "lp.pdf").read_bytes().startswith(b"%PDF")


def test_a_profile_never_counts_a_failure():
    first, second = plot_profile({"a": [1, 4, math.inf], "b": [2, 1, math.nan]}).axes[0].lines
    assert first.get_xdata()[:2].tolist() == [1, 4]
    assert second.get_xdata()[:2].tolist() == [1, 2]
    assert first.get_ydata().tolist() == second.get_ydata().tolist() == [1 / 3, 2 / 3, 2 / 3]


def test_the_layout_keeps_nodes_and_components_apart():
    pieces = nx.star_graph(8), nx.complete_graph(5), nx.path_graph(2), nx.empty_graph(3)
    graph = nx.disjoint_union_all(pieces)
    points = layout(graph)
    assert pdist(points).min() > 0.3
    for component in map(list, nx.connected_components(graph)):
        low, high = points[component].min(axis=0), points[component].max(axis=0)
        assert ((low <= points) & (points <= high)).all(axis=1).sum() == len(component)


def test_the_layout_of_a_large_mesh_has_short_edges():
    graph = gp.Graph.from_networkx(nx.grid_2d_graph(30, 40))
    points = layout(graph)
    lengths = np.linalg.norm(points[graph.edges[:, 0]] - points[graph.edges[:, 1]], axis=1)
    assert lengths.max() < 0.1 * np.ptp(points, axis=0).min()


def test_what_cannot_be_drawn_says_why(path, tmp_path):
    attempts = {
        "no partition": result_of(path.problem).plot,
        "nothing to draw": lambda: result_of(path.problem).plot(kind="history"),
        "no graph": dataclasses.replace(path, problem=None).plot,
        "no edge values": gp.Relaxation(math.inf).plot,
        "partition or history": lambda: path.plot(kind="pie"),
        "a point for each node": lambda: path.plot(positions={"a": (0, 0)}),
        "end it in": lambda: path.plot(tmp_path / "picture.txt"),
        "equal lists": lambda: plot_profile({"a": [1], "b": [1, 2]}),
        "1 or more": lambda: plot_profile({"a": [0.5]}, base="the optimum"),
    }
    for message, attempt in attempts.items():
        with pytest.raises(gp.InputError, match=message):
            attempt()


def test_a_saved_result_is_loaded(path, tmp_path):
    path.save(tmp_path / "result.json")
    loaded = gp.Result.load(tmp_path / "result.json")
    assert (loaded.parts, loaded.facts()) == (path.parts, path.facts())


def test_part_numbers_hide_no_node():
    graph = gp.instances.generate("grid", rows=9, columns=10, weights="uniform", seed=1)
    figure = gp.solve(gp.Partitioning(graph, gp.MaxWeight(5000)), "local-search").plot()
    figure.draw_without_rendering()
    drawing = figure.axes[0]
    nodes = drawing.transData.transform(graph.positions)
    badges = [text.get_bbox_patch().get_window_extent().padded(3) for text in drawing.texts]
    assert len(badges) > 7
    assert not any(badge.count_contains(nodes) for badge in badges)
    assert drawing.get_legend().texts[-1].get_text() == f"weight {graph.edge_values().max():.0f}"


def test_tied_profiles_lie_side_by_side():
    lines = gp.plotting.plot_profile({"a": [1, 2], "b": [1, 2]}).axes[0].lines
    first, second = (line.get_transform().transform([1, 1]) for line in lines)
    assert (abs(first - second) > 2).all()


def two_camps():
    """The even nodes like each other and so do the odd, but the two camps repel."""
    pairs = nx.complete_graph(14).edges
    return gp.Partitioning([(u, v, 1 if (u - v) % 2 == 0 else -1) for u, v in pairs])


@pytest.mark.parametrize("answer", [gp.solve, gp.bound])
def test_a_signed_graph_is_a_matrix_with_its_camps_side_by_side(answer):
    answered = answer(two_camps())
    (ax,) = [ax for ax in answered.plot().axes if ax.images]
    camps = [int(label.get_text()) % 2 for label in ax.get_yticklabels()]
    cells = ax.images[0].get_array()
    assert camps in ([0] * 7 + [1] * 7, [1] * 7 + [0] * 7)
    # A partition shows the weights, and a relaxation how far each edge is cut.
    inside, between = (1, -1) if answer is gp.solve else (0, 1)
    assert (cells[0, 1], cells[0, 7]) == pytest.approx((inside, between), abs=1e-6)
    assert not any(ax.images for ax in answered.plot(matrix=False).axes)


def boxes_of(figure):
    figure.draw_without_rendering()
    return {text.get_text(): Text.get_window_extent(text) for text in figure.axes[0].texts}


def test_labels_make_way_for_each_other():
    graph = nx.les_miserables_graph()
    result = gp.solve(gp.Partitioning(graph, gp.MaxWeight(14)))
    boxes = boxes_of(result.plot(labels=True, matrix=False))
    assert len(set(boxes) & set(graph)) >= len(graph) - 3
    assert not any(a.overlaps(b) for a, b in itertools.combinations(boxes.values(), 2))


def test_labels_without_room_are_counted():
    graph = nx.path_graph([f"a long name {at}" for at in range(50)])
    positions = dict.fromkeys(graph, (0, 0)) | {"a long name 0": (1, 1)}
    *shown, words = boxes_of(gp.solve(gp.MaxCut(graph)).plot(positions=positions))
    assert words == f"no room for {50 - len(shown)} of 50 labels"


def test_fixed_nodes_have_a_rim():
    problem = gp.Partitioning(
        nx.path_graph(5), gp.Fixed({0: "a", 4: "b"}), gp.Allowed({2: ["a", "b"]})
    )
    ax = gp.solve(problem).plot(positions={node: (node, 0) for node in range(5)}).axes[0]
    rimmed = [dots.get_offsets().tolist() for dots in ax.collections if dots.get_zorder() > 3]
    assert rimmed == [[[0, 0]], [[4, 0]]]
    assert ax.get_legend().get_texts()[-1].get_text() == "2 fixed nodes"


@pytest.mark.parametrize(
    ("limit", "texts"), [(3, {"part 0\n3 nodes", "part 1\n2 nodes", "7"}), (5, {"part 0\n5 nodes"})]
)
def test_the_graph_of_the_parts(limit, texts):
    path = [(0, 1, 9), (1, 2, 9), (2, 3, 7), (3, 4, 9)]
    result = gp.solve(gp.Partitioning(path, gp.MaxWeight(limit)))
    assert set(boxes_of(result.plot(kind="quotient"))) == texts
