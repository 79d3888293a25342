"""Text that would pass for an edge list or a node table, but may be something else."""

import pytest

import gpexact as gp
from gpexact.io import read_partition

pytestmark = pytest.mark.filterwarnings("ignore::gpexact.InputWarning")


def read(tmp_path, edges, nodes=None):
    (tmp_path / "edges").write_text(edges)
    (tmp_path / "nodes").write_text(nodes or "")
    return gp.read(tmp_path / "edges", nodes=nodes and tmp_path / "nodes")


@pytest.mark.parametrize(
    ("edges", "nodes", "doubt"),
    [
        ("source,target,amount\na,b,$2\nb,c,$3\n", None, "amount is ignored"),
        ("a,b\nb,c\n", "id,size\na,2 GB\nb,3 GB\nc,1 GB\n", "size is ignored"),
        ("0 1 2\n1 2 3\n2 3 4\n", None, "--format matrix fits too"),
        ("1 2 5 1999\n2 3 1 2000\n3 4 2 2001\n4 1 2 2001\n", None, "the rest are ignored"),
        ("3 4\n1 2\n2 3\n1 4\n", None, "hMETIS"),
    ],
)
def test_a_doubt_is_a_warning(tmp_path, edges, nodes, doubt):
    with pytest.warns(gp.InputWarning, match=doubt):
        read(tmp_path, edges, nodes)


@pytest.mark.parametrize(
    ("edges", "nodes", "cause"),
    [
        (
            "caller callee\nann bob\nbob cy\n",
            None,
            "a header or an edge.*--source.*--format edgelist",
        ),
        ("Network 2020\n1 2\n2 3\n", None, "a header or an edge"),
        ("0,1\n10,20\n20,30\n", None, "a header or an edge"),
        ("5 3 1\n1 2 7\n2 3 7\n3 4 7\n", None, "a header or an edge"),
        ("a,b\nb,c\n", "host\na\nb\nc\nd\n", "--node host.*header id"),
        ("0 1 2\n1 2\n2 3\n3 0\n", None, "--format adjlist or --format edgelist"),
        ("0 5\n5 0\n", None, "a matrix of two nodes"),
        ("0,1,2,3\n1,0,5,4\n2,5,0,3\n3,4,3,0\n", None, "number the nodes or hold weights"),
        ("node1 node2\nnode3 node4\n", None, "a header or data"),
        ("id,caller,callee\n1,7,8\n2,8,9\n", None, "--source and --target"),
        ("a,b,1\nsource,target,weight\nb,c,2\n", None, "line 1: this row looks like data"),
        ("source,target\n1,2.0\n2,3.0\n", None, "'2.0' and '2' could be one node or two"),
        ("source,target\na,#N/A\nb,#N/A\n", None, "line 2: #N/A is a spreadsheet's error"),
        ("# Nodes: 4 Edges: 2\n1 2\n2 3\n", None, "counts 4 nodes.*--nodes"),
        ("a,b\nb,c\n", "id,weight\na,1\nb,1\n#old,5\nc,1\n", "line 4: .*comment or an isolated"),
        ("source,target\n1,2\n2,3\n\nid,weight\n1,5\n", None, "line 5: a table of nodes"),
        ("0 1 3\n1 0 2\n2 1 3\n3 0 2\n", None, "lists of neighbours"),
        ("0 5 1\n2 0 3\n4 4 0\n", None, "three edges or an adjacency matrix"),
        ("7 5 1 2\n2 3 3 1\n4 1 6 9\n1 2 3 4\n", None, "--format edgelist or --format matrix"),
        ("0 5 4 0 2\n5 0 3 0 0\n4 3 0 1 0\n0 0 1 0 5\n", None, "or a matrix"),
        ("(0, 1)\n(1, 2)\n", None, "remove the brackets"),
        ("0 0 1 2\n1 2 2 3\n", None, "edge_index"),
        (",p,q,r\na,1,0,2\nb,0,3,1\n", None, "different names"),
        ("1,2\n2,3\n", "5\n6\n7\n", "no row names a node"),
        ("1,2\n2,3\n", "weight\n3\n1\n2\n", "no column names the nodes"),
    ],
)
def test_another_kind_of_data_is_refused(tmp_path, edges, nodes, cause):
    with pytest.raises(gp.InputError, match=cause):
        read(tmp_path, edges, nodes)


def test_bare_part_numbers_for_named_nodes_say_which_order_they_follow(tmp_path):
    graph = read(tmp_path, "a,b\nb,c\n", "id\na\nc\nb\n")
    (tmp_path / "parts").write_text("0\n0\n1\n")
    with pytest.warns(gp.InputWarning, match="node order a, c, b"):
        read_partition(tmp_path / "parts", graph)
