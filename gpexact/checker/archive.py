"""Reads the zip file as input from a stranger: JSON alone, of limited size, with exact numbers."""

import json
import os
import zipfile
import zlib
from collections.abc import Iterator
from fractions import Fraction
from typing import Any, cast

Number = int | Fraction
PROBLEM, CLAIM, PROOF = MEMBERS = "problem.json", "claim.json", "proof.jsonl"
# In bytes: a member or a line that is read whole, and the proof.
_LONGEST_TEXT, _LONGEST_PROOF, _MOST_SWELLING = 2**25, 2**32, 50
_MOST_DIGITS, _TOO_LARGE = 400, 2**1024
_DAMAGE = (OSError, EOFError, ValueError, RuntimeError, zipfile.BadZipFile, zlib.error)


class UnreadableError(Exception):
    """The file is no certificate."""


class RejectedError(Exception):
    """The file is a certificate, but does not prove its claim."""


def documents(path: str | os.PathLike[str]) -> Iterator[Any]:
    """The problem, the claim, and then each step of the proof."""
    try:
        with zipfile.ZipFile(path) as archive:
            if sorted(archive.namelist()) != sorted(MEMBERS):
                raise UnreadableError(f"it must hold {', '.join(MEMBERS)}, and nothing else")
            for member in archive.infolist():
                most = _LONGEST_PROOF if member.filename == PROOF else _LONGEST_TEXT
                packed = min(member.compress_size, os.path.getsize(path))
                if member.file_size > min(most, 2**20 + _MOST_SWELLING * packed):
                    raise UnreadableError(f"{member.filename} unpacks to more than is allowed")
                if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                    raise UnreadableError(f"{member.filename} is packed by an unknown method")
            for name in PROBLEM, CLAIM:
                with archive.open(name) as file:
                    yield parse(file.read(_LONGEST_TEXT))
            with archive.open(PROOF) as file:
                while line := file.readline(_LONGEST_TEXT):
                    yield parse(line)
    except _DAMAGE as error:
        raise UnreadableError(getattr(error, "strerror", None) or str(error)) from error


def parse(text: bytes | str) -> Any:
    """A decimal means just what it says: 0.1 is one tenth."""
    try:
        return json.loads(text, parse_float=_exact, parse_constant=_exact, object_pairs_hook=_once)
    except RecursionError:
        raise UnreadableError("its lists are nested too deeply") from None


def _exact(text: str) -> Number:
    exponent = text.lower().partition("e")[2]
    if len(text) > _MOST_DIGITS or abs(int(exponent or 0)) > _MOST_DIGITS:
        raise UnreadableError(f"a number has more than {_MOST_DIGITS} digits")
    value = Fraction(text)
    return value.numerator if value.denominator == 1 else value


def _once(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    if len(record := dict(pairs)) < len(pairs):
        raise UnreadableError("an object has a key twice")
    return record


def shown(value: Any) -> str:
    """Short, and with nothing that a terminal would obey."""
    text = json.dumps(value, default=float, ensure_ascii=False)[:41]
    text = "".join(each if each.isprintable() else ascii(each)[1:-1] for each in text)
    return text if len(text) <= 40 else f"{text[:37]}..."


def fields(record: Any, needed: str, optional: str = "") -> list[Any]:
    """The values of these keys. Any other key is refused, as a reader might believe it."""
    keys = [*needed.split(), *optional.split()]
    if not (isinstance(record, dict) and {*needed.split()} <= record.keys() <= {*keys}):
        raise UnreadableError(f"expected the keys {', '.join(keys)}, but found {shown(record)}")
    return [record.get(key) for key in keys]


def items(value: Any, length: int | None = None) -> list[Any]:
    if not isinstance(value, list) or length not in (None, len(value)):
        raise UnreadableError(f"expected a list{f' of {length}' * bool(length)}: {shown(value)}")
    return value


def number(value: Any) -> Number:
    is_number = isinstance(value, Number) and not isinstance(value, bool)
    if not (is_number and -_TOO_LARGE < value < _TOO_LARGE):
        raise UnreadableError(f"expected a number of a usual size, but found {shown(value)}")
    return cast(Number, value)


def integer(value: Any, least: int = -_TOO_LARGE, most: int = _TOO_LARGE) -> int:
    if type(value) is not int or not least <= value <= most:
        raise UnreadableError(f"expected a whole number in its range, but found {shown(value)}")
    return value


def choice(value: Any, *allowed: Any) -> Any:
    if not any(value == each and type(value) is type(each) for each in allowed):
        raise UnreadableError(f"expected one of {json.dumps(allowed)}, but found {shown(value)}")
    return value
