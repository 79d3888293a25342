"""The rules for attributes, which hold for files and Python objects alike.

A `weight` that is left out is 1. Any other gap takes the user's default, or else is NaN: an error
once a problem uses it.
"""

import math
from collections.abc import Callable, Collection, Mapping, Sequence
from enum import Enum
from numbers import Real
from typing import Any, Literal

import numpy as np

from gpexact.graph.intake.names import is_weight, names_an_amount, names_no_amount
from gpexact.support.arrays import FloatArray
from gpexact.support.errors import InputError, warn_of_input

Kind = Literal["node", "edge"]
Defaults = Mapping[str, float]
Record = Mapping[Any, Any]


def checked_defaults(defaults: Any) -> dict[str, float]:
    """The user's {attribute: value}, with the names in lower case."""
    defaults = {} if defaults is None else defaults
    if not isinstance(defaults, Mapping) or not all(map(is_finite, defaults.values())):
        raise InputError(f"the defaults are {defaults!r}; give finite numbers, as in {{'load': 0}}")
    return {str(name).lower(): float(value) for name, value in defaults.items()}


def gap_value(name: object, defaults: Defaults) -> float:
    return defaults.get(str(name).lower(), 1.0 if is_weight(name) else math.nan)


def how_to_fill(name: object, value: int = 0) -> str:
    in_python = f"Graph.from_object(..., defaults={{{name!r}: {value}}})"
    return f"fill gaps with --default {name}={value} ({in_python})"


def spelling_in(table: Collection[str], name: str) -> str | None:
    """The attribute of this name, or else the only one that differs from it just in case."""
    for spelling in (name, str(name).lower()):
        if spelling in table:
            return spelling
    alike = [known for known in table if known.lower() == str(name).lower()]
    return alike[0] if len(alike) == 1 else None


def to_number(value: Any) -> float:
    try:
        return float(value)
    except (TypeError, ValueError, OverflowError):
        return math.nan


def is_finite(value: Any) -> bool:
    return isinstance(value, Real) and math.isfinite(to_number(value))


def as_record(data: Any) -> Record:
    return data if isinstance(data, Mapping) else {"weight": data}


def attribute_table(
    records: Sequence[Record], defaults: Defaults, number: Callable[[Any], float] = to_number
) -> dict[str, FloatArray]:
    """A column for each name in any record."""
    names = dict.fromkeys(name for record in records for name in record)
    spellings = list(filter(is_weight, names))
    if len(spellings) > 1:
        records = [_with_every_spelling(record, spellings) for record in records]
    table = {}
    for name in names:
        gap = gap_value(name, defaults)
        column = np.array([number(each[name]) if name in each else gap for each in records])
        if str(name).lower() in defaults:
            # None and NaN are gaps as well, but a mistyped number is not.
            column[[_is_null(record.get(name, 0)) for record in records]] = gap
        table[str(name)] = column
    return table


def text_table(records: Sequence[Record]) -> dict[str, Sequence[str]]:
    """A column for each name under which some record has a word."""
    names = dict.fromkeys(name for each in records for name in each if _is_word(each[name]))
    return {str(name): tuple(as_text(each.get(name)) for each in records) for name in names}


def as_text(value: Any) -> str:
    """A value as the name of a kind, where 7 and 7.0 are one. A gap is empty."""
    if _is_null(value) or type(value).__name__ in ("NAType", "NaTType"):
        return ""
    is_whole = isinstance(value, Real | np.bool_) and float(value).is_integer()
    return str(int(value) if is_whole else value)


def _is_word(value: Any) -> bool:
    return isinstance(value, str | Enum)


def doubt_split_weights(
    records: Sequence[Record], kind: Kind, source: str, defaults: Defaults
) -> None:
    """Point out an attribute that stands in for the weight on just those rows that have none."""
    if "weight" in defaults or not any(
        map(is_weight, {name for record in records for name in record})
    ):
        return
    layouts = set(map(tuple, records))
    weighted = {name for names in layouts if any(map(is_weight, names)) for name in names}
    lacking = {names for names in layouts if not any(map(is_weight, names))}
    rows = [record for record in records if tuple(record) in lacking] if lacking else []
    for name in overlooked(attribute_table(rows, {}), kind):
        if name not in weighted or name == "value":
            lack = f"{source}: {len(rows)} {kind}(s) have no weight"
            repair = f"some of them have {name}; if that is their weight, use one name for all"
            if is_likely_weight(name, kind):
                raise InputError(f"{lack}, but {repair}, and otherwise {how_to_fill('weight', 1)}")
            warn_of_input(f"{lack} and so weigh 1, although {repair}")
            return


def is_likely_weight(name: str, kind: Kind) -> bool:
    """Of an `overlooked` attribute. Nodes have many that describe them, and edges have few."""
    return name.lower() != "traffic" if kind == "edge" else names_an_amount(name)


def overlooked(table: Mapping[str, FloatArray], kind: Kind) -> list[str]:
    """The attributes that look meant as weights, the likeliest first."""
    # Zeros and ones are a flag, unless they are all that the edges carry.
    is_lone = kind == "edge" and len(table) == 1
    names = [name for name, values in table.items() if _could_weigh(name, values, kind, is_lone)]
    return sorted(names, key=lambda name: not names_an_amount(name))


def _could_weigh(name: str, values: FloatArray, kind: Kind, is_lone: bool) -> bool:
    values = values[np.isfinite(values)]
    if (values == 1).all() or names_no_amount(name):
        return False
    if name.lower() == "label":
        # Drawings write an edge's weight as its label. Other programs number the edges there.
        return kind == "edge" and not (len(values) > 1 and (np.diff(np.sort(values)) == 1).all())
    return names_an_amount(name) or is_lone or not np.isin(values, (0, 1)).all()


def _with_every_spelling(record: Record, spellings: list[Any]) -> Record:
    given = [record[name] for name in spellings if name in record]
    return {**dict.fromkeys(spellings, given[0]), **record} if given else record


def _is_null(value: Any) -> bool:
    return value is None or (isinstance(value, float | np.floating) and math.isnan(value))
