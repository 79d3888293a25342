"""The values of flags that hold more than a number."""

import csv
from collections.abc import Hashable
from typing import Any

from gpexact.constraints import Quota
from gpexact.graph import Graph
from gpexact.support.errors import InputError


def limit_of(flag: str, text: str, default_attribute: str | None) -> tuple[float, str | None]:
    attribute, _, number = text.rpartition("=")
    try:
        return float(number), attribute.strip() or default_attribute
    except ValueError:
        raise InputError(
            f"{flag} is {text!r}; give a number, such as 10, or an attribute and a number, "
            "such as ram=64"
        ) from None


def quota_of(flag: str, text: str, side: str) -> Quota:
    name, _, count = (piece.strip() for piece in text.rpartition("="))
    attribute, _, value = (piece.strip() for piece in name.partition(":"))
    if not (attribute and count.isdecimal()):
        raise InputError(
            f"{flag} is {text!r}; give an attribute and a whole number, such as gender=2, or "
            "gender:f=2 for one value"
        )
    limit: Any = {value: int(count)} if value else int(count)
    return Quota(attribute, **{side: limit})


def labels_of(flag: str, text: str, graph: Graph) -> list[Hashable]:
    """The nodes in one row of CSV, so that quotes protect a label that holds a comma."""
    names = next(csv.reader(text.splitlines(), skipinitialspace=True), [])
    if len(names) < 2:
        raise InputError(f"{flag} is {text!r}; give two or more nodes with commas between them")
    spelled = {str(label): label for label in graph.labels}
    if any(name.strip() not in spelled for name in names):
        for label in (each for each in spelled if "," in each and each in text):
            if label not in names:
                raise InputError(f'{flag} is {text!r}; put the label "{label}" in double quotes')
    return [spelled.get(name, spelled.get(name.strip(), name)) for name in names]
