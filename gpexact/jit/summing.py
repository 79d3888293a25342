"""Leaves that may use vector instructions."""

from gpexact.jit import Function, _compile_leaf


def summing(function: Function) -> Function:
    """A leaf whose sums may be taken in any order, and whose numbers must all be finite."""
    return _compile_leaf(function, _nrt=False, forceinline=False, fastmath=True)
