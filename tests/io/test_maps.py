"""Maps and points, in and out. Lengths are judged by shapely and by geodesics."""

import itertools
import json
import pickle
import subprocess
import sys
import zipfile

import geopandas
import networkx as nx
import numpy as np
import pandas as pd
import pyproj
import pytest
import shapely
from shapely import Polygon, box

import gpexact as gp
from gpexact.graph.coordinates import points_of
from gpexact.study.fingerprint import problem_fingerprint

pytestmark = pytest.mark.filterwarnings("error::gpexact.InputWarning")
EARTH = pyproj.Geod(ellps="WGS84")
CITIES = {"Oslo": (10.75, 59.91), "Bergen": (5.32, 60.39), "Bodø": (14.4, 67.28)}


def drawn(*shapes, **columns):
    return geopandas.GeoDataFrame(columns, geometry=list(shapes))


def wards(west=8.0, crs=4326):
    x, y = west + np.arange(4) / 8, 60 + np.arange(3) / 8
    cells = [box(x[i], y[j], x[i + 1], y[j + 1]) for i in range(3) for j in range(2)]
    codes = [f"0100{number}" for number in range(6)]
    return drawn(*cells, GEOID=codes, kind=list("aabbcc")).set_crs(4326).to_crs(crs)


def borders(source, **options):
    graph = gp.Graph.from_object(source, **options)
    return dict(
        zip(map(tuple, graph.edges.tolist()), graph.edge_values("shared_perim"), strict=True)
    )


def result_of(problem, parts=(0, 0, 1, 1, 1, 1)):
    objective, labels = gp.check(problem, list(parts)).objective, problem.graph.labels
    fields = "feasible", objective, None, labels, np.array(parts), "by hand", 0.0, "completed"
    return gp.Result(*fields, problem=problem)


def split(source):
    return result_of(gp.Partitioning(source, gp.MaxParts(2)))


def bricks(seed):
    """A rectangle that is cut at random, so that nearly every corner is a T-junction."""
    rng, boxes = np.random.default_rng(seed), [np.array([0, 0, 64, 64])]
    while len(boxes) < 25:
        first, axis = boxes[rng.integers(len(boxes))], rng.integers(2)
        if first[axis + 2] - first[axis] > 1:
            boxes.append(first.copy())
            first[axis + 2] = boxes[-1][axis] = rng.integers(first[axis] + 1, first[axis + 2])
    return shapely.box(*np.array(boxes).T)


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("noise", [0, 1e-12, 1e-4])
def test_borders_are_those_of_the_exact_map(seed, noise):
    exact, rng = bricks(seed), np.random.default_rng(seed)
    common = {
        (u, v): exact[u].intersection(exact[v]) for u, v in itertools.combinations(range(25), 2)
    }
    turned = [shapely.affinity.rotate(each, 17 * seed, (0, 0)) for each in exact]
    rings = [np.array(each.segmentize(3 + seed).exterior.coords[:-1]) for each in turned]
    frame = drawn(*(Polygon(ring + rng.uniform(-noise, noise, ring.shape)) for ring in rings))
    lengths = {pair: each.length for pair, each in common.items() if each.length}
    assert borders(frame, crs="plane") == pytest.approx(lengths, abs=0.02)
    touching = {pair for pair, each in common.items() if not each.is_empty}
    assert set(borders(frame, crs="plane", queen=True)) == touching
    outer = shapely.length(shapely.intersection(exact, box(0, 0, 64, 64).exterior))
    graph = gp.Graph.from_object(frame, crs="plane")
    assert graph.node_values("boundary_perim") == pytest.approx(outer, abs=0.02)


@pytest.mark.parametrize("crs", [4326, 3857, 25832, "+proj=utm +zone=32 +units=us-ft"])
def test_any_reference_system_gives_metres(crs):
    graph = gp.Graph.from_object(wards(crs=crs))
    areas, perimeters = np.array([EARTH.geometry_area_perimeter(a) for a in wards().geometry]).T
    assert graph.node_values("area") == pytest.approx(areas, rel=1e-3)
    assert graph.node_values("perimeter") == pytest.approx(perimeters, rel=1e-3)
    assert np.hypot(*(graph.positions[0] - graph.positions[1])) == pytest.approx(13927, rel=1e-3)


def test_the_antimeridian_is_no_border():
    whole = wards(179.8125)
    east, west = (whole.clip_by_rect(x, 0, x + 10, 90) for x in (170, 180))
    wrapped = whole.geometry.transform(lambda xy: xy - (xy > 180) * [360, 0])
    for shapes in (whole.geometry, wrapped, east.union(west.translate(-360))):
        assert borders(shapes) == pytest.approx(borders(wards()), rel=1e-4)


@pytest.mark.parametrize(
    ("frame", "fault"),
    [
        (wards().set_crs(None, allow_override=True), "could be degrees.*--crs EPSG:4326"),
        (wards(crs=25832).set_crs(4326, allow_override=True), "do not fit WGS 84"),
        (drawn(*(box(20 * x, 0, 20 * x + 20, 9) for x in range(6))).set_crs(4326), "too wide"),
    ],
)
def test_a_doubt_about_units_stops_only_what_needs_a_length(frame, fault):
    assert split(frame).objective in (1, 2)
    with pytest.raises(gp.InputError, match=fault):
        gp.Compactness(frame, gp.Balanced(2))
    with pytest.raises(gp.InputError, match=fault):
        gp.PMedian(frame, 2)
    with pytest.raises(gp.InputError, match=fault):
        gp.Partitioning(frame, gp.MaxWeight(1, "area"))
    gp.Compactness(gp.Graph.from_object(frame, crs="plane"), gp.Balanced(2))


def test_columns_of_ones_own_keep_their_names(tmp_path):
    frame, halves = wards().assign(area=7.0, x=1.0, y=2.0), gp.Balanced(2, attribute=None)
    graph, plain = gp.Graph.from_object(frame), gp.Graph.from_object(wards())
    assert graph.node_values("area").tolist() == [7] * 6
    assert graph.texts["GEOID"][5] == "01005"
    assert (points_of(graph) == plain.positions).all()
    scores = {result_of(gp.Compactness(each, halves)).objective for each in (frame, plain)}
    assert len(scores) == 1
    with pytest.warns(gp.InputWarning, match="area is your own column"):
        gp.Compactness(frame, halves, area="area")
    wards().to_file(tmp_path / "wards.gpkg")
    frame[["GEOID", "area", "x", "y"]].iloc[::-1].to_csv(tmp_path / "more.csv", index=False)
    joined = gp.read(tmp_path / "wards.gpkg", nodes=tmp_path / "more.csv")
    assert {name: list(values) for name, values in joined.node_attributes.items()} == {
        name: list(values) for name, values in graph.node_attributes.items()
    }


def test_holes_pieces_and_enclaves():
    ring = box(0, 0, 5, 5).difference(box(1, 1, 2, 2)).difference(box(3, 3, 4, 4))
    frame = drawn(ring, box(1, 1, 2, 2).union(box(5, 0, 6, 2)))
    assert borders(frame) == {(0, 1): 6}
    assert gp.Graph.from_object(frame).node_values("boundary_perim").tolist() == [22, 4]
    with pytest.warns(gp.InputWarning, match="overlap, such as '0' and '1'"):
        graph = gp.Graph.from_object(drawn(box(1, 1, 2, 2), box(0, 0, 5, 5)))
    assert graph.node_values("area").tolist() == [1, 24]
    assert graph.edge_values("shared_perim").tolist() == [4]


@pytest.mark.parametrize(
    ("shape", "words", "edges"),
    [
        (box(2.01, 0, 3, 1), "2 pieces.*'odd'", 1),
        (Polygon([(2, 0), (4, 1), (4, 0), (2, 1)]), "invalid.*'odd': Self-intersection", 2),
        (box(1.9, 0, 4, 1), "overlap, such as 'b' and 'odd'", 2),
        (box(1, 0, 2, 1), "most of row 'odd' is covered by others, such as 'b'", None),
        (None, "'odd' has no geometry", None),
        (Polygon(), "'odd' has no geometry", None),
        (Polygon([(2, 0), (3, 0), (4, 0)]), "'odd' has no area", None),
        (shapely.Point(1, 1), "'odd' is a point", None),
        (shapely.LineString([(0, 0), (1, 1)]), "'odd' is a line", None),
    ],
)
def test_a_faulty_row_is_named(shape, words, edges):
    frame = drawn(box(0, 0, 1, 1), box(1, 0, 2, 1), shape).set_axis(["a", "b", "odd"])
    with (pytest.warns if edges else pytest.raises)(
        gp.InputWarning if edges else gp.InputError, match=words
    ):
        assert gp.Graph.from_object(frame).m == edges


def test_a_table_of_roads_stays_one_of_edges():
    roads = drawn(shapely.LineString([(0, 0), (1, 1)]), source=["a"], target=["b"])
    assert gp.Graph.from_object(roads).labels == ("a", "b")


@pytest.mark.parametrize("name", ["w.geojson", "w.json", "w.gpkg", "w.shp", "w.zip"])
def test_files(name, tmp_path):
    frame, path = wards(crs=25832), tmp_path / name
    frame.to_file(path.with_suffix(".shp") if name == "w.zip" else path)
    with zipfile.ZipFile(tmp_path / "w.zip", "w") as archive:
        for each in {*tmp_path.iterdir()} - {tmp_path / "w.zip"}:
            archive.write(each, f"folder/{each.name}")
    graph = gp.read(path)
    assert (graph.labels, graph.m, gp.read(path, queen=True).m) == (tuple(frame.GEOID), 7, 11)
    assert graph.node_values("area") == pytest.approx(frame.area)
    assert graph.node_texts("kind") == tuple("aabbcc")
    with pytest.raises(gp.InputError, match="two rows are named 'a'"):
        gp.read(path, node="kind")


def test_layers_and_disguises(tmp_path):
    for layer in ("old", "new"):
        wards()[: 2 + 2 * (layer == "new")].to_file(tmp_path / "w.gpkg", layer=layer)
    with pytest.raises(gp.InputError, match="old or new with --sheet"):
        gp.read(tmp_path / "w.gpkg")
    assert gp.read(tmp_path / "w.gpkg", sheet="new").n == 4
    (tmp_path / "w.shp").write_text(wards().to_json())
    with pytest.raises(gp.InputError, match="no shapefile"):
        gp.read(tmp_path / "w.shp")


@pytest.mark.parametrize("crs", [4326, 25832])
@pytest.mark.parametrize("name", ["plan.geojson", "plan.gpkg"])
def test_a_saved_map_loses_nothing_and_is_a_partition(name, crs, tmp_path):
    frame = wards(8.1, crs).assign(fid=7, geom="é", part=list("uvwxyz"), gap=[0.1] * 5 + [None])
    frame, path = frame.set_axis(list("fedcba")), tmp_path / name
    result = split(frame)
    with pytest.warns(gp.InputWarning, match="part_2"):
        result.save(path)
    saved = geopandas.read_file(path)
    assert saved.crs == frame.crs
    assert saved.set_index("node")[frame.columns].to_wkb().fillna(0).to_dict() == (
        frame.to_wkb().fillna(0).to_dict()
    )
    for rows in (saved, saved[::-1]):
        rows.drop(columns=["fid", "geom"]).to_file(other := tmp_path / f"other{path.suffix}")
        assert gp.io.read_partition(other, frame).tolist() == [0, 0, 1, 1, 1, 1]
    saved.drop(columns=["fid", "geom", "node"])[::-1].to_file(other)
    with pytest.raises(gp.InputError, match="no column names the nodes"):
        gp.io.read_partition(other, frame)


def test_a_parts_perimeter_is_its_own():
    table = split(wards(crs=25832)).part_table()
    whole = wards(crs=25832).dissolve(np.array([0, 0, 1, 1, 1, 1]))
    assert table["perimeter"].tolist() == pytest.approx(whole.length.tolist())


def test_the_picture_fills_polygons_by_part_and_marks_centres():
    ax = result_of(gp.PMedian(wards(), 2)).plot().axes[0]
    assert [len(path) for path in ax.collections[0].get_paths()] == [10, 10, 20, 20]
    assert len(ax.lines[0].get_xdata()) == 2


def city_sources(folder):
    table = pd.DataFrame(CITIES, index=["lon", "lat"]).T.rename_axis("city")
    table.to_csv(folder / "c.csv", sep=";", decimal=",")
    table.set_axis(["Longitude (°E)", "LAT"], axis=1).to_excel(folder / "c.xlsx")
    graph, roads = nx.path_graph(CITIES), nx.path_graph(CITIES)
    roads.graph["crs"] = "epsg:4326"
    for name, (lon, lat) in CITIES.items():
        graph.add_node(name, lon=lon, lat=lat)
        roads.add_node(name, x=lon, y=lat)
    points = geopandas.GeoSeries.from_xy(table.lon, table.lat, crs=4326)
    files = gp.read(folder / "c.csv"), gp.read(folder / "c.xlsx")
    return table, graph, roads, points.to_crs(3857), gp.Graph.from_points(CITIES, crs=4326), *files


def test_degrees_of_points_are_measured_on_the_earth(tmp_path):
    metres = sum(EARTH.inv(*CITIES["Oslo"], *each)[2] for each in CITIES.values())
    for source in city_sources(tmp_path):
        result = result_of(gp.PMedian(source, 1), [0, 0, 0])
        assert (tuple(result.labels), result.objective) == (
            tuple(CITIES),
            pytest.approx(metres, rel=1e-3),
        )
        result.save(tmp_path / "plan.geojson")
        saved = geopandas.read_file(tmp_path / "plan.geojson").to_crs(4326)
        assert saved.get_coordinates().to_numpy() == pytest.approx(np.array([*CITIES.values()]))
        assert saved["is_centre"].tolist() == [True, False, False]
    with pytest.raises(gp.InputError, match="could be degrees"):
        gp.PMedian(CITIES, 1)


def test_points_are_never_edges(tmp_path):
    pairs, path = [(0, 0), (3, 4), (6, 8), (9, 12)], tmp_path / "points.csv"
    table = pd.DataFrame(pairs, columns=["x", "y"])
    table.to_csv(path, index=False)
    for source in (pairs, np.array(pairs), dict(enumerate(pairs)), table, gp.read(path)):
        assert gp.check(gp.PMedian(source, 1), [0] * 4).objective == 20
    for source in (table, gp.read(path)):
        with pytest.raises(gp.InputError, match="points, which have no edges"):
            gp.Partitioning(source, gp.Balanced(2))
        with pytest.raises(gp.InputError, match="points, which have no edges"):
            gp.PMedian(source, 2, gp.Connected())
    assert gp.read(path, source="x", target="y").m == 3
    assert gp.PMedian([(0, 1), (1, 2)], 2, distance="hops").graph.n == 3
    path.write_text("x,y\n1,2\n3,\n")
    with pytest.raises(gp.InputError, match="line 3: this row has no y"):
        gp.read(path)


def test_a_process_without_geopandas_takes_the_problem(tmp_path):
    problem = gp.Compactness(wards(), gp.Balanced(2))
    assert problem_fingerprint(problem) == problem_fingerprint(pickle.loads(pickle.dumps(problem)))
    (tmp_path / "problem").write_bytes(pickle.dumps(problem))
    (tmp_path / "w.geojson").write_text(wards().to_json())
    script = """
import pickle, sys
sys.modules.update(geopandas=None, shapely=None, pyproj=None, pyogrio=None)
import gpexact as gp
print(gp.check(pickle.load(open(sys.argv[1] + "/problem", "rb")), [0, 0, 0, 1, 1, 1]).feasible)
print(gp.check(gp.PMedian([(0, 0), (3, 4)], 1), [0, 0]).objective)
gp.read(sys.argv[1] + "/w.geojson")
"""
    done = subprocess.run([sys.executable, "-c", script, tmp_path], capture_output=True, text=True)
    assert done.stdout.split() == ["True", "5.0"]
    assert 'pip install "gpexact[geo]"' in done.stderr


def test_a_saved_drawing_is_not_taken_for_degrees(tmp_path):
    frame = wards().set_crs(None, allow_override=True)
    split(frame).save(tmp_path / "plan.geojson")
    with pytest.raises(gp.InputError, match="could be degrees"):
        gp.PMedian(gp.read(tmp_path / "plan.geojson"), 2)


def test_saved_points_are_found_by_their_labels_and_not_by_another_id(tmp_path):
    table = pd.DataFrame({"id": [2, 0, 1], "x": [0, 1, 9], "y": [0, 0, 0]})
    result_of(gp.PMedian(table, 2), [0, 0, 1]).save(tmp_path / "plan.gpkg")
    assert gp.io.read_partition(tmp_path / "plan.gpkg", table).tolist() == [0, 0, 1]


@pytest.mark.parametrize("start", [1, -2])
def test_a_grid_near_the_origin_is_a_drawing(start):
    grid = drawn(*(box(x, start, x + 1, start + 1) for x in range(start, start + 3)))
    assert borders(grid) == {(0, 1): 1, (1, 2): 1}
    for moved in (grid.translate(0.5), grid.translate(8, 47)):
        with pytest.raises(gp.InputError, match="could be degrees"):
            borders(moved)


def test_a_graph_with_features_is_no_map(tmp_path):
    links = [{"source": 1, "target": 2, "features": [{"kind": "road"}]}]
    (path := tmp_path / "g.json").write_text(
        json.dumps({"links": links, "nodes": [{"id": 1}, {"id": 2}]})
    )
    assert gp.read(path).m == 1
    for keys in (dict.keys, sorted):
        data = json.loads(wards().to_json())
        path.write_text(json.dumps({key: data[key] for key in keys(data)}))
        assert gp.read(path).m == 7


def test_the_suffix_of_a_graph_outweighs_nodes_named_x_and_y(tmp_path):
    (path := tmp_path / "g.edgelist").write_text("a b\nx y\n1 2\n2 3\n")
    assert gp.read(path).m == 4


def test_the_index_that_pandas_writes_names_the_points(tmp_path):
    table = pd.DataFrame({"x": [0, 1, 9, 9], "y": [0, 0, 0, 1]}, index=[7, 3, 0, 1])
    table.to_csv(tmp_path / "points.csv")
    assert list(gp.read(tmp_path / "points.csv").labels) == ["7", "3", "0", "1"]
