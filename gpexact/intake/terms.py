"""The terms of a QUBO as rows: a loop is a linear term, and any other row a quadratic one."""

import sys
from collections.abc import Hashable, Mapping
from numbers import Real
from typing import Any, cast

import numpy as np

from gpexact.errors import InputError
from gpexact.intake.attributes import spelling_in
from gpexact.intake.frames import is_frame
from gpexact.intake.libraries import list_library_graph
from gpexact.intake.listing import Listing
from gpexact.intake.matrices import list_matrix

_FORMS = "{(i, j): q}, a square matrix, or a binary quadratic model of dimod"
_ADD_COEFFICIENTS = "write each term as 'i j q', or read a matrix with --format matrix"


def is_model(terms: Any) -> bool:
    """A model of dimod, recognised without importing it."""
    return all(hasattr(terms, name) for name in ("linear", "quadratic", "offset")) and hasattr(
        getattr(terms, "vartype", None), "name"
    )


def require_coefficients(listing: Listing, name: str, source: str) -> None:
    """An edge without a weight weighs 1, but a term without a coefficient is a misreading."""
    if len(listing.tails) and spelling_in(listing.edge_attributes, name) is None:
        others = ", ".join(listing.edge_attributes)
        raise InputError(
            f"{source} has no coefficients named {name}; "
            + (f"choose from {others} with --weight (weight=)" if others else _ADD_COEFFICIENTS)
        )
    if name != "weight" and spelling_in(listing.node_attributes, name):
        raise InputError(
            f"the nodes of {source} have a {name} too, which would be lost; give the linear terms "
            "as loops, or pass dimod's model itself"
        )


def list_terms(terms: Any) -> Listing:
    if is_model(terms):
        return _of_mapping({(v, v): q for v, q in terms.linear.items()} | dict(terms.quadratic))
    if is_frame(terms):
        if set(terms.index) != set(terms.columns):
            raise InputError("the rows and columns of a QUBO's matrix need the same labels")
        return _of_matrix(terms[terms.index].to_numpy(), terms.index)
    if listing := list_library_graph(terms, {}):
        return listing
    if isinstance(terms, Mapping) and not hasattr(terms, "tocoo"):
        return _of_mapping(terms)
    if isinstance(terms, str | bytes) or (
        not hasattr(terms, "__getitem__") and not hasattr(terms, "tocoo")
    ):
        raise InputError(
            f"cannot make a QUBO from a {type(terms).__name__}; pass {_FORMS}, or open a file with "
            "gpexact.read(path, qubo=True)"
        )
    if isinstance(terms, list | tuple) and any(isinstance(a, tuple | Mapping) for a in terms):
        raise InputError(
            f"tuples could be terms or the rows of a matrix; pass {_FORMS}, with lists for rows"
        )
    return _of_matrix(terms, None)


def _of_matrix(matrix: Any, labels: Any) -> Listing:
    """Every entry counts, even where the two halves differ only by rounding."""
    listing = list_matrix(matrix, labels)
    if hasattr(matrix, "tocoo"):
        return listing
    values = np.asarray(np.ma.filled(matrix, 0), dtype=np.float64)
    tails, heads = np.nonzero(values)
    return Listing(listing.labels, tails, heads, {"weight": values[tails, heads]})


def _of_mapping(terms: Mapping[Any, Any]) -> Listing:
    numbers: dict[Hashable, int] = {}
    ends = []
    for pair, value in terms.items():
        if not (isinstance(pair, tuple) and len(pair) == 2):
            raise InputError(
                f"the term {pair!r} is no pair of variables; write a linear term as (i, i)"
            )
        if not (isinstance(value, Real) and abs(cast(float, value)) <= sys.float_info.max):
            raise InputError(f"the term {pair!r} is {value!r}; give a finite number")
        ends += [numbers.setdefault(variable, len(numbers)) for variable in pair]
    labels, places = list(numbers), np.array(ends, dtype=np.int64)
    if all(isinstance(label, int | np.integer) for label in labels):
        # Then a list of values, as `check` takes it, goes by the variables' numbers.
        order = np.argsort(np.array(labels, dtype=object))
        labels, places = [labels[at] for at in order], np.argsort(order)[places]
    weights = np.array(list(terms.values()), dtype=np.float64)
    return Listing(tuple(labels), places[0::2], places[1::2], {"weight": weights})
