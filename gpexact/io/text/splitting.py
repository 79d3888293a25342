"""Cutting text into rows of fields: at white space, or at a delimiter with quoting."""

import csv
import io
import re
from array import array
from collections.abc import Iterable, Iterator

import numpy as np

from gpexact.io.text.decoding import Text
from gpexact.io.text.rows import Positions, Rows

MAX_FIELDS = 50_000_000
COMMENT_MARKS = ("#", "%")

_BLOCK_BYTES = 1 << 18
_QUOTED_WORD = re.compile(r'"([^"]*)"(?!\S)|(\S+)')


def split_words(text: Text, delimiter: str | None = None) -> Rows:
    """Split at white space, and at the delimiter too, leaving out comments."""
    data = text.data if text.data.isascii() else text.data.replace("\u00a0".encode(), b" ")
    columns: list[list[Positions]] = [[], [], [], [], []]
    start, line, fields = 0, 1, 0
    while start <= len(data):
        stop = data.find(b"\n", start + _BLOCK_BYTES) + 1 or len(data) + 1
        starts, ends, firsts, lines, comments, breaks = _split_block(data[start:stop], delimiter)
        shifted = (starts + start, ends + start, firsts + fields, lines + line, comments + line)
        for column, piece in zip(columns, shifted, strict=True):
            column.append(piece)
        start, line, fields = stop, line + breaks, fields + len(starts)
        limit_fields(text, fields)
    columns[2].append(np.array([fields], dtype=np.int32))
    starts, ends, offsets, lines, comments = (np.concatenate(columns.pop(0)) for _ in range(5))
    return Rows(text, data, starts, ends, offsets, lines, comments, delimiter)


def split_quoted_words(text: Text) -> Rows:
    """Split at white space, except inside double quotes."""
    if b'"' not in text.data:
        return split_words(text)

    def records() -> Iterator[tuple[int, list[str]]]:
        for number, line in enumerate(_lines(text), start=1):
            words: list[str] = []
            for quoted, bare in _QUOTED_WORD.findall(line):
                if bare.startswith(COMMENT_MARKS) and (len(words) != 1 or len(bare) == 1):
                    break
                words.append(bare or quoted)
            yield number, words

    return _collect(text, records(), None)


def split_cells(text: Text, delimiter: str) -> Rows:
    """Split as a spreadsheet would, trimming each cell and the empty cells that end a row.

    A line that starts with a comment mark is a comment if a space follows or it has no delimiter:
    otherwise the mark may begin a label, such as a hashtag.
    """
    if _is_plain(text.data, delimiter.encode()):
        return split_words(text, delimiter)
    limit_fields(text, text.data.count(delimiter.encode()) + text.data.count(b"\n"))
    unpaired_quote = text.data.count(b'"') % 2
    between_rows = True

    def content() -> Iterator[str]:
        nonlocal between_rows
        for line in _lines(text):
            skipped = between_rows and is_comment(line, delimiter)
            between_rows = False
            yield "\n" if skipped else line
        # A quote that is still open swallows this line too, and so shows itself.
        yield "\n"

    def records() -> Iterator[tuple[int, list[str]]]:
        nonlocal between_rows
        reader = csv.reader(content(), delimiter=delimiter, skipinitialspace=True)
        line = 1
        try:
            for record in reader:
                cells = [cell.strip() for cell in record]
                while cells and not cells[-1]:
                    cells.pop()
                if reader.line_num > line and unpaired_quote:
                    raise csv.Error("a quote is never closed")
                yield line, cells
                line, between_rows = reader.line_num + 1, True
        except csv.Error as error:
            raise text.error(line, f"{error}; check the double quotes in this row") from error

    return _collect(text, records(), delimiter)


def is_comment(line: str, delimiter: str) -> bool:
    line = line.lstrip()
    return line.startswith(COMMENT_MARKS) and (line[1:2] in " #%" or delimiter not in line)


def _is_plain(data: bytes, delimiter: bytes) -> bool:
    """Whether there is no quote, empty cell, blank or late comment that needs the slow way."""
    opening = re.match(rb"(?:[#%] .*\n)*", data)
    start = opening.end() if opening else 0
    special = {b'"', b"#", b"%", b" ", b"\t", b"\v", b"\f"} - {delimiter}
    special |= {2 * delimiter, b"\n" + delimiter, "\u00a0".encode()}
    return not data.startswith(delimiter, start) and all(data.find(x, start) < 0 for x in special)


def _split_block(
    block: bytes, delimiter: str | None
) -> tuple[Positions, Positions, Positions, Positions, Positions, int]:
    characters = np.frombuffer(block, dtype=np.uint8)
    inside = np.zeros(len(block) + 2, dtype=np.bool_)
    inside[1:-1] = (characters != ord(" ")) & ((characters < ord("\t")) | (characters > ord("\r")))
    if delimiter is not None:
        inside[1:-1] &= characters != ord(delimiter)
    borders = np.flatnonzero(inside[1:] != inside[:-1]).astype(np.int32)
    starts, ends = borders[0::2], borders[1::2]
    breaks = np.flatnonzero(characters == ord("\n"))
    widths = np.diff(np.searchsorted(starts, breaks), prepend=0, append=len(starts))
    comments = starts[:0]
    if b"#" in block or b"%" in block:
        line = np.repeat(np.arange(len(widths), dtype=np.int32), widths)
        position = np.arange(len(line)) - (np.cumsum(widths) - widths)[line]
        # In second place a marked word is a label, such as a hashtag.
        opens = np.isin(characters[starts], list(b"#%")) & ((position != 1) | (ends - starts == 1))
        comments = line[opens & (position == 0)]
        kept = np.maximum.accumulate(np.where(opens, line, -1)) != line
        starts, ends, widths = starts[kept], ends[kept], np.bincount(line[kept])
    lines = np.flatnonzero(widths > 0)
    firsts = (np.cumsum(widths) - widths)[lines]
    return starts, ends, firsts.astype(np.int32), lines.astype(np.int32), comments, len(breaks)


def _lines(text: Text) -> Iterator[str]:
    return (line.decode() for line in io.BytesIO(text.data))


def _collect(text: Text, records: Iterable[tuple[int, list[str]]], delimiter: str | None) -> Rows:
    buffer = io.BytesIO()
    borders, offsets, lines = array("i", [0]), array("i", [0]), array("i")
    for line, words in records:
        if words:
            for word in words:
                borders.append(borders[-1] + buffer.write(word.encode()))
            offsets.append(len(borders) - 1)
            lines.append(line)
            limit_fields(text, len(borders))
    cuts, firsts, numbers = (np.frombuffer(each, np.int32) for each in (borders, offsets, lines))
    return Rows(text, buffer.getvalue(), cuts[:-1], cuts[1:], firsts, numbers, cuts[:0], delimiter)


def limit_fields(text: Text, count: int) -> None:
    if count > MAX_FIELDS:
        raise text.error(None, f"over the limit of {MAX_FIELDS:,} fields; use a smaller graph")
