"""A table of distances, with a row for each node and a column for each centre."""

import numpy as np

from gpexact.graph import Graph
from gpexact.io.partitions import Spellings
from gpexact.io.text.columns import headed
from gpexact.io.text.decoding import Text
from gpexact.io.text.marked_labels import split_node_rows
from gpexact.support.arrays import FloatArray
from gpexact.support.text import quote, unshield


def read_distances(text: Text, graph: Graph) -> FloatArray:
    """In the order of the nodes. The first row and the first column name them."""
    rows, spellings = split_node_rows(text, graph.labels), Spellings(graph.labels, "node")
    shape = f"{graph.n + 1} cells: a name, and then a distance to each of the {graph.n} nodes"
    rows.require_widths(graph.n + 1, graph.n + 1, shape)
    if len(rows) != graph.n + 1:
        raise text.error(
            None, f"there are {len(rows)} rows; give a header, and a row for each node"
        )
    table, lines = headed(rows, 0), rows.lines.tolist()
    centres = [spellings.find(text, lines[0], unshield(word)) for word in rows.row(0)[1:]]
    named = zip(lines[1:], table.words(0, "node"), strict=True)
    nodes = [spellings.find(text, *each) for each in named]
    for side, found in (("column", centres), ("row", nodes)):
        for node in np.setdiff1d(np.arange(graph.n), found)[:1].tolist():
            raise text.error(None, f"node {quote(graph.labels[node])} has no {side}; give it one")
    fields = np.concatenate([table.required(at + 1, "distance") for at in range(graph.n)])
    numbers, matrix = table.rows.local_numbers(fields), np.empty((graph.n, graph.n))
    table.rows.reject(fields[~(numbers >= 0)], "is no distance; give a number, zero or more")
    matrix[np.ix_(nodes, centres)] = numbers.reshape(graph.n, graph.n).T
    return matrix
