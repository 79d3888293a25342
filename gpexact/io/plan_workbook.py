"""A result as a workbook, with a sheet each of its nodes, its parts and its cut edges or nets."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from numbers import Integral
from typing import Any

import numpy as np

from gpexact.io.text.loading import FilePath
from gpexact.method.result import Result
from gpexact.runtime.files import replacing
from gpexact.support.errors import InputError
from gpexact.support.text import harmless

NODE_SHEET = "nodes"
# Excel's limits. It keeps 15 digits of a number, and shows 11.
_MOST_ROWS, _MOST_LETTERS, _LEAST_ROUNDED = 2**20, 32_767, 10**11
_WIDTHS = 10, 50


def write_workbook(result: Result, path: FilePath) -> None:
    from openpyxl import Workbook
    from openpyxl.styles import Font

    book = Workbook()
    book.remove(book.active)
    for title, header, body in _sheets(result):
        rows = [list(map(harmless, header)), *body]
        longest = [max(len(str(value)) for value in column) for column in zip(*rows, strict=True)]
        if len(rows) > _MOST_ROWS or max(longest) > _MOST_LETTERS:
            raise InputError(f"cannot write {path}: a sheet cannot hold the {title}; write .csv")
        sheet = book.create_sheet(title)
        for row, values in enumerate(rows, start=1):
            for column, value in enumerate(values, start=1):
                _fill(sheet.cell(row, column), value)
        for cell, letters in zip(sheet[1], longest, strict=True):
            cell.font = Font(bold=True)
            width = min(max(letters + 4, _WIDTHS[0]), _WIDTHS[1])
            sheet.column_dimensions[cell.column_letter].width = width
        sheet.freeze_panes, sheet.auto_filter.ref = "A2", sheet.dimensions
    with replacing(path) as scratch:
        book.save(scratch)


def _sheets(result: Result) -> Iterator[tuple[str, Sequence[str], Iterable[Sequence[Any]]]]:
    """A result that was loaded from a file has no graph, and so only its nodes."""
    part_of = {
        label: _named(part) for label, part in zip(result.labels, result.column(), strict=True)
    }
    yield NODE_SHEET, ("node", "part"), ((_named(label), a) for label, a in part_of.items())
    if result.problem is None:
        return
    parts = result.on_graph()
    columns = {name: values.tolist() for name, values in parts.totals().items()}
    if parts.centres:
        columns["centre"] = list(map(_named, parts.centres))
    yield "parts", ("part", *columns), zip(map(_named, parts.names), *columns.values(), strict=True)
    if met := parts.nets:
        paid = replace(
            met, counts_once=bool(result.problem.nets and result.problem.nets.counts_once)
        )
        costs = met.weights * paid.times_paid(np.arange(len(parts.names)))
        amounts = np.column_stack([met.weights, costs])[met.sizes > 1].tolist()
        nets = zip(parts.cut_nets().items(), amounts, strict=True)
        lines = ((_named(a), *two, ", ".join(map(harmless, some))) for (a, some), two in nets)
        yield "cut nets", ("net", "weight", "cost", "parts"), lines
        return
    edges = zip(parts.cut_edges(), result.problem.weights[parts.is_cut].tolist(), strict=True)
    rows = ((_named(u), _named(v), weight, part_of[u], part_of[v]) for (u, v), weight in edges)
    yield "cut edges", ("source", "target", "weight", "source part", "target part"), rows


def _named(label: Any) -> int | str:
    is_number = isinstance(label, Integral) and not isinstance(label, bool)
    return int(label) if is_number and abs(label) < _LEAST_ROUNDED else harmless(label)


def _fill(cell: Any, value: str | float) -> None:
    if isinstance(value, str):
        cell.value = value
        # openpyxl takes "=1" for a formula. The format keeps it text when it is edited, too.
        cell.data_type, cell.number_format = "s", "@"
    elif math.isfinite(value):
        cell.value = value
