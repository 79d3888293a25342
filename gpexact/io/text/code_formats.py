"""The number formats of a spreadsheet that show a whole number as a code, such as 00000."""

import operator
import re
from functools import lru_cache

_PIECE = re.compile(r'"[^"]*"|\\.|\[[^]]*\]|[_*].|.', re.DOTALL)
_CONDITION = re.compile(r"\[(<=?|>=?)(\d{1,18})\]")
_COMPARISONS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}


def as_code(digits: str, number_format: str) -> str:
    """The digits as the format shows them if it pads them with zeros, and else as they are."""
    if "0" not in number_format:
        return digits
    for pieces in _sections(number_format):
        tests = (found for piece in pieces if (found := _CONDITION.fullmatch(piece)))
        if all(_COMPARISONS[test[1]](int(digits), int(test[2])) for test in tests):
            return _filled(digits, _literals(pieces))
    return digits


@lru_cache(maxsize=256)
def _sections(number_format: str) -> tuple[tuple[str, ...], ...]:
    sections: list[list[str]] = [[]]
    for piece in _PIECE.findall(number_format):
        if piece == ";":
            sections.append([])
        else:
            sections[-1].append(piece)
    return tuple(map(tuple, sections))


@lru_cache(maxsize=256)
def _literals(pieces: tuple[str, ...]) -> tuple[str, ...]:
    """The text before, between and after the zeros; nothing if this is the format of an amount."""
    literals = [""]
    for piece in pieces:
        if piece == "0":
            literals.append("")
        elif piece in "#?.,%/@Ee":
            return ()
        # Colours, languages and spacing show no characters.
        elif piece[0] not in "[_*":
            literals[-1] += piece[1:-1] if piece[0] == '"' else piece[-1]
    # A unit or a currency beside the digits would keep a weight from being read as a number.
    has_unit = literals[-1].strip() or not re.fullmatch(r"([^\W\d][\w-]*)?|\d+|\(", literals[0])
    return () if len(literals) < 3 or has_unit else (*literals[:-1], "")


def _filled(digits: str, literals: tuple[str, ...]) -> str:
    """Digits beyond those that the format has places for go to its first place."""
    if not literals:
        return digits
    places = len(literals) - 1
    digits = digits.zfill(places)
    groups = [digits[: 1 - places], *digits[1 - places :]]
    return "".join(literal + group for literal, group in zip(literals, groups, strict=False))
