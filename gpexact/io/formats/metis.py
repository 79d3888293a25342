"""METIS and Chaco: a header `n m [fmt [ncon]]`, then one line of neighbours for each node."""

import itertools
import re
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from gpexact.graph import Graph
from gpexact.graph.intake.listing import Listing
from gpexact.io.formats.adjacency_lists import AdjacencyLists, strided_fields
from gpexact.io.formats.source import Source, numbered
from gpexact.io.text.numerals import spell
from gpexact.io.text.rows import Rows
from gpexact.support.arrays import IntArray, adjacency


class _Header(NamedTuple):
    nodes: int
    edges: int
    sizes: bool
    node_weights: int
    edge_weights: bool

    @property
    def leading(self) -> int:
        """How many numbers come before a node's neighbours."""
        return self.sizes + self.node_weights

    @property
    def fields(self) -> int:
        return self.nodes * self.leading + 2 * self.edges * (1 + self.edge_weights)


def has_header(rows: Rows) -> bool:
    """Whether the first row could be a METIS header."""
    if not len(rows) or rows.widths[0] > 4:
        return False
    return bool(re.fullmatch(r"[0-9]+ [0-9]+( 0*[01]{1,3}( [0-9]+)?)?", " ".join(rows.row(0))))


def counts_fit(rows: Rows) -> bool:
    """Whether the file has just as many numbers as its header implies, on few enough lines."""
    if not has_header(rows) or max(map(len, rows.row(0))) > 15:
        return False
    header = _header(rows)
    return len(rows) - 1 <= header.nodes and rows.offsets[-1] - rows.offsets[1] == header.fields


def read(source: Source) -> Listing:
    rows = source.numeric_rows
    if not has_header(rows):
        raise rows.error(0, "a METIS file starts with 'nodes edges [fmt [ncon]]'; correct the line")
    header, body = _header(rows), rows[1:]
    owners = _owners(rows, header)
    step = 1 + header.edge_weights
    degrees, spare = np.divmod(body.widths - header.leading, step)
    for row in np.flatnonzero((degrees < 0) | (spare > 0))[:1]:
        raise body.error(
            row,
            f"node {owners[row] + 1} has {body.widths[row]} number(s), but the header asks for "
            f"{header.leading} for the node and then {step} for each neighbour; complete the "
            "line, or correct the header's fmt",
        )
    neighbours = strided_fields(body.column(header.leading), degrees, step)
    lists = AdjacencyLists(
        np.repeat(owners.astype(np.int32), degrees),
        body.nodes(neighbours, header.nodes).astype(np.int32),
        body.weights(neighbours + 1) if header.edge_weights else None,
        neighbours,
    )
    # Writers differ on whether a loop counts as nothing, half an edge or one.
    twice = 2 * header.edges <= len(neighbours)
    listing = lists.listing(body, numbered(header.nodes), may_list_loops_twice=twice)
    edges = int(np.count_nonzero(listing.tails != listing.heads))
    if not edges <= header.edges <= len(neighbours) - edges:
        body.require_count(edges, header.edges, "edges")
    if len(body):
        names = ["size"] * header.sizes + weight_names(header.node_weights)
        for position, name in enumerate(names):
            listing.node_attributes[name] = body.weights(body.column(position), "node")
    return listing


def write(graph: Graph) -> Iterator[str]:
    names = node_columns(graph)
    weighted = "weight" in graph.edge_attributes
    count = len(names) - ("size" in names)
    flags = 100 * ("size" in names) + 10 * (count > 0) + weighted
    yield f"{graph.n} {graph.m}" + f" {flags:03}" * (flags > 0) + f" {count}" * (count > 1)
    columns = [graph.node_values(name).tolist() for name in names]
    indptr, indices, weights = adjacency(graph.n, graph.edges, graph.edge_values())
    indices += 1
    for node, (start, stop) in enumerate(itertools.pairwise(indptr.tolist())):
        words: Iterable[str] = map(str, indices[start:stop].tolist())
        if weighted:
            words = map("{} {}".format, words, map(spell, weights[start:stop].tolist()))
        yield " ".join([*(spell(column[node]) for column in columns), *words])


def node_columns(graph: Graph) -> list[str]:
    """The node attributes that a METIS file can hold, in its order."""
    names = ["size"] if "size" in graph.node_attributes else []
    for name in weight_names(len(graph.node_attributes)):
        if name not in graph.node_attributes:
            break
        names.append(name)
    return names


def weight_names(count: int) -> list[str]:
    return [f"weight{number}" if number > 1 else "weight" for number in numbered(count)]


def _header(rows: Rows) -> _Header:
    nodes, edges, flags, count = [*rows.counts(rows[:1].fields()), 0, 0][:4]
    sizes, weighted = flags >= 100, flags // 10 % 10 == 1
    header = _Header(nodes, edges, sizes, max(count, 1) if weighted else 0, flags % 10 == 1)
    # The tenth DIMACS challenge uses the digit for node sizes to mark a multigraph.
    multigraph = header._replace(sizes=False)
    return multigraph if rows.offsets[-1] - rows.offsets[1] == multigraph.fields else header


def _owners(rows: Rows, header: _Header) -> IntArray:
    """The node of each row: a blank line is an isolated node, unless no node is left for it."""
    count = len(rows) - 1
    if header.leading > len(rows.starts):
        raise rows.error(0, "the header promises more node weights than the file has; correct it")
    if count >= header.nodes or header.leading:
        rows.require_count(count, header.nodes, "node lines")
        return np.arange(count)
    data = rows.text.data
    # A last line that is blank cannot be told from the end of the one before.
    lines = np.append(rows.lines, data.count(b"\n") + 1)
    ranks = lines - np.searchsorted(rows.comment_lines, lines, side="right")
    places: IntArray = ranks[1:] - ranks[0] - 1
    if places[-1] + 1 < header.nodes:
        rows.require_count(int(places[-1]) + (not data.endswith(b"\n")), header.nodes, "node lines")
    for row in np.flatnonzero(places[:-1] >= header.nodes)[:1]:
        raise rows.error(
            row + 1,
            f"this would be node {places[row] + 1} of {header.nodes}, as each blank line is an "
            "isolated node; remove the other blank lines, or correct the header",
        )
    return places[:-1]
