"""A table, in text or in a workbook, holds a matrix, the nodes of nets, or an edge a row."""

from gpexact.graph.intake.listing import Listing
from gpexact.io.formats import counted, edge_table, matrix, net_table
from gpexact.io.formats.source import Source


def read(source: Source) -> Listing:
    if listing := read_if_matrix(source):
        return listing
    if net_table.fits(source):
        return net_table.read(source)
    return counted.read(source) if counted.has_count(source) else edge_table.read(source)


def read_workbook(source: Source) -> Listing:
    if not source.text.from_workbook:
        raise source.text.error(None, "this is no .xlsx workbook; leave out --format")
    return read(source)


def read_if_matrix(source: Source) -> Listing | None:
    return None if edge_table.is_declared(source) else matrix.read_if_certain(source)
