"""Figures and tables as a report gives them."""

import itertools
import math
from collections.abc import Iterable, Iterator, Mapping
from numbers import Real
from typing import TYPE_CHECKING, Any

from gpexact.support.errors import InputError
from gpexact.support.precision import show
from gpexact.support.text import latex_cell, markdown_cell, spreadsheet_cell

if TYPE_CHECKING:
    import pandas as pd


def geometric_mean(values: Iterable[float], shift: float = 0.0) -> float:
    """The geometric mean of `values + shift`, less `shift`; NaN if any is NaN or there are none.

    A shift of about one second keeps the quickest runs from dominating a mean of times.

    Examples
    --------
    >>> round(gp.study.geometric_mean([1, 100]), 6)
    10.0
    """
    shifted = [float(value) + shift for value in values]
    if any(value < 0 for value in shifted):
        raise InputError("a geometric mean needs values of zero or more; give a larger shift")
    if not shifted:
        return math.nan
    logarithms = [math.log(value) if value else -math.inf for value in shifted]
    return math.exp(sum(logarithms) / len(shifted)) - shift


def markdown(table: "pd.DataFrame", formats: Mapping[str, str] | None = None) -> str:
    """A table as Markdown, with its index if that has a name.

    `formats` gives a format for some columns, such as {"seconds": ".1f"}. Otherwise a column whose
    name ends in `gap` or `share` is a percentage, and a missing value is a dash.

    Examples
    --------
    >>> import pandas as pd
    >>> print(gp.study.markdown(pd.DataFrame({"cut": [24]})))
    | cut |
    | --: |
    |  24 |
    """
    columns = []
    for name, texts, numeric in _columns(table, formats):
        cells = [markdown_cell(each) for each in (" ".join(name).strip(), *texts)]
        width = max(3, *map(len, cells))
        cells.insert(1, "-" * (width - 1) + (":" if numeric else "-"))
        columns.append([cell.rjust(width) if numeric else cell.ljust(width) for cell in cells])
    return "\n".join(f"| {' | '.join(row)} |" for row in zip(*columns, strict=True))


def latex(table: "pd.DataFrame", formats: Mapping[str, str] | None = None) -> str:
    r"""A table for the LaTeX package booktabs, with all text escaped. The rest is as in `markdown`.

    Columns with two levels of names are grouped under the first.

    Examples
    --------
    >>> import pandas as pd
    >>> gp.study.latex(pd.DataFrame({"gap": [0.25]})).splitlines()[2:5]
    ['gap \\\\', '\\midrule', '25.00\\% \\\\']
    """
    columns = list(_columns(table, formats))
    groups, rules, first = [], [], 1
    for group, members in itertools.groupby(" ".join(a[:-1]) * bool(a[-1]) for a, _, _ in columns):
        size = len(list(members))
        groups.append(rf"\multicolumn{{{size}}}{{c}}{{{latex_cell(group)}}}")
        rules += [rf"\cmidrule(lr){{{first}-{first + size - 1}}}"] * bool(group)
        first += size
    cells = [
        [latex_cell(name[-1] or name[0]), *map(_latex_number if numeric else latex_cell, texts)]
        for name, texts, numeric in columns
    ]
    header, *rows = (" & ".join(row) + r" \\" for row in zip(*cells, strict=True))
    above = [" & ".join(groups) + r" \\", " ".join(rules)] * bool(rules)
    begin = rf"\begin{{tabular}}{{{''.join('lr'[numeric] for _, _, numeric in columns)}}}"
    return "\n".join(
        [begin, r"\toprule", *above, header, r"\midrule", *rows, r"\bottomrule", r"\end{tabular}"]
    )


def _latex_number(text: str) -> str:
    return "--" if text == "-" else latex_cell(text).replace("-", "$-$").replace("inf", r"$\infty$")


def _columns(
    table: "pd.DataFrame", formats: Mapping[str, str] | None
) -> Iterator[tuple[list[str], list[str], bool]]:
    """The levels of each column's name, its cells as text, and whether they are numbers."""
    import pandas as pd

    for key, values in (table.reset_index() if any(table.index.names) else table).items():
        levels = list(map(str, key if isinstance(key, tuple) else [key]))
        name = " ".join(levels).strip()
        style = ".2%" if name.endswith(("gap", "share")) else ""
        style = (formats or {}).get(name, (formats or {}).get(levels[-1], style))
        numeric = pd.api.types.is_numeric_dtype(values) and not pd.api.types.is_bool_dtype(values)
        yield levels, ["-" if pd.isna(each) else _cell(each, style) for each in values], numeric


def spreadsheet(table: "pd.DataFrame") -> str:
    """A table as CSV, in which no name is taken for a formula."""
    safe = table.astype(object).map(
        lambda cell: spreadsheet_cell(cell) if isinstance(cell, str) else cell
    )
    return safe.to_csv(index=False, lineterminator="\n").rstrip("\n")


def json_rows(table: "pd.DataFrame") -> list[dict[Any, Any]]:
    finite = table.replace([math.inf, -math.inf], math.nan)
    return finite.astype(object).where(finite.notna(), None).to_dict("records")


def _cell(value: Any, style: str) -> str:
    if isinstance(value, bool) or not isinstance(value, Real):
        return str(value)
    if style:
        return format(value, style)
    number = float(value)
    if number.is_integer() or not math.isfinite(number):
        return show(number)
    return f"{number:.2f}" if abs(number) >= 1 else f"{number:.3g}"
