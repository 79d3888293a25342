"""Choosing among delimiters that all occur in the rows, by the table that each would give."""

from collections.abc import Iterable
from typing import NamedTuple

from gpexact.graph.intake.names import NODE_NAMES, end_columns, first_named
from gpexact.io.text.numerals import is_number
from gpexact.io.text.rows import MAX_TITLE_ROWS

# No sign of a table lies beyond these cells, and a matrix may have thousands.
_CELLS_JUDGED = 50


class _Evidence(NamedTuple):
    """The signs that a delimiter is the true one, the strongest first."""

    has_known_header: bool
    is_outside_numbers: bool
    has_plain_header: bool
    ends_meet: bool
    has_weights: bool
    is_regular: bool


def likeliest(marks: list[str | None], lines: list[str]) -> str | None:
    """The first of the marks, unless another has better evidence. None is white space."""
    usual = str(marks[0])
    fitting = [marks[0], *(mark for mark in marks[1:] if _could_replace(mark, usual, lines))]
    if len(fitting) == 1:
        return usual
    others = {mark: [each or " " for each in fitting if each != mark] for mark in fitting}
    return max(fitting, key=lambda mark: _weigh(mark, others[mark], lines))


def _could_replace(mark: str | None, usual: str, lines: list[str]) -> bool:
    """A true delimiter is in every row below the titles."""
    if mark is None:
        titles = min(MAX_TITLE_ROWS, len(lines) // 2)
        return usual != "\t" and all(map(_is_spaced_edge, lines[titles:]))
    first = next(at for at, line in enumerate(lines) if mark in line)
    return first <= MAX_TITLE_ROWS and all(mark in x for x in lines[first:] if usual in x)


def _is_spaced_edge(line: str) -> bool:
    """Blanks are common in labels and beside delimiters, so they must give a weighted edge."""
    words = line.split()
    return _is_weighted_edge(words, ",;|") and all(word.strip(",;|") == word for word in words)


def _is_weighted_edge(cells: list[str], others: Iterable[str]) -> bool:
    return len(cells) > 2 and set(others).isdisjoint(cells[0] + cells[1]) and is_number(cells[2])


def _weigh(mark: str | None, others: list[str], lines: list[str]) -> _Evidence:
    rows = [[cell.strip() for cell in line.split(mark)] for line in lines]
    widths = list(map(len, rows))
    width = max(reversed(widths), key=widths.count)
    # Rows may leave out their last cells, so a header may be wider than most.
    wide = [at for at, size in enumerate(widths) if size == width or (mark and size > width)]
    top = next((at for at in wide[:2] if _has_usual_names(rows[at])), wide[0])
    first, below = rows[top][:_CELLS_JUDGED], rows[top + 1 :]
    is_header = len(first) > 1 and len(rows[top]) >= max(map(len, below), default=0)
    is_header &= not any(map(is_number, first))
    is_clean = is_header and not any(other in lines[top] for other in others)
    body = [row for row in rows[top:] if len(row) > 1]
    # Prose has a blank after its commas, and so does a title.
    is_prose = mark is not None and f"{mark} " in lines[top]
    has_weights = width > 2 and all(_is_weighted_edge(row, others) for row in body[1:])
    return _Evidence(
        has_known_header=is_header and _has_usual_names(first) and (is_clean or not is_prose),
        is_outside_numbers=mark != "," or not any(_has_decimal_commas(x, lines) for x in others),
        has_plain_header=is_clean and not is_prose and mark is not None,
        ends_meet=not {row[0] for row in body}.isdisjoint(row[1] for row in body),
        has_weights=has_weights and mark is not None,
        is_regular=mark is not None and set(widths[top:]) == {width},
    )


def _has_usual_names(cells: list[str]) -> bool:
    cells = cells[:_CELLS_JUDGED]
    return end_columns(cells) is not None or first_named(cells, NODE_NAMES) is not None


def _has_decimal_commas(mark: str, lines: list[str]) -> bool:
    """Whether the commas all lie in numbers, below a first row that may be a header."""
    rows = [line.split(mark)[:_CELLS_JUDGED] for line in lines if mark in line]
    cells = [cell.strip() for row in rows[len(rows) > 1 :] for cell in row if "," in cell]
    # An edge's weight comes after its two ends.
    is_weight = any("," in "".join(row[2:] or row[1:]) for row in rows)
    return bool(cells) and is_weight and all(map(is_number, cells))
