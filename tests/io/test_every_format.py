"""What must hold for every format: round trips, other ways of saving, and mangled input."""

import bz2
import csv
import gzip
import io
import json
import lzma
import warnings

import networkx as nx
import numpy as np
import pytest
import scipy.io
from hypothesis import given, settings
from hypothesis import strategies as st

import gpexact as gp
from gpexact.io import FORMATS

EDGES = {"1-2": 1.5, "1-3": 2.0, "2-3": 1.0, "3-4": 7.0}
ROWS = [(*name.split("-"), weight) for name, weight in EDGES.items()]


def listed(template):
    return "".join(template.format(*row) for row in ROWS)


SAMPLES = {
    "metis": "% café\n4 4 1\n2 1.5 3 2\n1 1.5 3 1\n1 2 2 1 4 7\n3 7\n",
    "rudy": "# café\n4 4\n" + listed("{} {} {}\n"),
    "edgelist": "# café\n" + listed("{} {} {}\n"),
    "csv": "source,target,weight,note\n" + listed("{},{},{},café\n"),
    "tsv": "source\ttarget\tweight\tnote\n" + listed("{}\t{}\t{}\tun café\n"),
    "mtx": "%%MatrixMarket matrix coordinate real symmetric\n% café\n4 4 4\n"
    + listed("{1} {0} {2}\n"),
    "dimacs": "c café\np sp 4 4\n" + listed("a {} {} {}\n"),
    "matrix": "# café\n,1,2,3,4\n1,0,1.5,2,0\n2,1.5,0,1,0\n3,2,1,0,7\n4,0,0,7,0\n",
    "counted": "# café\n4\n" + listed("{} {} {}\n"),
    "gwt": "0 4 café ID\n" + listed("{0} {1} {2}\n{1} {0} {2}\n"),
    "dot": "// café\ngraph {\n" + listed('{} -- {} [weight="{}"]\n') + "}\n",
    "json": '{"name": "café",\n"nodes": [{"id": 1}, {"id": 2}, {"id": 3}, {"id": 4}],\n"edges": [\n'
    + listed('{{"source": {}, "target": {}, "weight": "{}"}},\n')[:-2]
    + "\n]}\n",
    "scotch": "0\n4 8\n1 010\n2 1.5 2 2 3\n2 1.5 1 1 3\n3 2 1 1 2 7 4\n1 7 3\n",
    "pajek": '*Network café\n*Vertices 4\n1 "1"\n*Edges\n' + listed("{} {} {}\n"),
    "gml": 'Creator "café"\ngraph [\n'
    + "".join(f"node [ id {node} ]\n" for node in "1234")
    + listed("edge [ source {} target {} weight {} ]\n")
    + "]\n",
    "graphml": '<?xml version="1.0"?>\n<!-- café -->\n<graphml>\n'
    '<key id="w" for="edge" attr.name="weight"/>\n<graph>\n'
    + "".join(f'<node id="{node}"/>\n' for node in "1234")
    + listed('<edge source="{}" target="{}"><data key="w">{}</data></edge>\n')
    + "</graph>\n</graphml>\n",
    "gexf": '<?xml version="1.0"?>\n<!-- café -->\n<gexf><graph>\n<nodes>\n'
    + "".join(f'<node id="{node}"/>\n' for node in "1234")
    + "</nodes>\n<edges>\n"
    + listed('<edge source="{}" target="{}" weight="{}"/>\n')
    + "</edges>\n</graph></gexf>\n",
}

SAVINGS = {
    "as is": str.encode,
    "BOM": lambda text: text.encode("utf-8-sig"),
    "UTF-16": lambda text: text.encode("utf-16"),
    "UTF-16 without a mark": lambda text: text.encode("utf-16-be"),
    "UTF-32": lambda text: text.encode("utf-32"),
    "code page": lambda text: text.encode("cp1252"),
    "CRLF": lambda text: text.replace("\n", "\r\n"),
    "CR": lambda text: text.replace("\n", "\r"),
    "blank rows": lambda text: "\n" + text.replace("\n", "\n\n"),
    "padded rows": lambda text: text.replace("\n", "  \n "),
    "no last newline": str.rstrip,
    "code fence": lambda text: f"```\n{text}```\n",
    "gzip": lambda text: gzip.compress(text.encode("utf-16")),
    "bzip2": lambda text: bz2.compress(text.encode()),
    "xz": lambda text: lzma.compress(text.encode(), preset=0),
}
TITLED = [name for name in SAMPLES if name not in ("graphml", "gexf", "json", "dot")]
UNCOUNTED = {"edgelist", "csv", "tsv", "pajek", "counted", "gwt"}


def test_there_is_a_sample_of_every_format():
    # Some have no weights, a workbook is no text and a QUBO no graph: see their own tests.
    elsewhere = {"gal", "sif", "johnson", "adjlist", "mesh", "xlsx", "qubo", "hmetis", "nets"}
    assert {*SAMPLES, *elsewhere, "geojson", "shapefile", "gpkg", "points"} == set(FORMATS)


@pytest.mark.parametrize("format", SAMPLES)
def test_any_way_of_saving_gives_the_same_graph(files, format):
    for saving, save in SAVINGS.items():
        graph = files.read(save(SAMPLES[format]))
        assert (graph.format, graph.n, files.edges_of(graph)) == (format, 4, EDGES), saving
        assert saving == "code page" or not files.warnings, saving


@pytest.mark.parametrize("format", TITLED)
@pytest.mark.parametrize(
    "above",
    ["Roads", "My network", "Roads of 4 towns, by length\n", "2024 survey of roads", "# a, b"],
)
def test_a_title_or_comment_above_changes_nothing(files, format, above):
    assert files.edges(f"{above}\n{SAMPLES[format]}") == EDGES


@pytest.mark.parametrize("format", sorted(set(SAMPLES) - UNCOUNTED))
def test_a_file_that_lost_its_last_line_is_refused(files, format):
    with pytest.raises(gp.InputError, match=r"input, line \d+: .*(truncated|asymmetric)"):
        files.read(SAMPLES[format].rstrip().rpartition("\n")[0] + "\n")


@pytest.mark.parametrize("format", SAMPLES)
@pytest.mark.parametrize("word", ["nan", "inf", "-Infinity", "1e999", "seven"])
def test_a_weight_that_is_not_finite_is_refused_with_its_line(files, format, word):
    text = SAMPLES[format]
    line = text.count("\n", 0, text.index("1.5")) + 1
    place = "edge .*" if format in ("json", "dot") else f"line {line}"
    with pytest.raises(gp.InputError, match=f"input, {place}: .*{word}.*not a finite number"):
        files.read(text.replace("1.5", word))


@pytest.mark.parametrize("format", SAMPLES)
@given(data=st.data())
def test_mangled_input_gives_a_sound_graph_or_an_input_error(files, format, data):
    content = bytearray(SAMPLES[format].encode())
    pieces = [
        b"",
        b"0",
        b"-1",
        b"9" * 30,
        b"99999999",
        b"\n",
        b" ",
        b'"',
        b",",
        b"#",
        b"\xff",
        b"[",
    ]
    for _ in range(data.draw(st.integers(1, 3))):
        start = data.draw(st.integers(0, len(content)))
        stop = start + data.draw(st.sampled_from([0, 1, 2, 9, 999]))
        content[start:stop] = data.draw(st.sampled_from(pieces))
    try:
        graph = files.read(bytes(content), format=data.draw(st.sampled_from([None, format])))
    except gp.InputError as error:
        complaint = str(error)
    else:
        complaint = None
        assert len(set(graph.labels)) == graph.n
        assert all(0 <= u < v < graph.n for u, v in graph.edges)
        assert np.isfinite(graph.edge_values()).all()
    assert complaint is None or complaint.startswith(str(files.folder))


@st.composite
def networks(draw):
    size = draw(st.integers(2, 7))
    ends = st.integers(1, size)
    weights = st.integers(-5, 5).map(float) | st.floats(-1e300, 1e300)
    network = nx.Graph()
    network.add_nodes_from(range(1, size + 1))
    for u, v in draw(st.lists(st.tuples(ends, ends), max_size=10)):
        if u != v:
            network.add_edge(u, v, weight=draw(weights))
    network.add_edge(1, size, weight=draw(weights))
    return network


def written_by_others(network, format):
    """The graph in this format, from networkx, SciPy or the format's definition."""
    size, rows = len(network), list(network.edges(data="weight"))
    if format == "mtx":
        stream = io.BytesIO()
        scipy.io.mmwrite(stream, nx.to_scipy_sparse_array(network), precision=17)
        return stream.getvalue()
    if format in ("csv", "tsv"):
        stream = io.StringIO()
        dialect = "excel" if format == "csv" else "excel-tab"
        csv.writer(stream, dialect).writerows([("Source", "Target", "Weight"), *rows])
        return stream.getvalue()
    lists = [[(head, each["weight"]) for head, each in network[at].items()] for at in network]
    writers = {
        "graphml": lambda: nx.generate_graphml(network),
        "gexf": lambda: nx.generate_gexf(network),
        "gml": lambda: nx.generate_gml(network),
        "pajek": lambda: nx.generate_pajek(network),
        "edgelist": lambda: nx.generate_edgelist(network),
        "json": lambda: [json.dumps(nx.adjacency_data(network))],
        "dot": lambda: [
            "graph {",
            *map(str, network),
            *(f'{u}--{v} [weight="{w}"]' for u, v, w in rows),
            "}",
        ],
        "matrix": lambda: [nx.to_pandas_adjacency(network).rename_axis("id").to_csv()],
        "counted": lambda: [f"{size}\n{len(rows)}", *(f"{u} {v} {w}" for u, v, w in rows)],
        "gwt": lambda: [f"0 {size} map ID", *(f"{u} {v} {w}" for u, v, w in rows)],
        "rudy": lambda: [f"{size} {len(rows)}", *(f"{u} {v} {w}" for u, v, w in rows)],
        "dimacs": lambda: [f"p sp {size} {len(rows)}", *(f"a {u} {v} {w}" for u, v, w in rows)],
        "metis": lambda: [
            f"{size} {len(rows)} 1",
            *(" ".join(f"{head} {weight}" for head, weight in arcs) for arcs in lists),
        ],
        "scotch": lambda: [
            f"0\n{size} {2 * len(rows)}\n1 010",
            *(f"{len(arcs)} " + " ".join(f"{w} {head}" for head, w in arcs) for arcs in lists),
        ],
    }
    return "\n".join(writers[format]()) + "\n"


@pytest.mark.parametrize("format", SAMPLES)
@settings(max_examples=20)
@given(network=networks())
def test_what_other_programs_write_is_read_exactly(files, format, network):
    if format == "matrix":
        network.remove_edges_from([(u, v) for u, v, w in network.edges(data="weight") if w == 0])
    graph = files.read(written_by_others(network, format))
    assert graph.format == format
    assert files.edges_of(graph) == files.edges_of(gp.Graph.from_networkx(network))
    isolated = nx.number_of_isolates(network) if format in ("edgelist", "csv", "tsv") else 0
    assert graph.n == len(network) - isolated


def quietly(path):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", gp.InputWarning)
        return gp.read(path)


def test_real_files_have_their_known_counts(data):
    refused = {"mtx/lp_afiro.mtx": "rectangular", "metis/jazz2double.graph": "asymmetric.*5-3"}
    with open(data / "formats" / "expected.tsv", encoding="utf-8") as stream:
        table = {row["file"]: row for row in csv.DictReader(stream, delimiter="\t")}
    del table["partition/bio-CE-GT.graph.part.4"]
    # The table's 16 is from networkx, which takes the second neighbour in a list for a weight.
    table["pajek/pajek_arcslist.net"]["edges"] = "41"
    for name, row in table.items():
        if name in refused:
            with pytest.raises(gp.InputError, match=refused[name]):
                gp.read(data / "formats" / name)
        else:
            graph = quietly(data / "formats" / name)
            assert (graph.n, graph.m) == (int(row["nodes"]), int(row["edges"] or graph.m)), name


def test_benchmark_graphs_read_by_content_alone(data, files):
    for path in data.glob("*/*"):
        if path.parent.name != "formats":
            graph = files.read(path.read_bytes())
            rudy = path.parent.name in ("biqmac", "gset")
            assert graph.format == ("rudy" if rudy else "mtx" if path.suffix == ".mtx" else "metis")
            assert not files.warnings, path
