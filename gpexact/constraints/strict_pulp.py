"""Refuses what PuLP would silently read as another row, or as none.

Python makes `a <= e <= b` into `(a <= e) and (e <= b)`, which keeps only the second row, and PuLP
makes `e != b` into True. Neither leaves a trace in the rows, so they are caught as they happen.
"""

import threading
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from typing import Any

from gpexact.support.errors import InputError

_LOCK = threading.RLock()
_UNEQUAL = "uses != on a variable, which makes no row; use <=, >= or =="
_TRUTH = (
    "uses a row as a truth value, as `1 <= x[a] + x[b] <= 2`, `and` and `or` do, which loses it; "
    "return each row by itself"
)


class LostRowError(InputError):
    pass


@contextmanager
def strict_pulp() -> Iterator[None]:
    import pulp

    with (
        _LOCK,
        _refusing(pulp.LpConstraint, "__bool__", _TRUTH),
        _refusing(pulp.LpVariable, "__ne__", _UNEQUAL),
        _refusing(pulp.LpAffineExpression, "__ne__", _UNEQUAL),
    ):
        yield


def _refusing(kind: type, name: str, message: str) -> AbstractContextManager[Any]:
    """Only in this thread."""
    from unittest.mock import patch

    usual, thread = getattr(kind, name), threading.get_ident()

    def refuse(*operands: Any) -> Any:
        if threading.get_ident() == thread:
            raise LostRowError(message)
        return usual(*operands)

    return patch.object(kind, name, refuse)
