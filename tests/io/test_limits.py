"""Where input comes from, and how much of it is accepted."""

import gzip
import io
import subprocess
import sys
import tracemalloc

import numpy as np
import pytest

import gpexact as gp
from gpexact.io.text import loading, splitting

HUGE = 2_000_000_000


@pytest.mark.parametrize(
    "content",
    [
        f"{HUGE} 1\n2\n1\n",
        f"{HUGE} {HUGE}\n1 2\n",
        f"2 {HUGE}\n2\n1\n",
        f"2 1 10 {HUGE}\n1 2\n1 1\n",
        f"{HUGE} 1\n1 2 1\n",
        f"{10**30} 1\n1 2 1\n",
        f"p edge {HUGE} 1\ne 1 2\n",
        f"0\n{HUGE} 2\n0 000\n1 1\n1 0\n",
        f"*Vertices {HUGE}\n*Edges\n1 2\n",
        "*Vertices 900000\n*Matrix\n1 2\n",
        f"%%MatrixMarket matrix coordinate pattern general\n{HUGE} {HUGE} 1\n1 2\n",
        "%%MatrixMarket matrix array real general\n900000 900000\n1\n",
    ],
)
def test_a_header_that_promises_too_much_allocates_nothing(files, content):
    tracemalloc.start()
    try:
        with pytest.raises(gp.InputError, match="header"):
            files.read(content)
        assert tracemalloc.get_traced_memory()[1] < 4 << 20
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize("root", ["graphml", "gexf"])
def test_xml_entities_are_not_expanded(files, root):
    content = f'<!DOCTYPE {root} [<!ENTITY a "aa"><!ENTITY b "&a;&a;">]><{root}>&b;</{root}>'
    with pytest.raises(gp.InputError, match="entity"):
        files.read(content)


@pytest.mark.parametrize("content", ["<graphml>" + "<a>" * 999, "graph [ " + "a [ " * 999])
def test_nesting_is_limited(files, content):
    with pytest.raises(gp.InputError, match="nest over"):
        files.read(content)


def test_a_compression_bomb_is_refused_early(files):
    with pytest.raises(gp.InputError, match="expands past the limit of 16 MiB"):
        files.read(gzip.compress(b"1 2\n" * (1 << 18)) * 40)


def test_truncated_compressed_data_is_refused(files):
    with pytest.raises(gp.InputError, match="damaged or truncated"):
        files.read(gzip.compress(b"1 2\n2 3\n")[:-6])


def test_size_limits(files, monkeypatch):
    monkeypatch.setattr(splitting, "MAX_FIELDS", 5)
    for content in ("a b\n" * 3, '"a",b\n' * 3):
        with pytest.raises(gp.InputError, match="limit of 5 fields"):
            files.read(content)
    monkeypatch.setattr(loading, "MAX_BYTES", 3)
    with pytest.raises(gp.InputError, match="over the limit"):
        files.read("a b\n")


def test_a_missing_file(tmp_path):
    with pytest.raises(gp.InputError, match=r"cannot read .*absent: No such file"):
        gp.read(tmp_path / "absent")


def test_standard_input(monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(gzip.compress(b"a b\nb c\n"))))
    assert gp.read("-").labels == ("a", "b", "c")


def test_rows_and_line_numbers_carry_across_blocks(files):
    size = 70_000
    lines = [f"{node} {node + 1} {node % 7}.5" for node in range(1, size)]
    lines[40_000] += " # remark\n\n% comment"
    graph = files.read("\n".join([f"{size} {size - 1}", *lines]))
    assert np.array_equal(graph.edges[:, 1], np.arange(1, size))
    assert np.array_equal(graph.edge_values(), np.arange(1, size) % 7 + 0.5)
    with pytest.raises(gp.InputError, match=f"line {size + 2}: 'x'"):
        files.read("\n".join([*lines, "1 2 x"]))


def test_reading_imports_nothing_heavy(files):
    script = (
        "import sys, gpexact; gpexact.read(sys.argv[1]);"
        "print(*{'numba', 'pandas', 'networkx', 'scipy'} & set(sys.modules))"
    )
    command = [sys.executable, "-c", script, files.write("source,target\na,b\n")]
    assert subprocess.run(command, capture_output=True, check=True).stdout.strip() == b""
