"""Numbers as programs, people and spreadsheets spell them."""

import math
import re
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from gpexact.support.arrays import IntArray

_MAX_DIGITS = 18
_GROUPED = {
    ".": re.compile(r"[+-]?[1-9]\d{0,2}([, '\u00a0\u202f\u2019]\d{3})+(\.\d*)?"),
    ",": re.compile(r"[+-]?[1-9]\d{0,2}([. '\u00a0\u202f\u2019]\d{3})+(,\d*)?"),
}


def whole_numbers(
    characters: NDArray[np.uint8], starts: NDArray[np.int32], ends: NDArray[np.int32]
) -> IntArray:
    """The value of each span that is all digits, and -1 for the others."""
    lengths = ends - starts
    valid = (lengths > 0) & (lengths <= _MAX_DIGITS)
    longest = int(lengths.max(initial=0, where=valid))
    values = np.zeros(len(starts), dtype=np.int64)
    position = ends.astype(np.int64) - longest
    # Horner's rule over all spans at once, with the shorter ones padded by zeros on the left.
    for remaining in range(longest, 0, -1):
        digits = characters.take(position, mode="clip") - np.uint8(ord("0"))
        digits *= lengths >= remaining
        valid &= digits < 10
        values *= 10
        values += digits
        position += 1
    values[~valid] = -1
    return values


def to_float(word: str, mark: str | None = None) -> float:
    """The number, or NaN. Digits may be grouped only where the decimal mark is known."""
    word = word.replace("\u2212", "-")
    if mark is not None and _GROUPED[mark].fullmatch(word):
        word = re.sub(rf"[^\d{mark}-]", "", word)
    elif mark == "," and "." in word:
        return math.nan
    try:
        return float(word.replace(mark or ".", "."))
    except ValueError:
        return math.nan


def is_number(word: str) -> bool:
    return any(math.isfinite(to_float(word, mark)) for mark in ".,")


def decimal_mark(words: Sequence[str], usual: str | None) -> tuple[str, int | None]:
    """A column's decimal mark, and the position of a word that leaves it in doubt.

    "0,5" and "1.234,5" settle the matter, and "1,234" does not. `usual` is the mark that the kind
    of file suggests.
    """
    witnesses: dict[str, int] = {}
    doubtful = None
    for position, word in enumerate(words):
        if "." not in word and "," not in word:
            continue
        marks = [mark for mark in ".," if not math.isnan(to_float(word, mark))]
        if len(marks) == 1:
            witnesses.setdefault(marks[0], position)
        elif len(marks) == 2 and doubtful is None and (usual or ".") not in word:
            doubtful = position
    if len(witnesses) == 2:
        return ".", max(witnesses.values())
    if witnesses:
        return next(iter(witnesses)), None
    return usual or ".", doubtful


def spell(value: float) -> str:
    """The shortest text that reads back as exactly this value."""
    return str(int(value)) if value.is_integer() and abs(value) < 1e15 else repr(value)
