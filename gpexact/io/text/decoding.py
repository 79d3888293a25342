"""From a file's bytes, however encoded, to plain UTF-8 text."""

import codecs
import re
import unicodedata
from dataclasses import dataclass

from gpexact.errors import InputError, warn_of_input

# A line number, or words such as "edge 3" where a format has no useful lines.
Place = int | str | None

HEAD_BYTES = 1 << 16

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
    from_workbook: bool = False

    @property
    def head(self) -> str:
        """The first whole lines: enough to recognise a format by."""
        end = self.data.rfind(b"\n", 0, HEAD_BYTES) if len(self.data) > HEAD_BYTES else -1
        return self.data[: end if end > 0 else HEAD_BYTES].decode(errors="ignore")

    def error(self, line: Place, message: str) -> InputError:
        return InputError(self._placed(line, message))

    def warn(self, line: Place, message: str) -> None:
        warn_of_input(self._placed(line, message))

    def _placed(self, line: Place, message: str) -> str:
        if line is None:
            return f"{self.name}: {message}"
        return f"{self.name}, {line if isinstance(line, str) else f'line {line}'}: {message}"


def decode(raw: Text) -> Text:
    data = _to_utf8(raw)
    if b"\r" in data:
        data = re.sub(rb"\r\r+\n", b"\n", data) if b"\r\r\n" in data else data
        data = data.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    # Text that was copied from a README or a chat may still have its code fence.
    if opening := re.match(rb"\s*```.*", data):
        data = data[opening.end() :].rstrip().removesuffix(b"```")
    if b"/" in data and b"// " in data:  # A single byte is found many times faster.
        data = re.sub(rb"(?m)^[ \t]*// ", b"# ", data)
    return Text(raw.name, data.removesuffix(b"\x1a"))


def canonical(content: str) -> str:
    """One spelling for an accented letter, which Unicode can write as one character or two."""
    return unicodedata.normalize("NFC", content)


def _to_utf8(raw: Text) -> bytes:
    data = raw.data
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise raw.error(None, "this is an old or encrypted workbook; save it as .xlsx or CSV")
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
