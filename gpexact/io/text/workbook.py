"""A sheet of an .xlsx workbook as the CSV file that a spreadsheet would save from it."""

import csv
import io
import itertools
import warnings
from collections.abc import Iterator
from contextlib import closing
from typing import Any

from gpexact.io.text import splitting
from gpexact.io.text.code_formats import as_code
from gpexact.io.text.decoding import Text, canonical
from gpexact.io.text.numerals import is_number, spell
from gpexact.io.text.workbook_package import Package, open_package, too_large
from gpexact.support.errors import InputError

ZIP_MARK = b"PK\x03\x04"


def read_sheet(raw: Text, sheet: str | int | None, limit: int, usual: str | None = None) -> Text:
    """`limit` bounds the unpacked workbook, and also the sheet once its strings are written out."""
    try:
        package = open_package(raw, limit)
        with warnings.catch_warnings():
            # openpyxl warns of each kind of formatting that it skips.
            warnings.filterwarnings("ignore", module="openpyxl")
            with closing(_open(package, data_only=True)) as book:
                sheet = usual if sheet is None and usual in book.sheetnames else sheet
                chosen = _choose(raw, book, sheet)
                text = Text(f"{raw.name}, sheet {chosen.title}", b"")
                rows = list(_values(text, chosen, limit))
                if package.has_formulas:
                    _require_results(text, package, chosen)
    except (InputError, MemoryError):
        raise
    except Exception as error:  # A damaged part makes zipfile and openpyxl raise almost anything.
        raise raw.error(
            None, f"the workbook is damaged or truncated ({error}); save it again, or as CSV"
        ) from error
    return Text(text.name, _as_csv(rows), from_workbook=True)


def _open(package: Package, *, data_only: bool) -> Any:
    from openpyxl import load_workbook

    return load_workbook(io.BytesIO(package.data), read_only=True, data_only=data_only)


def _choose(raw: Text, book: Any, wanted: str | int | None) -> Any:
    sheets = list(book.worksheets)
    if wanted is None:
        fitting = [each for each in sheets if each.sheet_state == "visible"]
        if len(fitting) > 1:
            fitting = [each for each in fitting if _holds_data(raw, each)] or fitting[:1]
        fault = f"{len(fitting)} sheets hold data"
    else:
        fitting = [each for each in sheets if each.title.casefold() == str(wanted).casefold()]
        fitting = fitting or [each for at, each in enumerate(sheets, 1) if str(at) == str(wanted)]
        fault = f"there is no sheet {wanted!r}"
    if len(fitting) != 1:
        titles = ", ".join(each.title for each in sheets)
        raise raw.error(
            None, f"{fault}; choose one of {titles} with --sheet (--node-sheet for the nodes)"
        )
    return fitting[0]


def _holds_data(raw: Text, sheet: Any) -> bool:
    return any(cell.value is not None for row in _rows(raw, sheet) for cell in row)


def _rows(text: Text, sheet: Any) -> Iterator[Any]:
    """Gaps count towards the limit, because openpyxl fills them with empty cells."""
    # Some writers state a wrong size, and what lies outside it would be dropped.
    sheet.reset_dimensions()
    cells = 0
    for number, row in enumerate(sheet.iter_rows(), start=1):
        cells += len(row)
        splitting.limit_fields(text, cells)
        if number > 1 << 20:
            raise text.error(None, "a row lies below the last that a sheet can have; save it again")
        yield row


def _values(text: Text, sheet: Any, limit: int) -> Iterator[list[str]]:
    size, warned = 0, False
    for number, row in enumerate(_rows(text, sheet), start=1):
        cells = [_spelled(cell) for cell in row]
        size += len(cells) + sum(map(len, cells))
        if size > limit:
            raise too_large(text, limit)
        for cell in () if warned else row:
            # A date among the ends is a label that the spreadsheet has changed.
            if cell.data_type == "e" or (cell.data_type == "d" and cell.column <= 2):
                fault = "an error" if cell.data_type == "e" else "a date"
                text.warn(number, f"cell {cell.coordinate} holds {fault}, and is read as text")
                warned = True
                break
        yield cells


def _spelled(cell: Any) -> str:
    """A number keeps all its digits, whatever its format rounds away. A code keeps its zeros."""
    value = cell.value
    if value is None:
        return ""
    word = spell(value) if isinstance(value, float) else str(value)
    is_whole = cell.data_type == "n" and word.isdecimal()
    return as_code(word, cell.number_format) if is_whole else word


def _require_results(text: Text, package: Package, sheet: Any) -> None:
    """Programs write formulas without working them out: the cells are then empty, or all 0."""
    with closing(_open(package, data_only=False)) as book:
        rows = zip(_rows(text, book[sheet.title]), _rows(text, sheet), strict=True)
        pairs = itertools.chain.from_iterable(zip(*row, strict=True) for row in rows)
        results = [result for formula, result in pairs if formula.data_type == "f"]
        placeholders = package.asks_for_calculation and all(x.value == 0 for x in results)
    for cell in results:
        if placeholders or (cell.value is None and cell.data_type == "n"):
            raise text.error(
                cell.row,
                f"the formula in cell {cell.coordinate} was never calculated; "
                "open the workbook in a spreadsheet, and save it",
            )


def _as_csv(rows: list[list[str]]) -> bytes:
    filled = (next(at for at, cell in enumerate(row) if cell) for row in rows if any(row))
    margin = min(filled, default=0)
    # In a table of bare numbers an empty first column is part of a triangle.
    if all(is_number(cell) for row in rows for cell in row if cell):
        margin = 0
    stream = io.StringIO()
    csv.writer(stream, lineterminator="\n").writerows(row[margin:] for row in rows)
    return canonical(stream.getvalue()).encode(errors="replace")
