"""The one path from a file's bytes, however compressed and encoded, to plain UTF-8 text."""

import bz2
import codecs
import gzip
import io
import lzma
import os
import re
import sys
import unicodedata
import warnings
import zlib
from dataclasses import dataclass
from pathlib import Path
from typing import IO

from gpexact.errors import InputError, InputWarning

FilePath = str | os.PathLike[str]

MAX_BYTES = 512 << 20
# Real graphs compress about 3 to 30 times. Small files may do better without doing harm.
MAX_EXPANSION = 200
FREE_EXPANSION_BYTES = 16 << 20
HEAD_BYTES = 1 << 16

COMPRESSIONS = {".gz": gzip, ".bz2": bz2, ".xz": lzma}
_MAGIC = {".gz": rb"\x1f\x8b", ".bz2": rb"BZh[1-9](1AY&SY|\x17rE8P)", ".xz": rb"\xfd7zXZ\x00"}
# UTF-32 comes first because its little-endian mark begins with that of UTF-16.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
# Latin-1 fills the gaps of Windows-1252, so that every byte has a character of its own.
_LEGACY_CHARACTERS = {
    0xDC00 + byte: bytes([byte]).decode("cp1252", errors="ignore") or chr(byte)
    for byte in range(0x80, 0x100)
}


@dataclass(frozen=True)
class Text:
    """A file's content as UTF-8 with Unix line ends, and its name for messages."""

    name: str
    data: bytes

    @property
    def head(self) -> str:
        """The first whole lines: enough to recognise a format by."""
        end = self.data.rfind(b"\n", 0, HEAD_BYTES) if len(self.data) > HEAD_BYTES else -1
        return self.data[: end if end > 0 else HEAD_BYTES].decode(errors="ignore")

    def error(self, line: int | None, message: str) -> InputError:
        return InputError(self._placed(line, message))

    def warn(self, line: int | None, message: str) -> None:
        warnings.warn(self._placed(line, message), InputWarning, stacklevel=2)

    def _placed(self, line: int | None, message: str) -> str:
        return f"{self.name}: {message}" if line is None else f"{self.name}, line {line}: {message}"


def load_text(path: FilePath) -> Text:
    """Read a file, or standard input for "-"."""
    name = name_of(path)
    try:
        if path == "-":
            data = _take(sys.stdin.buffer, MAX_BYTES)
        else:
            with open(path, "rb") as stream:
                too_large = os.fstat(stream.fileno()).st_size > MAX_BYTES
                data = None if too_large else _take(stream, MAX_BYTES)
    except OSError as error:
        raise InputError(
            f"cannot read {name}: {error.strerror or error}; check the name of the file"
        ) from error
    if data is None:
        raise InputError(f"{name} is over the limit of {MAX_BYTES >> 20} MiB; use a smaller graph")
    data = _to_utf8(Text(name, _decompress(Text(name, data))))
    if b"\r" in data:
        data = re.sub(rb"\r\r+\n", b"\n", data) if b"\r\r\n" in data else data
        data = data.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    # Text that was copied from a README or a chat may still have its code fence.
    if opening := re.match(rb"\s*```.*", data):
        data = data[opening.end() :].rstrip().removesuffix(b"```")
    if b"// " in data:
        data = re.sub(rb"(?m)^[ \t]*// ", b"# ", data)
    return Text(name, data.removesuffix(b"\x1a"))


def name_of(path: FilePath) -> str:
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"expected the name of a file, not a {type(path).__name__}; pass a path")
    return "standard input" if path == "-" else os.fspath(path)


def suffix_of(path: FilePath) -> str:
    """The suffix that tells the format: ".csv" for "Edges.CSV.gz"."""
    name = Path(os.fspath(path).lower())
    return Path(name.stem).suffix if name.suffix in COMPRESSIONS else name.suffix


def canonical(content: str) -> str:
    """One spelling for an accented letter, which Unicode can write as one character or two."""
    return unicodedata.normalize("NFC", content)


def _take(stream: IO[bytes], limit: int) -> bytes | None:
    """All of the stream, or None as soon as it passes the limit."""
    content = io.BytesIO()
    while block := stream.read(1 << 20):
        if content.tell() + len(block) > limit:
            return None
        content.write(block)
    return content.getvalue()


def _decompress(raw: Text) -> bytes:
    suffix = next((suffix for suffix, magic in _MAGIC.items() if re.match(magic, raw.data)), None)
    if suffix is None:
        return raw.data
    limit = min(MAX_BYTES, max(FREE_EXPANSION_BYTES, MAX_EXPANSION * len(raw.data)))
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


def _to_utf8(raw: Text) -> bytes:
    data = raw.data
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise raw.error(None, "this is a workbook or a zip archive; save it as CSV, or unpack it")
    encoding = _marked_encoding(data)
    if encoding or not data.isascii():
        try:
            content = data.decode(encoding or "utf-8")
        except UnicodeError as error:
            if encoding not in (None, "utf-8"):
                raise raw.error(
                    None, f"it is marked as {encoding} but is not, or is cut off; save it as UTF-8"
                ) from error
            content = _decode_legacy(raw)
        # Files that were joined have a mark in the middle too.
        data = canonical(content.replace("\ufeff", "")).encode(errors="replace")
    if b"\x00" in data:
        raise raw.error(None, "this is binary data, not text; save or unpack it as a text file")
    return data


def _marked_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows by the zero half of each digit, separator and line end.
    even, odd = data[0:4096:2].count(0), data[1:4096:2].count(0)
    if max(even, odd) > 4 * min(even, odd) + min(len(data), 4096) // 16:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _decode_legacy(raw: Text) -> str:
    declared = re.match(rb"""\s*<\?xml[^>]*encoding\s*=\s*["']([\w-]+)""", raw.data)
    if declared:
        try:
            return raw.data.decode(declared[1].decode())
        except (LookupError, UnicodeError):
            pass
    if b"\x00" not in raw.data:
        raw.warn(None, "not UTF-8, so read as Windows-1252; if labels look wrong, save it as UTF-8")
    # Whatever is valid UTF-8 stays so, because files get joined and edited in two programs.
    return raw.data.decode(errors="surrogateescape").translate(_LEGACY_CHARACTERS)
