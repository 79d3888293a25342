"""From a file's bytes, however encoded, to plain UTF-8 text."""

import codecs
import math
import re
import unicodedata
from dataclasses import dataclass

from charset_normalizer import from_bytes
from charset_normalizer.utils import any_specified_encoding, iana_name

from gpexact.support.errors import InputError, warn_of_input

# A line number, or words such as "edge 3" where a format has no useful lines.
Place = int | str | None

HEAD_BYTES = 1 << 16

_UNICODE = ("utf_32", "utf_16", "ascii", "utf_8")
_UNMARKED = ("utf_16_le", "utf_16_be")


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

    def line_of(self, found: re.Match[str]) -> int:
        """The line on which a match in the `head` starts."""
        return found.string.count("\n", 0, found.start()) + 1

    def error(self, line: Place, message: str) -> InputError:
        return InputError(self._placed(line, message))

    def warn(self, line: Place, message: str) -> None:
        warn_of_input(self._placed(line, message))

    def _placed(self, line: Place, message: str) -> str:
        if line is None:
            return f"{self.name}: {message}"
        return f"{self.name}, {line if isinstance(line, str) else f'line {line}'}: {message}"


def decode(raw: Text, encoding: str | None = None) -> Text:
    """`encoding` is that of a file that is not Unicode, so one option serves all files of a run."""
    # Files that were joined have a mark in the middle too.
    data = canonical(_characters(raw, encoding).replace("\ufeff", "")).encode(errors="replace")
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


def _characters(raw: Text, encoding: str | None) -> str:
    stated = _codec(encoding) if encoding else any_specified_encoding(raw.data)
    order = [*_UNICODE, stated or "utf_8", "utf_8" if encoding else "cp1252", *_UNMARKED]
    # The library ranks by likeness to prose, which tables lack, so the order above ranks instead.
    matches = from_bytes(
        raw.data, cp_isolation=order, threshold=math.inf, preemptive_behaviour=False
    )
    texts = {name: str(each) for each in matches for name in each.could_be_from_charset}
    best = next((name for name in order if name in texts and _is_text(texts[name], name)), None)
    if best is None:
        raise raw.error(
            None,
            f"this is binary data, or text that is cut off or not in {encoding or 'UTF-8'}; "
            "save or unpack it as a text file, or name its encoding with --encoding",
        )
    if best == "cp1252" != stated:
        _refuse_two_encodings(raw, texts[best])
        raw.warn(None, "not UTF-8, so read as Windows-1252; --encoding names another")
    return texts[best]


def _is_text(content: str, encoding: str) -> bool:
    """Bytes that need pairing show zeros, and wrongly paired ones lose their line ends."""
    return "\x00" not in content and (
        encoding not in _UNMARKED or "\n" in content or "\r" in content
    )


def _refuse_two_encodings(raw: Text, content: str) -> None:
    """One label in two encodings would become two nodes."""
    for letter in sorted(set(content)):
        if not letter.isascii() and (place := raw.data.find(letter.encode())) >= 0:
            raise raw.error(
                raw.data.count(b"\n", 0, place) + 1,
                f"{letter!r} seems to be in UTF-8 here, and in Windows-1252 elsewhere; save all of "
                "the file as UTF-8, or name its encoding with --encoding",
            )


def _codec(encoding: str) -> str:
    try:
        return iana_name(codecs.lookup(encoding).name, strict=False)
    except LookupError:
        raise InputError(
            f"there is no encoding {encoding!r}; give one such as cp1251 or shift_jis"
        ) from None
