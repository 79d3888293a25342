"""The terms of a QUBO as rows: a loop is a linear term, and any other row a quadratic one."""

from collections.abc import Collection, Hashable, Mapping
from typing import Any, NamedTuple

import numpy as np

from gpexact.graph.intake.attributes import is_finite, spelling_in
from gpexact.graph.intake.frames import is_frame
from gpexact.graph.intake.libraries import list_library_graph
from gpexact.graph.intake.listing import Listing
from gpexact.graph.intake.matrices import list_matrix
from gpexact.graph.intake.names import names_no_amount
from gpexact.support.arrays import FloatArray
from gpexact.support.errors import InputError, warn_of_input

_FORMS = "{(i, j): q}, a square matrix, or a binary quadratic model of dimod"
_ADD_COEFFICIENTS = "write each term as 'i j q', or read a matrix with --format matrix"


class Energy(NamedTuple):
    """What a model of dimod, or the networkx graph that it exports, says beside its terms."""

    offset: float = 0.0
    values: tuple[int, int] = (0, 1)


def energy_of(terms: Any) -> Energy:
    if not _is_from_dimod(terms):
        return Energy()
    return Energy(float(terms.offset), (-1, 1) if terms.vartype.name == "SPIN" else (0, 1))


def _is_from_dimod(terms: Any) -> bool:
    """Recognised without importing it."""
    return hasattr(terms, "offset") and hasattr(getattr(terms, "vartype", None), "name")


def require_coefficients(listing: Listing, name: str, source: str) -> None:
    """An edge without a weight weighs 1, but a term without a coefficient is a misreading."""
    is_named = name == listing.weight_names.get("edge") or spelling_in(
        listing.edge_attributes, name
    )
    if len(listing.tails) and not is_named:
        others = ", ".join(listing.edge_attributes)
        raise InputError(
            f"{source} has no coefficients named {name}; "
            + (f"choose from {others} with --weight (weight=)" if others else _ADD_COEFFICIENTS)
        )


def refuse_terms_on_nodes(attributes: Mapping[str, FloatArray], used: Collection[object]) -> None:
    """In a QUBO without linear terms, numbers on the nodes that nothing uses may be those terms."""
    for name, values in attributes.items():
        if name.lower() not in used and not names_no_amount(name) and np.nan_to_num(values).any():
            raise InputError(
                f"the {name} of the nodes could be the linear terms, or play no part; list each "
                "as a loop 'i i q' for the first, and remove it, or add a loop of 0, for the second"
            )


def list_terms(terms: Any, name: str, limited: Collection[str | None]) -> Listing:
    """A graph has its coefficients under this `name`. Constraints read the `limited` attributes."""
    if _is_from_dimod(terms) and hasattr(terms, "linear"):
        return _of_mapping({(v, v): q for v, q in terms.linear.items()} | dict(terms.quadratic))
    if is_frame(terms):
        if set(terms.index) != set(terms.columns):
            raise InputError("the rows and columns of a QUBO's matrix need the same labels")
        return _of_matrix(terms[terms.index].to_numpy(), terms.index)
    if listing := list_library_graph(terms, {}):
        return _of_graph(terms, listing, name, limited)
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


def _of_graph(graph: Any, listing: Listing, name: str, limited: Collection[str | None]) -> Listing:
    """The linear terms are its loops, or what its nodes have under the name of the coefficients."""
    is_exported = _is_from_dimod(graph)
    if is_exported and name == "weight" and "bias" in listing.edge_attributes:
        name = "bias"
    spelling = spelling_in(listing.node_attributes, name)
    if spelling is None and is_exported:  # dimod gives its nodes one number, under any name.
        columns = listing.node_attributes.items()
        free = [each for each, a in columns if each not in limited and np.isfinite(a).any()]
        spelling = free[0] if len(free) == 1 else None
    if spelling is None:
        return listing
    if (listing.tails == listing.heads).any():
        if name not in limited:
            warn_of_input(f"the loops are the linear terms, so the {name} of the nodes is ignored")
        return listing
    if name in limited and not is_exported:
        raise InputError(
            f"the {name} of the nodes could be the linear terms, or what a constraint limits; "
            "limit another attribute for the first (attribute=None counts), and give the linear "
            "terms as loops, be they 0, for the second"
        )
    filled = list_library_graph(graph, {spelling.lower(): 0.0})
    assert filled is not None
    del listing.node_attributes[spelling]
    require_coefficients(listing, name, "the QUBO")
    edge_spelling = spelling_in(listing.edge_attributes, name)
    quadratic = listing.edge_attributes[edge_spelling] if edge_spelling else np.empty(0)
    nodes = np.arange(len(listing.labels))
    return Listing(
        listing.labels,
        np.append(listing.tails, nodes),
        np.append(listing.heads, nodes),
        {"weight": np.append(quadratic, filled.node_attributes[spelling])},
        listing.node_attributes,
        listing.positions,
        weight_names={"edge": name},
    )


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
        if not is_finite(value):
            raise InputError(f"the term {pair!r} is {value!r}; give a finite number")
        ends += [numbers.setdefault(variable, len(numbers)) for variable in pair]
    labels, places = list(numbers), np.array(ends, dtype=np.int64)
    if all(isinstance(label, int | np.integer) for label in labels):
        # Then a list of values, as `check` takes it, goes by the variables' numbers.
        order = np.argsort(np.array(labels, dtype=object))
        labels, places = [labels[at] for at in order], np.argsort(order)[places]
    weights = np.array(list(terms.values()), dtype=np.float64)
    return Listing(tuple(labels), places[0::2], places[1::2], {"weight": weights})
