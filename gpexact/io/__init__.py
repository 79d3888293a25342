"""Graphs, partitions and results in files."""

from gpexact.io.formats import FORMATS
from gpexact.io.partitions import read_partition, write_partition
from gpexact.io.reading import read
from gpexact.io.results import load_result, result_to_json, save_result
from gpexact.io.writing import write_graph

__all__ = [
    "FORMATS",
    "load_result",
    "read",
    "read_partition",
    "result_to_json",
    "save_result",
    "write_graph",
    "write_partition",
]
