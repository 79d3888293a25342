"""The dialects of delimited text: finding the delimiter, and writing cells that survive."""

import re
from collections.abc import Iterable

from gpexact.io.text.decoding import Text
from gpexact.io.text.rival_delimiters import likeliest
from gpexact.io.text.rows import Rows
from gpexact.io.text.splitting import COMMENT_MARKS, split_cells, split_quoted_words

SAMPLE_ROWS = 200

_DELIMITERS = "\t;,|"
SEPARATOR_LINE = re.compile(r'"?sep=([\t;,|])"?[\t;,|]*\n', re.IGNORECASE)
# "a b 0,5" and "a b {'weight': 1, 'traffic': 2}" are not to be split at their commas.
_SPACED_ROW = re.compile(r"\s*([^\s,;|]+ +){2}(-?\d+,\d+( +#.*)?|\{.*\})\s*")


def find_delimiter(text: Text) -> str | None:
    """The delimiter that most rows have, or the likeliest of several; None for white space."""
    if text.from_workbook:
        return ","
    if declared := SEPARATOR_LINE.match(text.head):
        return declared[1]
    lines = [line for line in text.head.split("\n") if line.strip()]
    lines = [line for line in lines if not line.lstrip().startswith(COMMENT_MARKS)][:SAMPLE_ROWS]
    bare = [re.sub(r'"[^"]*"', '""', line) for line in lines]
    bare = ["" if _SPACED_ROW.fullmatch(line) else line for line in bare]
    scores = {each: sum(each in line for line in bare) for each in _DELIMITERS}
    # Decimal commas can be in every row that the true delimiter is in, and in a title too.
    needed = max(1, len(lines) / 2, max(scores.values()) - (len(lines) > 2))
    best = next((each for each, score in scores.items() if score >= needed), None)
    if best == "\t":
        # Among bare numbers a tab is just white space, and often mixed with blanks.
        numbers = all(re.fullmatch(r"[-+\d\s.,eE]*", line) for line in lines)
        mixed = any(re.match(r"\s*\d+ +\d+\s", line) for line in lines)
        if numbers or mixed:
            return None
    if best is None:
        return None
    # Cells may hold another delimiter in every row, as lists such as 411;521 do.
    rivals = [each for each in _DELIMITERS if each != best and scores[each] >= len(lines) / 2]
    return likeliest([best, *rivals, None], [_masked(line) for line in lines])


def _masked(line: str) -> str:
    """The line with the text in quotes made one word."""
    return re.sub(r'"[^"]*"', lambda quoted: re.sub(r"[\s,;|]", "_", quoted[0][1:-1]), line)


def split_table(text: Text) -> Rows:
    delimiter = find_delimiter(text)
    if delimiter is None:
        return split_quoted_words(text)
    if SEPARATOR_LINE.match(text.head):
        text = Text(text.name, text.data[text.data.index(b"\n") :])
    return split_cells(text, delimiter)


def csv_line(cells: Iterable[str]) -> str:
    """A row whose cells cannot be taken for comments or split at another delimiter."""
    return ",".join(
        '"' + cell.replace('"', '""') + '"' if re.search(r'[\s,;|"#%]', cell) else cell
        for cell in cells
    )
