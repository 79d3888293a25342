"""Figures and tables as a report gives them."""

import math
from collections.abc import Iterable, Mapping
from numbers import Real
from typing import TYPE_CHECKING, Any

from gpexact.support.errors import InputError
from gpexact.support.precision import show
from gpexact.support.text import markdown_cell, spreadsheet_cell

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
    import pandas as pd

    if any(table.index.names):
        table = table.reset_index()
    columns = []
    for key, values in table.items():
        name = " ".join(map(str, key)).strip() if isinstance(key, tuple) else str(key)
        style = (formats or {}).get(name, ".2%" if name.endswith(("gap", "share")) else "")
        cells = [
            markdown_cell(name),
            *("-" if pd.isna(each) else _cell(each, style) for each in values),
        ]
        width = max(3, *map(len, cells))
        numeric = pd.api.types.is_numeric_dtype(values) and not pd.api.types.is_bool_dtype(values)
        cells.insert(1, "-" * (width - 1) + (":" if numeric else "-"))
        columns.append([cell.rjust(width) if numeric else cell.ljust(width) for cell in cells])
    return "\n".join(f"| {' | '.join(row)} |" for row in zip(*columns, strict=True))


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
        return markdown_cell(value)
    if style:
        return format(value, style)
    number = float(value)
    if number.is_integer() or not math.isfinite(number):
        return show(number)
    return f"{number:.2f}" if abs(number) >= 1 else f"{number:.3g}"
