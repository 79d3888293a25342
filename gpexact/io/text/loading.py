"""The one path from a file, however compressed, encoded or packed, to its text."""

import bz2
import gzip
import io
import lzma
import os
import re
import sys
import zlib
from pathlib import Path
from typing import IO

from gpexact.io.text.decoding import Text, decode
from gpexact.io.text.workbook import ZIP_MARK, read_sheet
from gpexact.support.errors import InputError

FilePath = str | os.PathLike[str]

MAX_BYTES = 512 << 20
# Real graphs compress about 3 to 30 times. Small files may do better without doing harm.
MAX_EXPANSION = 200
FREE_EXPANSION_BYTES = 16 << 20

COMPRESSIONS = {".gz": gzip, ".bz2": bz2, ".xz": lzma}
_OLD_WORKBOOK_MARK = b"\xd0\xcf\x11\xe0"
_MAGIC = {".gz": rb"\x1f\x8b", ".bz2": rb"BZh[1-9](1AY&SY|\x17rE8P)", ".xz": rb"\xfd7zXZ\x00"}


def load_text(
    path: FilePath,
    sheet: str | int | None = None,
    encoding: str | None = None,
    *,
    usual_sheet: str | None = None,
) -> Text:
    """Read a file, or standard input for "-". Of a workbook, one sheet is read.

    Without a `sheet`, that is the `usual_sheet` if there is one of this name.
    """
    name = name_of(path)
    try:
        if path == "-":
            data = _take(sys.stdin.buffer, MAX_BYTES)
        else:
            with open(path, "rb") as stream:
                size = os.fstat(stream.fileno()).st_size
                data = None if size > MAX_BYTES else _take(stream, MAX_BYTES, size)
    except OSError as error:
        raise InputError(
            f"cannot read {name}: {error.strerror or error}; check the name of the file"
        ) from error
    if data is None:
        raise InputError(f"{name} is over the limit of {MAX_BYTES >> 20} MiB; use a smaller graph")
    raw = Text(name, _decompress(Text(name, data)))
    if raw.data.startswith(ZIP_MARK):
        return read_sheet(raw, sheet, _expansion_limit(data), usual_sheet)
    if raw.data.startswith(_OLD_WORKBOOK_MARK):
        raise raw.error(None, "this is an old or encrypted workbook; save it as .xlsx or CSV")
    if sheet is not None:
        raise raw.error(None, "this is no .xlsx workbook, so it has no sheets; leave the sheet out")
    return decode(raw, encoding)


def name_of(path: FilePath) -> str:
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"expected the name of a file, not a {type(path).__name__}; pass a path")
    return "standard input" if path == "-" else os.fspath(path)


def suffix_of(path: FilePath) -> str:
    """The suffix that tells the format: ".csv" for "Edges.CSV.gz"."""
    name = Path(os.fspath(path).lower())
    return Path(name.stem).suffix if name.suffix in COMPRESSIONS else name.suffix


def _expansion_limit(packed: bytes) -> int:
    return min(MAX_BYTES, max(FREE_EXPANSION_BYTES, MAX_EXPANSION * len(packed)))


def _take(stream: IO[bytes], limit: int, expected: int = 0) -> bytes | None:
    """All of the stream, or None as soon as it passes the limit."""
    content = io.BytesIO(stream.read(expected))
    content.seek(0, os.SEEK_END)
    while block := stream.read(1 << 20):
        if content.tell() + len(block) > limit:
            return None
        content.write(block)
    return content.getvalue()


def _decompress(raw: Text) -> bytes:
    suffix = next((suffix for suffix, magic in _MAGIC.items() if re.match(magic, raw.data)), None)
    if suffix is None:
        return raw.data
    limit = _expansion_limit(raw.data)
    try:
        with COMPRESSIONS[suffix].open(io.BytesIO(raw.data)) as stream:
            data = _take(stream, limit)
    except (OSError, EOFError, zlib.error, lzma.LZMAError) as error:
        raise raw.error(
            None, f"the compressed data is damaged or truncated ({error}); get a new copy"
        ) from error
    if data is None:
        raise raw.error(
            None,
            f"it expands past the limit of {limit >> 20} MiB for a compressed file of its size; "
            f"if it is a real graph of at most {MAX_BYTES >> 20} MiB, decompress it first",
        )
    return data
