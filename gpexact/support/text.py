"""The one way to show a user's text, so that it cannot drive a terminal or break a picture."""

import re
from collections.abc import Sequence

# Spreadsheets run a cell that starts with one of these as a formula, unless an apostrophe leads.
_FORMULA = re.compile(r"'*(?:[=@]|[+-](?![0-9.]+\Z))")
# An underscore inside a word is not markup, and column names are full of them.
_MARKDOWN = re.compile(r"[\\`*|<\[$&~]|(?<![^\W_])_")
_LATEX = str.maketrans(
    {letter: f"\\{letter}" for letter in "#$%&_{}"}
    | {letter: f"{{{letter}}}" for letter in "[]*"}  # They could be taken for part of a line break.
    | {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"}
    | {"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}", "`": r"\textasciigrave{}"}
)


def harmless(value: object) -> str:
    r"""The value as one line, with all that is not printable spelled out, as in \x1b or \u202e.

    That covers C0, C1, DEL, line breaks and the marks that reverse the direction of writing.
    Spelling out, unlike dropping, keeps different labels different. A second pass changes nothing.
    """
    text = str(value)
    if text.isprintable():
        return text
    return "".join(letter if letter.isprintable() else repr(letter)[1:-1] for letter in text)


def harmless_lines(value: object) -> str:
    """The same for text whose line breaks are meant, such as a title."""
    return "\n".join(map(harmless, str(value).split("\n")))


def shortened(value: object, length: int) -> str:
    text = harmless(value)
    return text if len(text) <= length else text[: length - 1] + "\N{HORIZONTAL ELLIPSIS}"


def quote(value: object) -> str:
    """A piece of the input, fit to be shown in a message."""
    word = str(value)
    return repr(word if len(word) <= 40 else word[:37] + "...")


def listed(items: Sequence[object], word: str, most: int = 12) -> str:
    """Such as "a, b or c", or "a, b and 5 more"."""
    texts = [*map(str, items[:most]), *[f"{len(items) - most} more"] * (len(items) > most)]
    return f" {word} ".join(filter(None, [", ".join(texts[:-1]), *texts[-1:]]))


def markdown_cell(value: object) -> str:
    return _MARKDOWN.sub(r"\\\g<0>", harmless(" ".join(str(value).split())))


def latex_cell(value: object) -> str:
    return re.sub(r"-(?=-)", "-{}", harmless(value).translate(_LATEX))


def spreadsheet_cell(value: object) -> str:
    return shield(harmless(value))


def shield(label: str) -> str:
    """A label as a cell that no spreadsheet runs as a formula, and that `unshield` restores."""
    return "'" + label if _FORMULA.match(label) else label


def unshield(cell: str) -> str:
    return cell[1:] if cell.startswith("'") and _FORMULA.match(cell) else cell
